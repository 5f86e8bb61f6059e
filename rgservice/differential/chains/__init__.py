"""Regular differential chains, and computing modulo one.

Start at ``regular_chain``, which decides membership. ``regularization`` splits a chain at a zero divisor, and
``prime_components`` as far as it goes; ``specialization`` and ``modular_points`` are the quick proofs that spare both.
``validation`` checks a chain that comes from outside.
"""
