"""The common zeros of polynomials in two variables x and w, over the field of their other variables.

If there are d of them, off the axes, then d monomials xⁱ·wʲ, with exponents of either sign, are a basis of the
functions on them. The value of any function at a zero is an eigenvalue of its matrix of multiplication, and the values
of the basis are the eigenvector (Stickelberger). The matrix is small if the basis lies close around 1, as measured by
the shape of the Newton polygons.
"""

from collections.abc import Callable, Sequence
from itertools import product as pairs
from typing import NamedTuple

import numpy as np
from flint import fmpz_mpoly, nmod_poly

from rgservice.errors import LimitError
from rgservice.polynomial.modular import Span
from rgservice.polynomial.multivariate import collected, content, lcm
from rgservice.polynomial.resultants import product
from rgservice.timing.steps import Steps

Exponents = tuple[int, int]
Terms = dict[Exponents, fmpz_mpoly]

_Row = dict[int, fmpz_mpoly]
"""A linear relation among monomials, by their places in the order. Place −1 is a function that is to be written."""

_REACH = 7
"""How far the monomials go, in standard deviations of the curves' exponents."""


class Unsuited(LimitError):
    """The problem is not of the shape, or not of the size, that this route takes."""


class NormalForm(NamedTuple):
    """Σ coefficients[j]·basis[j] / denominator."""

    coefficients: list[fmpz_mpoly]
    denominator: fmpz_mpoly


class Intersection:
    """``value`` evaluates a coefficient at a random point modulo ``prime``, which only guides the choice of pivots."""

    def __init__(self, curves: Sequence[Terms], size: int, value: Callable[[fmpz_mpoly], int], prime: int) -> None:
        self.monomials, self._one = _nearest_first(curves), curves[0][min(curves[0])] ** 0
        self._place = {m: k for k, m in enumerate(self.monomials)}
        self._sources: dict[int, _Row] = {}
        self._rules: dict[int, _Row] = {}
        multiples = [(row, values) for f in curves for values in [[*map(value, f.values())]] for row in self._shifts(f)]
        span = Span()
        for row, values in sorted(multiples, key=lambda pair: (max(pair[0]), sum(map(len, pair[0].values())))):
            vector = nmod_poly([], prime)
            for k, c in zip(row, values):
                vector[k] = c
            if span.add(vector):
                self._sources[next(reversed(span.pivots))] = row
        self._free = [k for k in range(len(self.monomials)) if k not in self._sources][:size]
        self.basis = [self.monomials[k] for k in self._free]

    def _shifts(self, f: Terms) -> list[_Row]:
        """Its multiples by monomials, as far as they stay within reach."""
        a, b = min(f)
        moved = (shifted(f, (i - a, j - b)) for i, j in self.monomials)
        return [{self._place[m]: c for m, c in g.items()} for g in moved if g.keys() <= self._place.keys()]

    def centred(self, parts: Sequence[Terms]) -> list[Terms]:
        """Their multiples by the monomial that brings them nearest to the basis."""
        support, far = sorted({m for f in parts for m in f}), len(self.monomials)
        a, b = min(support, key=lambda by: max(self._place.get((i - by[0], j - by[1]), far) for i, j in support))
        return [shifted(f, (-a, -b)) for f in parts]

    def traces(self, unit: int) -> Steps[NormalForm]:
        """The sums over the zeros of the basis monomials, divided by the one with this number."""
        (a, b), one = self.basis[unit], self._one
        products = [[(i + m - a, j + n - b) for m, n in self.basis] for i, j in self.basis]
        forms = {}
        for m in {m for row in products for m in row}:
            forms[m] = yield from self.normal_form({m: one}, one)
        common = lcm(form.denominator for form in forms.values())
        diagonals = [
            [forms[m].coefficients[k] * (common / forms[m].denominator) for k, m in enumerate(row)] for row in products
        ]
        traces = [sum(diagonal, one * 0) for diagonal in diagonals]
        divisor = content([common, *traces])
        return NormalForm([c / divisor for c in traces], common / divisor)

    def normal_form(self, f: Terms, denominator: fmpz_mpoly) -> Steps[NormalForm]:
        """Of f/denominator."""
        if not f.keys() <= self._place.keys():
            raise Unsuited
        row = {self._place[m]: c for m, c in f.items()} | {-1: denominator}
        while (top := max(row.keys() - self._free)) >= 0:
            row = yield from self._without(top, row)
        return NormalForm([row.get(k, denominator * 0) for k in self._free], row[-1])

    def _without(self, place: int, row: _Row) -> Steps[_Row]:
        ring = row[place].context()  # a function may have more variables than the curves
        rule = {k: c.project_to_context(ring) for k, c in (yield from self._rule(place)).items()}
        common = rule[place].gcd(row[place])
        scale, factor, found = rule[place] / common, row[place] / common, {}
        for k in (row.keys() | rule.keys()) - {place}:
            c = (yield from product(scale, row[k])) if k in row else scale * 0
            if len(c := c - (yield from product(factor, rule[k])) if k in rule else c):
                found[k] = c
        yield sum(map(len, found.values())) * 1e-6
        if not found:
            raise Unsuited
        common = content(list(found.values()))
        return found if common.is_one() else {k: c / common for k, c in found.items()}

    def _rule(self, place: int) -> Steps[_Row]:
        """A relation that gives this monomial from earlier ones."""
        if place not in self._rules:
            row = self._sources.pop(place, None)
            while row and max(row) > place:
                row = yield from self._without(max(row), row)
            if not row or place not in row:
                raise Unsuited
            self._rules[place] = row
        return self._rules[place]


def terms(p: fmpz_mpoly, x: int, w: int) -> Terms:
    return {(m[x], m[w]): c for m, c in collected(p, (x, w)).items()}


def shifted(f: Terms, by: Exponents) -> Terms:
    return {(i + by[0], j + by[1]): c for (i, j), c in f.items()}


def _nearest_first(curves: Sequence[Terms]) -> list[Exponents]:
    """The monomials in an ellipse around 1 that has the shape of the curves' supports."""
    spread = sum(np.cov(np.array(list(f)).T) for f in curves) + np.eye(2) / 8
    (a, b), (_, c) = np.rint(np.linalg.inv(spread) * 4096).astype(int).tolist()
    width, height = (int(_REACH * deviation) + 1 for deviation in np.sqrt(np.diag(spread)))
    box = pairs(range(-width, width + 1), range(-height, height + 1))
    distance = {(i, j): a * i * i + 2 * b * i * j + c * j * j for i, j in box}
    return sorted((m for m in distance if distance[m] <= 4096 * _REACH**2), key=lambda m: (distance[m], m))
