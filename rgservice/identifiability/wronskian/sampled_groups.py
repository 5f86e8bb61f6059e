"""The Wronskian's verdict without the symbolic output equation.

With numbers for the unknown parameters, φ₀ + Σ cᵢ·φᵢ is small. As 1 and the cᵢ are independent, such equations span the
same space as φ₀ and the groups. On a solution the equation itself is one relation in that space, and the groups are
dependent just when there is a second. All is done modulo primes, so the answer is probabilistic.

A change of units keeps the equation. So coefficients in different units are independent, the space is a direct sum
over the units, and the samples need only span its largest part.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import compress, count, islice
from operator import mul
from random import Random
from typing import NamedTuple

import numpy as np

from rgservice.errors import LimitError
from rgservice.identifiability.symmetries.scalings import jet_units
from rgservice.ode.elimination import Jet
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import solve
from rgservice.ode.output_equations import Projection, generic_solution
from rgservice.polynomial.large_rank import MOST_ROWS, SMALL_PRIME, SURPLUS, combined, has_rank, monomial_rows
from rgservice.polynomial.modular import echelon_form, random_prime
from rgservice.polynomial.multivariate import Poly
from rgservice.timing.steps import finish, if_cheap

_WORK_FOR_A_SAMPLE, _WORK_FOR_THE_TURNS = 3.0, 0.5
"""In estimated seconds."""

_MOST_EXPECTED = 100_000
"""A resultant that is expected to have more terms is too slow to be taken dozens of times."""

_NOT_SAMPLED = "the output equation could not be sampled"
_TOO_LARGE = "the output equation is too large, even with numbers for the parameters"

_Equations = tuple[list[Jet], list[Poly]]
_Monomials = list[tuple[int, ...]]
_Samples = Iterator[list[int]]

_Span = list[tuple[list[int], list[list[int]]]]
"""For each part, the numbers of its monomials and the coefficients of a basis."""


class Sampled(NamedTuple):
    """How many groups an output equation has, and whether they are dependent on the general solution."""

    size: int
    dependent: bool


def sampled_groups(model: OdeModel, seed: int = 0) -> list[Sampled]:
    """One for each output. LimitError if the equations are too large even with numbers."""
    symbolic = Projection(model, generic_solution(model, seed))
    with suppress(LimitError):
        finish(if_cheap(symbolic.run(symbolic.cheapness), _WORK_FOR_THE_TURNS if len(model.outputs) > 1 else 0))
    equations = partial(_equations, model, symbolic.turns)
    jets, exact = equations(seed, random_prime(seed), modular=False)
    if max(map(len, exact)) > MOST_ROWS:
        raise LimitError(_TOO_LARGE)
    return [_sampled(model, seed, jets, p, partial(_samples, equations, seed, k, p)) for k, p in enumerate(exact)]


def _sampled(model: OdeModel, seed: int, jets: list[Jet], exact: Poly, samples: Callable[[int], _Samples]) -> Sampled:
    monomials, prime = [tuple(map(int, m[: len(jets)])) for m in exact.monoms()], random_prime(seed)
    parts = _by_units(model, jets, monomials)
    dimensions = _dimensions(_span(samples(prime), parts, prime))
    # Known parameters are constants on a solution, so they can leave fewer monomials than there are groups.
    moving = [name not in model.parameters for name, _ in jets]
    if (size := sum(dimensions) - 1) >= len({tuple(compress(m, moving)) for m in monomials}):
        return Sampled(size, True)
    span = _span(samples(SMALL_PRIME), parts, SMALL_PRIME)
    if _dimensions(span) != dimensions:
        raise LimitError(_NOT_SAMPLED)
    # A small prime has special solutions now and then, so a second one must agree.
    return Sampled(size, all(_has_a_second_relation(model, seed - run, jets, monomials, span) for run in (1, 2)))


def _equations(model: OdeModel, turns: list[str], seed: int, prime: int, *, modular: bool) -> _Equations:
    """The names of the variables and the output equations, for random values of the unknown parameters."""
    draw = Random(f"sample/{seed}")
    values = {p: draw.randrange(2, prime if modular else 2**24) for p in model.parameters if p not in model.known}
    solution = generic_solution(model, seed, prime, values)
    projection = Projection(model, solution, modular=modular, observer=None if modular else _refuse_a_long_one)
    projection.planes = False  # the exact sample shows what the others will cost
    projection.specialize(values)
    elimination = projection.elimination

    def priority(y: str) -> tuple[int, ...]:
        """The equations depend on which output is differentiated when, so the symbolic elimination must lead."""
        if len(projection.turns) < len(turns):
            return (y != turns[len(projection.turns)],)
        if sum(bool(elimination.states(relation.polynomial)) for relation in projection.relations.values()) > 1:
            raise LimitError(_NOT_SAMPLED)
        return ()

    finish(if_cheap(projection.run(priority), _WORK_FOR_A_SAMPLE))
    return elimination.jets, [elimination.lift(relation.polynomial) for relation in projection.relations.values()]


def _refuse_a_long_one(model: OdeModel, state: str, terms: float) -> None:
    if terms > _MOST_EXPECTED:
        raise LimitError(_TOO_LARGE)


def _samples(equations: Callable[..., _Equations], seed: int, output: int, exact: Poly, prime: int) -> _Samples:
    """The coefficients of one output's equation. Its monomials show if the values were special, or a factor stayed."""
    monomials, failures = exact.monoms(), 0
    for other in count(seed + 1):
        with suppress(ZeroDivisionError):
            p = equations(other, prime, modular=True)[1][output]
            if p.monoms() == monomials:
                yield p.coeffs()
                continue
        if (failures := failures + 1) > 3 + (other - seed) // 8:
            raise LimitError(_NOT_SAMPLED)


def _by_units(model: OdeModel, jets: Sequence[Jet], monomials: _Monomials) -> list[list[int]]:
    """The numbers of the monomials, by their weights under the changes of units."""
    weights = jet_units(model, jets)
    parts: dict[tuple[int, ...], list[int]] = {}
    for j, m in enumerate(monomials):
        parts.setdefault(tuple(sum(map(mul, row, m)) for row in weights), []).append(j)
    return list(parts.values())


def _span(samples: _Samples, parts: list[list[int]], prime: int) -> _Span:
    """Random samples are independent on a part until they span all of it."""
    rows: list[list[int]] = []
    span: _Span = []
    while parts:
        rows += islice(samples, 4 + len(rows) // 8)
        bases = [(part, list(echelon_form([[row[j] for j in part] for row in rows], prime).values())) for part in parts]
        parts = [part for part, basis in bases if len(part) > len(basis) > len(rows) - 2]
        span += [(part, basis) for part, basis in bases if part not in parts]
    return sorted(span)


def _dimensions(span: _Span) -> list[int]:
    return [len(basis) for _, basis in span]


def _has_a_second_relation(model: OdeModel, seed: int, jets: list[Jet], monomials: _Monomials, span: _Span) -> bool:
    """On a solution modulo the small prime. False is certain."""
    size = sum(_dimensions(span))
    width, time = size + SURPLUS, {model.time: Random(f"time/{seed}").getrandbits(60)}
    try:
        solution = solve(model, width + len(model.states) + 1, seed=seed, prime=SMALL_PRIME, point=time)
    except ZeroDivisionError:
        raise LimitError(_NOT_SAMPLED) from None
    rows = finish(monomial_rows(monomials, [solution.derivative(*jet) for jet in jets], width))
    groups = np.vstack([combined(basis, rows[part]) for part, basis in span])
    del rows
    return not finish(has_rank(groups, size - 1))
