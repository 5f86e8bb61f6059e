"""In place of an output equation F, the two highest coefficients in its leader Y. They are thousands of times smaller.

Let F be the minimal polynomial of Y over jets that satisfy no relation along the trajectory. A point of the fibre has
such a polynomial too, with the same root, so it is F. Hence the sum of the roots of F is the same rational function of
those jets on the whole fibre, and so are the ratios of that function's coefficients. Up to an integer, this sum is the
trace of Y over the roots of the last pivot.
"""

from collections.abc import Collection, Sequence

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
        """The leader is rational in a root x of q; with two states left, also in the common root w of p and r."""
        (w, p), r = self.pivots[relation.done], relation.polynomial
        if relation.output is None or len(others := {*self.states(p), *self.states(r)} - {w}) > 1:
            return None
        x, source, q, curves = w, r, p, []
        if others:
            x, source = min(others), (yield from self.next_relation(relation)).polynomial
            q, curves = (yield from self.eliminate(r, p, w)), [p, r]
        source, q, *curves = map(self.lift, (source, q, *curves))
        own = [i for i in variables(source) if self.jets[i][0] == relation.output]
        leader = max(own, key=self.jets.__getitem__, default=None)
        if leader is None or degree(source, leader) != 1 or self.states(q) != [x]:
            return None
        rest, initial = coefficients(source, leader)
        used = {i for part in (rest, initial, q, *curves) for i in variables(part)} - {w, x}
        if leader in used or min(used, default=leader) < len(self.model.states):
            return None
        # A copy that follows a guide has no point, and does what the one with a point has checked.
        if self.guide is None and not (yield from self._is_canonical(used, initial, [q, *curves[:1]])):
            return None
        value = Fraction(-rest, initial)
        found = yield from (trace_in_a_plane(value, curves[0], curves[1], w, q, x) if curves else trace(value, q, x))
        return None if found is None else found.below * self.context.gen(leader) - found.above

    def _is_canonical(self, jets: Collection[int], initial: Poly, pivots: Sequence[Poly]) -> Steps[bool]:
        """Whether the pivots generate a field over free jets, in which the leader has no pole."""
        if self.vanishes(initial) or not all(map(self.vanishes, pivots)):
            return False
        are_free = yield from self.outputs.are_free([self.jets[i] for i in jets])
        return are_free and all(is_irreducible(self.at_constants(p)) for p in pivots)
