"""Systems that are already solved for distinct unknowns, as ODE models are. Their ideals are prime."""

from dataclasses import replace

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.ranking import Block
from rgservice.differential.ring import Polynomial
from rgservice.differential.system import System


def solved_form(system: System) -> RegularChain | None:
    """The equations as a prime chain for an orderly ranking, if they evidently are one.

    Each is then of degree 1 in a derivative of an unknown of its own, with an initial that may not vanish. The chain
    is not autoreduced, which reduction and evaluation do not need.
    """
    if len(system.equations) > len(system.ring.ranking.unknowns):
        return None
    nonzero = {f for s in system.inequations for f in s.factors}
    order = _solving_order(system, nonzero)
    if order is None or not all(system.inequations):
        return None
    ring = system.ring.reranked(replace(system.ring.ranking, blocks=(Block(order),)))
    chain = RegularChain(ring, map(ring.adopt, system.equations))
    if len({a.leader.name for a in chain.elements if a.leader}) < len(chain.elements):
        return None
    for a in chain.elements:
        if a.degree > 1 or (a.initial.leader and not _is_nonzero(system.ring.adopt(a.initial), nonzero)):
            return None
        if a.leader and not _depends_on_all_in(a, a.leader.name):
            return None
    # The initials' factors are among the inequations, so this also shows that there is a solution.
    return chain if all(chain.excludes(s) for s in nonzero if s.leader) else None


def _solving_order(system: System, nonzero: set[Polynomial]) -> tuple[str, ...] | None:
    """The outputs, each above those that define it, then the states, then the inputs."""
    if not all(p.leader for p in system.equations):
        return None
    differentiated = {s.name for p in system.equations for s in p.symbols if s.order}
    algebraic = [p for p in system.equations if not any(s.order for s in p.symbols)]
    outputs: list[str] = []
    while algebraic:
        found = ((p, name) for p in algebraic for name in _solvable(p, algebraic, nonzero) - differentiated)
        p, name = min(found, key=lambda pair: (len(pair[0]), pair[1]), default=(None, ""))
        if p is None:
            return None
        outputs.append(name)
        algebraic.remove(p)
    rest = [name for name in system.ring.ranking.unknowns if name not in outputs]
    return (*outputs, *sorted(rest, key=lambda name: name not in differentiated))


def _solvable(p: Polynomial, others: list[Polynomial], nonzero: set[Polynomial]) -> set[str]:
    """The unknowns that ``p`` defines and the others lack."""
    ranking = p.ring.ranking
    return {
        s.name
        for s, degree in p.degrees.items()
        if degree == 1
        and ranking.is_unknown(s.name)
        and not any(s in q.degrees for q in others if q is not p)
        and _is_nonzero(p.partial(s), nonzero)
    }


def _is_nonzero(p: Polynomial, nonzero: set[Polynomial]) -> bool:
    return not p.leader or all(f in nonzero for f in p.factors if f.leader)


def _depends_on_all_in(a: Polynomial, name: str) -> bool:
    """Whether ``a`` has no integrability condition from a derivation that its leader ignores."""
    ranking = a.ring.ranking
    ignored = [i for i in range(len(ranking.derivations)) if not ranking.depends(name, i)]
    return not any(a.differentiate(i) for i in ignored)
