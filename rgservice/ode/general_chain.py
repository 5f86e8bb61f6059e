"""The general chain of a model, from the elimination that gives its output equations.

The pivots are a triangular set that gives the states from the outputs. One that is not linear has a simple common root
with the next relation, which is then rational in their coefficients. Putting these roots into the earlier pivots, and
into the equations of the states that are not observed, needs no remainder by an output equation, which is what swells.

Each polynomial found is a member, and its separant is nonzero at a point of a solution. By the implicit function
theorem they are, near the generic solution, an explicit system of the model's order. So the model's ideal is an
isolated component of theirs, and ``change_ranking`` can go on from them. It seldom has anything left to do.
"""

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpz_mpoly, nmod_poly

from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import Polynomial
from rgservice.differential.system import System
from rgservice.errors import LimitError
from rgservice.ode.differential_ideal import explicit_model, observing
from rgservice.ode.elimination import Jet, Relation
from rgservice.ode.model import OdeModel
from rgservice.ode.output_equations import Observer, Projection, generic_solution
from rgservice.polynomial.multivariate import coefficients, degree, renamed, variables
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.polynomial.resultants import product, root_powers
from rgservice.timing.steps import Steps, finish

_SHORT = 60

_TOO_LARGE = (
    "the general chain is too large: its elimination has a polynomial of millions of terms. "
    "Numbers for some parameters or another output would help; `identify` needs no chain"
)


def triangular_system(system: System, observer: Observer | None = None) -> Sequence[Polynomial]:
    """Members that are all but the general chain. There are none unless the ranking eliminates states of a model."""
    model = explicit_model(system)
    observed = model and observing(model, system.ring.ranking)
    if not model or not observed:
        return ()
    try:
        substitution, found = _members(model, observed, observer)
    except (_NeedsGcds, ZeroDivisionError):  # the last is a pole at the random point
        return ()
    except LimitError:  # the change of ranking swells still more, in steps that fill the memory
        raise LimitError(_TOO_LARGE) from None
    ring, jets = system.ring, substitution.elimination.jets
    symbols = {i: Derivative(jets[i][0].rstrip("*"), jets[i][1:]) for p in found for i in variables(p)}
    ring.include(symbols.values())
    places = {i: ring.index[symbol] for i, symbol in symbols.items()}
    return [ring.polynomial(renamed(substitution.elimination.lift(p), ring.context, places)) for p in found]


def _members(
    model: OdeModel, observed: OdeModel, observer: Observer | None, *, planes: bool = True
) -> tuple["_BackSubstitution", list[fmpz_mpoly]]:
    substitution = _BackSubstitution(model, observed, observer)
    substitution.planes = planes
    try:
        return substitution, finish(substitution.members())
    except LimitError:
        if not substitution.zero:
            raise
    return _members(model, observed, observer, planes=False)  # a high power of a state is out of the plane's reach


class _NeedsGcds(Exception):
    """The change of ranking does better: a state is only algebraic over the outputs, or the roots form a tower."""


