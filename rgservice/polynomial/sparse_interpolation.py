"""Ratios with few terms among polynomials that can only be evaluated together, up to a common factor at each point.

At the points (a₁·2ʲ, a₂·3ʲ, a₃·5ʲ, …) the values of a Laurent polynomial with T terms satisfy a linear recurrence of
order T, whose roots name the monomials (Ben-Or and Tiwari). So 2T + 1 samples find it, whatever its degree and its
variables. One polynomial over another is such a ratio if the second is a monomial, as those at a vertex often are.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from math import prod
from typing import Any

from flint import fmpz, fmpz_mod_poly_ctx, nmod_mat

from rgservice.polynomial.ratio_interpolation import Sample
from rgservice.timing.steps import Steps

Laurent = dict[tuple[int, ...], int]
"""The coefficient of each vector of exponents, which may be negative."""

_DIVISORS, _DIVIDENDS = 4, 1200
"""A round compares the divisors that have served best with so many polynomials."""

_EARLY, _UNTRIED = 20, 70
"""With fewer samples than this, it also compares so many in all pairs."""


@dataclass(eq=False)
class Divisor:
    """One of the polynomials, without a ``factor`` that is known. ``ratios`` has others over it, by their number."""

    index: int
    factor: Callable[..., Any] = lambda *_: 1
    ratios: dict[int, Laurent] = field(default_factory=dict)


class SparseRatios:
    """The samples are at the origin and then at each ``next_point``. ``check`` is one at a random point.

    Only polynomials of the same kind are compared, and the first are tried first.
    """

    def __init__(self, kinds: Sequence[object], origin: Sample, check: Sample, prime: int) -> None:
        self.kinds, self.origin, self.check, self.prime = kinds, origin.point, check, prime
        self.bases = list(islice((k for k in count(2) if fmpz(k).is_prime()), len(origin.point)))
        self.samples = [origin]
        self.suggested: list[Divisor] = []
        """Those that are likely to be monomials."""
        self._divisors = [Divisor(j) for j in range(len(kinds))]
        self._ring: Any = fmpz_mod_poly_ctx(prime)

    @property
    def next_point(self) -> list[int]:
        return [a * pow(base, len(self.samples), self.prime) % self.prime for a, base in zip(self.origin, self.bases)]

    def search(self) -> Steps[list[Divisor]]:
        """Add the ratios that the samples suffice for. Returns the divisors that have gained."""
        columns, gained, prime = list(zip(*(sample.values for sample in self.samples))), [], self.prime
        for divisor, dividends in self._pairs(columns):
            yield 0
            *scales, at_check = (
                int(divisor.factor(*s.point)) * pow(s.values[divisor.index], -1, prime)
                for s in (*self.samples, self.check)
            )
            for j in dividends:
                if j not in divisor.ratios and self.kinds[j] == self.kinds[divisor.index]:
                    ratio = self._interpolated([a * b % prime for a, b in zip(columns[j], scales)])
                    if ratio and self._value(ratio, self.check.point) == self.check.values[j] * at_check % prime:
                        divisor.ratios[j] = ratio
                        gained.append(divisor)
        return [divisor for divisor in dict.fromkeys(gained) if len(divisor.ratios) > 1]

    def _pairs(self, columns: Sequence[Sequence[int]]) -> Iterator[tuple[Divisor, Sequence[int]]]:
        """Of polynomials that differ by a monomial, one stands for all. Those with many such multiples come first."""
        multiples: dict[object, list[int]] = {}
        for j, (a, b, c, *_) in enumerate(columns):
            multiples.setdefault((self.kinds[j], a * c * pow(b, -2, self.prime) % self.prime), []).append(j)
        classes = sorted(multiples.values(), key=len, reverse=True)
        order = [members[0] for members in classes[:_DIVIDENDS]]
        if len(self.samples) == 3:
            yield from ((self._divisors[members[0]], members[:_UNTRIED]) for members in classes[:_UNTRIED])
            return
        untried = [self._divisors[j] for j in order[:_UNTRIED]]
        uses = Counter({d: sum(len(ratio) > 1 for ratio in d.ratios.values()) for d in untried})
        early = len(self.samples) < _EARLY
        best = [d for d, found in uses.most_common(_DIVISORS) if found or early]
        yield from ((d, order) for d in (*self.suggested, *best))
        yield from ((d, order[:_UNTRIED]) for d in untried if early and d not in best)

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

    def _value(self, ratio: Laurent, point: Sequence[int]) -> int:
        return sum(c * self._monomial(m, point) for m, c in ratio.items()) % self.prime


def _multiplicity(base: int, n: int) -> int:
    return next(e for e in count() if n % base ** (e + 1))
