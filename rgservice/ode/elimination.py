"""Relations among the outputs of an ODE model, by eliminating its states one at a time.

Each output carries one polynomial that vanishes on every solution. If it holds a state, it becomes that state's pivot
and the output goes on with its derivative, from which resultants with the pivots remove their states. Of a resultant we
keep the factor that vanishes at a random point of a solution (Dong, Goodbrake, Harrington and Pogudin, "Differential
elimination for dynamical models via projections with applications to structural identifiability").
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import compress
from math import inf
from typing import Self

from flint import fmpz_mpoly

from rgservice.ode.model import OdeModel
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.modular import modular_context, reduced
from rgservice.polynomial.multivariate import (
    Poly,
    coefficients,
    cofactor,
    collected,
    composed,
    context,
    degree,
    variables,
)
from rgservice.polynomial.resultants import product, resultant_factors
from rgservice.timing.steps import Steps

Jet = tuple[str, int]
"""A name and the order of its derivative."""

Shape = tuple[int, ...]

_MOST_FACTORED = {True: 100_000, False: 1_500_000}
"""The most terms in a polynomial to factor, modulo a prime (where interpolation can take over) and over Z."""


@dataclass(eq=False)
class Relation:
    """``polynomial`` is free of the states of the first ``done`` pivots. Without an output it is not differentiated."""

    output: str | None
    polynomial: Poly
    done: int = 0


class Elimination:
    """The context has the model's variables, any further ``constants``, and then the jets as they arise.

    ``value`` gives each jet at a random point modulo ``prime``. If ``modular``, the polynomials are modulo it too.
    ``choices`` records the shapes of the factors that were kept. A copy with other generic values of the constants has
    no point to test on, and follows these as its ``guide``. Over Z, the relations are ``proved`` as long as each factor
    that was dropped is nonzero at the point.
    """

    def __init__(
        self, model: OdeModel, value: Callable[[Jet], int], prime: int, *, modular: bool, constants: Sequence[str] = ()
    ) -> None:
        self.model, self.value, self.prime, self.modular = model, value, prime, modular
        self.jets: list[Jet] = [(name, 0) for name in (*model.variables, *constants)]
        self.size = len(self.jets)
        self.constants = range(len(model.variables) - len(model.parameters), self.size)
        self.pivots: list[tuple[int, Poly]] = []
        self.pending: list[Relation] = []
        self.choices: list[Shape] = []
        self.guide: list[Shape] | None = None
        self.proved = True
        self._suspects: list[Poly] = []
        self._replaced: set[int] = set()
        self._values = [value(jet) for jet in self.jets]
        self._rates = [
            [self.lift(f.numerator), self.lift(f.denominator)] for f in (model.rates[x] for x in model.states)
        ]
        for y, g in model.outputs.items():
            self.pending.append(Relation(y, self.variable((y, 0)) * self.lift(g.denominator) - self.lift(g.numerator)))

    @property
    def context(self) -> Poly:
        return modular_context(self.size, self.prime) if self.modular else context(self.size)

    def copy(self) -> Self:
        other = copy(self)
        other.jets, other.pivots, other.choices = list(self.jets), list(self.pivots), []
        other._suspects, other._values = list(self._suspects), list(self._values)
        other.pending = list(map(copy, self.pending))
        return other

    def share_jets(self, later: "Elimination") -> None:
        """Take over the context of a copy that has gone further."""
        self.jets, self._values, self.size = list(later.jets), list(later._values), later.size
        self._apply(self.lift)

    def lift(self, p: Poly) -> Poly:
        """A polynomial of the model, or of an earlier context, in the present one."""
        if self.modular and isinstance(p, fmpz_mpoly):
            p = reduced(p, self.prime)
        return p if p.context().nvars() == self.size else p.project_to_context(self.context)

    def variable(self, jet: Jet) -> Poly:
        if jet not in self.jets:
            self.jets.append(jet)
            self._values.append(self.value(jet))
            if len(self.jets) > self.size:
                self.size += max(4, self.size // 8)
        return self.context.gen(self.jets.index(jet))

    def states(self, p: Poly) -> list[int]:
        return list(compress(range(len(self.model.states)), p.degrees())) if len(p) else []

    def specialize(self, images: Mapping[int, Poly]) -> None:
        """Replace some constants by polynomials in the others."""
        images = {i: self.lift(image) for i, image in images.items() if i not in self._replaced}
        self._replaced = self._replaced | images.keys()
        if images:
            self._apply(lambda p: composed(self.lift(p), images))

    def _apply(self, substituted: Callable[[Poly], Poly]) -> None:
        self._rates = [[substituted(p) for p in fraction] for fraction in self._rates]
        self.pivots = [(i, substituted(p)) for i, p in self.pivots]
        self._suspects = [q for p in self._suspects if len(q := substituted(p)) > 1]
        for relation in self.pending:
            relation.polynomial = substituted(relation.polynomial)

    def is_reduced(self, relation: Relation) -> bool:
        """Whether it is free of every pivot's state."""
        if relation.done == len(self.pivots):
            return True
        relation.polynomial = self.lift(relation.polynomial)
        degrees = relation.polynomial.degrees()
        while relation.done < len(self.pivots) and degrees[self.pivots[relation.done][0]] <= 0:
            relation.done += 1
        return relation.done == len(self.pivots)

    def effort(self, relation: Relation) -> int:
        """A measure of the work that its next step brings about."""
        p = relation.polynomial
        if self.is_reduced(relation):
            return len(p) * 8 ** min((degree(p, i) for i in self.states(p)), default=0)
        i, pivot = self.pivots[relation.done]
        return len(p) * degree(pivot, i) ** 2

    def reduce(self, relation: Relation) -> Steps[None]:
        """Remove the state of the next pivot. The relation must not be reduced."""
        i, pivot = self.pivots[relation.done]
        relation.polynomial = yield from self.eliminate(relation.polynomial, pivot, i)
        relation.done += 1

    def promote(self, relation: Relation) -> Steps[None]:
        """Make a reduced relation the pivot of one of its states, and go on with its derivative."""
        p = self.lift(relation.polynomial)
        i = self.easiest_state(p)
        if relation.output is None:
            self.pending.remove(relation)
        else:
            relation.polynomial, relation.done = (yield from self.derivative(p)), 0
        self.pivots.append((i, p))
        self._suspect(coefficients(p, i)[-1])

    def advance(self, relation: Relation) -> Steps[Poly | None]:
        """Take its next step. If it is free of states, it leaves ``pending`` and its polynomial is returned."""
        if not self.is_reduced(relation):
            yield from self.reduce(relation)
        elif self.states(relation.polynomial):
            yield from self.promote(relation)
        else:
            self.pending.remove(relation)
            relation.polynomial = self.lift(relation.polynomial)  # so that it has a variable for each of the jets
            self._use_if_linear(relation.polynomial)
            return relation.polynomial
        return None

    def _use_if_linear(self, p: Poly) -> None:
        """A linear relation among the jets removes one of them from all later relations, at no cost in degree."""
        moving = [i for i in variables(p) if self.jets[i][0] in (*self.model.outputs, *self.model.inputs)]
        if (
            moving
            and len(p) < 100
            and max(map(p.degrees().__getitem__, moving)) == 1
            and all(sum(m) <= 1 for m in collected(p, moving))
        ):
            self.pivots.append((max(moving, key=lambda i: (self.jets[i][0] in self.model.outputs, self.jets[i][1])), p))

    def eliminate(self, p: Poly, q: Poly, variable: int) -> Steps[Poly]:
        """The factor of their resultant that vanishes on the solutions."""
        pieces = yield from resultant_factors(self.lift(p), self.lift(q), variable)
        return (yield from self.vanishing_factor(self._vanishing(pieces)))

    def vanishing_factor(self, p: Poly) -> Steps[Poly]:
        """Most factors come back again and again, and trial division finds those far sooner than factoring does."""
        if p.is_zero():
            return p
        if len(p) > 200:
            yield len(p) * 1e-5 if len(p) < _MOST_FACTORED[self.modular] else inf
            p = self._without_suspects(self.lift(p))
        rest = p // p.term_content()
        found = [rest] if self.guide and _shape(rest) == self.guide[0] else distinct_factors(p)
        chosen = self._vanishing(found)
        self._remember([f for f in found if f is not chosen])
        return chosen

    def _without_suspects(self, p: Poly) -> Poly:
        for suspect in map(self.lift, self._suspects):
            while (rest := cofactor(p, suspect)) is not None:
                p = rest
        return p

    def _vanishing(self, factors: list[Poly]) -> Poly:
        """The shortest that vanishes, given that one does."""
        *shorter, longest = sorted(factors, key=len)
        if self.guide is None:
            chosen = next((f for f in shorter if self.vanishes(f)), longest)
        else:
            wanted = self.guide.pop(0) if self.guide else None
            chosen = next((f for f in shorter if _shape(f) == wanted), longest)
        if not self.modular and chosen is not longest:
            self.proved &= not any(self.vanishes(f) for f in factors if f != chosen)
        self.choices.append(_shape(chosen))
        return chosen

    def vanishes(self, p: Poly) -> bool:
        return not self.at_point(p)

    def at_point(self, p: Poly) -> int:
        size = p.context().nvars()
        return int(p(*(self._values + [0] * size)[:size])) % self.prime

    def at_constants(self, p: Poly) -> Poly:
        """``p`` with the point's values for the parameters and the further constants."""
        return p.subs({i: self._values[i] for i in variables(p) if i in self.constants})

    def _suspect(self, p: Poly) -> None:
        if len(p) < 2000 and self.guide is None:
            self._remember(distinct_factors(p))

    def _remember(self, factors: list[Poly]) -> None:
        for f in factors if self.guide is None else ():
            if len(f) > 1 and not self.vanishes(f) and self.lift(f) not in map(self.lift, self._suspects):
                self._suspects.append(f)

    def easiest_state(self, p: Poly) -> int:
        return min(self.states(p), key=lambda i: self._awkwardness(p, i))

    def _awkwardness(self, p: Poly, state: int) -> tuple[int, ...]:
        initial = coefficients(p, state)[-1]
        return degree(p, state), len(self.states(initial)), len(initial), -state

    def derivative(self, p: Poly) -> Steps[Poly]:
        """The numerator of the derivative along the solutions."""
        model = self.model
        moving = {*model.outputs, *model.inputs}
        following = {i: (name, k + 1) for i in variables(p) for name, k in [self.jets[i]] if name in moving}
        for jet in following.values():
            self.variable(jet)
        p = self.lift(p)
        above = sum(
            (p.derivative(i) * self.variable(jet) for i, jet in following.items()),
            p.derivative(model.index[model.time]),
        )
        below = self.context.constant(1)
        for i in self.states(p):
            numerator, denominator = map(self.lift, self._rates[i])
            common = below.gcd(denominator)
            term = yield from product(p.derivative(i), numerator * (below / common))
            above = (yield from product(above, denominator / common)) + term
            below *= denominator / common
        return above


def _shape(p: Poly) -> Shape:
    return len(p), *(int(d) for d in p.degrees() if d)
