"""Where to look for identifiable functions.

A change of units maps identifiable functions to identifiable functions, so we may look among those that are
homogeneous for all of them. That cuts a space of monomials into small blocks.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement
from math import comb

from flint import fmpz_mpoly

from rgservice.identifiability.combinations.invariants import Block
from rgservice.identifiability.symmetries.scalings import unit_lattice
from rgservice.ode.model import OdeModel
from rgservice.polynomial.modular import Monomial, sparse_terms
from rgservice.polynomial.multivariate import collected
from rgservice.polynomial.rational_functions import RationalFunction, support

_MOST_MONOMIALS = 40_000
_MOST_TERMS = 250
_DIGIT = 2**64


class Ansatz:
    """``moving`` are the variables that the outputs depend on but do not determine; ``settled`` are those they do.

    ``scalings`` are weights, by variable, for which every identifiable function has weight 0.
    """

    def __init__(self, model: OdeModel, moving: list[int], settled: list[int], scalings: list[list[int]]) -> None:
        self.model, self.moving, self.settled = model, moving, settled
        self._scaling = _packed(scalings, len(model.variables))

    @cached_property
    def _unit(self) -> list[int]:
        names = self.model.variables
        return _packed([[w.get(z, 0) for z in names] for w in unit_lattice(self.model)], len(names))

    def of_degree(self, degree: int, *, laurent: bool, denominator: fmpz_mpoly | None = None) -> Iterator[Block]:
        """The monomials whose exponents' absolute values add up to at most ``degree``, by block, if not too many."""
        count = sum(
            comb(len(self.moving), k) * (2**k if laurent else 1) * comb(len(self.settled) + degree, degree - k)
            for k in range(1, degree + 1)
        )
        if count > _MOST_MONOMIALS * (10 if any(self._scaling) else 1):
            return
        target = 0 if denominator is None else _weight(next(iter(sparse_terms(denominator))), self._scaling)
        factors = [_monomials(self.settled, k, False) for k in range(degree)]
        blocks: dict[int, list[Monomial]] = {}
        fresh: set[int] = set()
        for total in range(degree + 1):
            for k in range(denominator is None, total + 1):
                if total - k == degree:
                    factors.append(_monomials(self.settled, degree, False))
                for m in _monomials(self.moving, k, laurent):
                    if _weight(m, self._scaling) == target:
                        for factor in factors[total - k]:
                            blocks.setdefault(unit := _weight(m + factor, self._unit), []).append(m + factor)
                            if total == degree and (not laurent or any(e < 0 for _, e in m)):
                                fresh.add(unit)
        for unit in sorted(fresh, key=lambda unit: (len(blocks[unit]), unit)):
            if not set.intersection(*({i for i, _ in m} for m in blocks[unit])).intersection(self.settled):
                yield Block(tuple(blocks[unit]), denominator)

    def support(self, f: RationalFunction) -> Block:
        """The terms of ``f``, with free coefficients. An identifiable sum often has simpler identifiable parts."""
        return Block(tuple(sparse_terms(f.numerator)), f.denominator)

    def binomials(self) -> Iterator[fmpz_mpoly]:
        """Likely denominators: a ± b for quantities in the same units, and a ± 1 for pure numbers."""
        ring, everything = self.model.context, self.moving + self.settled
        for i, j in combinations(everything, 2):
            if i in self.moving and (self._unit[i], self._scaling[i]) == (self._unit[j], self._scaling[j]):
                yield from (ring.gen(i) - ring.gen(j), ring.gen(i) + ring.gen(j))
        for i in self.moving:
            if not self._unit[i] and not self._scaling[i]:
                yield from (ring.gen(i) - 1, ring.gen(i) + 1)

    def products(self, atoms: Sequence[RationalFunction], degree: int) -> Iterator[list[RationalFunction]]:
        """The products of up to ``degree`` homogeneous functions and their reciprocals, by block."""
        weights = [
            _weight(next(iter(sparse_terms(f.numerator))), self._unit)
            - _weight(next(iter(sparse_terms(f.denominator))), self._unit)
            for f in atoms
        ]
        blocks: dict[int, list[Monomial]] = {}
        for k in range(1, degree + 1):
            for m in _monomials(range(len(atoms)), k, True):
                blocks.setdefault(_weight(m, weights), []).append(m)
        for block in blocks.values():
            yield [_product(atoms, m) for m in block]


def derivatives(model: OdeModel, f: RationalFunction) -> list[RationalFunction]:
    """The coefficients, in the inputs, of the derivative of ``f`` along the model; none if that grows too large."""
    result = f.derivative(model.index[model.time])
    for i in support(f):
        if i < len(model.states):
            result += f.derivative(i) * model.rates[model.states[i]]
            if len(result.numerator) + len(result.denominator) > _MOST_TERMS:
                return []
    return input_coefficients(model, result)


def input_coefficients(model: OdeModel, f: RationalFunction) -> list[RationalFunction]:
    """If ``f`` is observed for all inputs then so are these, since a fraction in lowest terms is unique to a factor."""
    inputs = {model.index[u] for u in model.inputs}
    above, below = (list(collected(p, inputs).values()) for p in (f.numerator, f.denominator))
    unit = min(below, key=len)
    return [RationalFunction.of(c, unit) for c in above + below if c is not unit]


def at_time_zero(model: OdeModel, functions: Iterable[RationalFunction]) -> Iterator[RationalFunction]:
    t = model.context.gen(model.index[model.time])
    for f in functions:
        if not (below := f.denominator % t).is_zero():
            yield RationalFunction.of(f.numerator % t, below)


def _product(atoms: Sequence[RationalFunction], monomial: Monomial) -> RationalFunction:
    first, *rest = (atoms[i] ** e for i, e in monomial)
    for factor in rest:
        first *= factor
    return first


def _packed(weights: list[list[int]], width: int) -> list[int]:
    """For each variable, all its weights as the digits of one integer."""
    return [sum(w[i] * _DIGIT**k for k, w in enumerate(weights)) for i in range(width)]


def _weight(monomial: Monomial, weights: list[int]) -> int:
    return sum(weights[i] * e for i, e in monomial)


def _monomials(indices: Sequence[int], degree: int, laurent: bool) -> list[Monomial]:
    found: list[Monomial] = []
    for chosen in combinations_with_replacement(indices, degree):
        signed: list[Monomial] = [()]
        for i in dict.fromkeys(chosen):
            e = chosen.count(i)
            signed = [(*m, (i, power)) for m in signed for power in ((e, -e) if laurent else (e,))]
        found += signed
    return found
