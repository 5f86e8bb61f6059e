"""The output equations of an ODE model: the projections of its prime ideal onto the outputs."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from random import Random
from typing import TYPE_CHECKING

from flint import fmpz_mpoly

from rgservice.errors import LimitError
from rgservice.ode.elimination import Elimination, Jet, Relation
from rgservice.ode.last_states import common_zero, jet_weights, terms_in_a_plane
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import Solution, solve
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import collected, context, degree, primitive
from rgservice.polynomial.resultants import expected_terms, resultant_factors
from rgservice.timing.steps import Steps, finish, if_cheap

if TYPE_CHECKING:
    from rgservice.polynomial.plane.common_zero import CommonZero

Observer = Callable[[OdeModel, str, float], object]
"""Hears which state of a model is eliminated next, and about how many terms that will leave, or 0 if that is easy."""


@dataclass(frozen=True)
class OutputEquations:
    """``variables`` names the context's variables; the states are among them but do not occur.

    The derivatives of the outputs below ``orders`` are algebraically independent, and each of ``equations`` is the
    minimal polynomial over them of one output's next derivative, its leader. When several leaders have a degree above
    1, the equations may have more than one component; ``extra`` then picks the model's.
    """

    variables: tuple[Jet, ...]
    parameters: Collection[str]
    equations: dict[str, fmpz_mpoly]
    orders: dict[str, int]
    extra: list[fmpz_mpoly]

    def coefficients(self, p: fmpz_mpoly) -> dict[tuple[int, ...], fmpz_mpoly]:
        """``p`` as {exponents of a monomial without parameters: its coefficient}."""
        return collected(p, [i for i, (name, _) in enumerate(self.variables) if name not in self.parameters])


def output_equations(
    model: OdeModel, *, seed: int = 0, seconds: float | None = None, work: float = inf, observer: Observer | None = None
) -> OutputEquations:
    """LimitError if they do not fit in the time or in memory, or if their estimated seconds exceed ``work``."""
    return finish(if_cheap(_output_equations(model, seed, observer), work), seconds)


def generic_solution(
    model: OdeModel, seed: int = 0, prime: int | None = None, values: Mapping[str, int] | None = None
) -> Solution:
    """One at a random time, with all the jets that an elimination meets."""
    prime = prime or random_prime(seed)
    point = {model.time: Random(seed).randrange(prime), **(values or {})}
    return solve(model, len(model.states) + 2, seed=seed, prime=prime, point=point)


class Projection:
    """The elimination, run until each output's relation is free of states.

    ``sources`` has these relations before any state was removed, and ``partners`` what each pivot was used on.
    ``turns`` names the outputs in the order in which they were differentiated. Without ``planes``, the states go only
    one at a time.
    """

    def __init__(
        self, model: OdeModel, solution: Solution, *, modular: bool = False, observer: Observer | None = None
    ) -> None:
        self.elimination = Elimination(model, lambda jet: solution.jet(*jet), solution.prime, modular=modular)
        self.observer, self.planes = observer, not modular
        self.relations = dict(zip(model.outputs, self.elimination.pending))
        self.orders = dict.fromkeys(model.outputs, 0)
        self.turns: list[str] = []
        self.sources: dict[str, fmpz_mpoly] = {}
        self.partners: defaultdict[int, list[fmpz_mpoly]] = defaultdict(list)
        self.zero: CommonZero | None = None

    def specialize(self, values: Mapping[str, int]) -> None:
        """Give some parameters the values that they have on the solution."""
        elimination = self.elimination
        elimination.specialize({elimination.model.index[p]: elimination.context.constant(c) for p, c in values.items()})

    def leader(self, y: str) -> int:
        return self.elimination.jets.index((y, self.orders[y]))

    def run(self, priority: Callable[[str], tuple[int, ...]]) -> Steps[None]:
        """The output of least priority is differentiated first."""
        elimination, relations = self.elimination, self.relations
        self.sources = {y: relation.polynomial for y, relation in relations.items()}
        while unfinished := [y for y, r in relations.items() if elimination.states(r.polynomial)]:
            self.turns.append(y := min(unfinished, key=priority))
            pivot = relations[y].polynomial
            in_a_plane = terms_in_a_plane(elimination, pivot) if self.planes and len(relations) == 1 else 0
            self._announce(pivot, in_a_plane)
            yield from elimination.promote(relations[y])
            self.orders[y] += 1
            self.sources[y] = relations[y].polynomial
            if in_a_plane and (yield from self._eliminate_at_once(y, pivot)):
                continue
            others = [other for other in relations if other != y]
            for other in others:
                yield from self.reduce(other)
            if (yield from self.reduce(y)):
                yield from self._remove_leaders(y, others)

    def reduce(self, y: str) -> Steps[bool]:
        """Remove the pivots' states from its relation. True, since resultants give a projection."""
        relation = self.relations[y]
        while not self.elimination.is_reduced(relation):
            yield from self.use_pivot(relation)
        return True

    def use_pivot(self, relation: Relation) -> Steps[None]:
        self.partners[relation.done].append(relation.polynomial)
        yield from self.elimination.reduce(relation)

    def _eliminate_at_once(self, y: str, pivot: fmpz_mpoly) -> Steps[bool]:
        """Whether the last two states went together, and left their ``zero``."""
        with suppress(LimitError):
            for r in self.partners[len(self.elimination.pivots) - 2][:1]:
                if zero := (yield from common_zero(self.elimination, r, self.leader(y))):
                    yield from self.use_zero(y, zero)
                    self.zero = zero
                    return True
        self._announce(pivot)
        return False

    def use_zero(self, y: str, zero: "CommonZero") -> Steps[None]:
        weights = jet_weights([self.elimination.jets[i] for i in zero.variables], self.elimination.model)
        self.relations[y].polynomial = yield from zero.minimal_polynomial(weights)

    def _remove_leaders(self, y: str, others: list[str]) -> Steps[None]:
        elimination, p = self.elimination, self.relations[y].polynomial
        for other in others:
            if degree(p := elimination.lift(p), self.leader(other)) > 0:
                p = yield from elimination.eliminate(p, self.relations[other].polynomial, self.leader(other))
        if elimination.lift(p) == elimination.lift(self.sources[y]):  # else it is irreducible already
            p = yield from elimination.vanishing_factor(p)
        self.relations[y].polynomial = p

    def _announce(self, pivot: fmpz_mpoly, terms: float = 0) -> None:
        if self.observer:
            model, x = self.elimination.model, self.elimination.easiest_state(pivot)
            self.observer(model, model.states[x], terms or (expected_terms(pivot, x) if degree(pivot, x) > 1 else 0))

    def cheapness(self, y: str) -> tuple[int, ...]:
        p = self.relations[y].polynomial
        return min(degree(p, i) for i in self.elimination.states(p)), self.orders[y], len(p)


