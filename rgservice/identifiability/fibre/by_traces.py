"""In place of an output equation F, the two highest coefficients in its leader Y. They are thousands of times smaller.

Let F be the minimal polynomial of Y over jets that satisfy no relation along the trajectory. A point of the fibre has
such a polynomial too, with the same root, so it is F. Hence the sum of the roots of F is the same rational function of
those jets on the whole fibre, and so are the ratios of that function's coefficients. Up to an integer, this sum is the
trace of Y over the roots of the last pivot.
"""

from rgservice.identifiability.fibre.output_series import Columns
from rgservice.identifiability.fibre.relations import Relations
from rgservice.ode.elimination import Relation
from rgservice.polynomial.factorization import is_irreducible
from rgservice.polynomial.multivariate import Poly, coefficients, degree, variables
from rgservice.polynomial.traces import Fraction, trace, trace_in_a_plane
from rgservice.timing.steps import Steps


class Tracing(Relations):
    """An elimination that stops at the first pivot that is not linear, with one state left or two.

    What it returns is no relation: it is d·Y − n for the trace n/d, and is the same on the fibre up to a factor.
    """

    def kernel(self, columns: Columns) -> Steps[list[list[int]]]:
        yield 0
        return [[1]] * len(columns)

    def advance(self, relation: Relation) -> Steps[Poly | None]:
        if not self.is_blocked(relation):
            yield from super().advance(relation)
            return None
        found = yield from self._in_place_of(relation)
        self.pending.remove(relation)
        return found

    def _in_place_of(self, relation: Relation) -> Steps[Poly | None]:
        (w, p), r = self.pivots[relation.done], relation.polynomial
        others = {*self.states(p), *self.states(r)} - {w}
        if relation.output is None or len(others) > 1:
            return None
        if not others:
            return (yield from self._trace(relation.output, r, p, w))
        derivative = yield from self.next_relation(relation)
        q = yield from self.eliminate(r, p, w)
        return (yield from self._trace(relation.output, derivative.polynomial, q, *others, plane=(p, r, w)))

    def _trace(
        self, output: str, source: Poly, q: Poly, x: int, plane: tuple[Poly, Poly, int] | None = None
    ) -> Steps[Poly | None]:
        """``source`` gives the leader in terms of a root x of q, and of the common root w of p and r in a ``plane``."""
        source, q, *curves = map(self.lift, (source, q, *(plane[:2] if plane else ())))
        own = [i for i in variables(source) if self.jets[i][0] == output]
        leader = max(own, key=self.jets.__getitem__, default=None)
        if leader is None or degree(source, leader) != 1 or self.states(q) != [x]:
            return None
        rest, initial = coefficients(source, leader)
        used = {i for p in (rest, initial, q, *curves) for i in variables(p)} - {x, *(plane[2:] if plane else ())}
        if leader in used or min(used, default=leader) < len(self.model.states):
            return None
        # A copy that follows a guide has no point, and does what the one with a point has checked.
        if self.guide is None:
            if self.vanishes(initial) or not self.vanishes(source) or not self.vanishes(q):
                return None
            if not (yield from self.outputs.are_free([self.jets[i] for i in used])):
                return None
            if not all(is_irreducible(self.at_constants(p)) for p in (q, *curves[:1])):
                return None
        value = Fraction(-rest, initial)
        found = yield from (trace_in_a_plane(value, *curves, plane[2], q, x) if plane else trace(value, q, x))
        return None if found is None else found.below * self.context.gen(leader) - found.above
