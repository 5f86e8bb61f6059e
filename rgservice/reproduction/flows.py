"""The terms of a model's rates that involve the infected, and which compartment loses what another gains."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

from flint import fmpz_mpoly

from rgservice.elementary.tower import Tower, variables_of
from rgservice.notation.models import ParsedModel
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import cofactor, primitive, variables
from rgservice.polynomial.rational_functions import RationalFunction

_TERMS = 1000


@dataclass(frozen=True, eq=False)
class Term:
    """A summand of a compartment's rate. It is ``linear`` if it is one state times parameters."""

    compartment: str
    value: RationalFunction
    positive: bool
    linear: bool
    parameters: frozenset[int]


def lowest_coefficient(p: fmpz_mpoly, smallest: Collection[int] = ()) -> int:
    """It gives the sign at small positive values, at which 1 − p is positive, and N − D if D is among the smallest."""
    return int(min(p.terms(), key=lambda term: (sum(term[0][i] for i in smallest), sum(term[0])))[1])


def divides(a: fmpz_mpoly, b: fmpz_mpoly) -> bool:
    return (b % primitive(a)).is_zero()


class Flows:
    """Multiplied out, (1 − p)·b·S·I is a *principal* term b·S·I and its multiple −p·b·S·I."""

    def __init__(self, model: ParsedModel, infected: list[str], tower: Tower) -> None:
        self.model, self.infected, self.tower = model, infected, tower
        self.others = [x for x in model.states if x not in infected]
        self.states = {tower.index[x] for x in model.states}
        self.parameters = {tower.index[p] for p in model.parameters}
        self.rates = {x: tower.value(rate) for x, rate in model.rates.items()}
        self._all_summands = {x: self._checked_summands(x) for x in model.states}
        self.differences = self._differences()
        self.terms = {x: [self._term(x, f) for f in self._with_infected(x)] for x in model.states}

    def is_positive(self, f: RationalFunction) -> bool:
        above, below = f.numerator, f.denominator
        for q in self.differences:
            while (rest := cofactor(below, q)) is not None:
                below = rest
        return lowest_coefficient(above, self.states) * lowest_coefficient(below, self.states) > 0

    def _differences(self) -> list[fmpz_mpoly]:
        """The differences of parameters in the denominators, with the signs that make them positive.

        That of T − D is the one with which a compartment loses what is linear in itself, and gains what is free of it.
        """
        found: list[fmpz_mpoly] = []
        terms = [(x, f) for x, summands in self._all_summands.items() for f in summands if len(f.denominator) > 1]
        terms.sort(key=lambda term: (self.has_states(self._per_capita(*term)), term[1].numerator.total_degree()))
        for x, f in terms:
            for q in distinct_factors(f.denominator):
                if min(q.coeffs()) < 0 and self.states.isdisjoint(variables(q)) and q not in found and -q not in found:
                    found.append(q if self._sign(q, x, f) > 0 else -q)
        return found

    def _sign(self, q: fmpz_mpoly, x: str, f: RationalFunction) -> int:
        lowest, following, *_ = sorted(map(sum, q.monoms()))
        if lowest < following:
            return lowest_coefficient(q)
        is_loss = self.tower.index[x] in variables(f.numerator) and not self.has_states(self._per_capita(x, f))
        return lowest_coefficient(f.numerator) * lowest_coefficient(f.denominator / q) * (-1) ** is_loss

    def _per_capita(self, x: str, f: RationalFunction) -> RationalFunction:
        """The term without its compartment, or 1 if it is free of that."""
        own = self.tower.index[x]
        return f / self.tower.variable(own) if own in variables(f.numerator) else self.tower.number(1)

    def total(self, functions: Iterable[RationalFunction]) -> RationalFunction:
        return reduce(add, functions, self.tower.number(0))

    def has_states(self, f: RationalFunction) -> bool:
        return not self.tower.support(f).isdisjoint(self.states)

    def is_proportional(self, term: Term, state: str) -> bool:
        return self.tower.index[state] in self.tower.support(RationalFunction.of(term.value.numerator))

    def _term(self, compartment: str, f: RationalFunction) -> Term:
        present = self.tower.support(f) & self.states
        linear = len(present) == 1 and not self.has_states(f / self.tower.variable(min(present)))
        # The coefficients do not show the sign of 1 − exp(−I).
        sign = (self._is_inside(f) and self.slope(f)) or f
        return Term(compartment, f, self.is_positive(sign), linear, frozenset(variables_of(f) & self.parameters))

    def _checked_summands(self, x: str) -> list[RationalFunction]:
        if len(self.rates[x].numerator) > _TERMS:
            raise self.model.rates[x].at.limit(f"multiplied out, this has more than {_TERMS} terms")
        return self._summands(self.rates[x])

    def _with_infected(self, x: str) -> list[RationalFunction]:
        """The summands that vanish without infected. Those that do so only together, as in 1 − exp(−I), are one."""
        infected, summands = {self.tower.index[i] for i in self.infected}, self._all_summands[x]
        plain = [f for f in summands if infected & set(variables(f.numerator))]
        joined = self.total(f - self._without_infected(f) for f in summands if f not in plain and self._is_inside(f))
        return [*plain, joined] if joined else plain

    def _is_inside(self, f: RationalFunction) -> bool:
        """Whether the infected occur in the argument of a function."""
        tower = self.tower
        arguments = [tower.generators[i].argument for i in variables_of(f) & tower.generators.keys()]
        return not tower.support(*arguments).isdisjoint(tower.index[x] for x in self.infected)

    def slope(self, f: RationalFunction) -> RationalFunction:
        """The derivative as all the infected compartments grow alike from 0."""
        growth = self.tower.derivation({self.tower.index[x]: self.tower.number(1) for x in self.infected})
        return self._without_infected(self.tower.derivative(f, growth))

    def _without_infected(self, f: RationalFunction) -> RationalFunction:
        return substituted(self.tower, f, dict.fromkeys(self.infected, self.tower.number(0)))

    def _summands(self, f: RationalFunction) -> list[RationalFunction]:
        """Monomials over denominators. A variable's terms are split off while that makes the denominators shorter."""

        def size(parts: tuple[RationalFunction, ...]) -> int:
            return sum(len(part.numerator) * len(part.denominator) for part in parts)

        if len(f.denominator) > 1:
            parts = min([(f,), *self._splits(f)], key=size)
            if len(parts) > 1:
                return [summand for part in parts for summand in self._summands(part)]
        return [RationalFunction.of(self.tower.context.term(c, m), f.denominator) for m, c in f.numerator.terms()]

    def _splits(self, f: RationalFunction) -> Iterator[tuple[RationalFunction, ...]]:
        for i in sorted(variables(f.numerator), key=self.tower.texts.__getitem__):
            above, below = (p % self.tower.context.gen(i) for p in (f.numerator, f.denominator))
            if not above.is_zero() and not below.is_zero():
                rest = RationalFunction.of(above, below)
                yield rest, f - rest

    def is_multiple(self, f: RationalFunction, base: Term) -> bool:
        """Whether it is the term times something. Not every rate is a multiple of I, nor is b·I/R0 one of b·I."""
        g = base.value
        if not (divides(g.numerator, f.numerator) and divides(g.denominator, f.denominator)):
            return False
        ratio = f / g
        is_share = self.has_states(ratio) or self.parameters.isdisjoint(variables(ratio.denominator))
        return not base.linear or (bool(base.parameters) and is_share)

    def shares(self, base: Term) -> list[Term]:
        """The other terms of its rate that are this one times parameters."""
        multiples = (t for t in self.terms[base.compartment] if t is not base and self.is_multiple(t.value, base))
        return [t for t in multiples if not self.has_states(t.value / base.value)]

    @cached_property
    def principal(self) -> dict[str, list[Term]]:
        shares = {share for terms in self.terms.values() for term in terms for share in self.shares(term)}
        return {x: [term for term in terms if term not in shares] for x, terms in self.terms.items()}

    def gains(self, x: str) -> list[Term]:
        return [term for term in self.principal[x] if term.positive]

    def losses(self, x: str) -> list[Term]:
        losses = [term for term in self.principal[x] if not term.positive and self.is_proportional(term, x)]
        return losses if x in self.infected else [loss for loss in losses if not self._is_crowding(loss)]

    def _is_crowding(self, loss: Term) -> bool:
        """Whether the infected die of it alike and none gains it, as with a death rate that grows with the total."""
        is_shared = any(term.value == loss.value for x in self.infected for term in self.terms[x])
        return is_shared and not any(self.is_from(gain, loss) for x in self.infected for gain in self.gains(x))

    def is_from(self, gain: Term, loss: Term) -> bool:
        """Whether the gain is all or a part of what another compartment loses."""
        if gain.compartment == loss.compartment or not loss.parameters <= gain.parameters:
            return False
        part = -gain.value / loss.value
        if variables_of(part):
            return not self.has_states(part) and not (gain.linear and not loss.parameters)
        return part.numerator.leading_coefficient() <= part.denominator.leading_coefficient()

    @cached_property
    def downstream(self) -> list[str]:
        """The other compartments that the infected fill, directly or through the removed."""
        found = [x for x in self.others if self.gains(x)]
        for x in found:
            source = self.tower.index[x]
            for z in self.others if not self.losses(x) else ():
                inflows = (f for f in self._all_summands[z] if source in variables(f.numerator))
                found += [z] * (z not in found and any(map(self.is_positive, inflows)))
        return found

    def is_removed(self, x: str) -> bool:
        """Whether the infected fill it and it loses nothing to infection, as with the recovered."""
        return x in self.downstream and not self.losses(x)


def substituted(tower: Tower, f: RationalFunction, values: dict[str, RationalFunction]) -> RationalFunction:
    return tower.composed(f, tower.images(tower, [values.get(x, tower.variable(i)) for x, i in tower.index.items()]))
