"""The prime components of a regular chain, by a primitive element (Trager's method)."""

from dataclasses import replace
from itertools import count

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.regularization import split
from rgservice.differential.ring import Polynomial


def prime_components(chain: RegularChain) -> list[RegularChain]:
    """Chains of the same leaders whose ideals are prime and intersect in this one's."""
    if chain.is_prime:
        return [chain]
    towers = [chain.elements]
    for factor in _separating_polynomials(chain):
        towers = [part for tower in towers for part, _ in split(tower, factor)]
    return [RegularChain(chain.ring, tower, prime=True) for tower in towers]


def _separating_polynomials(chain: RegularChain) -> list[Polynomial]:
    """f(z) for each irreducible factor f of the characteristic polynomial of a primitive element z."""
    nonlinear = [a for a in chain.elements if a.degree > 1]
    ranking = chain.ring.ranking
    ring = chain.ring.reranked(replace(ranking, parameters=(*ranking.parameters, "#z")))
    tower = [ring.adopt(a) for a in reversed(nonlinear)]
    symbol = ranking.symbol("#z")
    leaders = [ring.index[a.leader] for a in tower if a.leader]
    for c in count(1):
        element = sum((c**k * ring.context.gen(i) for k, i in enumerate(leaders)), ring.context.constant(0))
        norm = ring.context.gen(ring.index[symbol]) - element
        for a, i in zip(tower, leaders):
            norm = norm.resultant(a.raw, i)
        factors = [f for f in ring.polynomial(norm).factors if symbol in f.degrees]
        # Initials that involve leaders repeat factors, and add none with z. So the distinct roots are counted.
        if sum(f.degrees[symbol] for f in factors) == chain.degree:
            break
    images = [element if s == symbol else x for s, x in zip(ring.symbols, ring.context.gens())]
    return [chain.ring.adopt(ring.polynomial(f.raw.compose(*images))) for f in factors[1:]]
