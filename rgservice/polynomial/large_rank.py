"""The rank of a matrix with thousands of rows, modulo a prime so small that floating-point products are exact."""

from collections.abc import Sequence
from functools import partial
from math import inf

import numpy as np
from flint import nmod_mat, nmod_poly

from rgservice.polynomial.float_residues import centred
from rgservice.timing.steps import Steps

SMALL_PRIME = 524_287
"""2^19 − 1. A sum of 2^15 products is below 2^53, so it needs no reduction on the way."""

MOST_ROWS = 9_000
"""They take up to 1.7 GB."""

SURPLUS = 8

_BLOCK = 192

_reduced = partial(centred, prime=SMALL_PRIME)


def monomial_rows(exponents: Sequence[tuple[int, ...]], series: Sequence[nmod_poly], width: int) -> Steps[np.ndarray]:
    """The first coefficients of these monomials in the series. Each is one product by the Fourier transform."""
    size = 1 << (2 * width - 1).bit_length()
    spectra = [np.fft.rfft(_reduced(np.array([int(s[k]) for k in range(width)], float)), size) for s in series]
    rows = {(0,) * len(exponents[0]): np.eye(1, width, dtype=np.float32)[0]}

    def row(m: tuple[int, ...]) -> Steps[np.ndarray]:
        if m not in rows:
            i = max(i for i, e in enumerate(m) if e)
            lower = yield from row((*m[:i], m[i] - 1, *m[i + 1 :]))
            product = np.fft.irfft(np.fft.rfft(lower.astype(float), size) * spectra[i], size)[:width]
            rounded = np.rint(product)
            yield 0 if np.abs(product - rounded).max() < 0.125 else inf  # the error is some hundred times less
            rows[m] = _reduced(rounded).astype(np.float32)
        return rows[m]

    matrix = np.zeros((len(exponents), width))
    for k, m in enumerate(exponents):
        matrix[k] = yield from row(m)
    return matrix


def has_rank(matrix: np.ndarray, rank: int) -> Steps[bool]:
    """Whether it has at least this rank. The matrix is used up.

    Pivots are sought only among the next columns. So False may be wrong for a matrix with columns of zeros, but for a
    generic Wronskian matrix with ``SURPLUS`` more columns than rows it takes as many coincidences.
    """
    spare = len(matrix) - rank
    while len(matrix) and spare >= 0:
        block = _reduced(matrix[:_BLOCK])
        size, near = len(block), min(block.shape[1], len(block) + SURPLUS)
        corner = np.hstack([block[:, :near], np.eye(size)]).astype(np.int64)
        echelon = np.array([list(map(int, row)) for row in nmod_mat(corner.tolist(), SMALL_PRIME).rref()[0].tolist()])
        leads = [j for j in (echelon != 0).argmax(axis=1) if j < near]
        pivots, order = len(leads), [*leads, *sorted({*range(near)} - {*leads})]
        block[:, :near], matrix[:, :near] = block[:, order], matrix[:, order]
        spare -= size - pivots
        rules = _reduced(echelon[:pivots, -size:].astype(float) @ block[:, pivots:])
        for first in range(size, len(matrix), 1024):
            yield 0
            some = matrix[first : first + 1024]
            some[:, pivots:] -= _reduced(some[:, :pivots]) @ rules
        matrix = matrix[size:, pivots:]
    return spare >= 0


def combined(weights: Sequence[Sequence[int]], rows: np.ndarray) -> np.ndarray:
    return _reduced(np.array(weights, float).reshape(-1, len(rows)) @ rows)
