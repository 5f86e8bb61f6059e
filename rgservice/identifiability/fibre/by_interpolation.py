"""Equations in the constants from a relation that is too large to compute with symbolic constants.

With numbers for the constants, the same elimination is thousands of times smaller, and gives the relation's
coefficients up to a common factor. We need few of them: some simple ratios, which a few dozen such samples
give. Each is checked at a random point that it was not fitted to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from operator import mul, sub
from random import Random
from typing import NamedTuple

from flint import nmod, nmod_mpoly_ctx

from rgservice.identifiability.fibre.coefficients import direction, learn_from_ratios
from rgservice.identifiability.fibre.ideal import FibreIdeal
from rgservice.identifiability.fibre.relations import Relations
from rgservice.ode.elimination import Relation, Shape
from rgservice.polynomial.modular import modular_context
from rgservice.polynomial.multivariate import Poly
from rgservice.polynomial.ratio_interpolation import Ratio, Sample, line_polynomials, simple_ratios
from rgservice.polynomial.sparse_interpolation import Divisor, Laurent, SparseRatios
from rgservice.timing.steps import Race, Steps

_FEW_SAMPLES, _MOST_SAMPLES = 15, 700
_MOST_DEGREE = 150


@dataclass(frozen=True)
class _Move:
    """One step of one of the pending relations, and the factors that it kept."""

    relation: int
    choices: tuple[Shape, ...]
    makes_pivot: bool


def sample_relations(elimination: Relations, known: FibreIdeal, race: Race, share: float) -> Steps[bool]:
    """Do the same at the random point, and enter a task for each relation that it reaches. True if there is one."""
    symbolic, originals = type(elimination)(known.outputs), elimination.relations
    symbolic.specialize(known.images)
    pilot = symbolic.copy()
    pilot.specialize({i: known.ring.constant(known.point[i]) for i in known.free})
    relations, moves, reached = list(pilot.pending), [], False

    def interpolate(sampler: _Sampler, original: Relation) -> Steps[None]:
        for estimate in _interpolate(sampler, known):
            yield estimate if original in elimination.pending and known.free else inf

    while pilot.pending and elimination.pending and known.free:
        relation = min(pilot.pending, key=pilot.effort)
        pilot.choices, pivots, number = [], len(pilot.pivots), relations.index(relation)
        found = yield from pilot.advance(relation)
        moves.append(_Move(number, tuple(pilot.choices), len(pilot.pivots) > pivots))
        if found is not None and len(found) > 1:
            task = partial(interpolate, _Sampler(symbolic, pilot, _needed(moves), found), originals[number])
            race.enter(task, share, lambda: len(known.images), interrupt=False)
            reached = True
        yield 0
    return reached


def _needed(moves: Sequence[_Move]) -> list[_Move]:
    """The moves of the last relation, and those of the others up to their last pivot."""
    last = {move.relation: k for k, move in enumerate(moves) if move.makes_pivot or move is moves[-1]}
    return [move for k, move in enumerate(moves) if k <= last.get(move.relation, -1)]


class _Sampler:
    """The coefficients of one relation at any generic values of the ``free`` constants."""

    def __init__(self, symbolic: Relations, pilot: Relations, moves: list[_Move], found: Poly) -> None:
        self.symbolic, self.moves = symbolic.copy(), moves
        self.free: list[int] = []
        self.kinds: list[tuple[int, ...]] = []
        """For each coefficient, its direction in the kernel."""
        self.symbolic.share_jets(pilot)
        terms = [(tuple(map(int, m)), c) for m, c in self.symbolic.lift(found).terms()]
        self.order = _outermost_first([m for m, _ in terms])
        self.terms = [terms[j] for j in self.order]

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
        if found is None or len(found) != len(self.terms):
            return None
        values = found.coeffs()
        return Sample(tuple(point), [int(values[j]) for j in self.order])


def _outermost_first(monomials: Sequence[tuple[int, ...]]) -> list[int]:
    """The simplest coefficients are near the vertices of the Newton polytope, so these come first."""
    used, draw = [column for column in zip(*monomials) if any(column)], Random(0)
    points, places = list(zip(*used)), []
    for _ in range(min(24, 1 + 50_000 // len(points))):
        weights = [draw.gauss() for _ in used]
        heights = [sum(map(mul, weights, point)) for point in points]
        order = sorted(range(len(points)), key=heights.__getitem__)
        places += [order, order[::-1]]
    return list(dict.fromkeys(j for layer in zip(*places) for j in layer))


def _interpolate(sampler: _Sampler, known: FibreIdeal) -> Steps[None]:
    """Sparse ratios come first. Those with a denominator need their degrees, and so a line of samples."""
    yield 0.2  # the symbolic elimination may be nearly there
    prime, draw, free = known.prime, Random(known.prime), known.free
    sampler.symbolic.specialize(known.images)
    sampler.free = free
    if not sampler.kinds:
        kernel = yield from sampler.symbolic.kernel([{m: nmod(int(c), prime)} for m, c in sampler.terms])
        sampler.kinds = [direction(entries, prime) for entries in kernel]
    if (check := (yield from sampler([draw.randrange(prime) for _ in free]))) is None:
        return
    origin = Sample(tuple(known.point[i] for i in free), [int(c) for _, c in sampler.terms])
    sparse = SparseRatios(sampler.kinds, origin, check, prime)
    samples, constants, size = sparse.samples, modular_context(len(free), prime).gens(), 3
    dense: _Fractions | None = None
    least = inf  # the degree of what is unknown of the best divisor
    while size < _MOST_SAMPLES:
        before = known.rank
        while len(samples) < size:
            if (sample := (yield from sampler(sparse.next_point))) is None:
                return
            samples.append(sample)
        for divisor in (yield from sparse.search()):
            learn_from_ratios(_cleared([*divisor.ratios.values()], constants[0].context()), free, known)
        is_fruitful = known.rank > before
        yield 0
        if known.free != free and not is_fruitful:  # the ratios are simpler now, so new samples do better
            return
        if dense is None and size >= _FEW_SAMPLES:
            dense = yield from _fractions(sampler, origin, known)
        while dense and dense.waiting and dense.waiting[0].samples <= size:
            ratio = dense.waiting.pop(0)
            if fraction := ratio.interpolate([*dense.samples, *samples[1 : ratio.samples + 4]], [check], constants):
                learn_from_ratios(fraction, free, known)
                if ratio.common < least:
                    least, sparse.suggested = ratio.common, [Divisor(ratio.below, fraction[1])]
            if ratio.samples > _FEW_SAMPLES:
                yield 0
            if least == 0 and ratio.samples > 4 * _FEW_SAMPLES:  # all are polynomials now, and sparse is quicker
                dense.waiting.clear()
        size += 2 + size // 8 * 2
        yield 0.05


class _Fractions(NamedTuple):
    """The ratios of low degree that are not interpolated yet, and the samples that showed them."""

    waiting: list[Ratio]
    samples: list[Sample]


def _fractions(sampler: _Sampler, origin: Sample, known: FibreIdeal) -> Steps[_Fractions]:
    prime, draw = known.prime, Random(known.prime + 1)
    axes: list[Sample] = []
    line, step = [origin], [draw.randrange(prime) for _ in origin.point]
    while len(axes) < len(step) or (polynomials := line_polynomials(line, prime)) is None:
        on_axis = len(axes) < len(step)
        moves = [v * (i == len(axes) if on_axis else len(line)) for i, v in enumerate(step)]
        point = [(a + v) % prime for a, v in zip(origin.point, moves)]
        if len(line) > _MOST_DEGREE or known.free != sampler.free or (sample := (yield from sampler(point))) is None:
            return _Fractions([], [])
        (axes if on_axis else line).append(sample)
    classes: dict[object, list[int]] = {}
    for j, kind in enumerate(sampler.kinds):
        classes.setdefault(kind, []).append(j)
    ratios = yield from simple_ratios(polynomials, list(classes.values()), origin, step, axes, prime)
    return _Fractions(ratios, [*line, *axes])


def _cleared(ratios: Sequence[Laurent], ring: nmod_mpoly_ctx) -> list[Poly]:
    """The ratios times their common denominator."""
    lowest = [min(column) for column in zip(*(m for ratio in ratios for m in ratio))]
    return [ring.from_dict({tuple(map(sub, m, lowest)): c for m, c in ratio.items()}) for ratio in ratios]
