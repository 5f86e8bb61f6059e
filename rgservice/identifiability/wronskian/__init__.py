"""The Wronskian method (H. T. Nguyen's thesis, Bordeaux, 2021, chapters 2 and 3), from an output equation on.

Write the equation in ``groups``. Take their ``determinant``, and test its ``membership`` in the ideal: if it is no
member, each coefficient is identifiable. ``initial_conditions`` are those that exclude the singular cases.
``sampled_groups`` gives the verdict when the equation is too large to write.
"""
