"""What must not vanish for a derivation to hold, in terms of the parameters and the start."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from rgservice.certificates.proofs.derivation import Derivation
from rgservice.identifiability.combinations.swaps import substituted
from rgservice.notation.expression import Expression
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import Poly, variables
from rgservice.polynomial.rational_functions import RationalFunction, support

_SHORT, _SMALL_WRONSKIAN, _LOW_ORDER = 12, 3, 3


class Conditions(NamedTuple):
    """``long`` counts those that are not written. ``wronskians`` are the numbers of the equations whose one is not."""

    texts: list[str]
    long: int
    wronskians: list[int]


class _InStates:
    """The ledger's variables as functions of the model's, and of the inputs' derivatives. An integral starts at 0."""

    def __init__(self, derivation: Derivation) -> None:
        self.ledger, self.model = derivation.ledger, derivation.model
        for u in self.model.inputs:
            for order in range(1, len(self.model.states) + 2):
                self.ledger.variable((u, order))
        self.image = cache(self._image)

    def __call__(self, p: Poly) -> RationalFunction:
        return substituted(RationalFunction.of(self.ledger.lift(p)), {i: self.image(i) for i in variables(p)})

    def _image(self, i: int) -> RationalFunction:
        ledger, (name, order) = self.ledger, self.ledger.jets[i]
        if i in ledger.meanings:
            return self(ledger.meanings[i].numerator) / self(ledger.meanings[i].denominator)
        if name in self.model.outputs and order > 0:
            return self.derivative(self.image(ledger.jets.index((name, order - 1))))
        return RationalFunction.of(ledger.context.gen(i) * (order >= 0))

    def derivative(self, f: RationalFunction) -> RationalFunction:
        ledger, model, total = self.ledger, self.model, f.derivative(self.model.index[self.model.time])
        for i in support(f):
            name, order = ledger.jets[i]
            if name in model.rates:
                total += f.derivative(i) * ledger.lifted(model.rates[name])
            elif name in model.inputs:
                total += f.derivative(i) * RationalFunction.of(ledger.variable((name, order + 1)))
        return total

    def is_simple(self, p: Poly, more: int = 0) -> bool:
        orders = [self.ledger.jets[i][1] for i in variables(p)]
        return len(p) <= _SHORT and max(orders, default=0) + more <= min(_LOW_ORDER, len(self.model.states) + 1)

    def wronskian(self, groups: Sequence[Poly]) -> RationalFunction | None:
        has_integral = any(self.ledger.jets[i][1] < 0 for p in groups for i in variables(p))
        if (
            has_integral
            or len(groups) > _SMALL_WRONSKIAN
            or not all(self.is_simple(p, len(groups) - 1) for p in groups)
        ):
            return None
        rows = [list(map(self, groups))]
        while len(rows) < len(groups):
            rows.append(list(map(self.derivative, rows[-1])))
        return _determinant(rows)


def _determinant(rows: Sequence[Sequence[RationalFunction]]) -> RationalFunction:
    total = rows[0][0] - rows[0][0]
    for j, entry in enumerate(rows[0]):
        term = entry * _determinant([[*row[:j], *row[j + 1 :]] for row in rows[1:]]) if rows[1:] else entry
        total += -term if j % 2 else term
    return total


def conditions(derivation: Derivation) -> Conditions:
    """A state is written x(0) unless starts are fixed, when an expression need only not be zero at all times."""
    ledger, model, in_states = derivation.ledger, derivation.model, _InStates(derivation)
    factors = list({repr(f): f for p in derivation.conditions for f in distinct_factors(ledger.lift(p))}.values())
    values = [in_states(f) if in_states.is_simple(f) else None for f in factors]
    long, wronskians = values.count(None), []
    for equation in derivation.equations:
        if equation.step:
            values.append(found := in_states.wronskian([equation.group(group) for group in equation.groups[1:]]))
            wronskians += [equation.step["equation"]] * (found is None)
    rates = [f.denominator for f in (*ledger.model.rates.values(), *model.outputs.values())]
    sides = [*rates, *(f.numerator for f in values if f), *(f.denominator for f in ledger.meanings.values())]
    found_factors = {repr(f): f for p in sides for f in distinct_factors(in_states(p).numerator)}.values()
    names = [name + "'" * order + "(0)" * (name in model.rates and not model.starts) for name, order in ledger.jets]
    names += ["_"] * (ledger.size - len(names))
    short = [str(Expression.of_rational(f, names, model.parameters)) for f in found_factors if len(f) <= _SHORT]
    return Conditions(sorted(short, key=len), long + len(found_factors) - len(short), wronskians)
