"""Pseudo-division and Ritt's reduction (Ritt, chapter I; Kolchin, chapter I, section 9)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter, ge
from typing import Literal, NamedTuple

from flint import fmpz_mpoly

from rgservice.differential.lazy import lazy
from rgservice.differential.ranking import Derivative, Operator
from rgservice.differential.ring import Polynomial
from rgservice.polynomial.multivariate import degree, primitive, without

Mode = Literal["full", "partial", "algebraic"]


def pseudo_divide(f: Polynomial, g: Polynomial, variable: Derivative) -> tuple[Polynomial, Polynomial, Polynomial]:
    """(c^d, q, r) with c^d·f = q·g + r and deg r < deg g, where c is g's leading coefficient in the variable.

    d = deg f − deg g + 1, or 0 if that is negative. ``g`` is not zero.
    """
    ring = f.ring
    x = ring.variable(variable).raw
    index, n = ring.index[variable], g.degrees.get(variable, 0)
    c, g_tail = divmod(g.raw, x**n)
    quotient, remainder = ring.context.constant(0), f.raw
    steps = range(degree(remainder, index), n - 1, -1)
    for m in steps:
        top, tail = divmod(remainder, x**m)
        top *= x ** (m - n)
        quotient, remainder = c * quotient + top, c * tail - top * g_tail
    return ring.polynomial(c ** len(steps)), ring.polynomial(quotient), ring.polynomial(remainder)


class AutoreducedSet:
    """Polynomials outside the base field to reduce by, lowest first.

    Reduction ends whatever they are; its remainder is of use when each is reduced with respect to the others.
    """

    def __init__(self, elements: Iterable[Polynomial] = ()) -> None:
        self.elements = tuple(sorted(elements, key=attrgetter("rank")))
        self._by_name: dict[str, list[tuple[Derivative, Polynomial]]] = {}
        # With several derivations there can be a choice of reducer, and the shortest is best.
        for a in sorted(self.elements, key=len) if len(self.elements) > 3 else self.elements:
            assert a.leader is not None
            self._by_name.setdefault(a.leader.name, []).append((a.leader, a))

    @property
    def rank(self) -> tuple[tuple[tuple[int, ...], int], ...]:
        """A sort key for Ritt's order, in which a set is above its extensions. A larger ideal has a lower set."""
        return (*(a.rank for a in self.elements), ((1,), 0))

    @property
    def leaders_rank(self) -> tuple[tuple[int, ...], ...]:
        """Ritt's order without the degrees. It falls strictly from a prime ideal to any larger one.

        The chain of a prime ideal has a leader wherever the ideal makes a derivative algebraic over the lower ones.
        """
        return tuple(leader for leader, _ in self.rank)

    def antiderivative(self, symbol: Derivative) -> tuple[Polynomial, Operator] | None:
        """An element a and the θ for which the symbol is the leader of θa."""
        for leader, a in self._by_name.get(symbol.name, ()):
            if (theta := symbol.operator_from(leader)) is not None:
                return a, theta
        return None

    def reducer(self, p: Polynomial, mode: Mode = "full") -> tuple[Polynomial, Operator] | None:
        """The a and θ for which θa reduces the highest derivative in ``p``; None when ``p`` is reduced."""
        by_name = self._by_name
        for symbol, exponent in p.degrees.items():
            for leader, a in by_name.get(symbol[0], ()):
                if symbol == leader:
                    if exponent >= a.degree and mode != "partial":
                        return a, (0,) * len(leader.operator)
                elif symbol > leader and mode != "algebraic" and (theta := symbol.operator_from(leader)):
                    return a, theta  # comparing them as tuples is only a quick first test
        return None

    def remainder(self, p: Polynomial, mode: Mode = "full") -> Polynomial:
        """Ritt's remainder, up to factors of the initials and separants, which are left out to keep it small."""
        while step := self.reducer(p, mode):
            p = self.step(p, *step, mode)
        return p

    def step(self, p: Polynomial, a: Polynomial, theta: Operator, mode: Mode = "full") -> Polynomial:
        """The remainder by θa, up to the same factors. A full reduction drops all the derivatives that are zero."""
        if mode == "full" and a.is_variable:
            return Polynomial(p.ring, self._without_zeros(p.raw, p))
        divisor = a.prolong(theta)
        raw = _sparse_remainder(p, divisor)
        if not raw.is_zero() and divisor.tail:
            h = a.separant if any(theta) else a.initial
            for factor in h.factors if len(h) > 1 else [h]:
                raw = without(raw, factor.raw)
        return Polynomial(p.ring, primitive(self._without_zeros(raw, divisor) if mode == "full" else raw))

    @lazy
    def _zeros(self) -> list[Derivative]:
        return [a.leader for a in self.elements if a.leader and a.is_variable]

    def _without_zeros(self, raw: fmpz_mpoly, source: Polynomial) -> fmpz_mpoly:
        """``raw`` without those of the source's symbols that are derivatives of a variable among the elements."""
        for name, operator in self._zeros:
            for symbol in source.degrees:
                if symbol.name == name and all(map(ge, symbol.operator, operator)):
                    raw %= source.ring.context.gen(source.ring.index[symbol])
        return raw


def _sparse_remainder(p: Polynomial, a: Polynomial) -> fmpz_mpoly:
    """A pseudo-remainder in a's leader, multiplying at each step only by the part of the initial that is needed."""
    assert a.leader is not None
    index, n, m = p.ring.index[a.leader], a.degree, p.degrees[a.leader]
    raw = p.raw
    if a.is_monic and (m == n or len(a) < 5):
        return raw % a.raw  # under lex, the division by a monic polynomial is that in its leader
    x, initial, a_tail = p.ring.context.gen(index), a.initial.raw, a.tail.raw
    if a_tail.is_zero():
        return raw % x**n
    for k in range(m, n - 1, -1):
        top, raw = divmod(raw, x**k if k > 1 else x)
        if not top.is_zero():
            common, multiplier = initial.gcd(top), initial
            if not common.is_one():
                top, multiplier = top / common, initial / common
            raw = multiplier * raw - (top * x ** (k - n) if k > n else top) * a_tail
    return raw


class Reduction(NamedTuple):
    """multiplier·p = remainder + Σ q·θ(divisors[i]), the sum over the (i, θ, q) in ``steps``.

    The multiplier is the product of the divisors' initials and separants to the given ``powers``.
    """

    multiplier: Polynomial
    remainder: Polynomial
    steps: list[tuple[int, Operator, Polynomial]]
    powers: Counter[tuple[int, str]]


def ritt_reduce(p: Polynomial, divisors: Sequence[Polynomial], mode: Mode = "full") -> Reduction:
    """Ritt's reduction with its whole identity. No divisor is in the base field."""
    reducers, multiplier = AutoreducedSet(divisors), p.ring.constant(1)
    steps: list[tuple[int, Operator, Polynomial]] = []
    powers: Counter[tuple[int, str]] = Counter()
    while step := reducers.reducer(p, mode):
        a, theta = step
        divisor, i = a.prolong(theta), divisors.index(a)
        assert divisor.leader is not None
        powers[i, "separant" if any(theta) else "initial"] += p.degrees[divisor.leader] - divisor.degree + 1
        c, quotient, p = pseudo_divide(p, divisor, divisor.leader)
        multiplier *= c
        steps = [*((j, operator, q * c) for j, operator, q in steps), (i, theta, quotient)]
    return Reduction(multiplier, p, steps, powers)
