"""The elimination that finds relations among the outputs of the one experiment, modulo its prime."""

from rgservice.identifiability.fibre.output_series import Columns, OutputSeries
from rgservice.ode.elimination import Elimination, Relation
from rgservice.timing.steps import Steps


class Relations(Elimination):
    """The linear first integrals come first, since each removes a state for nothing."""

    def __init__(self, outputs: OutputSeries) -> None:
        super().__init__(outputs.model, outputs.probe, outputs.prime, modular=True, constants=list(outputs.constants))
        self.outputs = outputs
        for law in outputs.laws:
            for jet in law:
                self.variable(jet)
            self.pending.insert(0, Relation(None, sum(self.lift(c) * self.variable(jet) for jet, c in law.items())))
        self.relations = list(self.pending)

    def kernel(self, columns: Columns) -> Steps[list[list[int]]]:
        """The space that holds, at each point of the fibre, the coefficients of what ``advance`` returned."""
        return self.outputs.kernel(columns, self.jets)
