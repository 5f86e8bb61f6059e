"""A common zero (x, w) of two curves, in terms of the value T that a rational function v has there.

T is a root of the characteristic polynomial of v, and x and w are rational in T: a rational univariate representation
(Rouillier).
"""

from collections.abc import Callable, Sequence
from functools import reduce
from random import Random
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mpoly, nmod_mat, nmod_poly

from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import (
    coefficients,
    content,
    context,
    degree,
    lcm,
    primitive,
    renamed,
    variables,
)
from rgservice.polynomial.plane.eigenproblem import Curve, Eigenproblem
from rgservice.polynomial.plane.eigenvector import Eigenvector
from rgservice.polynomial.plane.intersection import Intersection, NormalForm, Terms, Unsuited, shifted, terms
from rgservice.polynomial.resultants import product
from rgservice.timing.steps import Steps


class Plane(NamedTuple):
    """The two ``curves`` have ``size`` common zeros (x, w), and ``source`` is A·T + B, with T the ``leader``.

    ``value`` evaluates modulo ``prime`` at a point of a prime ideal that holds these three polynomials.
    """

    curves: tuple[fmpz_mpoly, fmpz_mpoly]
    size: int
    source: fmpz_mpoly
    x: int
    w: int
    leader: int
    value: Callable[[fmpz_mpoly], int]
    prime: int


