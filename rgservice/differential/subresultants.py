"""Subresultants, after L. Ducos, "Optimizations of the subresultant algorithm" (2000)."""

from typing import NamedTuple

from flint import fmpz_mpoly

from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import pseudo_divide
from rgservice.polynomial.multivariate import coefficients, degree


class Subresultant(NamedTuple):
    """A subresultant S_j of degree j > 0, and S_(j−1).

    Wherever a's initial is not zero, S_j is the gcd of a and b exactly if its initial is not zero and S_(j−1)
    vanishes identically.
    """

    gcd: Polynomial
    following: Polynomial


def subresultants(a: Polynomial, b: Polynomial) -> list[Subresultant]:
    """The candidates for the gcd in a's leader, lowest degree first, for 0 < deg b < deg a. The last is b."""
    assert a.leader is not None and b.leader == a.leader and b.degree < a.degree
    ring, index = a.ring, a.ring.index[a.leader]
    x = ring.context.gen(index)
    upper, lower = b.raw, pseudo_divide(a, -b, a.leader)[2].raw
    principal = b.initial.raw ** (a.degree - b.degree)
    found = [Subresultant(b, ring.polynomial(lower))]
    while (e := degree(lower, index)) > 0:
        gap = degree(upper, index) - e - 1
        regular = lower * (lower // x**e) ** gap / principal**gap if gap else lower
        upper, lower = regular, _next(upper, lower, regular, principal, index)
        principal = upper // x**e
        found.append(Subresultant(ring.polynomial(upper), ring.polynomial(lower)))
    return found[::-1]


def gcd_candidates(a: Polynomial, b: Polynomial) -> list[Subresultant]:
    """The subresultants, and last ``a``, which is the gcd where ``b`` vanishes identically."""
    return [*subresultants(a, b), Subresultant(a, b)]


def resultant(a: Polynomial, sequence: list[Subresultant]) -> Polynomial:
    """S_0, up to sign, from the subresultants of ``a`` and another polynomial.

    After the lowest S_d it is S_(d−1)^d / s_d^(d−1). Where s_d vanishes S_(d−1) may do so too, and S_0 need not.
    """
    lowest, following = sequence[0]
    principal = lowest.initial ** (a.degree - lowest.degree) if len(sequence) == 1 else lowest.initial
    return following if lowest.degree == 1 else following**lowest.degree / principal ** (lowest.degree - 1)


def _next(upper: fmpz_mpoly, lower: fmpz_mpoly, regular: fmpz_mpoly, principal: fmpz_mpoly, index: int) -> fmpz_mpoly:
    """S_(e−1), up to sign, from S_d, S_(d−1), S_e and the principal coefficient s_d, without a full pseudo-division."""
    x, e = upper.context().gen(index), degree(lower, index)
    *terms, top = coefficients(upper, index)
    lower_top, lower_tail = divmod(lower, x**e)
    regular_top, regular_tail = divmod(regular, x**e)
    h = -regular_tail  # s_e·x^j modulo S_e, from j = e up
    total = regular_top * (upper % x**e) + terms[e] * h
    for term in terms[e + 1 :]:
        carry, h = divmod(h * x, x**e)
        h -= carry * lower_tail / lower_top
        total += term * h
    carry, h = divmod(h * x, x**e)
    return (lower_top * (h + total / top) - carry * lower_tail) / principal
