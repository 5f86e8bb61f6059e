"""The route by elimination: equations in the constants, from relations among the outputs.

Every point of the fibre satisfies a relation Σ cᵢ(constants)·mᵢ(outputs) = 0 with the same series mᵢ, so its vector c
is in the kernel of their Wronskian matrix. That holds for one experiment whether or not the Wronskian vanishes
(Ovchinnikov, Pillay, Pogudin and Scanlon, "Computing all identifiable functions of parameters for ODE models").

Short relations come first, and what they decide is substituted before the long ones are computed.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from random import Random

from flint import nmod

from rgservice.identifiability.fibre.by_interpolation import sample_relations
from rgservice.identifiability.fibre.by_traces import Tracing
from rgservice.identifiability.fibre.ideal import LONGEST, FibreIdeal, complexity
from rgservice.identifiability.fibre.output_series import Exponents
from rgservice.identifiability.fibre.relations import Relations
from rgservice.ode.elimination import Relation
from rgservice.polynomial.multivariate import Poly, collected, composed, content, variables
from rgservice.timing.steps import Race, Steps

_NEIGHBOURS = 40
"""A coefficient is compared with this many of the simplest others."""


_PATIENCE = 0.04
"""When a step is expected to take more seconds than this, traces and interpolation join the race."""


def enter_elimination(known: FibreIdeal, race: Race) -> None:
    elimination = known.elimination = Relations(known.outputs)
    race.enter(lambda: _eliminate(elimination, known, race), 2, lambda: len(known.images))
    race.enter(known.consequences, 4, lambda: known.news)


def _eliminate(elimination: Relations, known: FibreIdeal, race: Race) -> Steps[None]:
    """Find the relations, and enter a task for each."""
    elimination.specialize(known.images)
    patient = True
    while elimination.pending and known.free:
        relation = min(elimination.pending, key=elimination.effort)
        expected = len(relation.polynomial) * 3e-5
        for estimate in _advance(elimination, relation, known, race):
            if patient and (expected := expected + estimate) > _PATIENCE:
                patient = False
                race.enter(partial(_take_shortcuts, elimination.copy(), known, race), 8)
            yield estimate if patient else 4 * estimate
        yield 0


def _take_shortcuts(elimination: Relations, known: FibreIdeal, race: Race) -> Steps[None]:
    """Traces where there are any, which numbers for the constants show at once, and the relations by sampling."""
    tracing, free = Tracing(known.outputs), known.free
    has_traces = yield from sample_relations(tracing.copy(), known, race, 16)
    race.enter(partial(sample_relations, elimination, known, race), 1 if has_traces else 4)
    tracing.specialize(known.images)
    while has_traces and tracing.pending:
        for estimate in _advance(tracing, min(tracing.pending, key=tracing.effort), known, race):
            yield estimate
            if known.free != free:
                return


def _advance(elimination: Relations, relation: Relation, known: FibreIdeal, race: Race) -> Steps[None]:
    if (found := (yield from elimination.advance(relation))) is not None:
        constants = {*variables(found)} & {*known.constants}
        race.enter(partial(_use, found, elimination.copy(), known), 4, lambda: len(constants & known.images.keys()))


def _use(relation: Poly, source: Relations, known: FibreIdeal) -> Steps[None]:
    """Learn from a relation without states, in waves. The simplest equations say nearly all that it has to say."""
    moving = [i for i in variables(relation) if i not in known.constants]
    if not known.free:
        return
    yield len(relation) * 3e-6
    relation = composed(relation, {i: p.project_to_context(relation.context()) for i, p in known.images.items()})
    groups = {m: c.project_to_context(known.ring) for m, c in collected(relation, moving).items()}
    equations = _equations(*(yield from _kernel(groups, source, known)), known.prime)
    found: list[tuple[Poly, Poly]] = []
    for drawn, used, pause in (40, 16, 0.2), (200, 30, 2), (600, 100, 0):
        for pair in islice(equations, drawn):
            found.append(pair)
            yield 0
        found.sort(key=lambda pair: complexity(pair[0]))
        known.learn([p for p, _ in found[:used]], [q for _, q in found[:used]])
        if not (found := found[used:]):
            return
        yield pause


def _kernel(
    groups: dict[Exponents, Poly], source: Relations, known: FibreIdeal
) -> Steps[tuple[list[Poly], list[list[int]]]]:
    """The coefficients, simplest first, and for each its entries in a basis of the kernel.

    Monomials whose coefficients are proportional share a column.
    """
    if all(c.is_constant() for c in groups.values()):
        return [], []
    prime, draw = known.prime, Random(known.prime)
    elsewhere = [draw.randrange(prime) for _ in known.names]
    values = {m: nmod(c(*known.point), prime) for m, c in groups.items()}
    classes: dict[int, list[Exponents]] = {}
    for m, c in groups.items():
        classes.setdefault(int(c(*elsewhere) / values[m]), []).append(m)
    ordered = sorted(classes.values(), key=lambda members: complexity(groups[members[0]]))
    kernel = yield from source.kernel([{m: values[m] for m in members} for members in ordered])
    return [groups[members[0]] * int(~values[members[0]]) for members in ordered], kernel


def _equations(
    coefficients: Sequence[Poly], kernel: Sequence[Sequence[int]], prime: int
) -> Iterator[tuple[Poly, Poly]]:
    """(equation, inequation) for each coefficient that the simpler ones determine."""
    free: list[Poly] = []
    alike: dict[tuple[int, ...], list[Poly]] = {}
    for c, entries in zip(coefficients, kernel):
        inverse = pow(next(filter(None, entries)), -1, prime)
        c, direction = c * inverse, tuple(e * inverse % prime for e in entries)
        if len(c) > 2 * LONGEST and direction in alike:
            continue
        if others := alike.setdefault(direction, []):
            # The two are equal on the fibre, and their common factor is not zero there.
            pairs = ((c // g, other // g) for other in others[:_NEIGHBOURS] for g in [c.gcd(other)])
            a, b = min(pairs, key=lambda pair: complexity(pair[0] - pair[1]))
            yield a - b, b
        elif len(free) < len(entries) and entries[len(free)]:
            free.append(c)
        else:
            common = content([c, *(f for f, e in zip(free, direction) if e)])
            yield (c - sum(f * e for f, e in zip(free, direction))) // common, free[0]
        others.append(c)
