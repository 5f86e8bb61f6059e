"""The rank of a matrix with thousands of rows, modulo a prime so small that floating-point products are exact.

BLAS does this some twenty times faster than FLINT's word-size arithmetic (Dumas, Giorgi and Pernet, "Dense linear
algebra over word-size prime fields").
"""

from collections.abc import Sequence

from flint import nmod_mat, nmod_poly

from rgservice.timing.steps import Steps

SMALL_PRIME = 524_287
"""2^19 − 1. A sum of 2^15 products is below 2^53, so it needs no reduction on the way."""

MOST_ROWS = 9_000
"""With their series they take 1.3 GB."""

_BLOCK = 192


def has_rank(rows: Sequence[nmod_poly], width: int, rank: int) -> Steps[bool]:
    """True only if the coefficient vectors have at least this rank.

    No columns are exchanged, so the answer may be False when leading minors vanish, which generic Wronskians' do not.
    """
    import numpy as np  # only large models pay for the import

    def reduced(a: "np.ndarray") -> "np.ndarray":
        return a - np.rint(a / SMALL_PRIME) * SMALL_PRIME  # NumPy's % is ten times slower

    matrix = np.zeros((len(rows), width))
    for i, row in enumerate(rows):
        matrix[i, : row.length()] = np.fromiter(map(int, row.coeffs()), np.int64)
        if i % _BLOCK == 0:
            yield 0
    spare = len(rows) - rank
    while len(matrix) and spare >= 0:
        block = reduced(matrix[:_BLOCK])
        size = len(block)
        corner = np.hstack([block[:, :size], np.eye(size)]).astype(np.int64)
        echelon = np.array([list(map(int, row)) for row in nmod_mat(corner.tolist(), SMALL_PRIME).rref()[0].tolist()])
        pivots = int(np.cumprod(np.diagonal(echelon) == 1).sum())
        spare -= size - pivots
        rules = reduced(echelon[:pivots, -size:].astype(float) @ block[:, pivots:])
        for first in range(size, len(matrix), 1024):
            yield 0
            some = matrix[first : first + 1024]
            some[:, pivots:] -= reduced(some[:, :pivots]) @ rules
        matrix = matrix[size:, pivots:]
    return spare >= 0
