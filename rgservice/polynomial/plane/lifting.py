"""Millions of integers from their residues modulo small primes, when these are known only up to a common factor."""

from collections.abc import Iterator
from itertools import accumulate
from math import gcd, prod
from operator import mul

import numpy as np
from flint import fmpz_mat

from rgservice.polynomial.float_residues import centred

_CHUNK, _SAMPLES, _STRIDE = 2**12, 8, 61


class Lifting:
    """``residues`` has a row for each of the ``primes``, which are those of one vector of rational numbers."""

    def __init__(self) -> None:
        self.primes: list[int] = []
        self.residues: list[np.ndarray] = []
        self._samples: list[int] = []
        self._scale = 1

    def add(self, prime: int, residues: np.ndarray) -> None:
        self.primes.append(prime)
        self.residues.append(residues.astype(np.float32))

    def has_room(self, factor: int) -> bool:
        """Whether the ``integers`` times this are below the product of the primes."""
        modulus, size = prod(self.primes), len(self.residues[0])
        self._samples = self._samples or np.linspace(0, size - 1, _SAMPLES, dtype=int).tolist()
        # With k digits of about half a prime at most, a number is below the product of the first k primes.
        digits = sum(radix * factor <= modulus for radix in accumulate(self.primes, mul))
        while True:
            self._scale, *numerators = self._shortest_multiple(modulus)
            if gcd(self._scale, modulus) > 1 or 3 * max(map(abs, numerators)) > prod(self.primes[:digits]):
                return False
            if (place := self._first_longer(digits)) is None:
                return True
            if place in self._samples:
                return False
            self._samples.append(place)

    def _first_longer(self, digits: int) -> int | None:
        """The place of an entry with more digits. A few are tried before all."""
        for places in (np.arange(0, len(self.residues[0]), stride) for stride in (_STRIDE, 1)):
            for some in np.array_split(places, 1 + len(places) // _CHUNK):
                if len(longer := some[self._digits(some)[digits:].any(axis=0)]):
                    return int(longer[-1])
        return None

    def integers(self, places: np.ndarray) -> Iterator[int]:
        """Those entries of the vector, times the common denominator that ``has_room`` found."""
        for some in np.array_split(places, 1 + len(places) // _CHUNK):
            digits, total = self._digits(some).astype(np.int64), np.zeros(len(some), object)
            for k in reversed(range(0, int(np.flatnonzero(digits.any(axis=1)).max(initial=0)) + 1, 2)):
                pair = digits[k] + digits[k + 1 : k + 2].sum(axis=0) * self.primes[k]
                total = total * prod(self.primes[k : k + 2]) + pair.astype(object)
            yield from total.tolist()

    def _shortest_multiple(self, modulus: int) -> list[int]:
        """A common denominator of the samples and their numerators, as a short vector of a lattice."""
        units = [modulus // prime * pow(modulus // prime, -1, prime) for prime in self.primes]
        row = [sum(unit * int(r[j]) for unit, r in zip(units, self.residues)) % modulus for j in self._samples]
        multiples = [[modulus * (j == i + 1) for j in range(len(row) + 1)] for i in range(len(row))]
        return list(map(int, fmpz_mat([[1, *row], *multiples]).lll().tolist()[0]))

    def _digits(self, places: np.ndarray) -> np.ndarray:
        """In the mixed radix of the primes (Garner)."""
        digits, radices = np.zeros((len(self.primes), len(places))), [1, *accumulate(self.primes, mul)]
        for k, (prime, residues) in enumerate(zip(self.primes, self.residues)):
            inverse = pow(radices[k], -1, prime)
            weights = centred(np.array([c * inverse % prime for c in (*radices[:k], self._scale)], float), prime)
            digits[k] = centred(residues[places].astype(float) * weights[k] - weights[:k] @ digits[:k], prime)
        return digits
