"""Division of many polynomials at once, which is the linear algebra of F4.

A batch maps each monomial to its column: the vector of its coefficients in all the polynomials. So one pass through the
monomials serves them all, and the Macaulay matrix is never stored. A vector is an ``nmod_poly``.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from math import inf

from flint import nmod, nmod_mat, nmod_poly

from rgservice.polynomial.groebner.monomials import Packed, Packing
from rgservice.timing.steps import Steps

Batch = dict[int, nmod_poly]

_PAUSE = 20_000
"""Vector operations between two yields."""

_ENTRIES = 60_000_000
"""The most coefficients in a batch: about 0.5 GB."""


@dataclass(slots=True, eq=False)
class Rule:
    """A monic polynomial, as the rewriting rule lead → Σ coefficients[i]·monomials[i]."""

    lead: int
    monomials: list[int]
    coefficients: list[nmod]

    def packed(self) -> Packed:
        return {self.lead: 1} | {m: int(-c) for m, c in zip(self.monomials, self.coefficients)}


class Rules:
    """The rules in force. No lead divides another."""

    def __init__(self, packing: Packing) -> None:
        self.packing, self.prime = packing, int(packing.context.modulus())
        self.by_lead: dict[int, Rule] = {}
        self._by_variable: dict[int, list[Rule]] = {}
        self._found: dict[int, Rule | None] = {}

    def replace(self, rules: Iterable[Rule]) -> None:
        self.by_lead = {rule.lead: rule for rule in rules}
        self._by_variable, self._found = {}, {}
        for rule in sorted(self.by_lead.values(), key=lambda rule: len(rule.monomials)):
            last = (self.packing.fields(rule.lead).bit_length() - 1) // self.packing.width
            self._by_variable.setdefault(last, []).append(rule)

    def reducer(self, monomial: int) -> Rule | None:
        """The shortest rule that applies."""
        if monomial in self._found:
            return self._found[monomial]
        best, guards = self.by_lead.get(0), self.packing.guards
        for i, _ in self.packing.powers(self.packing.fields(monomial)):
            for rule in self._by_variable.get(i, ()):
                if not (rule.lead - monomial) & guards:
                    if best is None or len(rule.monomials) < len(best.monomials):
                        best = rule
                    break
        self._found[monomial] = best
        return best

    def divide(self, batch: Batch, width: int) -> Steps[Batch]:
        """The remainders, by decreasing monomial, of a batch of ``width`` polynomials. It consumes the batch."""
        heap = [-m for m in batch]
        heapify(heap)
        remainder, column_of, work = {}, batch.get, 0
        while heap:
            monomial = -heappop(heap)
            column = batch.pop(monomial)
            if column.is_zero():
                continue
            if (rule := self.reducer(monomial)) is None:
                remainder[monomial] = column
                continue
            shift = monomial - rule.lead
            for m, c in zip(rule.monomials, rule.coefficients):
                m += shift
                if (old := column_of(m)) is None:
                    batch[m] = column * c
                    heappush(heap, -m)
                else:
                    batch[m] = old + column * c
            if (work := work + len(rule.monomials) + 10) > _PAUSE:
                work = 0
                yield 0 if (len(batch) + len(remainder) + len(self._found) // 8) * (width + 40) < _ENTRIES else inf
        return remainder

    def remainders(self, polynomials: Sequence[Packed]) -> Steps[list[Packed]]:
        result: list[Packed] = []
        for first in range(0, len(polynomials), 64):
            some = polynomials[first : first + 64]
            remainder = yield from self.divide(batch_of(some, self.prime), len(some))
            result += [{} for _ in some]
            for m, column in remainder.items():
                for k, c in enumerate(column.coeffs(), first):
                    if c:
                        result[k][m] = int(c)
        return result


def batch_of(polynomials: Sequence[Packed], prime: int) -> Batch:
    batch: Batch = {}
    for k, p in enumerate(polynomials):
        for m, c in p.items():
            if m not in batch:
                batch[m] = nmod_poly([], prime)
            batch[m][k] = c
    return batch


def echelon_rules(remainder: Batch, width: int, prime: int) -> list[Rule]:
    """The reduced echelon form of the polynomials in a batch whose monomials decrease."""
    if not remainder:
        return []
    monomials, zero = list(remainder), nmod(0, prime)
    entries: list[nmod] = []
    for column in remainder.values():
        entries += column.coeffs()
        entries += [zero] * (width - column.length())
    matrix, rank = nmod_mat(len(monomials), width, entries, prime).transpose().rref()
    if rank < width:
        matrix = nmod_mat([[int(i == j) for j in range(width)] for i in range(rank)], prime) * matrix
    rules = []
    for row in (-matrix).tolist():
        lead, *tail = (k for k, c in enumerate(row) if c)
        rules.append(Rule(monomials[lead], [monomials[k] for k in tail], [row[k] for k in tail]))
    return rules
