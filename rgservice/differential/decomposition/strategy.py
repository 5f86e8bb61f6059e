"""Decomposing a system, by the route that suits it and the singular solutions that are asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.decomposition.change_of_ranking import change_ranking
from rgservice.differential.decomposition.essential_components import (
    Components,
    essential_components,
    general_first,
    uncovered,
)
from rgservice.differential.decomposition.rosenfeld_groebner import RosenfeldGroebner
from rgservice.differential.decomposition.solved_form import solved_form
from rgservice.differential.ranking import Block
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.system import System

Singsol = Literal["all", "essential", "none"]
Report = Callable[[list[RegularChain]], None]

_HEAD_START = 200_000
"""The work, in the units of ``Case.weight``, that a system's own ranking gets before an orderly one is tried too."""


def decompose(system: System, singsol: Singsol = "all", on_chain: Report | None = None) -> Components:
    """``on_chain`` gets the chains found so far, each time there is one more."""
    if singsol != "all" and (prime := solved_form(system)):
        return Components([change_ranking(prime, system.ring, system.equations)], True)
    if singsol == "none":
        return Components(general_first(_highest_chains(system))[:1], True)
    if singsol == "essential":
        solved, chains = _first_to_finish(system, on_chain)
        return convert(essential_components(solved, chains), system.ring, "essential")
    chains = []
    for chain in RosenfeldGroebner(system).chains():
        chains.append(chain)
        if on_chain:
            on_chain(chains)
    return Components(general_first(chains), False)


def convert(components: Components, ring: DifferentialRing, singsol: Singsol) -> Components:
    """The same ideal for the ring's ranking."""
    chains, irredundant = components
    if chains and chains[0].ring is not ring:
        primes = [prime for chain in chains for prime in prime_components(chain)]
        irredundant = irredundant and len(chains) in (1, len(primes))
        chains = general_first([change_ranking(prime, ring) for prime in primes])
        if singsol == "essential" and not irredundant:
            return uncovered(chains)
    return Components(general_first(chains)[:1], True) if singsol == "none" else Components(chains, irredundant)


def memberships(system: System, polynomials: Sequence[Polynomial]) -> list[bool]:
    """Whether each is in the system's ideal. That depends on no ranking, and one chain can settle it negatively."""
    prime, members = solved_form(system), [True] * len(polynomials)
    for chain in [prime] if prime else (chain for _, chain in _racing(system) if chain):
        members = [member and chain.contains(p) for member, p in zip(members, polynomials)]
        if not any(members):
            break
    return members


def _highest_chains(system: System) -> list[RegularChain]:
    """Some of the chains, with all that can be the general one."""
    search, found = RosenfeldGroebner(system), []
    for chain in search.chains():
        search.floors.append(chain)
        found.append(chain)
    return found


def _first_to_finish(system: System, on_chain: Report | None) -> tuple[System, list[RegularChain]]:
    """The system with one of the rankings that race, and all its chains."""
    found: list[RegularChain] = []
    for ranked, chain in _racing(system):
        if chain is None:
            return ranked, [c for c in found if c.ring is ranked.ring]
        found.append(chain)
        if on_chain and ranked is system:
            on_chain([c for c in found if c.ring is system.ring])
    raise AssertionError("a race ends with its winner")


def _racing(system: System) -> Iterator[tuple[System, RegularChain | None]]:
    """The chains for the system's own ranking and for an orderly one, until one search ends, which None marks.

    Elimination can be far dearer than an orderly ranking, and the reverse happens too. So the search that has done
    less work takes the next step. Work is counted in terms, so that the result does not depend on the machine.
    """
    ranking = system.ring.ranking
    orderly = (Block(ranking.unknowns),)
    searches, work = [(system, RosenfeldGroebner(system).steps())], [0]
    if ranking.blocks != orderly and any(s.order for p in system.equations for s in p.symbols):
        work.append(_HEAD_START)
    while True:
        turn = work.index(min(work))
        if turn == len(searches):
            ring = system.ring.reranked(replace(ranking, blocks=orderly))
            other = System.adopted(ring, system.equations, system.inequations)
            searches.append((other, RosenfeldGroebner(other).steps()))
        ranked, steps = searches[turn]
        step = next(steps, None)
        if step is None or isinstance(step, RegularChain):
            yield ranked, step
            if step is None:
                return
        else:
            work[turn] += step.weight
