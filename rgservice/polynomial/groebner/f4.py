"""Faugère's F4 with the normal strategy and the criteria of Gebauer and Möller."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from random import Random

from flint import nmod, nmod_poly

from rgservice.polynomial.groebner.monomials import Packed, Packing
from rgservice.polynomial.groebner.reduction import Batch, Rule, Rules, echelon_rules
from rgservice.timing.steps import Steps

_WIDTH = 96
"""Up to this many polynomials, a column costs little more than one coefficient does."""

_DENSE_ENTRIES = 8_000_000
"""The largest matrix for the echelon form, and the most terms in a basis: each takes about 60 bytes in Python."""


@dataclass(slots=True)
class _Pair:
    degree: int
    lcm: int
    """As fields."""
    first: Rule
    second: Rule


class F4:
    """A basis under construction. After each ``step``, ``rules`` holds members of the ideal."""

    def __init__(self, packing: Packing, generators: Iterable[Packed] = ()) -> None:
        self.packing, self.rules, self.prime = packing, Rules(packing), int(packing.context.modulus())
        self._generators: list[tuple[int, Packed]] = []
        self._pairs: list[_Pair] = []
        self._draw = Random(self.prime)
        self.add(generators)

    def add(self, generators: Iterable[Packed]) -> None:
        self._generators += [(self.packing.degree(max(p)), p) for p in generators if p]

    @property
    def complete(self) -> bool:
        return 0 in self.rules.by_lead or not (self._pairs or self._generators)

    def step(self) -> Steps[None]:
        """Reduce the S-polynomials and generators of the lowest degree, and take in what remains of them."""
        degree = min([pair.degree for pair in self._pairs] + [d for d, _ in self._generators])
        if degree > self.packing.largest_degree or self._size() > _DENSE_ENTRIES:
            yield inf
        multiples = self._multiples([pair for pair in self._pairs if pair.degree == degree])
        rows = [(0, p) for d, p in self._generators if d == degree] + multiples
        new = yield from self._remainders(rows)
        self._pairs = [pair for pair in self._pairs if pair.degree > degree]
        self._generators = [(d, p) for d, p in self._generators if d > degree]
        basis = list(self.rules.by_lead.values())
        for rule in new:  # by decreasing lead, so that a lead is never a multiple of an earlier one
            basis = self._update(basis, rule)
            yield 0
        self.rules.replace(basis)
        if any(rule.lead in self.packing.variables for rule in new):
            yield from self.interreduce()

    def interreduce(self) -> Steps[None]:
        """Reduce every tail and waiting generator. It pays when a variable has just been eliminated."""
        rules = list(self.rules.by_lead.values())
        stale = [rule for rule in rules if any(map(self.rules.reducer, rule.monomials))]
        tails = yield from self.rules.remainders([dict(zip(r.monomials, map(int, r.coefficients))) for r in stale])
        for rule, tail in zip(stale, tails):
            rule.monomials, rule.coefficients = list(tail), [nmod(c, self.prime) for c in tail.values()]
        self.rules.replace(rules)
        linear = Rules(self.packing)
        linear.replace(rule for rule in rules if self._is_substitution(rule))
        waiting = yield from linear.remainders([p for _, p in self._generators])
        self._generators = []
        self.add(waiting)

    def _is_substitution(self, rule: Rule) -> bool:
        return rule.lead in self.packing.variables and len(rule.monomials) <= 2

    def _size(self) -> int:
        return sum(len(rule.monomials) for rule in self.rules.by_lead.values())

    def _multiples(self, pairs: Sequence[_Pair]) -> list[tuple[int, Packed]]:
        """The halves of the S-polynomials as (monomial, polynomial), but for those that division will subtract."""
        halves: dict[tuple[int, Rule], None] = {}
        for pair in pairs:
            lcm = self.packing.monomial(pair.lcm)
            halves |= {(lcm, rule): None for rule in (pair.first, pair.second) if rule is not self.rules.reducer(lcm)}
        packed = {rule: rule.packed() for rule in {rule for _, rule in halves}}
        return [(lcm - rule.lead, packed[rule]) for lcm, rule in halves]

    def _remainders(self, rows: Sequence[tuple[int, Packed]]) -> Steps[list[Rule]]:
        """An echelon basis of the rows' remainders.

        Most are zero, so random combinations stand in for them. These span all once two of them are redundant, but
        with a probability of about 1/p² (Monagan and Pearce, "An algorithm for splitting polynomial systems based on
        F4"). A small prime gets no such shortcut.
        """
        width = _WIDTH if self.prime > 2**30 else len(rows)
        while True:
            width = width if 2 * width < len(rows) else len(rows)
            remainder = yield from self.rules.divide((yield from self._combinations(rows, width)), width)
            entries = len(remainder) * width
            yield entries * (2e-7 + 1e-9 * width) if entries < _DENSE_ENTRIES else inf
            rules = echelon_rules(remainder, width, self.prime)
            if width == len(rows) or len(rules) <= width - 2:
                return rules
            width *= 4

    def _combinations(self, rows: Sequence[tuple[int, Packed]], width: int) -> Steps[Batch]:
        batch: Batch = {}
        for k, (shift, p) in enumerate(rows):
            if width == len(rows):
                for m, c in p.items():
                    if (column := batch.get(m := m + shift)) is None:
                        column = batch[m] = nmod_poly([], self.prime)
                    column[k] = c
            else:
                factors = nmod_poly([self._draw.getrandbits(62) for _ in range(width)], self.prime)
                for m, c in p.items():
                    m += shift
                    batch[m] = batch[m] + factors * c if m in batch else factors * c
            if k % 64 == 63:
                yield 0 if len(batch) * width < 8 * _DENSE_ENTRIES else inf
        return batch

    def _update(self, basis: list[Rule], new: Rule) -> list[Rule]:
        """Add the pairs that the new rule needs, drop those it makes needless, and return the new basis."""
        packing, guards = self.packing, self.packing.field_guards
        lead = packing.fields(new.lead)

        def needless(pair: _Pair) -> bool:
            ends = [packing.fields(pair.first.lead), packing.fields(pair.second.lead)]
            return pair.lcm - lead not in packing.cofactors(lead, ends)

        self._pairs = [pair for pair in self._pairs if (pair.lcm - lead) & guards or not needless(pair)]
        leads = [packing.fields(rule.lead) for rule in basis]
        cofactors = packing.cofactors(lead, leads)
        coprime = {c for c, other in zip(cofactors, leads) if c == other}
        partner = dict(zip(cofactors, basis))
        candidates = sorted(partner)  # a divisor comes before its multiples
        while candidates:
            least = candidates[0]
            candidates = [c for c in candidates if (c - least) & guards]
            if least not in coprime:
                lcm = lead + least
                self._pairs.append(_Pair(packing.degree(packing.monomial(lcm)), lcm, partner[least], new))
        return [rule for rule, other in zip(basis, leads) if (other - lead) & guards] + [new]
