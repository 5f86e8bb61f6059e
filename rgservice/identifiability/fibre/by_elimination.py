"""The route by elimination: equations in the constants, from relations among the outputs.

Short relations come first, and what they decide is substituted before the long ones are computed.
"""

from collections.abc import Callable
from functools import cache, partial

from rgservice.identifiability.fibre.by_interpolation import sample_relations
from rgservice.identifiability.fibre.by_traces import Tracing
from rgservice.identifiability.fibre.coefficients import learn_from
from rgservice.identifiability.fibre.ideal import FibreIdeal
from rgservice.identifiability.fibre.relations import Relations
from rgservice.ode.elimination import Relation
from rgservice.polynomial.multivariate import variables
from rgservice.timing.steps import Race, Steps

_PATIENCE = 0.04
"""When a step is expected to take more seconds than this, traces and interpolation join the race."""


def enter_elimination(known: FibreIdeal, race: Race) -> None:
    elimination = Relations(known.outputs)
    take_shortcuts = cache(lambda: race.enter(partial(_shortcuts, elimination, known, race), 16))
    race.enter(partial(_eliminate, elimination, known, race, take_shortcuts), 2, lambda: len(known.images))
    race.enter(known.consequences, 4, lambda: known.news, interrupt=False)


def _eliminate(elimination: Relations, known: FibreIdeal, race: Race, when_slow: Callable[[], object]) -> Steps[None]:
    """Find the relations, and enter a task for each."""
    elimination.specialize(known.images)
    slow = False
    while elimination.pending and known.free:
        relation = min(elimination.pending, key=elimination.effort)
        expected = len(relation.polynomial) * 3e-5
        for estimate in _advance(elimination, relation, known, race):
            if slow := slow or (expected := expected + estimate) > _PATIENCE:
                when_slow()
            yield 4 * estimate if slow else estimate
        yield 0


def _shortcuts(elimination: Relations, known: FibreIdeal, race: Race) -> Steps[None]:
    """Traces where there are any, which numbers for the constants show at once, and the relations by sampling."""
    tracing = Tracing(known.outputs)
    if has_traces := (yield from sample_relations(tracing, known, race, 16)):
        race.enter(partial(_eliminate, tracing, known, race, tuple), 6, lambda: len(known.images))
    share = 1 if has_traces else 8
    race.enter(partial(sample_relations, elimination, known, race, share), share)


def _advance(elimination: Relations, relation: Relation, known: FibreIdeal, race: Race) -> Steps[None]:
    if (found := (yield from elimination.advance(relation))) is not None:
        constants = {*variables(found)} & {*known.constants}
        task = partial(learn_from, found, elimination.copy(), known)
        race.enter(task, 4, lambda: len(constants & known.images.keys()))
