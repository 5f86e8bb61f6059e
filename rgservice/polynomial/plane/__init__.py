"""Two variables eliminated at once from three polynomials, where one resultant after another would swell.

``intersection`` turns that into an eigenvalue problem, which ``eigenvector`` solves exactly by interpolation on a
``staircase``.
"""
