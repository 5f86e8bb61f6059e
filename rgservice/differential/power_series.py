"""Formal power series solutions of a regular differential chain.

Values at a point that cancel the chain but no initial or separant extend in one way to all derivatives, whatever the
free ones are. That follows from Rosenfeld's lemma. In a value, a derivative stands for its own value at the point.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import combinations_with_replacement
from math import comb, factorial, prod

from rgservice.differential.chains.normal_form import reduced_form
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.decomposition.rosenfeld_groebner import RosenfeldGroebner
from rgservice.differential.fractions import Fraction, substituted
from rgservice.differential.ranking import Block, Derivative, Operator, Ranking
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet
from rgservice.differential.system import System
from rgservice.errors import InputError
from rgservice.polynomial.multivariate import primitive, renamed


def derivatives(ranking: Ranking, name: str, order: int) -> Iterator[Derivative]:
    """Those of an unknown up to an order, by increasing order."""
    every = range(len(ranking.derivations))
    own = [i for i in every if ranking.depends(name, i)]
    for n in range(order + 1):
        for choice in combinations_with_replacement(own, n):
            yield Derivative(name, tuple(map(choice.count, every)))


def count_derivatives(ranking: Ranking, order: int) -> int:
    """How many the unknowns have up to an order."""
    arities = (len(ranking.dependencies.get(name, ranking.derivations)) for name in ranking.unknowns)
    return sum(comb(order + n, n) for n in arities)


class TaylorSeries:
    """The solution with ``given`` values of derivatives, parameters and derivations. The point's default is 0.

    It is a solution wherever all ``equations`` are zero and no ``inequations`` are. If that is nowhere, an InputError
    says why, with ``show``. ``placeholders`` are the ring's parameters that only name values, and are not generic.
    """

    def __init__(
        self,
        chain: RegularChain,
        given: Mapping[Derivative, Fraction],
        placeholders: Collection[str],
        show: Callable[[Polynomial], str],
    ) -> None:
        self.ring = ring = chain.ring
        self._chain, self._placeholders, self._show = chain, placeholders, show
        origin = dict.fromkeys(map(ring.ranking.symbol, ring.ranking.derivations), Fraction.of(ring.constant(0)))
        self._given = origin | dict(given)
        self._values: dict[Derivative, Fraction | None] = {}
        self._begun: set[Derivative] = set()
        self._relations = AutoreducedSet()
        self.point = [self.value(symbol) for symbol in origin]
        nonzero = [self._nonzero(h).numerator for a in chain.elements for h in (a.initial, a.separant)]
        nonzero += [self._nonzero(f.denominator).numerator for f in given.values()]
        self.inequations = list({f: None for h in nonzero for f in h.factors if any(map(self._is_open, f.symbols))})
        binding = {a: None for a in (*chain.elements, *map(self._equation_for, given)) if a is not None}
        residues = {a: r for a in binding if (r := self._at_point(a).numerator)}
        self.equations = list({ring.polynomial(primitive(r.raw)): None for r in residues.values()})
        is_generic = not given and not any(s in origin for a in chain.elements for s in a.symbols)
        if residues and not is_generic and not self._is_consistent():
            shown = " and ".join(f"{show(a)} = 0" for a in residues)
            raise InputError(f"no solution has these values: they must satisfy {shown}, with no initial or separant 0")
        if not any(f.numerator.leader or f.denominator.leader for f in given.values()):
            self._relations = AutoreducedSet(r for a, r in residues.items() if r.leader == a.leader)

    def coefficients(self, order: int) -> dict[str, dict[Operator, Fraction]]:
        """For each unknown, the nonzero coefficients of the powers of (derivations − point), by total degree."""
        ranking = self.ring.ranking
        wanted = [symbol for name in ranking.unknowns for symbol in derivatives(ranking, name, order)]
        self.ring.include(wanted)
        values = {symbol: self.value(symbol) for symbol in sorted(wanted, key=ranking.key)}
        result: dict[str, dict[Operator, Fraction]] = {name: {} for name in ranking.unknowns}
        for symbol in filter(values.get, wanted):
            scale = self.ring.constant(prod(map(factorial, symbol.operator)))
            result[symbol.name][symbol.operator] = values[symbol] / Fraction.of(scale)
        return result

    def value(self, symbol: Derivative) -> Fraction:
        found = self._known(symbol)
        return Fraction.of(self.ring.variable(symbol)) if found is None else found

    def _known(self, symbol: Derivative) -> Fraction | None:
        if symbol not in self._values:
            if symbol in self._begun:
                raise InputError(f"the value of {self._show(self.ring.variable(symbol))} depends on itself")
            self._begun.add(symbol)
            self._values[symbol] = self._find(symbol)
        return self._values[symbol]

    def _find(self, symbol: Derivative) -> Fraction | None:
        if (f := self._given.get(symbol)) is not None:
            return self._at_point(f.numerator) / self._nonzero(f.denominator)
        b = self._equation_for(symbol)
        if b is None or b.degree > 1:
            return None
        initial = self._nonzero(b.initial)
        f = -self._at_point(b.tail) / initial
        above, below = (reduced_form(p, self._relations, "algebraic") for p in (f.numerator, f.denominator))
        return above / below

    def _equation_for(self, symbol: Derivative) -> Polynomial | None:
        step = self._chain.antiderivative(symbol)
        return step[0].prolong(step[1]) if step else None

    def _at_point(self, p: Polynomial) -> Fraction:
        return substituted(p, self._known)

    def _nonzero(self, h: Polynomial) -> Fraction:
        if not (value := self._at_point(h)):
            factor = self._show(next(f for f in h.factors if not self._at_point(f)))
            raise InputError(f"the point is singular: {factor} must not be 0 there; give other values or another point")
        return value

    def _is_open(self, symbol: Derivative) -> bool:
        return self.ring.ranking.is_unknown(symbol.name) or symbol.name in self._placeholders

    def _is_consistent(self) -> bool:
        """The conditions are an algebraic system, whose unknowns are the values that were left open."""
        symbols = self.ring.symbols
        unknowns = tuple(str(i) for i, symbol in enumerate(symbols) if self._is_open(symbol))
        generic = tuple(str(i) for i, symbol in enumerate(symbols) if not self._is_open(symbol))
        ring = DifferentialRing(Ranking((), (Block(unknowns),), generic))
        places = {int(symbol.name): i for symbol, i in ring.index.items()}
        equations, inequations = (
            tuple(ring.polynomial(renamed(p.raw, ring.context, places)) for p in conditions)
            for conditions in (self.equations, self.inequations)
        )
        return next(RosenfeldGroebner(System(ring, equations, inequations)).chains(), None) is not None
