"""Whether a Wronskian belongs to the ideal of a model or of a chain, with one derivation.

On a prime component, the Wronskian vanishes just when the family is linearly dependent over the constants (Kolchin,
chapter II, theorem 1). At the start of a series solution it is, up to factorials, the determinant of the family's
Taylor coefficients. So a regular matrix of numbers proves non-membership, and a singular one shows where to look.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from itertools import count
from math import perm
from random import Random

from flint import nmod, nmod_mat, nmod_poly

from rgservice.differential.chains.modular_points import Point
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.ritt_reduction import ritt_reduce
from rgservice.errors import LimitError
from rgservice.identifiability.wronskian.determinant import Family, determinant, product
from rgservice.ode.differential_ideal import model_chain
from rgservice.ode.first_integrals import linear_relations
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import Solution, Substitution, solve
from rgservice.polynomial.modular import sparse_terms, specialized
from rgservice.polynomial.multivariate import collected
from rgservice.polynomial.rational_functions import RationalFunction, common_denominator

_PROOF_WORK = 10**7
"""Products of terms that we spend on a determinant that nobody asked to see."""


class Outcome(Enum):
    NONZERO = auto()
    ZERO = auto()
    ZERO_AT_RANDOM = auto()
    """Zero on a random solution, and too large for a proof."""


def on_model(model: OdeModel, family: Family, seed: int = 0) -> Outcome:
    dependent = dependent_on_model(model, family, seed)
    if not dependent:
        return Outcome.NONZERO
    chain = model_chain(model)
    # A relation that changes with the start rests on a first integral, and has no coefficients in the parameters.
    same_for_all = bool(dependent_on_model(model, dependent, seed, starts=2))
    proved = _vanishes(chain, [chain.ring.adopt(p) for p in dependent], over_parameters=same_for_all)
    if proved is None:
        return Outcome.ZERO_AT_RANDOM
    return Outcome.ZERO if proved else on_model(model, family, seed + 1)  # the solution was a special one


def on_chain(chain: RegularChain, *families: Family) -> Outcome:
    """For the product of the families' Wronskians. ``NONZERO`` means nonzero on some component."""
    point = chain.point
    if point is not None:
        series = _chain_solution(chain, point, max(map(_precision, families), default=0))
        dependent = next(filter(None, (_dependent(family, series) for family in families if family)), None)
        if not dependent:
            return Outcome.NONZERO
        proved = _vanishes(chain, dependent)
        if proved or (proved is None and chain.is_prime):
            return Outcome.ZERO if proved else Outcome.ZERO_AT_RANDOM
    wronskians = product(chain.ring, families, _PROOF_WORK)
    if wronskians is None:
        raise LimitError("the Wronskian is too large to decide on a chain that may have several components")
    return Outcome.ZERO if chain.contains(wronskians) else Outcome.NONZERO


def dependent_on_model(model: OdeModel, family: Family, seed: int = 0, starts: int = 1) -> list[Polynomial]:
    """A least part of the family that is dependent on a random solution. There is none if the Wronskian is not zero.

    With more ``starts``, one relation must hold on so many solutions with the same parameters.
    """
    if not family:
        return []
    point = {model.time: Random(f"time/{seed}").getrandbits(60)}
    first = solve(model, _precision(family), seed=seed, point=point)
    point |= {p: first.point[p] for p in model.parameters}
    others = [solve(model, first.precision, seed=seed + k, prime=first.prime, point=point) for k in range(1, starts)]
    return _dependent(family, *(partial(_on_solution, solution) for solution in (first, *others)))


def _on_solution(solution: Solution, symbol: Derivative) -> nmod_poly:
    return solution.derivative(symbol.name, symbol.order)


def _precision(family: Family) -> int:
    return len(family) + max((symbol.order for p in family for symbol in p.symbols), default=0)


