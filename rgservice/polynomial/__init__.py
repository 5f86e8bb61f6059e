"""Commutative polynomials on FLINT, over Z and modulo a prime. Nothing here is differential, or reads text.

Start at ``multivariate``. It and ``factorization`` add what python-flint lacks, with the detours around its faults.
On them rest ``rational_functions``, ``resultants``, ``traces``, ``groebner``, ``ratio_interpolation`` and
``sparse_interpolation``; ``plane`` eliminates two variables at once. ``modular``, ``float_residues``,
``large_rank`` and ``lattices`` are the linear algebra.
"""