class _BackSubstitution(Projection):
    def __init__(self, model: OdeModel, observed: OdeModel, observer: Observer | None) -> None:
        solution = generic_solution(replace(model, outputs={**model.outputs, **observed.outputs}))
        lowest_first = replace(observed, outputs=dict(reversed([*observed.outputs.items()])))
        super().__init__(lowest_first, solution, observer=observer)
        self.model = model
        self.powers: dict[int, list[fmpz_mpoly]] = {}
        """For the state x of a pivot that is not linear, polynomials in the ratio 1 : x : x² : …, if there are any."""

    def members(self) -> Steps[list[fmpz_mpoly]]:
        """One for each unknown of the model, or none if that cannot be proved."""
        # The outputs are lowest first, so they are differentiated in the order of the ranking.
        yield from self.run(lambda y: (self.orders[y],))
        if not self.zero:
            yield from self._find_powers()
            if any(degree(p, x) > 1 and x not in self.powers for x, p in self.elimination.pivots):
                raise _NeedsGcds
        found = {self.leader(y): relation.polynomial for y, relation in self.relations.items()}
        for first, leader, p in (yield from self._definitions()):
            found[leader] = yield from self._substituted(p, first)
        return list(found.values()) if self.elimination.proved and self._is_explicit(found) else []

    def reduce(self, y: str) -> Steps[bool]:
        """Once an output equation has given the roots, the next leader is rational in them, and needs no resultant."""
        elimination, relation = self.elimination, self.relations[y]
        finished = [z for z, r in self.relations.items() if z != y and not elimination.states(r.polynomial)]
        if not elimination.is_reduced(relation) and any(self._degree(z) > 1 for z in finished):
            yield from self._find_powers()
            p = yield from self._substituted(self.sources[y], 0)
            if not elimination.states(p) and self._defines(p, self.leader(y)):
                relation.polynomial = p
                return False
        return (yield from super().reduce(y))

    def use_pivot(self, relation: Relation) -> Steps[None]:
        x, pivot = self.elimination.pivots[relation.done]
        if degree(pivot, x) > 1:
            shared = self._in_one_state(pivot, x).gcd(self._in_one_state(relation.polynomial, x))
            if self._is_tower_of_short_roots() or (len(self.relations) == 1 and shared.degree() > 1):
                raise _NeedsGcds
        yield from super().use_pivot(relation)

    def _in_one_state(self, p: fmpz_mpoly, x: int) -> nmod_poly:
        """``p`` with all else at the point."""
        return nmod_poly([self.elimination.at_point(c) for c in coefficients(p, x)], self.elimination.prime)

    def _degree(self, y: str) -> int:
        return degree(self.elimination.lift(self.relations[y].polynomial), self.leader(y))

    def _is_explicit(self, found: dict[int, fmpz_mpoly]) -> bool:
        """Whether they define their leaders one after another, and hold no derivative of a leader."""
        jets, left = self.elimination.jets, {leader: set(variables(p)) for leader, p in found.items()}
        orders = dict(jets[leader] for leader in found)
        if any(order > orders.get(name, order) for used in left.values() for name, order in (jets[i] for i in used)):
            return False
        while lowest := [leader for leader, used in left.items() if used & left.keys() == {leader}]:
            del left[lowest[0]]
        return not left and all(self._defines(p, leader) for leader, p in found.items())

    def _is_tower_of_short_roots(self) -> bool:
        """Resultants by one root after another swell with extraneous factors. For short ones, gcds do better.

        That is so above a root of an output itself, as in y = x², and when a second root is that of a short pivot.
        """
        pivots = self.elimination.pivots
        nonlinear = [k for k, (x, p) in enumerate(pivots) if degree(p, x) > 1]
        if nonlinear and nonlinear[0] < min(len(self.relations), len(self.model.states) - 1):
            return True
        return len(nonlinear) > 1 and len(pivots[nonlinear[1]][1]) < _SHORT

    def _defines(self, p: fmpz_mpoly, leader: int) -> bool:
        return not self.elimination.vanishes(self.elimination.lift(p).derivative(leader))

    def _find_powers(self) -> Steps[None]:
        elimination = self.elimination
        for k, (x, pivot) in enumerate(elimination.pivots):
            while degree(pivot, x) > 1 and x not in self.powers and self.partners[k]:
                partner = elimination.lift(self.partners[k].pop(0))
                powers, divisors = yield from root_powers(elimination.lift(pivot), partner, x)
                if not any(map(elimination.vanishes, (powers[0], *divisors))):
                    self.powers[x] = powers

    def _definitions(self) -> Steps[list[tuple[int, int, fmpz_mpoly]]]:
        """For the unknowns that are not observed: the first pivot to substitute, the leader, and its equation."""
        elimination, model, observed = self.elimination, self.model, self.elimination.model.outputs
        found = []
        for k, (x, p) in enumerate(elimination.pivots):
            if f"{model.states[x]}*" in observed:
                continue
            if degree(p, x) > 1:
                gen = elimination.context.gen(x)
                ratio = (yield from self.zero.in_ratio([gen**0, gen])) if self.zero else self.powers[x][:2]
                one, root = map(elimination.lift, ratio)
                p = one * gen - root
            found.append((k + 1, x, p))
        solved = {model.states[x] for x, _ in elimination.pivots}
        sides: dict[Jet, RationalFunction] = {(z, 1): f for z, f in model.rates.items() if z not in solved}
        sides |= {(y, 0): g for y, g in model.outputs.items() if y not in observed}
        for jet, f in sides.items():
            p = elimination.variable(jet) * elimination.lift(f.denominator) - elimination.lift(f.numerator)
            found.append((0, elimination.jets.index(jet), p))
        return found

    def _substituted(self, p: fmpz_mpoly, first: int) -> Steps[fmpz_mpoly]:
        """A member that is free of the states of the pivots from ``first`` on, where they are rational."""
        elimination = self.elimination
        for x, pivot in elimination.pivots[first:]:
            if degree(p := elimination.lift(p), x) <= 0:
                continue
            if x in self.powers:
                p = yield from self._at_powers(p, elimination.lift(pivot), x)
                p = yield from elimination.vanishing_factor(p)
            elif degree(pivot, x) == 1:
                p = yield from elimination.eliminate(p, pivot, x)
            elif self.zero:
                (p,) = yield from self.zero.in_ratio([p])
        return p

    def _at_powers(self, p: fmpz_mpoly, pivot: fmpz_mpoly, x: int) -> Steps[fmpz_mpoly]:
        """``p`` is linear in the powers of x, so its degree in the newest derivative stays below the pivot's in x."""
        powers, parts = list(map(self.elimination.lift, self.powers[x])), coefficients(p, x)
        *lower, initial = coefficients(pivot, x)
        while len(parts) > len(powers):
            top = parts.pop()
            common, shift = top.gcd(initial), len(parts) - len(lower)
            for j, part in enumerate(parts):
                parts[j] = yield from product(part, initial / common)
                if j >= shift:
                    parts[j] -= yield from product(top / common, lower[j - shift])
        windows = [powers[j : j + len(parts)] for j in range(len(powers) - len(parts) + 1)]
        shortest = min(windows, key=lambda window: sum(len(a) * len(b) for a, b in zip(parts, window)))
        total = p * 0
        for part, power in zip(parts, shortest):
            total += yield from product(part, power)
        return total
