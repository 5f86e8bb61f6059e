"""The ratios of an output equation's coefficients, which are observed if its groups have no other relation."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

from flint import nmod_mat, nmod_poly

from rgservice.certificates.proofs.ledger import Json, Ledger
from rgservice.certificates.proofs.witness import PRIME, from_the_start
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import monomial_series
from rgservice.polynomial.multivariate import Poly, collected, context, primitive, variables
from rgservice.polynomial.rational_functions import RationalFunction, size
from rgservice.timing.steps import Steps

Exponents = tuple[int, ...]

_MOST_GROUPS, _SURPLUS = 1500, 4
_DIVIDENDS, _DIVISORS = 300, 12


@dataclass(frozen=True)
class Ratio:
    """``value`` is in the model's variables and the constants of its first integrals."""

    value: RationalFunction
    equation: "OutputEquation"
    above: Exponents
    below: Exponents


class OutputEquation:
    """``groups`` are the monomials with proportional coefficients, simplest first. ``model`` has the fixed starts."""

    def __init__(self, polynomial: Poly, ledger: Ledger, model: OdeModel) -> None:
        self.polynomial, self.ledger, self.model, self.jets = polynomial, ledger, model, list(ledger.jets)
        self.parts = collected(polynomial, [i for i in variables(polynomial) if i not in ledger.constants])
        groups: dict[str, list[Exponents]] = {}
        for m in sorted(self.parts, key=lambda m: (len(self.parts[m]), self.parts[m].total_degree(), sum(m))):
            groups.setdefault(repr(primitive(self.parts[m])), []).append(m)
        self.groups = list(groups.values())
        self.terms = len(self.groups) + _SURPLUS
        self.step: Json | None = None
        self.is_affordable = True

    def group(self, monomials: list[Exponents]) -> Poly:
        ring = self.polynomial.context()
        scales = (self.parts[m] // primitive(self.parts[m]) for m in monomials)
        return sum(ring.term(1, m) * c for m, c in zip(monomials, scales))

    @cached_property
    def has_one_relation(self) -> bool:
        """As the checker will test it."""
        if len(self.groups) > _MOST_GROUPS:
            return False
        solution = from_the_start(self.model, self.terms + max(order for _, order in self.jets))
        zero, series = nmod_poly([], PRIME), []
        for name, order in self.jets:
            is_known = name in solution.series
            series.append(
                zero
                if not is_known
                else solution.derivative(name, order)
                if order >= 0
                else solution.series[name].integral()
            )
        values = dict(zip(self.parts, monomial_series([m[: len(series)] for m in self.parts], series, self.terms)))
        rows = []
        for group in map(self.group, self.groups):
            row = sum((values[m] * int(c % PRIME) for m, c in group.terms()), zero).coeffs()
            rows.append(list(map(int, row)) + [0] * (self.terms - len(row)))
        return int(nmod_mat(rows, PRIME).rank()) == len(rows) - 1

    def ratios(self) -> list[Ratio]:
        """Each coefficient over the simpler one with which most cancels."""
        ring, first = context(self.ledger.constants.stop), [group[0] for group in self.groups[:_DIVIDENDS]]
        parts = {m: primitive(self.parts[m]).project_to_context(ring) for m in first}
        return [
            min(
                (Ratio(RationalFunction.of(parts[m], parts[n]), self, m, n) for n in first[: min(k, _DIVISORS)]),
                key=length,
            )
            for k, m in enumerate(first)
            if k
        ]

    def justify(self, ratio: Ratio, name: str) -> Steps[None]:
        """The ratios of one equation share a step."""
        ledger = self.ledger
        if self.step is None:
            yield 0 if self.is_affordable else inf
            self.is_affordable = False  # unless it gets to the end
            yield from ledger.spend(self.terms * (3 * len(self.parts) + self.terms**2 / 200 + 20 * self.terms))
            number = yield from ledger.number(self.polynomial)
            self.is_affordable = True
            self.step = {"kind": "coefficients", "equation": number, "terms": self.terms, "ratios": []}
            ledger.steps.append(self.step)
        above, below = (ledger.text(self.group([m])) for m in (ratio.above, ratio.below))
        self.step["ratios"].append({"name": name, "above": above, "below": below})


def length(ratio: Ratio) -> int:
    return size(ratio.value)
