"""Our own text, in and out.

In: ``decoding``, ``tokens``, ``parser`` and ``statements`` give a ``tree``, to which ``systems`` or ``models`` gives
a meaning; start at those two. Out: ``expression`` prints polynomials, ``printing`` trees, and ``writing`` a model.
"""
