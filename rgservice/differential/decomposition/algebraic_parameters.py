"""Algebraic relations among the parameters, which make the base field an algebraic extension."""

from collections.abc import Sequence
from dataclasses import replace

from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.decomposition.strategy import decompose
from rgservice.differential.ranking import Block, Ranking
from rgservice.differential.ring import Polynomial
from rgservice.differential.system import System
from rgservice.errors import InputError


def with_relations(system: System, relations: Sequence[Polynomial]) -> System:
    """The system with the relations as equations, and the parameters that they determine as its lowest unknowns.

    The other parameters stay generic. The ranked ones then generate a field over them, so no case splits on them.
    """
    ranking = system.ring.ranking
    involved = [name for name in ranking.parameters if any(ranking.symbol(name) in p.degrees for p in relations)]
    ring = system.ring.reranked(_ranking_constants(ranking, involved))
    chains = decompose(System(ring, tuple(map(ring.adopt, relations))), "essential").chains
    primes = [prime for chain in chains for prime in prime_components(chain)]
    if not primes:
        raise InputError("the relations among the parameters contradict one another")
    if len(primes) > 1:
        raise InputError(
            f"the relations among the parameters have {len(primes)} cases, so they define no field; "
            "give one case, or declare these parameters under constants: and write the relations as equations"
        )
    algebraic = {a.leader.name for a in primes[0].elements if a.leader}
    ring = system.ring.reranked(_ranking_constants(ranking, [name for name in involved if name in algebraic]))
    equations = tuple(map(ring.adopt, (*primes[0].elements, *system.equations)))
    return System(ring, equations, tuple(map(ring.adopt, system.inequations)))


def _ranking_constants(ranking: Ranking, names: Sequence[str]) -> Ranking:
    return replace(
        ranking,
        blocks=(*ranking.blocks, *(Block((name,)) for name in names)),
        parameters=tuple(name for name in ranking.parameters if name not in names),
        dependencies={**ranking.dependencies, **dict.fromkeys(names, ())},
    )
