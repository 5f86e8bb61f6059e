"""Local verdicts: the Jacobian of the outputs' derivatives at the start, by the true unknowns.

A gradient in the span of some rows proves local identifiability. The converse needs all the rows, and at a special
start no order bounds them: in x' = 1 + a*x^100 with x(0) = 0, the first to show a is the 101st. But no start has a
higher rank than a generic one. So once the rows reach that rank, counting every state as unknown, they are all there.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from flint import nmod_poly

from rgservice.elementary.modular_points import TowerPoint, random_point
from rgservice.elementary.tower import Singular
from rgservice.identifiability.local import differential, lie_derivative
from rgservice.identifiability.nongeneric.rational_model import Rewriting
from rgservice.identifiability.symmetries.scalings import scaling_lattice
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.modular import Span
from rgservice.polynomial.rational_functions import RationalFunction

_HIGHEST_ORDER = 1100


def in_span(span: Span, vector: nmod_poly) -> bool:
    return not Span(span.pivots.values()).add(vector)


def _without(vector: nmod_poly, columns: set[int]) -> nmod_poly:
    return nmod_poly([0 if i in columns else int(c) for i, c in enumerate(vector.coeffs())], vector.modulus())


def _combination(row: Sequence[int], vectors: Sequence[nmod_poly], prime: int) -> nmod_poly:
    return sum((vector * c for c, vector in zip(row, vectors) if c), nmod_poly([], prime))


class Rank:
    """``complete``: the rows are known to be all. ``order`` is that of the last one that added anything."""

    def __init__(self, rewriting: Rewriting, point: TowerPoint, seed: int) -> None:
        self.rewriting, self.point, self.seed = rewriting, point, seed
        self.rows, self.order, self.complete = Span(), 0, False
        start, by_states = rewriting.point(point), Span()
        differentials, gradients = self._differentials(start), self._gradients
        generic, possible = self._generic_rank(), len(self._seen)
        for order, rows in self._orders(start, self._patience()):
            for row in rows:
                by_states.add(_combination(row, differentials, point.prime))
                if self.rows.add(_combination(row, gradients, point.prime)):
                    self.order = order
            if len(by_states) >= generic or len(self.rows) == possible:
                self.complete = True
                break

    def is_identifiable(self, f: RationalFunction) -> bool | None:
        """Locally; None if that is not settled."""
        gradient = self._gradient(f)
        if in_span(self.rows, gradient):
            return True
        return False if self.complete or not in_span(self._seen, gradient) or self._is_scaled(gradient) else None

    def _gradient(self, f: RationalFunction) -> nmod_poly:
        return _without(self.point.gradient(f), self.rewriting.known)

    @cached_property
    def _gradients(self) -> list[nmod_poly]:
        return [self._gradient(self.rewriting.start_of[z]) for z in self.rewriting.observed]

    @cached_property
    def _seen(self) -> Span:
        """The outputs depend on the unknowns only through the starts of what they observe."""
        return Span(self._gradients)

    def _is_scaled(self, gradient: nmod_poly) -> bool:
        parsed, index = self.rewriting.parsed, self.rewriting.origin.index
        for weights in scaling_lattice(parsed.model) if parsed.is_rational else ():
            if sum(gradient[index[z]] * w * self.point.values[index[z]] for z, w in weights.items() if z in index):
                return True
        return False

    def _differentials(self, point: TowerPoint) -> list[nmod_poly]:
        """Those of the observed variables, by the original states and unknown parameters."""
        rewriting, parsed = self.rewriting, self.rewriting.parsed
        constants = {rewriting.flow.index[z] for z in (*parsed.known, parsed.time)}
        return [_without(point.differentials[rewriting.names.index(z)], constants) for z in rewriting.observed]

    def _generic_rank(self) -> int:
        """At a generic point and time, the first order that adds nothing is the last."""
        point, span = random_point(self.rewriting.flow, self.seed), Span()
        differentials = self._differentials(point)
        for _, rows in self._orders(point, len(self.rewriting.names) + 1):
            if not sum(span.add(_combination(row, differentials, point.prime)) for row in rows):
                break
        return len(span)

    def _patience(self) -> int:
        model = self.rewriting.model
        sides = [p for f in (*model.rates.values(), *model.outputs.values()) for p in (f.numerator, f.denominator)]
        degree = max([0, *(int(p.total_degree()) for p in sides)])
        return min(3 * len(self.rewriting.observed) + 4 * degree + 20, _HIGHEST_ORDER)

    def _orders(self, point: TowerPoint, limit: int) -> Iterator[tuple[int, list[list[int]]]]:
        """Order by order, the gradients of the outputs' derivatives by the observed variables."""
        model, observed = self.rewriting.model, self.rewriting.observed
        columns, done = [model.index[z] for z in observed], 0
        while done < limit:
            precision = min(limit, max(2 * done, len(columns) // max(1, len(model.outputs)) + 3))
            try:
                solution = solve(
                    model, precision, seed=self.seed, prime=point.prime, point=self.rewriting.by_name(point)
                )
            except ZeroDivisionError:
                raise Singular("a denominator is zero") from None
            values = solution.substitution()
            flow = {model.index[x]: differential(model.rates[x], values) for x in observed if x in model.rates}
            forms = [differential(g, values) for g in model.outputs.values()]
            for order in range(precision):
                if order >= done:
                    yield order, [[int(form[i][0]) if i in form else 0 for i in columns] for form in forms]
                forms = [lie_derivative(form, flow, precision - order - 1) for form in forms]
            done = precision
