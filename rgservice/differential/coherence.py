"""Δ-polynomials: the integrability conditions of a set of differential polynomials (Rosenfeld, 1959)."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import Polynomial


def common_derivative(u: Derivative, v: Derivative) -> Derivative:
    """The least common derivative of two derivatives of one unknown."""
    return Derivative(u.name, tuple(map(max, u.operator, v.operator)))


def delta_polynomial(a: Polynomial, b: Polynomial) -> Polynomial:
    """s_b·θa − s_a·φb, in which the least common derivative of the leaders cancels."""
    assert a.leader is not None and b.leader is not None
    common = common_derivative(a.leader, b.leader)
    theta, phi = common.operator_from(a.leader), common.operator_from(b.leader)
    assert theta is not None and phi is not None
    return b.separant * a.prolong(theta) - a.separant * b.prolong(phi)


class CriticalPair(NamedTuple):
    """Two elements that lead with one unknown, or an element and a derivation on which its leader does not depend."""

    derivative: Derivative
    first: Polynomial
    second: Polynomial | int

    @property
    def size(self) -> int:
        return len(self.first) + (0 if isinstance(self.second, int) else len(self.second))

    def condition(self) -> Polynomial:
        if isinstance(self.second, int):
            return self.first.differentiate(self.second)
        return delta_polynomial(self.first, self.second)


def critical_pairs(elements: Sequence[Polynomial]) -> list[CriticalPair]:
    """The pairs whose conditions reduce to zero when an autoreduced set is coherent, lowest first."""
    if not elements:
        return []
    ranking = elements[0].ring.ranking
    if len(ranking.derivations) < 2 and not ranking.dependencies:
        return []
    led = [(a.leader, a) for a in elements if a.leader]
    pairs = [
        CriticalPair(u.differentiated(i), a, i)
        for u, a in led
        if u.name in ranking.dependencies
        for i in range(len(ranking.derivations))
        if not ranking.depends(u.name, i)
    ]
    if len(ranking.derivations) > 1:
        leaders = [u for u, _ in led]
        pairs += [
            CriticalPair(common_derivative(u, v), a, b)
            for (u, a), (v, b) in combinations(led, 2)
            if u.name == v.name
            and not (a.is_variable and b.is_variable)
            and not follows_from_lower_pairs(u, v, leaders)
        ]
    return sorted(pairs, key=lambda pair: ranking.key(pair.derivative))


def follows_from_lower_pairs(u: Derivative, v: Derivative, leaders: Sequence[Derivative]) -> bool:
    """The analogue of Buchberger's chain criterion."""
    common = common_derivative(u, v)
    return any(
        common.operator_from(w) is not None and common not in (common_derivative(u, w), common_derivative(w, v))
        for w in leaders
        if w.name == u.name and w is not u and w is not v
    )
