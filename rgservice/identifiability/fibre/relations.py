"""The elimination that finds relations among the outputs of the one experiment, modulo its prime."""

from collections.abc import Collection

from rgservice.identifiability.fibre.output_series import Columns, OutputSeries
from rgservice.ode.elimination import Elimination, Relation
from rgservice.polynomial.multivariate import Poly, degree
from rgservice.timing.steps import Steps


class Relations(Elimination):
    """The linear first integrals come first, since each removes a state for nothing."""

    def __init__(self, outputs: OutputSeries, *, modular: bool = True) -> None:
        super().__init__(
            outputs.model, outputs.probe, outputs.prime, modular=modular, constants=list(outputs.constants)
        )
        self.outputs = outputs
        for law in outputs.laws:
            for jet in law:
                self.variable(jet)
            self.pending.insert(0, Relation(None, sum(self.lift(c) * self.variable(jet) for jet, c in law.items())))
        self.relations = list(self.pending)

    def kernel(self, columns: Columns) -> Steps[list[list[int]]]:
        """The space that holds, at each point of the fibre, the coefficients of what ``advance`` returned."""
        return self.outputs.kernel(columns, self.jets)

    def is_blocked(self, relation: Relation) -> bool:
        """Whether its next step is a resultant with a pivot that is not linear, which is where relations swell."""
        return not self.is_reduced(relation) and degree(*self.pivots[relation.done][::-1]) > 1

    def next_relation(self, relation: Relation) -> Steps[Relation]:
        """Its derivative, without the states of the linear pivots up to the first other one."""
        following = Relation(relation.output, (yield from self.derivative(relation.polynomial)))
        while not self.is_reduced(following) and not self.is_blocked(following):
            yield from self.reduce(following)
        return following

    def state_equations(self, states: Collection[int]) -> Steps[list[Poly]]:
        """Short relations that leave few values to these states: pivots, and derivatives where those are blocked."""
        found = []
        while self.pending and (unsolved := {*states} - {x for x, _ in self.pivots}):
            if not self.is_blocked(relation := min(self.pending, key=self.effort)):
                yield from self.advance(relation)
                continue
            self.pending.remove(relation)
            found.append(relation.polynomial)
            for _ in unsolved if relation.output else ():
                found.append((relation := (yield from self.next_relation(relation))).polynomial)
        return [*(p for _, p in self.pivots), *found]
