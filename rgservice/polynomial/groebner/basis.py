"""Reduced Gröbner bases and what is read from them."""

from collections.abc import Sequence
from functools import cached_property

from flint import nmod_mpoly, nmod_mpoly_ctx

from rgservice.errors import LimitError
from rgservice.polynomial.groebner.f4 import F4
from rgservice.polynomial.groebner.monomials import Packing
from rgservice.polynomial.groebner.reduction import Rules
from rgservice.timing.steps import Steps, finish


class Basis:
    """The reduced basis of an ideal under a weighted degrevlex order, in which the first variable is the highest."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.packing = rules, rules.packing

    @cached_property
    def polynomials(self) -> list[nmod_mpoly]:
        """Monic in the basis's order, by increasing leading monomial."""
        return [self.packing.unpack(self.rules.by_lead[lead].packed()) for lead in sorted(self.rules.by_lead)]

    def normal_form(self, p: nmod_mpoly) -> nmod_mpoly:
        return self.normal_forms([p])[0]

    def normal_forms(self, polynomials: Sequence[nmod_mpoly]) -> list[nmod_mpoly]:
        packed = [self.packing.pack(p) for p in polynomials]
        if any(self.packing.degree(max(p)) > self.packing.largest_degree for p in packed if p):
            raise LimitError(f"a normal form is limited to degree {self.packing.largest_degree}")
        return [self.packing.unpack(p) for p in finish(self.rules.remainders(packed))]

    def standard_monomials(self) -> list[tuple[int, ...]] | None:
        """The exponents of a basis of the quotient ring, by increasing monomial; None if it is infinite."""
        staircase = self.staircase()
        return None if staircase is None else [self.packing.exponents(m) for m in staircase]

    def staircase(self) -> list[int] | None:
        """The same, packed."""
        if 0 in self.rules.by_lead:
            return []
        if sum(len(support) == 1 for support in self._supports) < len(self.packing.variables):
            return None
        found: list[int] = []
        level = {0}
        while level:
            found += level
            level = {m + x for m in level for x in self.packing.variables if not self.rules.reducer(m + x)}
        return sorted(found)

    @cached_property
    def dimension(self) -> int:
        """The Krull dimension, which is that of the leading monomials' ideal; -1 for the whole ring."""
        if 0 in self.rules.by_lead:
            return -1
        size = len(self.packing.variables)
        return size - _smallest_cover(sorted(self._supports, key=len), size)

    @cached_property
    def _supports(self) -> set[frozenset[int]]:
        return {frozenset(i for i, _ in self.packing.powers(self.packing.fields(m))) for m in self.rules.by_lead}


def groebner_basis(polynomials: Sequence[nmod_mpoly], *, weights: Sequence[int] | None = None) -> Basis:
    """The basis of the ideal of at least one polynomial. The order of their context does not matter."""
    return finish(groebner_steps(polynomials, weights=weights))


def groebner_steps(polynomials: Sequence[nmod_mpoly], *, weights: Sequence[int] | None = None) -> Steps[Basis]:
    f4 = start(polynomials[0].context(), polynomials, weights)
    while not f4.complete:
        yield 0
        yield from f4.step()
    yield from f4.interreduce()
    return Basis(f4.rules)


def start(context: nmod_mpoly_ctx, polynomials: Sequence[nmod_mpoly], weights: Sequence[int] | None = None) -> F4:
    """F4 before its first step, with room for degrees far above the generators'."""
    weights = weights or [1] * context.nvars()
    degree = max([1, *(int(p.total_degree()) for p in polynomials)]) * max(weights, default=1)
    packing = Packing(context, weights, degree.bit_length() + (7 if len(weights) > 16 else 12))
    return F4(packing, map(packing.pack, polynomials))


def _smallest_cover(supports: list[frozenset[int]], bound: int) -> int:
    """The fewest variables that meet every support, or ``bound`` if it takes no fewer."""
    if not supports:
        return 0
    for i in supports[0]:
        if bound > 1:
            bound = 1 + _smallest_cover([s for s in supports if i not in s], bound - 1)
    return bound
