"""Rational functions, numbers and truncated power series, with every operation charged to a budget."""

import operator
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from .formulas import Formula, Jet, balanced, power, total
from .polynomials import Budget, Polynomial, Ring, words

_NONE: Counter[Polynomial] = Counter()


class Functions:
    """The rational functions of the jets."""

    def __init__(self, budget: Budget) -> None:
        self.ring, self.budget = Ring(budget), budget

    def quotient(self, p: Polynomial) -> "Quotient":
        return Quotient(self, p, _NONE)

    def integer(self, n: int) -> "Quotient":
        return self.quotient(Polynomial(self.ring, {0: int(n)}, 0))

    def variable(self, jet: Jet) -> "Quotient":
        return self.quotient(Polynomial(self.ring, {self.ring.monomial(jet): 1}, 1))

    def value(self, formula: Formula) -> "Quotient":
        return formula.value(self.integer, self.variable)


class Quotient:
    """A polynomial over a product of powers of nonzero polynomials. It is never reduced, so it needs no gcd."""

    def __init__(self, field: Functions, numerator: Polynomial, divisors: Counter[Polynomial]) -> None:
        field.budget.spend(4 * len(divisors))
        self.field, self.numerator, self.divisors = field, numerator, divisors

    def _times(self, factors: Counter[Polynomial]) -> Polynomial:
        product = self.numerator
        for factor in factors.elements():
            product *= factor
        return product

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __neg__(self) -> "Quotient":
        return Quotient(self.field, -self.numerator, self.divisors)

    def __add__(self, other: "Quotient") -> "Quotient":
        if self.divisors is other.divisors:
            return Quotient(self.field, self.numerator + other.numerator, self.divisors)
        common = self.divisors | other.divisors
        return Quotient(self.field, self._times(common - self.divisors) + other._times(common - other.divisors), common)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient") -> "Quotient":
        product = self.numerator * other.numerator
        has_divisors = product and (self.divisors or other.divisors)
        return Quotient(self.field, product, self.divisors + other.divisors if has_divisors else _NONE)

    def __truediv__(self, other: "Quotient") -> "Quotient":
        if not other:
            raise ZeroDivisionError
        return Quotient(self.field, self._times(other.divisors), self.divisors + Counter([other.numerator]))

    def jets(self) -> set[Jet]:
        """The jets in the numerator."""
        return self.numerator.jets()

    def partial(self, jet: Jet) -> "Quotient":
        """The partial derivative of a polynomial."""
        return self.field.quotient(self.numerator.partial(jet))

    def initial(self, jet: Jet) -> "Quotient":
        """The coefficient of a jet's highest power in a polynomial."""
        return self.field.quotient(self.numerator.coefficients(jet)[-1])


class Number:
    """A rational number, or with a modulus its residue. Dividing by what has no inverse is an error."""

    def __init__(self, value: Any, modulus: int, budget: Budget) -> None:
        self.value: Any = value % modulus if modulus else Fraction(value)
        self.modulus, self.budget = modulus, budget
        budget.spend(2 * words([self.value.numerator, self.value.denominator]) ** 2)

    def _of(self, value: Any) -> "Number":
        return Number(value, self.modulus, self.budget)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __neg__(self) -> "Number":
        return self._of(-self.value)

    def __add__(self, other: "Number") -> "Number":
        return self._of(self.value + other.value)

    def __sub__(self, other: "Number") -> "Number":
        return self._of(self.value - other.value)

    def __mul__(self, other: "Number") -> "Number":
        return self._of(self.value * other.value)

    def __truediv__(self, other: "Number") -> "Number":
        try:
            return self._of(self.value * (pow(other.value, -1, self.modulus) if self.modulus else 1 / other.value))
        except ValueError:
            raise ZeroDivisionError from None


class Series:
    """A power series over numbers or quotients. Its coefficients are computed when first needed, and kept."""

    def __init__(self, rule: Callable[[int], Any]) -> None:
        self._rule, self._known = rule, list[Any]()

    @staticmethod
    def of(coefficients: list[Any], zero: Any) -> "Series":
        return Series(lambda k: coefficients[k] if k < len(coefficients) else zero)

    def __getitem__(self, k: int) -> Any:
        while len(self._known) <= k:
            self._known.append(self._rule(len(self._known)))
        return self._known[k]

    def __neg__(self) -> "Series":
        return Series(lambda k: -self[k])

    def __add__(self, other: "Series") -> "Series":
        return Series(lambda k: self[k] + other[k])

    def __mul__(self, other: "Series") -> "Series":
        def rule(k: int) -> Any:
            terms = [self[i] * other[k - i] for i in range(k + 1) if self[i] and other[k - i]]
            return total(terms or [self[0] * other[k]])

        return Series(rule)

    def __truediv__(self, other: "Series") -> "Series":
        def rule(k: int) -> Any:
            return total([self[k], *(-quotient[i] * other[k - i] for i in range(k))]) / other[0]

        quotient = Series(rule)
        return quotient


def slope(f: Formula, field: Functions, value: Callable[[Jet], Quotient], rate: Callable[[Jet], Quotient]) -> Quotient:
    """The derivative along a vector field: the coefficient of ε when each jet is its value plus ε times its rate."""
    zero = field.integer(0)
    return f.value(lambda n: Series.of([field.integer(n)], zero), lambda jet: Series.of([value(jet), rate(jet)], zero))[
        1
    ]


def product(factors: Iterable[tuple[Quotient, int]], one: Quotient) -> Quotient:
    return balanced(operator.mul, [one, *(power(factor, exponent, one) for factor, exponent in factors)])


def determinant(rows: list[list[Any]], one: Any) -> Any:
    """By Gaussian elimination, for numbers."""
    rows, result = list(rows), one
    while rows:
        i = next((i for i, row in enumerate(rows) if row[0]), None)
        if i is None:
            return one - one
        pivot = rows.pop(i)
        result = result * (-pivot[0] if i % 2 else pivot[0])
        ratios = [row[0] / pivot[0] for row in rows]
        rows = [[a - ratio * b for a, b in zip(row[1:], pivot[1:])] for row, ratio in zip(rows, ratios)]
    return result


def expanded_determinant(rows: list[list[Quotient]], one: Quotient) -> Quotient:
    """By Laplace's expansion, which needs no division: ``minors`` maps a set of columns to its minor."""
    minors = {frozenset[int](): one}
    for row in rows:
        larger: dict[frozenset[int], Quotient] = {}
        for columns, minor in minors.items():
            for j in set(range(len(row))) - columns:
                term = minor * (-row[j] if sum(c > j for c in columns) % 2 else row[j])
                key = columns | {j}
                larger[key] = larger[key] + term if key in larger else term
        minors = larger
    return minors.popitem()[1]
