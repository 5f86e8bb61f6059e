"""Rational functions: quotients of FLINT polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass

from flint import fmpz_mpoly

from rgservice.polynomial.multivariate import lcm, variables


@dataclass(frozen=True, slots=True)
class RationalFunction:
    """In lowest terms, with a denominator whose leading coefficient is positive. Build one with ``of``."""

    numerator: fmpz_mpoly
    denominator: fmpz_mpoly

    @staticmethod
    def of(numerator: fmpz_mpoly, denominator: fmpz_mpoly | None = None) -> "RationalFunction":
        if denominator is None or denominator.is_one():
            return RationalFunction(numerator, numerator.context().constant(1))
        if denominator.is_zero():
            raise ZeroDivisionError("a rational function with denominator zero")
        common = numerator.gcd(denominator)
        if denominator.leading_coefficient() < 0:
            common = -common
        return RationalFunction(numerator / common, denominator / common)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(-self.numerator, self.denominator)

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        if self.denominator == other.denominator:
            return self.of(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        return self.of(self.numerator * theirs + other.numerator * mine, mine * other.denominator)

    def __sub__(self, other: "RationalFunction") -> "RationalFunction":
        return self + -other

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        return self.of(self.numerator * other.numerator, self.denominator * other.denominator)

    def __truediv__(self, other: "RationalFunction") -> "RationalFunction":
        return self.of(self.numerator * other.denominator, self.denominator * other.numerator)

    def __pow__(self, exponent: int) -> "RationalFunction":
        if exponent < 0:
            return self.of(self.denominator**-exponent, self.numerator**-exponent)
        return RationalFunction(self.numerator**exponent, self.denominator**exponent)

    def derivative(self, variable: int) -> "RationalFunction":
        """The partial derivative."""
        p, q = self.numerator, self.denominator
        dq = q.derivative(variable)
        if dq.is_zero():
            return self.of(p.derivative(variable), q)
        return self.of(p.derivative(variable) * q - p * dq, q * q)


def common_denominator(functions: Sequence[RationalFunction]) -> fmpz_mpoly:
    return lcm(f.denominator for f in functions)


def size(f: RationalFunction) -> int:
    """About the number of symbols in print."""
    return sum(len(p) * max(1, int(p.total_degree()) + 1) for p in (f.numerator, f.denominator)) - 1


def support(f: RationalFunction) -> list[int]:
    """The variables that occur."""
    return sorted({*variables(f.numerator), *variables(f.denominator)})


def value_at(f: RationalFunction, point: Sequence[int], prime: int) -> int:
    """The value modulo a prime, at a point that is no pole."""
    return int(f.numerator(*point) % prime) * pow(int(f.denominator(*point) % prime), -1, prime) % prime
