"""Equations in the constants from a relation that is too large to compute with symbolic constants.

With numbers for the constants, the same elimination is thousands of times smaller, and gives the relation's
coefficients up to a common factor. We need few of them: some ratios of low degree, which are found on a line through
the space of constants and then interpolated. Each interpolant is checked at two points that it was not fitted to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from random import Random

from flint import nmod

from rgservice.identifiability.fibre.ideal import FibreIdeal, complexity
from rgservice.identifiability.fibre.relations import Relations
from rgservice.ode.elimination import Shape
from rgservice.polynomial.multivariate import Poly
from rgservice.polynomial.ratio_interpolation import Sample, line_polynomials, simple_ratios
from rgservice.timing.steps import Race, Steps

_MOST_SAMPLES = 700
_MOST_DEGREE = 150


@dataclass(frozen=True)
class _Move:
    """One step of one of the pending relations, and the factors that it kept."""

    relation: int
    choices: tuple[Shape, ...]
    makes_pivot: bool


def sample_relations(symbolic: Relations, known: FibreIdeal, race: Race, share: float = 4) -> Steps[bool]:
    """Finish the elimination at the random point, and enter a task for each relation that it reaches, if any."""
    symbolic.specialize(known.images)
    free, pilot = known.free, symbolic.copy()
    pilot.specialize({i: known.ring.constant(known.point[i]) for i in free})
    relations, moves, reached = list(pilot.pending), [], False
    outputs = sum(relation.output is not None for relation in relations)
    while pilot.pending and known.free == free:
        relation = min(pilot.pending, key=pilot.effort)
        pilot.choices, pivots, number = [], len(pilot.pivots), relations.index(relation)
        found = yield from pilot.advance(relation)
        moves.append(_Move(number, tuple(pilot.choices), len(pilot.pivots) > pivots))
        if found is not None and len(found) > 1:
            sampler = _Sampler(symbolic, pilot, _needed(moves), free, found)
            race.enter(partial(_interpolate, sampler, known), share / min(4, outputs))
            reached = True
        yield 0
    return reached


def _needed(moves: Sequence[_Move]) -> list[_Move]:
    """The moves of the last relation, and those of the others up to their last pivot."""
    last = {move.relation: k for k, move in enumerate(moves) if move.makes_pivot or move is moves[-1]}
    return [move for k, move in enumerate(moves) if k <= last.get(move.relation, -1)]


class _Sampler:
    """The coefficients of one relation at any generic values of the ``free`` constants."""

    def __init__(self, symbolic: Relations, pilot: Relations, moves: list[_Move], free: list[int], found: Poly):
        self.symbolic, self.moves, self.free = symbolic.copy(), moves, free
        self.symbolic.share_jets(pilot)
        self.relation = self.symbolic.lift(found)

    def __call__(self, point: Sequence[int]) -> Steps[Sample | None]:
        """None if the point turns out to be special."""
        run = self.symbolic.copy()
        run.specialize({i: run.context.constant(value) for i, value in zip(self.free, point)})
        relations, found = list(run.pending), None
        for move in self.moves:
            if relations[move.relation] not in run.pending:
                return None
            run.guide = list(move.choices)
            found = yield from run.advance(relations[move.relation])
        yield 0
        if found is None or len(found) != len(self.relation):
            return None
        return Sample(tuple(point), found.coeffs())


def _interpolate(sampler: _Sampler, known: FibreIdeal) -> Steps[None]:
    prime, draw, free = known.prime, Random(known.prime), sampler.free
    origin = Sample(tuple(known.point[i] for i in free), sampler.relation.coeffs())

    def anywhere() -> list[int]:
        return [draw.randrange(prime) for _ in free]

    def is_useful() -> bool:
        return known.free == free

    yield 0.6  # the symbolic elimination may be nearly there
    axes = []
    for k, value in enumerate(anywhere()):
        if (
            not is_useful()
            or (sample := (yield from sampler([*origin.point[:k], value, *origin.point[k + 1 :]]))) is None
        ):
            return
        axes.append(sample)
    line, direction = [origin], anywhere()
    while (polynomials := line_polynomials(line, prime)) is None:
        point = [(a + len(line) * v) % prime for a, v in zip(origin.point, direction)]
        if len(line) > _MOST_DEGREE or not is_useful() or (sample := (yield from sampler(point))) is None:
            return
        line.append(sample)

    monomials = [tuple(map(int, m)) for m in sampler.relation.monoms()]
    order = sorted(range(len(monomials)), key=lambda j: polynomials[j].degree())
    columns = [{monomials[j]: nmod(origin.values[j], prime)} for j in order]
    kernel = yield from sampler.symbolic.kernel(columns)
    waiting = yield from simple_ratios(polynomials, _comparable(order, kernel, prime), origin, direction, axes, prime)

    scattered: list[Sample] = []
    variables = [known.ring.gen(i) for i in free]
    # Once something is decided, a new and smaller elimination does better than many more samples of this one.
    while waiting and known.free and waiting[0].samples < (_MOST_SAMPLES if is_useful() else len(scattered) + 15):
        while len(scattered) < waiting[0].samples:
            if (sample := (yield from sampler(anywhere()))) is None:
                return
            scattered.append(sample)
        due, waiting = (
            [r for r in waiting if r.samples <= len(scattered)],
            [r for r in waiting if r.samples > len(scattered)],
        )
        found = []
        for ratio in due[:60]:
            yield 0
            if fraction := ratio.interpolate([*line, *axes, *scattered[2:]], scattered[:2], variables):
                above, below = fraction
                found.append((above * below(*known.point) - below * above(*known.point), below))
        found = sorted(found, key=lambda pair: complexity(pair[0]))[:30]
        known.learn([p for p, _ in found], [q for _, q in found])
        yield 0.05


def _comparable(order: Sequence[int], kernel: Sequence[Sequence[int]], prime: int) -> list[list[int]]:
    """Classes of coefficients whose ratios are the same on the whole kernel, and so on the fibre."""
    classes: dict[tuple[int, ...], list[int]] = {}
    for j, entries in zip(order, kernel):
        inverse = pow(next(filter(None, entries)), -1, prime)
        classes.setdefault(tuple(e * inverse % prime for e in entries), []).append(j)
    return [members for members in classes.values() if len(members) > 1]