def _dependent(family: Family, *solutions: Callable[[Derivative], nmod_poly]) -> list[Polynomial]:
    ring, size = family[0].ring, len(family)
    used = {symbol for p in family for symbol in p.symbols}
    columns: list[list[nmod]] = [[] for _ in family]
    for series in solutions:
        time = series(ring.ranking.symbol(ring.ranking.derivations[0]))
        values = Substitution([series(symbol) if symbol in used else time for symbol in ring.symbols], size)
        for column, p in zip(columns, family):
            column += (terms := values(sparse_terms(p.raw)).coeffs()) + [nmod(0, values.prime)] * (size - len(terms))
    echelon, rank = nmod_mat(columns, values.prime).transpose().rref()
    if rank == size:
        return []
    last = next(j for j in count() if not echelon[j, j])
    return [family[j] for j in range(last + 1) if j == last or echelon[j, last]]


def _chain_solution(chain: RegularChain, point: Point, precision: int) -> Callable[[Derivative], nmod_poly]:
    """The series through a point. Term k of an element is linear in term k of its leader, by the separant."""
    ring, prime, draw = chain.ring, point.prime, Random(0)
    orders = {a.leader.name: a.leader.order for a in chain.elements if a.leader}
    length = precision + max((symbol.order for a in chain.elements for symbol in a.symbols), default=0)
    series: dict[str, nmod_poly] = {}
    for name in (*ring.ranking.unknowns, *ring.ranking.derivations, *ring.ranking.parameters):
        top = max((s.order for a in chain.elements for s in a.symbols if s.name == name), default=0)
        jets = [point.evaluate(ring.variable(Derivative(name, (k,)))) for k in range(top + 1)]
        start = [jet * pow(perm(k), -1, prime) for k, jet in enumerate(jets)]
        free = name not in orders and ring.ranking.depends(name, 0)
        rest = [draw.randrange(prime) for _ in range(length)] if free else [int(name in ring.ranking.derivations)]
        series[name] = nmod_poly(start + rest, prime)

    def derivative(symbol: Derivative) -> nmod_poly:
        result = series[symbol.name]
        for _ in range(symbol.order):
            result = result.derivative()
        return result

    steps = [(a.leader, pow(point.evaluate(a.separant), -1, prime), a) for a in chain.elements if a.leader]
    constants = {ring.index[ring.ranking.symbol(p)]: int(series[p][0]) for p in ring.ranking.parameters}
    terms = {a: specialized(sparse_terms(a.raw), constants, prime) for a in chain.elements}
    for k in range(1, precision):
        for (name, (order,)), inverse, a in steps:
            residual = Substitution([derivative(symbol) for symbol in ring.symbols], k + 1)(terms[a])[k]
            series[name][order + k] = -residual * inverse / perm(order + k, order)
    return derivative


def _vanishes(chain: RegularChain, family: Family, *, over_parameters: bool = True) -> bool | None:
    """Whether the Wronskian is a member, exactly; None if that is too much work."""
    if family and over_parameters and _dependent_over_parameters(chain, family):
        return True
    wronskian = determinant(chain.ring, family, _PROOF_WORK)
    return None if wronskian is None else chain.contains(wronskian)


def _dependent_over_parameters(chain: RegularChain, family: Family) -> bool:
    """The usual reason for a zero Wronskian, which needs no derivative. The other one is a first integral."""
    # Known parameters stay in the groups, which can then be dependent as they stand.
    if _have_a_relation(chain.ring, [RationalFunction.of(p.raw) for p in family]):
        return True
    reductions = [ritt_reduce(p, chain.elements) for p in family]
    forms = [RationalFunction.of(reduction.remainder.raw, reduction.multiplier.raw) for reduction in reductions]
    return _have_a_relation(chain.ring, forms)


def _have_a_relation(ring: DifferentialRing, forms: list[RationalFunction]) -> bool:
    """Whether they are linearly dependent over the rational functions of the parameters."""
    one, common = ring.context.constant(1), common_denominator(forms)
    moving = range(len(ring.symbols) - len(ring.ranking.parameters))
    columns: dict[tuple[int, ...], int] = {}
    rows = [
        {columns.setdefault(monomial, len(columns)): RationalFunction.of(c) for monomial, c in terms.items()}
        for terms in (collected(f.numerator * (common / f.denominator), moving) for f in forms)
    ]
    return bool(linear_relations(rows, RationalFunction.of(one)))
