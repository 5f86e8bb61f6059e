"""Residues modulo small primes as floating-point numbers, whose sums of products are exact below 2^53.

BLAS then multiplies matrices some twenty times faster than FLINT's word-size arithmetic (Dumas, Giorgi and Pernet,
"Dense linear algebra over word-size prime fields").
"""

from collections.abc import Iterable
from typing import Any

import numpy as np


def centred(a: np.ndarray, prime: int) -> np.ndarray:
    """Residues of least size, or nearly so. NumPy's % is ten times slower."""
    multiple = a * (1 / prime)
    np.rint(multiple, out=multiple)
    multiple *= prime
    return np.subtract(a, multiple, out=multiple)


def table(rows: Iterable[Iterable[Any]], prime: int) -> np.ndarray:
    """A matrix of integers or of FLINT's residues."""
    return centred(np.array([[int(c) % prime for c in row] for row in rows], float), prime)


def inverses(a: np.ndarray, prime: int) -> np.ndarray:
    """By Fermat's little theorem."""
    power = a
    for bit in bin(prime - 2)[3:]:
        power = centred(power * power, prime)
        power = centred(power * a, prime) if bit == "1" else power
    return power
