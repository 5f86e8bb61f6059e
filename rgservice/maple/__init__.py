"""An interpreter for straight-line Maple scripts that use DifferentialAlgebra. It runs no Python and opens no file.

Start at ``transcript``: ``syntax`` gives trees, and the ``interpreter`` evaluates them to ``values`` with the commands
that ``packages`` lists. ``rings`` is the passage to our differential polynomials.
"""