class CommonZero:
    """What is found here is proved to hold modulo the plane's prime ideal. ``Unsuited`` where it cannot be."""

    def __init__(self, plane: Plane) -> None:
        self.plane, self._origins = plane, _origins(plane)
        self.variables = sorted({i for p in (*plane.curves, plane.source) for i in variables(p)} - {*plane[3:6]})
        curves = [self._terms([p])[0] for p in plane.curves]
        self._intersection = Intersection(curves, plane.size, plane.value, plane.prime)

    def pose(self) -> Steps[None]:
        """The eigenproblem of v = −B/A, which comes before all else."""
        above, below = self._terms(coefficients(self.plane.source, self.plane.leader))
        ((i, j), factor), intersection, rows = below.popitem(), self._intersection, []
        for a, b in intersection.basis:
            rows.append((yield from intersection.normal_form(shifted(above, (a - i, b - j)), -factor)))
        # Traces have few poles if no exponent is negative. And G is short if the last column of M is.
        first = min(range(len(rows)), key=lambda k: sum(intersection.basis[k]))
        others = sorted({*range(len(rows))} - {first}, key=lambda k: -sum(len(row.coefficients[k]) for row in rows))
        self._order = [first, *others]
        *rows, traces = map(
            self._ordered, [*map(rows.__getitem__, self._order), (yield from intersection.traces(first))]
        )
        self._check(rows)
        if not _has_irreducible_image(rows):
            raise Unsuited
        self._problem = Eigenproblem(list(map(self._compact, rows)), self._compact(traces))

    def on_curve(self, leader: nmod_poly, curve: Curve) -> nmod_poly:
        """The ``minimal_polynomial`` up to a fixed integer, with polynomials for T and for the ``variables``."""
        return reduce(lambda high, low: high * leader + low, self._problem.on_curve(curve)[:, -1])

    def minimal_polynomial(self, weights: Sequence[Sequence[int]]) -> Steps[fmpz_mpoly]:
        """Of T. The ``weights`` of the ``variables`` are directions in which its support is bounded tightly."""
        self._eigenvector, self._unknowns = Eigenvector(self._problem), dict[int, fmpz_mpoly]()
        yield from self._eigenvector.solve(np.array(weights))
        return primitive(self._unknown(self.plane.size, self.plane.source))

    def in_ratio(self, parts: Sequence[fmpz_mpoly]) -> Steps[list[fmpz_mpoly]]:
        """After ``minimal_polynomial``: polynomials of lower degree in T, in the ratio of these in x and w."""
        like, forms = parts[0], []
        for f in self._intersection.centred(self._terms(parts)):
            forms.append(self._ordered((yield from self._intersection.normal_form(f, like**0))))
        places = dict(enumerate(self.variables))
        multipliers = [renamed(e, like.context(), places) for e in self._problem.multipliers[:-1]]
        common = lcm(multipliers) * lcm(form.denominator for form in forms)
        rows = [[c * (common / (e * below)) for c, e in zip(row, multipliers)] for row, below in forms]
        divisor, found = content([c for row in rows for c in row]), [like * 0] * len(rows)
        for i, row in enumerate(rows):
            for j, c in enumerate(row):
                if len(c):
                    found[i] += yield from product(c / divisor, self._unknown(j, like))
        return found

    def _check(self, rows: Sequence[NormalForm]) -> None:
        """The basis and 0 solve (v − M)·G = F·e. If that system has full rank, any solution is a multiple of this."""
        plane, last = self.plane, len(rows) - 1
        v = plane.value(plane.source.context().gen(plane.leader))
        system = [
            [*(plane.value(below) * v * (i == j) - plane.value(c) for j, c in enumerate(row)), int(i == last)]
            for i, (row, below) in enumerate(rows)
        ]
        if not all(plane.value(row.denominator) for row in rows) or nmod_mat(system, plane.prime).rank() <= last:
            raise Unsuited

    def _terms(self, parts: Sequence[fmpz_mpoly]) -> list[Terms]:
        """Polynomials in the same ratio, with the factors of A as the coordinates."""
        for z, (rest, initial) in self._origins.items():
            gen, top = parts[0].context().gen(z), max(degree(p, z) for p in parts)
            rest, initial = (c.project_to_context(gen.context()) for c in (rest, initial))
            powers = [(gen - rest) ** k * initial ** (top - k) for k in range(top + 1)]
            parts = [sum((c * power for c, power in zip(coefficients(p, z), powers)), gen * 0) for p in parts]
        return [terms(p, self.plane.x, self.plane.w) for p in parts]

    def _ordered(self, form: NormalForm) -> NormalForm:
        return NormalForm([form.coefficients[k] for k in self._order], form.denominator)

    def _compact(self, form: NormalForm) -> NormalForm:
        ring, places = context(len(self.variables)), {i: k for k, i in enumerate(self.variables)}
        return NormalForm(
            [renamed(c, ring, places) for c in form.coefficients], renamed(form.denominator, ring, places)
        )

    def _unknown(self, j: int, like: fmpz_mpoly) -> fmpz_mpoly:
        if j not in self._unknowns:
            self._unknowns[j] = self._eigenvector.unknown(j, like.context(), [self.plane.leader, *self.variables])
        return self._unknowns[j].project_to_context(like.context())


def _has_irreducible_image(rows: Sequence[NormalForm]) -> bool:
    """Whether the characteristic polynomial is irreducible at one integer point, which proves it to be so."""
    point = [Random(i).randrange(2**20) for i in range(rows[0].denominator.context().nvars())]
    if not all(below(*point) for _, below in rows):
        return False
    image = fmpq_mat([[fmpq(c(*point), below(*point)) for c in row] for row, below in rows]).charpoly()
    return any(f.degree() == len(rows) for f, _ in image.factor()[1])


def _origins(plane: Plane) -> dict[int, list[fmpz_mpoly]]:
    """For x and for w, the coefficients of a linear polynomial in it that is not zero. A is made of these two."""
    found = {z: plane.source.context().gen(z) for z in (plane.x, plane.w)}
    poles = [f for f in distinct_factors(coefficients(plane.source, plane.leader)[1]) if found.keys() & variables(f)]
    linear = {z: f for f in poles for z in found if degree(f, z) == 1 and found.keys() & variables(f) == {z}}
    origins = {z: coefficients(f, z) for z, f in linear.items()}
    if len(linear) < len(poles) or not all(
        map(plane.value, [*(found | linear).values(), *(c for _, c in origins.values())])
    ):
        raise Unsuited
    return origins
