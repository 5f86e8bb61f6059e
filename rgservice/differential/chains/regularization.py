"""From a triangular set with inequations to squarefree regular chains.

By Lazard's lemma, every prime component of (A) : S^∞ leaves the non-leaders of A free when S holds the separants.
So the work is in dimension zero over their field, where a chain is split whenever a zero divisor turns up.
"""

from collections.abc import Iterable, Iterator, Sequence

from rgservice.differential.chains.specialization import proves_prime, proves_regular
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet, pseudo_divide
from rgservice.differential.subresultants import resultant, subresultants

Tower = tuple[Polynomial, ...]
"""An autoreduced, squarefree regular chain in the algebraic sense, lowest element first."""


def saturate(elements: Sequence[Polynomial], inequations: Iterable[Polynomial]) -> list[Tower]:
    """Towers whose ideals intersect in (A) : S^∞, S being the inequations with A's initials and separants."""
    towers: list[Tower] = [()]
    for a in elements:
        towers = [
            longer for tower in towers for part in _where_regular(tower, a.initial) for longer in _adjoin(part, a)
        ]
    for s in inequations:
        towers = [part for tower in towers for part in _where_regular(tower, s)]
    return towers


def split(tower: Tower, p: Polynomial) -> Iterator[tuple[Tower, bool]]:
    """Parts of the tower, each with whether ``p`` vanishes on it. On the others ``p`` is regular."""
    p = _reduced(p, tower)
    involved = [i for i, a in enumerate(tower) if a.leader in p.degrees]
    if not involved:
        yield tower, not p
        return
    lower, a, upper = tower[: involved[-1]], tower[involved[-1]], tower[involved[-1] + 1 :]
    nonlinear = [b for b in (*lower, a) if b.degree > 1]
    if proves_prime(nonlinear) if len(nonlinear) == 1 else proves_regular(p, nonlinear):
        yield tower, False
    elif p.leader != a.leader:
        yield from _split_on_coefficients(tower, p)
    else:
        for part, gcd in _regular_gcds(lower, a, p):
            for factor, vanishes in [(a, False)] if gcd is None else [(gcd, True), (_quotient(a, gcd), False)]:
                if factor.leader == a.leader:
                    yield from ((whole, vanishes) for whole in _stack(part, (factor, *upper)))


def _split_on_coefficients(tower: Tower, p: Polynomial) -> Iterator[tuple[Tower, bool]]:
    """A polynomial in a free variable vanishes on a component exactly if all its coefficients do."""
    for part, vanishes in split(tower, p.initial):
        yield from split(part, p.tail) if vanishes else [(part, False)]


def _regular_gcds(tower: Tower, a: Polynomial, b: Polynomial) -> Iterator[tuple[Tower, Polynomial | None]]:
    """Parts of the tower, each with the gcd of a and b there, or None for 1. The initial of a is regular."""
    sequence = subresultants(a, b)
    # The gcd is the first subresultant whose principal coefficient does not vanish.
    candidates = [(None, resultant(a, sequence)), *((s.gcd, s.gcd.initial) for s in sequence)]
    remaining = [tower]
    for gcd, principal in candidates:
        parts = [found for part in remaining for found in split(part, principal)]
        yield from ((part, gcd) for part, vanishes in parts if not vanishes)
        remaining = [part for part, vanishes in parts if vanishes]
    yield from ((part, a) for part in remaining)


def _adjoin(tower: Tower, a: Polynomial) -> Iterator[Tower]:
    """The tower with the simple roots of ``a``, whose initial is regular."""
    a = _reduced(a, tower)
    if a.degree == 1:
        yield from _stack(tower, (a,))
        return
    for part, gcd in _regular_gcds(tower, a, a.separant):
        if gcd is None:
            yield from _stack(part, (a,))
        else:
            for squarefree in _stack(part, (_quotient(a, gcd),)):
                yield from _where_regular(squarefree, gcd)


def _stack(tower: Tower, elements: Sequence[Polynomial]) -> list[Tower]:
    """The tower under elements that are regular and squarefree over it, split along their evident factors."""
    towers = [tower]
    for a in elements:
        towers = [(*part, f) for part in towers for f in _reduced(a, part).factors if f.leader == a.leader]
    return towers


def _where_regular(tower: Tower, p: Polynomial) -> list[Tower]:
    return [part for part, vanishes in split(tower, p) if not vanishes]


def _reduced(p: Polynomial, tower: Tower) -> Polynomial:
    return AutoreducedSet(tower).remainder(p, "algebraic")


def _quotient(a: Polynomial, divisor: Polynomial) -> Polynomial:
    assert a.leader is not None
    return pseudo_divide(a, divisor, a.leader)[1]
