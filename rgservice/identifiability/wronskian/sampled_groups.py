"""The Wronskian's verdict without the symbolic output equation.

With numbers for the unknown parameters, φ₀ + Σ cᵢ·φᵢ is small. As 1 and the cᵢ are independent, such equations span the
same space as φ₀ and the groups. On a solution the equation itself is one relation in that space, and the groups are
dependent just when there is a second. All is done modulo a prime, so the answer is probabilistic.
"""

from collections.abc import Iterator
from itertools import count, islice
from random import Random
from typing import NamedTuple

from flint import nmod_mat

from rgservice.errors import LimitError
from rgservice.ode.elimination import Jet
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import monomial_series, solve
from rgservice.ode.output_equations import Projection, generic_solution
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import Poly
from rgservice.timing.steps import finish

_MOST_TERMS = 7000
"""There can be as many samples as terms, in a dense matrix."""

_SECONDS_FOR_A_SAMPLE = 2.0


class Sampled(NamedTuple):
    """How many groups an output equation has, and whether they are dependent on the general solution."""

    size: int
    dependent: bool


def sampled_groups(model: OdeModel, seed: int = 0) -> list[Sampled]:
    """One for each output. LimitError if the equations are too large even with numbers."""
    prime = random_prime(seed)
    jets, exact = _equations(model, seed, prime, modular=False)
    if max(map(len, exact)) > _MOST_TERMS:
        raise LimitError("the output equation is too large, even with numbers for the parameters")
    found = []
    for k, p in enumerate(exact):
        span = _span(_samples(model, seed, prime, k, p), prime)
        found.append(Sampled(span.nrows() - 1, _rank_on_a_solution(model, seed, jets, p, span) < span.nrows() - 1))
    return found


def _equations(model: OdeModel, seed: int, prime: int, *, modular: bool) -> tuple[list[Jet], list[Poly]]:
    """The names of the variables and the output equations, for random values of the unknown parameters."""
    draw = Random(f"sample/{seed}")
    values = {p: draw.randrange(2, prime if modular else 2**24) for p in model.parameters if p not in model.known}
    projection = Projection(model, generic_solution(model, seed, prime, values), modular=modular)
    elimination = projection.elimination
    elimination.specialize({model.index[p]: elimination.context.constant(value) for p, value in values.items()})
    finish(projection.run(projection.cheapness), _SECONDS_FOR_A_SAMPLE)
    return elimination.jets, [elimination.lift(relation.polynomial) for relation in projection.relations.values()]


def _samples(model: OdeModel, seed: int, prime: int, output: int, exact: Poly) -> Iterator[list[int]]:
    """The coefficients of one output's equation. Its shape shows if factoring modulo a prime fell short."""
    for other in count(seed + 1):
        p = _equations(model, other, prime, modular=True)[1][output]
        if len(p) != len(exact) or p.degrees() != exact.degrees():
            raise LimitError("the output equation is too large to write, and could not be sampled")
        yield p.coeffs()


def _span(samples: Iterator[list[int]], prime: int) -> nmod_mat:
    """A basis. Random samples are independent until they span all."""
    rows: list[list[int]] = []
    while True:
        rows += islice(samples, 8 + len(rows) // 4)
        if (rank := nmod_mat(rows, prime).rank()) < len(rows):
            return nmod_mat(rows[:rank], prime)


def _rank_on_a_solution(model: OdeModel, seed: int, jets: list[Jet], exact: Poly, span: nmod_mat) -> int:
    prime, precision = int(span.modulus()), span.nrows()
    time = {model.time: Random(f"time/{seed}").getrandbits(60)}
    solution = solve(model, precision + len(model.states) + 1, seed=seed - 1, prime=prime, point=time)
    monomials = [monomial[: len(jets)] for monomial in exact.monoms()]
    series = monomial_series(monomials, [solution.derivative(*jet) for jet in jets], precision)
    taylor = nmod_mat([[*s.coeffs(), *[0] * (precision - s.length())] for s in series], prime)
    return int((span * taylor).rank())