def _output_equations(model: OdeModel, seed: int, observer: Observer | None) -> Steps[OutputEquations]:
    projection = Projection(model, generic_solution(model, seed), observer=observer)
    yield from projection.run(projection.cheapness)
    elimination, relations, orders = projection.elimination, projection.relations, projection.orders
    leaders = {projection.leader(y): relations[y].polynomial for y in relations}
    extra = yield from _extra_relations(elimination, leaders, seed)
    ring = context(len(elimination.jets))
    return OutputEquations(
        tuple(elimination.jets),
        frozenset(model.parameters),
        {y: primitive(r.polynomial.project_to_context(ring)) for y, r in relations.items()},
        orders,
        [primitive(p.project_to_context(ring)) for p in extra],
    )


def _extra_relations(elimination: Elimination, equations: dict[int, fmpz_mpoly], seed: int) -> Steps[list[fmpz_mpoly]]:
    """The minimal polynomials of random combinations of the leaders, where their degree is less than the product."""
    nonlinear = [(leader, elimination.lift(p)) for leader, p in equations.items() if degree(p, leader) > 1]
    if len(nonlinear) < 2:
        return []
    gens, draw, extra = elimination.context.gens(), Random(seed), []
    (first, minimal), combination = nonlinear[0], gens[0] * 0

    def shifted(p: fmpz_mpoly, by: fmpz_mpoly) -> fmpz_mpoly:
        return p.compose(*(x + by if i == first else x for i, x in enumerate(gens)))

    # The variable ``first`` stands for the primitive element: itself plus ``combination``.
    for leader, p in nonlinear[1:]:
        term = draw.randrange(2, 2**20) * gens[leader]
        combination += term
        pieces = yield from resultant_factors(shifted(minimal, -term), p, leader)
        candidates = [f for piece in pieces for f in distinct_factors(piece)]
        full_degree = degree(minimal, first) * degree(p, leader)
        minimal = next(f for f in candidates if elimination.vanishes(shifted(f, combination)))
        if degree(minimal, first) < full_degree:
            extra.append(shifted(minimal, combination))
    return extra
