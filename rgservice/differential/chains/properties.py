"""Questions about polynomials and chains that their ranks decide."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.coherence import delta_polynomial
from rgservice.differential.fractions import Fraction
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import pseudo_divide
from rgservice.errors import InputError

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

PROPERTIES: dict[str, Callable[[RegularChain], bool]] = {
    "differential": lambda chain: True,
    "prime": lambda chain: len(prime_components(chain)) == 1,
    "autoreduced": lambda chain: True,
    "primitive": lambda chain: all(a.primitive_part() in (a, -a) for a in chain.elements),
    "squarefree": lambda chain: True,
    "coherent": lambda chain: True,
    "normalized": lambda chain: chain.is_normalized,
    "orthonomic": lambda chain: all(a.degree == 1 and not a.initial.leader for a in chain.elements),
}
"""Each is decided, so False is an answer too. Four of them are part of being a ``RegularChain``."""


def order(p: Polynomial) -> int:
    """The highest order of a derivative, which need not be the leader's."""
    return max((symbol.order for symbol in p.symbols), default=0)


def rank_key(f: Fraction) -> tuple[Any, ...]:
    """A sort key: zero, then numbers, then by the highest symbol and the degree in it."""
    if not f.symbols:
        return (int(bool(f)),)
    return 2, f.ring.ranking.key(f.symbols[0]), f.degree(f.symbols[0])


def solved(a: Polynomial) -> tuple[Fraction, Fraction]:
    """The two sides of rank = −tail/initial."""
    assert a.leader is not None
    return Fraction.of(a).rank(a.leader), Fraction.of(-a.tail, a.initial)


class Criterion(NamedTuple):
    """A test of an equation's ``order``, ``leader`` or ``rank``. Build one with ``of``.

    The ``modifier`` "derivative" or "proper" makes a leader equal to each derivative, or proper one, of the bound.
    """

    subject: str
    comparison: str
    bound: Fraction
    modifier: str

    @classmethod
    def of(cls, subject: str, comparison: str, bound: Fraction, modifier: str = "") -> "Criterion":
        p = bound.numerator
        if subject == "order":
            is_fit, expected = not bound.symbols and bound.denominator.raw.is_one(), "a whole number"
        elif subject == "leader":
            is_fit, expected = p.leader is not None and bound == Fraction.of(p.ring.variable(p.leader)), "a derivative"
        else:
            is_fit, expected = p.leader is not None and bound == bound.rank(p.leader), "a power of a derivative"
        if not is_fit:
            raise InputError(f"the {subject} is compared with {expected}")
        if modifier and (subject != "leader" or comparison not in ("=", "!=")):
            raise InputError(f"{modifier}(...) goes only with an equality or inequality of the leader")
        return cls(subject, comparison, bound, modifier)

    def holds(self, a: Polynomial) -> bool:
        compare, p = COMPARISONS[self.comparison], self.bound.numerator
        if self.subject == "order":
            return compare(order(a), p.raw.leading_coefficient() if p else 0)
        if self.modifier:
            theta = a.leader.operator_from(p.leader) if a.leader and p.leader else None
            return compare(theta is not None and (self.modifier == "derivative" or any(theta)), True)
        return compare(a.rank, p.rank) if self.subject == "rank" else compare(a.rank[0], p.rank[0])


def integrability_condition(p: Fraction, q: Fraction) -> Fraction:
    """The Δ-polynomial of the numerators; when one leader is a derivative of the other, their pseudo-remainder."""
    a, b = p.numerator, q.numerator
    if a.leader is None or b.leader is None or a.leader.name != b.leader.name:
        raise InputError("a Δ-polynomial needs two polynomials whose leaders are derivatives of the same unknown")
    low, high = sorted((a, b), key=lambda p: p.rank)
    assert low.leader is not None and high.leader is not None
    if (theta := high.leader.operator_from(low.leader)) is None:
        return Fraction.of(delta_polynomial(a, b))
    return Fraction.of(pseudo_divide(high, low.prolong(theta), high.leader)[2])
