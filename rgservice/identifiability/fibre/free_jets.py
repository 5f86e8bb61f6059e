"""Whether some jets satisfy no algebraic relation, with constant coefficients, along the one trajectory.

They satisfy none if they are independent functions on a space in which the trajectory is dense. That space is made of
the states and integrals that they depend on, with the linear first integrals fixed.
"""

from collections.abc import Collection, Iterable, Sequence
from time import thread_time

from flint import fmpz_mpoly

from rgservice.identifiability.fibre.nonintegrability import VectorField, has_no_first_integral
from rgservice.identifiability.local import occurring
from rgservice.ode.elimination import Jet
from rgservice.ode.modular_solutions import Solution
from rgservice.polynomial.modular import echelon_form
from rgservice.polynomial.multivariate import context
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.steps import Steps

Law = dict[Jet, fmpz_mpoly]
"""A linear first integral, as the coefficients of a sum of jets that is zero. Its last jet is a new constant."""

_SECONDS = 1.0
"""An equilibrium that takes longer to find is given up, since others wait for the answer."""


class FreeJets:
    """The ``solution`` is a generic one. A jet of order −1 is an integral."""

    def __init__(self, solution: Solution, laws: Sequence[Law]) -> None:
        self.solution, self.model, self.laws = solution, solution.model, laws
        self._dense: dict[frozenset[Jet], bool] = {}

    def __call__(self, jets: Collection[Jet]) -> Steps[bool]:
        """True only if they satisfy none. Constants among them are ignored."""
        model = self.model
        integrals = {jet for jet in jets if jet[1] < 0}
        observed = [jet for jet in jets if jet[0] in model.outputs and jet[1] >= 0]
        if (model.time, 0) in jets or model.time in occurring(model):
            return False
        if any(order >= self.solution.precision for _, order in observed):
            return False
        rows = [*self.gradients(observed), *({jet: 1} for jet in integrals)]
        # An integral stands still at an equilibrium only where a law ties it to the states.
        tied = [jet for law in self.laws if integrals & law.keys() for jet in law if jet[0] in model.rates]
        space = self._closure([*(jet for row in rows for jet in row), *tied])
        laws = [law for law in self.laws if {*list(law)[:-1]} <= space]
        rows += [{jet: self.solution.value(RationalFunction.of(c)) for jet, c in law.items()} for law in laws]
        matrix = [[row.get(jet, 0) for jet in sorted(space)] for row in rows]
        if len(echelon_form(matrix, self.solution.prime)) < len(rows):
            return False
        if space not in self._dense:
            self._dense[space] = yield from _briefly(
                has_no_first_integral(self._field(space, laws), self.solution.prime)
            )
        return self._dense[space]

    def gradients(self, jets: Collection[Jet]) -> list[dict[Jet, int]]:
        """By the states."""
        model, found = self.model, dict[Jet, dict[Jet, int]]()
        states = {model.formulas.gates[x]: (x, 0) for x in model.states}
        gradients = self.solution.gradients({y for y, _ in jets}, model.states)
        while gradients.forms:
            for y, row in gradients.rows():
                found[y, gradients.order] = {states[gate]: c for gate, c in row.items()}
                if all(jet in found for jet in jets if jet[0] == y):
                    del gradients.forms[y]
            gradients.advance()
        return [found[jet] for jet in jets]

    def _rate(self, jet: Jet) -> RationalFunction:
        name, order = jet
        if order == 0:
            return self.model.rates[name]
        return self.model.outputs[name] if name in self.model.outputs else self.model.variable(name)

    def _closure(self, jets: Iterable[Jet]) -> frozenset[Jet]:
        """With the states that they depend on."""
        given = frozenset(jets)
        names = occurring(self.model, [self._rate(jet) for jet in given])
        return given | {(z, 0) for z in names if z in self.model.rates}

    def _field(self, space: frozenset[Jet], laws: Sequence[Law]) -> VectorField:
        """Inputs count as constants: a first integral holds none, and is one for every constant input."""
        jets = [(z, 0) for z in self.model.variables]
        jets += sorted({*space, *(jet for law in laws for jet in law)} - {*jets})
        ring = context(len(jets))

        def lifted(f: RationalFunction) -> RationalFunction:
            return RationalFunction(f.numerator.project_to_context(ring), f.denominator.project_to_context(ring))

        sums = (sum(c.project_to_context(ring) * ring.gen(jets.index(j)) for j, c in law.items()) for law in laws)
        rates = {jets.index(jet): lifted(self._rate(jet)) for jet in sorted(space)}
        return VectorField(rates, [RationalFunction.of(ring.constant(0) + p) for p in sums])


def _briefly(proof: Steps[bool]) -> Steps[bool]:
    spent, estimate = 0.0, 0.0
    try:
        while spent + estimate < _SECONDS:
            yield estimate
            started = thread_time()
            estimate = next(proof)
            spent += thread_time() - started
    except StopIteration as stop:
        return bool(stop.value)
    return False
