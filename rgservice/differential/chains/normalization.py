"""Inverses modulo a regular chain, and the chains whose initials involve no leader."""

from collections.abc import Sequence

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet, pseudo_divide


def pseudo_inverse(p: Polynomial, elements: Sequence[Polynomial]) -> tuple[Polynomial, Polynomial] | None:
    """(u, r) with u·p ≡ r and r free of the leaders, for a partially reduced ``p``. None for a zero divisor.

    r divides the iterated resultant times initials, and that resultant is nonzero exactly when ``p`` is regular
    (Boulier, Lemaire, Poteaux and Moreno Maza, "An equivalence theorem for regular differential chains").
    """
    cofactor = p.ring.constant(1)
    for a in reversed(elements):
        if a.leader in p.degrees:
            u, p = _half_extended_euclid(a, p)
            cofactor *= u
    return (cofactor, p) if p else None


def _half_extended_euclid(a: Polynomial, p: Polynomial) -> tuple[Polynomial, Polynomial]:
    """(u, r) with u·p ≡ r modulo ``a`` and r free of a's leader; r is zero when the two have a common factor."""
    assert a.leader is not None
    (r0, u0), (r1, u1) = (a, a.ring.constant(0)), (p, a.ring.constant(1))
    while a.leader in r1.degrees:
        multiplier, quotient, r2 = pseudo_divide(r0, r1, a.leader)
        u2 = multiplier * u0 - quotient * u1
        common = a.ring.polynomial(r2.raw.gcd(u2.raw)).content(a.leader)
        (r0, u0), (r1, u1) = (r1, u1), (r2 / common, u2 / common)
    return u1, r1


def normalized(chain: RegularChain) -> RegularChain:
    """The canonical chain of the same ideal: each element is made monic over the field of the free derivatives."""
    elements: list[Polynomial] = []
    for a in chain.elements:
        assert a.leader is not None
        if any(b.leader in a.initial.degrees for b in elements):
            inverse = pseudo_inverse(a.initial, elements)
            assert inverse is not None
            u, r = inverse
            monic = r * a.ring.variable(a.leader) ** a.degree + u * a.tail
            a = AutoreducedSet(elements).remainder(monic, "algebraic").primitive_part()
        elements.append(a)
    return RegularChain(chain.ring, elements)
