"""The change of ranking of a prime ideal, after PARDI (Boulier, Lemaire and Moreno Maza).

It is Rosenfeld–Gröbner without the splitting: the known chain tells which side of each split holds the generic
solution. Throughout, the equations are members, and the ideal is an isolated component of the one that they generate.
"""

from collections.abc import Callable, Sequence

from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.regularization import saturate
from rgservice.differential.decomposition.cases import Case, Equation, IrreducibleSet, Nonzero
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.subresultants import gcd_candidates

_SWOLLEN = 2000**2
"""The weight of a case from which on a shortcut is worth its cost."""

_DEAR_ROOT = 210
"""The same for the terms times the squared degree of an element whose leader has yet to be eliminated."""


def change_ranking(
    prime: RegularChain,
    ring: DifferentialRing,
    equations: Sequence[Polynomial] = (),
    shortcut: Callable[[], Sequence[Polynomial]] | None = None,
) -> RegularChain:
    """The chain of the same prime ideal for the ring's ranking. ``equations`` may give its elements in that ring.

    If the remainders swell, ``shortcut`` is asked for other equations to start from, which are nearer to the chain.
    """
    case = Case(IrreducibleSet(), tuple(map(Equation, equations or map(ring.adopt, prime.elements))), {})
    while True:
        if shortcut and _is_swelling(case, ring):
            if nearer := shortcut():
                return change_ranking(prime, ring, nearer)
            shortcut = None
        if further := case.with_integrability_condition():
            case = further
        elif case.pending:
            case = _dispose_of_lowest(case, prime)
        else:
            return _component(RegularChain(ring, case.chain.elements), prime)


def _is_swelling(case: Case, ring: DifferentialRing) -> bool:
    kept = ring.ranking.blocks[-1].names
    roots = [a for a in case.chain.elements if a.degree > 1 and a.leader and a.leader.name not in kept]
    return case.weight > _SWOLLEN or any(len(a) * a.degree**2 > _DEAR_ROOT for a in roots)


def _dispose_of_lowest(case: Case, prime: RegularChain) -> Case:
    (original, nonzero), case = case.without_next()
    p = case.chain.remainder(original)
    if not p:
        return case
    if p.degree == 1 and (nonzero or prime.excludes(p.initial)):
        p, nonzero = p.primitive_part(), Nonzero.INITIAL_AND_SEPARANT
    else:
        p = _vanishing_factor(case, p, prime, nonzero)
    assert p.leader is not None
    if rival := case.chain.antiderivative(p.leader):
        return _with_gcd(case.releasing(rival[0]), rival[0], p, prime)
    if not nonzero and prime.contains(p.initial):
        return case.requiring(Equation(p.initial), Equation(p.tail))
    if not nonzero and p.degree > 1 and prime.contains(p.separant):
        return case.requiring(Equation(p.separant), Equation(p))
    return case.adjoining(p)


def _vanishing_factor(case: Case, p: Polynomial, prime: RegularChain, nonzero: Nonzero) -> Polynomial:
    """An irreducible member that divides the member ``p``. When the other factors are excluded, that is its proof."""
    factors = sorted((f for f in case.may_vanish(p) if not nonzero or f.leader == p.leader), key=len)
    return next((f for f in factors[:-1] if prime.contains(f)), factors[-1])


def _with_gcd(case: Case, a: Polynomial, p: Polynomial, prime: RegularChain) -> Case:
    """The case with a former element and a lower ``p`` replaced by their gcd at the generic solution."""
    assert a.leader is not None
    gcd, following = next(s for s in gcd_candidates(a, p) if s.gcd is a or not prime.contains(s.gcd.initial))
    if gcd is not a and len(following) > 100:  # it is likely to have powers of these as factors
        case = case.excluding(f for q in (a, gcd) for f in case.may_vanish(q.initial))
    return case.with_gcd(gcd, following.coefficients(a.leader))


def _component(chain: RegularChain, prime: RegularChain) -> RegularChain:
    """The prime ideal among the components of a coherent autoreduced set of its members."""
    if chain.is_prime:
        return chain
    parts = [c for tower in saturate(chain.elements, ()) for c in prime_components(RegularChain(chain.ring, tower))]
    possible = [part for part in parts if not any(map(prime.excludes, part.elements))]
    return next((part for part in possible[:-1] if all(map(prime.contains, part.elements))), possible[-1])
