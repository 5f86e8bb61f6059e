"""Polynomials with integer coefficients, in as many jets as turn up. Every operation is charged to a budget."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import Any

from .formulas import Jet, TooLarge, total

VARIABLES = 400
WORK = 30_000_000
"""Roughly microseconds: up to a minute, and at most a few gigabytes."""

_BITS, _LOW = 20, 64


class Budget:
    def __init__(self) -> None:
        self.spent = 0

    def spend(self, work: int) -> None:
        self.spent += work
        if self.spent > WORK:
            raise TooLarge(f"checking the certificate takes more than {WORK:,} operations")


def words(numbers: Iterable[int]) -> int:
    return sum(1 + n.bit_length() // 512 for n in numbers)


class Ring:
    """A monomial is an integer with a field of bits for each exponent, so that a product is a sum.

    The lowest bits only scatter Python's hash.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.shifts: dict[Jet, int] = {}

    def monomial(self, jet: Jet) -> int:
        shift = self.shifts.setdefault(jet, _LOW + _BITS * len(self.shifts))
        if len(self.shifts) > VARIABLES:
            raise TooLarge(f"a claim has more than {VARIABLES} variables")
        return (1 << shift) + pow(3, shift, 2**40)

    def exponent(self, monomial: int, jet: Jet) -> int:
        return monomial >> self.shifts[jet] & (1 << _BITS) - 1 if jet in self.shifts else 0

    def powers(self, monomial: int) -> Iterator[tuple[Jet, int]]:
        return ((jet, e) for jet in self.shifts if (e := self.exponent(monomial, jet)))


class Polynomial:
    """``terms`` maps monomials to coefficients, and ``degree`` bounds the total degree."""

    def __init__(self, ring: Ring, terms: dict[int, int], degree: int) -> None:
        if degree >> _BITS:
            raise TooLarge("a degree is too high")
        ring.budget.spend(1 + len(terms) * (4 + len(ring.shifts) // 32) // 8)
        self.ring, self.terms, self.degree = ring, {m: c for m, c in terms.items() if c}, degree

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.ring, {m: -c for m, c in self.terms.items()}, self.degree)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        terms = dict(self.terms)
        for m, c in other.terms.items():
            terms[m] = terms.get(m, 0) + c
        return Polynomial(self.ring, terms, max(self.degree, other.degree))

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        ring, terms = self.ring, dict[int, int]()
        ring.budget.spend(words(self.terms.values()) * words(other.terms.values()) * (4 + len(ring.shifts) // 32) // 16)
        for m, c in self.terms.items():
            before = len(terms)
            for n, d in other.terms.items():
                k = m + n
                terms[k] = terms.get(k, 0) + c * d
            ring.budget.spend(len(terms) - before)
        return Polynomial(ring, terms, self.degree + other.degree)

    def jets(self) -> set[Jet]:
        present = 0
        for m in self.terms:
            present |= m
        self.ring.budget.spend(len(self.ring.shifts) + len(self.terms) // 8)
        return {jet for jet, _ in self.ring.powers(present)}

    def partial(self, jet: Jet) -> "Polynomial":
        ring, x = self.ring, self.ring.monomial(jet)
        ring.budget.spend(len(self.terms) // 2)
        return Polynomial(
            ring, {m - x: c * e for m, c in self.terms.items() if (e := ring.exponent(m, jet))}, self.degree
        )

    def collected(self, jets: Collection[Jet]) -> dict[int, "Polynomial"]:
        """The coefficient of each monomial in these jets."""
        ring, parts = self.ring, dict[int, dict[int, int]]()
        ring.budget.spend(len(self.terms) * len(jets))
        variables = {jet: ring.monomial(jet) for jet in jets}
        for m, c in self.terms.items():
            key = sum(x * ring.exponent(m, jet) for jet, x in variables.items())
            parts.setdefault(key, {})[m - key] = c
        return {key: Polynomial(ring, terms, self.degree) for key, terms in parts.items()}

    def coefficients(self, jet: Jet) -> list["Polynomial"]:
        """From degree 0 up."""
        parts, x = self.collected([jet]), self.ring.monomial(jet)
        return [parts.get(k * x) or Polynomial(self.ring, {}, 0) for k in range(max(parts, default=0) // x + 1)]

    def value(
        self, integer: Callable[[int], Any], jet: Callable[[Jet], Any], monomials: dict[int, Any] | None = None
    ) -> Any:
        """In any ring. ``monomials`` keeps their values for the next call."""
        ring, known = self.ring, {} if monomials is None else monomials

        def monomial(m: int) -> Any:
            if m not in known:
                ring.budget.spend(len(ring.shifts) // 4)
                x, _ = next(ring.powers(m), (None, 0))
                known[m] = monomial(m - ring.monomial(x)) * jet(x) if x else integer(1)
            return known[m]

        return total([integer(0), *(monomial(m) * integer(c) for m, c in self.terms.items())])
