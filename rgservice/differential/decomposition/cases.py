"""The cases into which the Rosenfeld–Gröbner algorithm splits a system."""

from collections.abc import Iterable, Mapping
from enum import IntEnum
from operator import attrgetter
from typing import NamedTuple

from rgservice.differential.coherence import CriticalPair, critical_pairs
from rgservice.differential.lazy import lazy
from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet
from rgservice.polynomial.multivariate import without

_SHORT = 6
"""A linear element with up to this many terms is substituted into the pending equations at once."""

_LARGE = 40
"""From this many terms on, it pays to divide out the known factors before factoring."""


class Nonzero(IntEnum):
    """What the inequations of a case are known to imply about an equation."""

    NOTHING = 0
    INITIAL = 1
    INITIAL_AND_SEPARANT = 2


class Equation(NamedTuple):
    polynomial: Polynomial
    nonzero: Nonzero = Nonzero.NOTHING


class IrreducibleSet(AutoreducedSet):
    """An autoreduced set of irreducible polynomials."""

    @lazy
    def _minimal_polynomials(self) -> dict[Derivative | None, Polynomial]:
        return {a.leader: a for a in self.elements if a.is_univariate and a.degree > 1}

    @lazy
    def critical_pairs(self) -> list[CriticalPair]:
        return critical_pairs(self.elements)

    def is_unit(self, p: Polynomial) -> bool:
        """Whether ``p`` is evidently invertible: nonzero in the base field, or in an algebraic extension of it."""
        if p.leader is None:
            return bool(p)
        a = self._minimal_polynomials.get(p.leader)
        return a is not None and p.is_univariate and not (p.degree >= a.degree and (p.raw % a.raw).is_zero())

    def simplified(self, p: Polynomial) -> Polynomial:
        """The remainder, or 1 for a unit, whose remainder can have far larger coefficients."""
        if not self._minimal_polynomials:
            return self.remainder(p)
        while not self.is_unit(p):
            if not (step := self.reducer(p)):
                return p
            p = self.step(p, *step)
        return p.ring.constant(1)


