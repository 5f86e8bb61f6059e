"""The output equations of an ODE model: the projections of its prime ideal onto the outputs."""

from collections.abc import Collection
from dataclasses import dataclass
from random import Random

from flint import fmpz_mpoly

from rgservice.ode.elimination import Elimination, Jet, Relation
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import collected, context, degree, primitive
from rgservice.polynomial.resultants import resultant_factors
from rgservice.timing.steps import Steps, finish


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


def output_equations(model: OdeModel, *, seed: int = 0, seconds: float | None = None) -> OutputEquations:
    """LimitError if they do not fit in the time or in memory."""
    return finish(_output_equations(model, seed), seconds)


def _output_equations(model: OdeModel, seed: int) -> Steps[OutputEquations]:
    prime = random_prime(seed)
    point = {model.time: Random(seed).randrange(prime)}
    solution = solve(model, len(model.states) + 2, seed=seed, prime=prime, point=point)
    elimination = Elimination(model, lambda jet: solution.jet(*jet), prime, modular=False)
    relations = dict(zip(model.outputs, elimination.pending))
    orders = dict.fromkeys(model.outputs, 0)
    while unfinished := [y for y, r in relations.items() if elimination.states(r.polynomial)]:
        y = min(
            unfinished,
            key=lambda y: (_least_degree(elimination, relations[y]), orders[y], len(relations[y].polynomial)),
        )
        yield from elimination.promote(relations[y])
        orders[y] += 1
        for relation in sorted(relations.values(), key=lambda r: r is relations[y]):
            while not elimination.is_reduced(relation):
                yield from elimination.reduce(relation)
        for other in [other for other in relations if other != y]:
            leader = elimination.jets.index((other, orders[other]))
            if degree(p := elimination.lift(relations[y].polynomial), leader) > 0:
                relations[y].polynomial = yield from elimination.eliminate(p, relations[other].polynomial, leader)
        relations[y].polynomial = yield from elimination.vanishing_factor(relations[y].polynomial)
    leaders = {elimination.jets.index((y, orders[y])): relations[y].polynomial for y in relations}
    extra = yield from _extra_relations(elimination, leaders, seed)
    ring = context(len(elimination.jets))
    return OutputEquations(
        tuple(elimination.jets),
        frozenset(model.parameters),
        {y: primitive(r.polynomial.project_to_context(ring)) for y, r in relations.items()},
        orders,
        [primitive(p.project_to_context(ring)) for p in extra],
    )


def _least_degree(elimination: Elimination, relation: Relation) -> int:
    return min(degree(relation.polynomial, i) for i in elimination.states(relation.polynomial))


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
