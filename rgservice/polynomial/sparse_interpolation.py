"""Ratios with few terms among polynomials that can only be evaluated together, up to a common factor at each point.

At the points (a₁·2ʲ, a₂·3ʲ, a₃·5ʲ, …) the values of a Laurent polynomial with T terms satisfy a linear recurrence of
order T, whose roots name the monomials (Ben-Or and Tiwari). So 2T + 1 samples find it, whatever its degree and its
variables. One polynomial over another is such a ratio if the second is a monomial, as those at a vertex often are.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, islice
from math import prod
from typing import Any

from flint import fmpz, fmpz_mod_poly_ctx, nmod_mat

from rgservice.polynomial.ratio_interpolation import Sample
from rgservice.timing.steps import Steps

Laurent = dict[tuple[int, ...], int]
"""The coefficient of each vector of exponents, which may be negative."""

_DIVISORS, _DIVIDENDS, _UNTRIED = 6, 1200, 70
"""A round compares the best divisors with so many polynomials, and the first rounds some of them in all pairs."""


class SparseRatios:
    """The samples are at the origin and then at each ``next_point``. ``check`` is one at a random point.

    Only polynomials of the same kind are compared, and the first are tried first.
    """

    def __init__(self, kinds: Sequence[object], origin: Sample, check: Sample, prime: int) -> None:
        self.kinds, self.origin, self.check, self.prime = kinds, origin.point, check, prime
        self.bases = list(islice((k for k in count(2) if fmpz(k).is_prime()), len(origin.point)))
        self.samples = [origin]
        self.ratios: dict[int, dict[int, Laurent]] = {}
        """By divisor and dividend."""
        self._ring: Any = fmpz_mod_poly_ctx(prime)

    @property
    def next_point(self) -> list[int]:
        return [a * pow(base, len(self.samples), self.prime) % self.prime for a, base in zip(self.origin, self.bases)]

    def search(self) -> Steps[list[int]]:
        """Add to ``ratios`` what the samples suffice for. Returns the divisors that have gained."""
        columns, gained = list(zip(*(sample.values for sample in self.samples))), []
        for divisor, dividends in self._pairs(columns):
            yield 0
            inverses = [pow(value, -1, self.prime) for value in columns[divisor]]
            known = self.ratios.get(divisor, {})
            for j in dividends:
                if j not in known and j != divisor and self.kinds[j] == self.kinds[divisor]:
                    ratio = self._interpolated([a * b % self.prime for a, b in zip(columns[j], inverses)])
                    if ratio and self._holds(ratio, j, divisor):
                        self.ratios.setdefault(divisor, known)[j] = ratio
                        gained.append(divisor)
        return list(dict.fromkeys(gained))

    def _pairs(self, columns: Sequence[Sequence[int]]) -> Iterator[tuple[int, Sequence[int]]]:
        """Of polynomials that differ by a monomial, one stands for all. Those with many such multiples come first."""
        leaders: dict[object, int] = {}
        multiples: dict[int, list[int]] = {}
        for j, (a, b, c, *_) in enumerate(columns):
            key = self.kinds[j], a * c * pow(b, -2, self.prime) % self.prime
            multiples.setdefault(leaders.setdefault(key, j), []).append(j)
        order = sorted(multiples, key=lambda j: -len(multiples[j]))
        if len(self.samples) == 3:
            yield from ((j, multiples[j][:_UNTRIED]) for j in order[:_UNTRIED])
            return
        useful = Counter({j: sum(len(r) > 1 for r in found.values()) for j, found in self.ratios.items()})
        best = [j for j, uses in useful.most_common(_DIVISORS) if uses]
        yield from ((j, order[:_DIVIDENDS]) for j in best)
        if len(self.samples) < 20:
            yield from ((j, order[:_DIVIDENDS]) for j in order[:_DIVISORS] if j not in best)
            yield from ((j, order[:_UNTRIED]) for j in order[:_UNTRIED] if j not in best)

    def _interpolated(self, values: list[int]) -> Laurent | None:
        recurrence = self._ring.minpoly(values)
        if 2 * (size := recurrence.degree()) >= len(values):
            return None
        roots = [int(root) for root, _ in recurrence.roots()]
        exponents = [m for root in roots if (m := self._exponents(root)) is not None]
        if len(exponents) < size:
            return None
        powers = nmod_mat([[pow(root, k, self.prime) for root in roots] for k in range(size)], self.prime)
        weights = powers.solve(nmod_mat(size, 1, values[:size], self.prime)).entries()
        return {m: int(w / self._monomial(m, self.origin)) for m, w in zip(exponents, weights)}

    def _exponents(self, root: int) -> tuple[int, ...] | None:
        """Those of the monomial with this value at the bases: it is among the fractions of Euclid's algorithm."""
        a, b, s, t, radical = self.prime, root, 0, 1, prod(self.bases)
        while b:
            if t > 0 and not pow(radical, 64, b * t):
                return tuple(_multiplicity(base, b) - _multiplicity(base, t) for base in self.bases)
            a, b, s, t = b, a % b, t, s - a // b * t
        return None

    def _monomial(self, exponents: Sequence[int], point: Sequence[int]) -> int:
        return prod(pow(x, e, self.prime) for x, e in zip(point, exponents) if e) % self.prime

    def _holds(self, ratio: Laurent, dividend: int, divisor: int) -> bool:
        point, values = self.check.point, self.check.values
        value = sum(c * self._monomial(m, point) for m, c in ratio.items())
        return (value * values[divisor] - values[dividend]) % self.prime == 0


def _multiplicity(base: int, n: int) -> int:
    return next(e for e in count() if n % base ** (e + 1))