class Case(NamedTuple):
    """The solutions of ``chain`` and ``pending`` at which no inequation vanishes.

    The inequations are irreducible, and imply that the chain's initials and separants do not vanish.
    """

    chain: IrreducibleSet
    pending: tuple[Equation, ...]
    inequations: dict[Polynomial, None]
    tried: Mapping[CriticalPair, tuple[IrreducibleSet, Polynomial]] = {}
    """The chain that each pair was last reduced by, and the remainder."""

    @property
    def weight(self) -> int:
        """A guess at the cost of the next step, in products of terms."""
        return 500 + (sum(map(len, self.chain.elements)) + sum([len(e.polynomial) for e in self.pending])) ** 2

    def without_next(self, by_size: bool = False) -> tuple[Equation, "Case"]:
        """The pending equation to work on next, with what is still known of it, and the rest of the case.

        It is the lowest, or ``by_size`` a shorter one of degree 1. One of higher degree could come back for ever, if
        it overtook the separant that is to lower it.
        """
        others = sorted(self.pending, key=attrgetter("polynomial.rank"))
        if len(others) > 1 and others[0].polynomial.rank == others[1].polynomial.rank:
            others = sorted(self.pending, key=_cheapest_first)
        eligible = [i for i, e in enumerate(others) if i == 0 or e.polynomial.degree == 1] if by_size else [0]
        equation = others.pop(min(eligible, key=lambda i: len(others[i].polynomial)))
        p, nonzero = equation
        if nonzero and p.leader and self.chain.antiderivative(p.leader):
            equation = Equation(p)
        return equation, Case(self.chain, tuple(others), self.inequations, self.tried)

    def requiring(self, *equations: Equation) -> "Case":
        pending = (*self.pending, *(e for e in equations if e.polynomial))
        return Case(self.chain, pending, self.inequations, self.tried)

    def excluding(self, factors: Iterable[Polynomial]) -> "Case":
        added = dict.fromkeys(factors)
        return Case(self.chain, self.pending, self.inequations | added, self.tried) if added else self

    def with_gcd(self, gcd: Polynomial, vanishing: Iterable[Polynomial]) -> "Case":
        """With a gcd in place of a former element. A divisor of that has simple roots wherever it has."""
        return self.requiring(Equation(gcd, Nonzero.INITIAL_AND_SEPARANT), *map(Equation, vanishing))

    def releasing(self, a: Polynomial) -> "Case":
        chain = IrreducibleSet(b for b in self.chain.elements if b is not a)
        return Case(chain, self.pending, self.inequations, self.tried)

    def adjoining(self, a: Polynomial) -> "Case":
        """With ``a`` in the chain. The elements that it reduces become pending again."""
        kept, stale, alone = [a], [], AutoreducedSet([a])
        for b in self.chain.elements:
            if b.rank > a.rank and alone.reducer(b):
                stale.append(Equation(b, Nonzero.INITIAL_AND_SEPARANT))
            else:
                kept.append(b)
        pending = self.pending
        if _is_substitution(a):
            # Such a substitution is cheap, and a later and longer element may displace it.
            pending = tuple(e if e.nonzero else Equation(alone.remainder(e.polynomial)) for e in pending)
        return Case(IrreducibleSet(kept), (), self.inequations, self.tried).requiring(*pending, *stale)

    def may_vanish(self, p: Polynomial) -> list[Polynomial]:
        """The irreducible factors of a nonzero ``p`` that are not known to be nonzero."""
        if not p.leader or p in self.inequations or self.chain.is_unit(p):
            return []
        if len(p) >= _LARGE and not p.is_factored:
            raw = p.raw
            for s in self.inequations:
                raw = without(raw, s.raw) if len(s) <= len(raw) else raw
            p = p if raw is p.raw else p.ring.polynomial(raw)
        return [f for f in p.factors if f not in self.inequations and not self.chain.is_unit(f)]

    def with_reduced_inequations(self, p: Polynomial) -> "Case | None":
        """The case with the inequations up to p's leader reduced, or None if one vanishes."""
        inequations: dict[Polynomial, None] = {}
        chain, bound = self.chain, p.rank[0]
        for s in self.inequations:
            if s.rank[0] > bound or not chain.reducer(s):
                inequations[s] = None
            elif not (reduced := chain.simplified(s)):
                return None
            elif reduced.leader:
                inequations.update((f, None) for f in reduced.factors if f.leader)
        return Case(chain, self.pending, inequations, self.tried)

    def with_integrability_condition(self, by_size: bool = False) -> "Case | None":
        """The case after the Δ-polynomials that come before its pending equations, up to one that does not vanish.

        None when there are none to try; with nothing pending, that means that the chain is coherent.
        """
        pairs = self.chain.critical_pairs
        if pairs and self.pending:
            bound = min(e.polynomial.rank for e in self.pending)[0]
            pairs = [pair for pair in pairs if _is_due(pair, bound) and pair not in self.tried]
        if not pairs:
            return None
        # A pair that was tried under an earlier chain is most likely solved, so it is checked last.
        tried = dict(self.tried)
        for pair in sorted(pairs, key=lambda pair: (pair in tried, by_size and pair.size)):
            tried[pair] = self.chain, (rest := self.chain.remainder(self._condition(pair)))
            if rest:
                return Case(self.chain, (*self.pending, Equation(rest)), self.inequations, tried)
        return Case(self.chain, self.pending, self.inequations, tried) if self.pending else None

    def _condition(self, pair: CriticalPair) -> Polynomial:
        """The pair's condition, or its last remainder if the chain still has all that can have reduced it."""
        if pair in self.tried:
            (earlier, rest), bound = self.tried[pair], pair.first.ring.ranking.key(pair.derivative)
            if {a for a in earlier.elements if a.rank[0] < bound}.issubset(self.chain.elements):
                return rest
        return pair.condition()


def _cheapest_first(equation: Equation) -> tuple[object, ...]:
    p = equation.polynomial
    return p.rank, -equation.nonzero, p.initial.leader is not None, len(p)


def _is_substitution(a: Polynomial) -> bool:
    return a.degree == 1 and len(a) <= _SHORT and not a.initial.leader


def _is_due(pair: CriticalPair, bound: tuple[int, ...]) -> bool:
    """Whether it ranks below the bound, or checks a long nonlinear element against a substitution, which is cheap."""
    if pair.first.ring.ranking.key(pair.derivative) < bound:
        return True
    if isinstance(pair.second, int):
        return False
    short, long = sorted((pair.first, pair.second), key=len)
    return long.degree > 1 and len(long) > _SHORT and _is_substitution(short)
