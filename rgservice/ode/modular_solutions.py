"""Power-series solutions of an ODE model modulo a prime.

A solution through a random point is a generic zero of the model's differential ideal, as far as its precision goes: a
nonzero value on it proves non-membership, and a zero value is a strong hint of membership.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import factorial
from operator import mul
from random import Random

from flint import fmpz_mpoly, nmod_mpoly, nmod_poly

from rgservice.ode.model import OdeModel
from rgservice.polynomial.modular import Monomial, Terms, random_prime, sparse_terms, specialized
from rgservice.polynomial.rational_functions import RationalFunction

__all__ = ["Solution", "Substitution", "monomial_series", "random_prime", "solve", "substitute"]

_BLOCK = 48
"""A product's coefficients come in blocks of this length: one FLINT call for the past, Python for the present."""


class Substitution:
    """Series in place of variables. The values of monomials are kept, so that polynomials share them."""

    def __init__(self, series: Sequence[nmod_poly], precision: int) -> None:
        self.series, self.precision, self.prime = series, precision, int(series[0].modulus())
        self._constants = {i: int(s[0]) for i, s in enumerate(series) if s.degree() < 1}
        self._monomials: dict[Monomial, nmod_poly] = {(): nmod_poly([1], self.prime)}

    def monomial(self, monomial: Monomial) -> nmod_poly:
        if monomial not in self._monomials:
            if halves := _halves(monomial):
                value = self.monomial(halves[0]).mul_low(self.monomial(halves[1]), self.precision)
            else:
                value = self.series[monomial[0][0]].truncate(self.precision)
            self._monomials[monomial] = value
        return self._monomials[monomial]

    def __call__(self, terms: Terms) -> nmod_poly:
        varying = specialized(terms, self._constants, self.prime)
        return sum((self.monomial(m) * c for m, c in varying.items()), nmod_poly([], self.prime))

    def reciprocal(self, terms: Terms) -> nmod_poly:
        value = self(terms)
        if not value[0]:
            raise ZeroDivisionError("the point is a pole")
        return value.inverse_series_trunc(self.precision)

    def quotient(self, f: RationalFunction) -> nmod_poly:
        return self(sparse_terms(f.numerator)).mul_low(self.reciprocal(sparse_terms(f.denominator)), self.precision)


def substitute(p: fmpz_mpoly | nmod_mpoly, series: Sequence[nmod_poly], precision: int) -> nmod_poly:
    return Substitution(series, precision)(sparse_terms(p))


def monomial_series(exponents: Iterable[Sequence[int]], series: Sequence[nmod_poly], precision: int) -> list[nmod_poly]:
    values = Substitution(series, precision)
    return [values.monomial(tuple((i, int(e)) for i, e in enumerate(m) if e)) for m in exponents]


@dataclass(frozen=True)
class Solution:
    """``series`` has every variable and output, in powers of the time since the start; ``point`` is the start."""

    model: OdeModel
    prime: int
    precision: int
    point: dict[str, int]
    series: dict[str, nmod_poly]

    def derivative(self, name: str, order: int) -> nmod_poly:
        """Its first ``precision - order`` terms are right."""
        result = self.series[name]
        for _ in range(order):
            result = result.derivative()
        return result

    def jet(self, name: str, order: int) -> int:
        """The derivative at the start."""
        if order >= self.precision:
            raise ValueError(f"a solution of precision {self.precision} has no derivative of order {order}")
        return int(self.series[name][order]) * factorial(order) % self.prime

    def substitution(self, precision: int | None = None) -> Substitution:
        return Substitution([self.series[name] for name in self.model.variables], precision or self.precision)

    def evaluate(self, f: RationalFunction) -> nmod_poly:
        return self.substitution().quotient(f)

    def value(self, f: RationalFunction) -> int:
        return int(self.substitution(1).quotient(f)[0])


def solve(
    model: OdeModel, precision: int, *, seed: int = 0, prime: int | None = None, point: Mapping[str, int] | None = None
) -> Solution:
    """The solution through ``point``. What it leaves open is drawn by seed and name, whatever the precision.

    Time starts at 0, or at a random value if the model has a pole there. ZeroDivisionError if the point is a pole.
    """
    prime, given = prime or random_prime(seed), dict(point or {})
    draws = {name: Random(f"{seed}/{name}") for name in model.variables}
    start = {name: draw.randrange(1, prime) for name, draw in draws.items()}
    if not _singular_at_zero(model):
        start[model.time] = 0
    start |= {name: value % prime for name, value in given.items() if name in start}

    columns = {name: [value] for name, value in start.items()}
    columns[model.time] += [1] + [0] * precision
    for u in model.inputs:
        columns[u] += [draws[u].randrange(prime) for _ in range(precision)]
    program = _Program([columns[name] for name in model.variables], prime)
    constants = {model.index[p]: start[p] for p in model.parameters}
    rates = {x: program.rational(model.rates[x], constants) for x in model.states}
    columns |= {y: program.rational(g, constants) for y, g in model.outputs.items()}
    for k in range(precision):
        program.advance(k)
        inverse = pow(k + 1, -1, prime)
        for x, rate in rates.items():
            columns[x].append(rate[k] * inverse % prime)
    series = {name: nmod_poly(column[:precision], prime) for name, column in columns.items()}
    return Solution(model, prime, precision, start, series)


def _singular_at_zero(model: OdeModel) -> bool:
    t = model.context.gen(model.index[model.time])
    return any((f.denominator % t).is_zero() for f in (*model.rates.values(), *model.outputs.values()))


def _halves(monomial: Monomial) -> tuple[Monomial, Monomial] | None:
    """Two factors that other monomials are likely to share; None for a variable."""
    if len(monomial) > 1:
        return monomial[:-1], monomial[-1:]
    ((i, e),) = monomial
    return (((i, e // 2),), ((i, e - e // 2),)) if e > 1 else None


class _Program:
    """A straight-line program on series, run one coefficient at a time (van der Hoeven's relaxed arithmetic).

    A series is the list of the coefficients known so far.
    """

    def __init__(self, variables: Sequence[list[int]], prime: int) -> None:
        self.prime = prime
        self.steps: list[tuple[list[int], Callable[[int], int]]] = []
        self.monomials: dict[Monomial, list[int]] = {((i, 1),): column for i, column in enumerate(variables)}
        self.monomials[()] = self._series(lambda k: int(k == 0))

    def advance(self, k: int) -> None:
        for series, coefficient in self.steps:
            series.append(coefficient(k) % self.prime)

    def rational(self, f: RationalFunction, constants: Mapping[int, int]) -> list[int]:
        above, below = (specialized(sparse_terms(p), constants, self.prime) for p in (f.numerator, f.denominator))
        if not below:
            raise ZeroDivisionError("the point is a pole")
        if below.keys() == {()}:
            inverse = pow(below[()], -1, self.prime)
            return self._polynomial({m: c * inverse % self.prime for m, c in above.items()})
        return self._quotient(self._polynomial(above), self._polynomial(below))

    def _series(self, coefficient: Callable[[int], int]) -> list[int]:
        self.steps.append(([], coefficient))
        return self.steps[-1][0]

    def _polynomial(self, terms: Terms) -> list[int]:
        parts = [(c, self._monomial(m)) for m, c in terms.items()]
        return self._series(lambda k: sum(c * series[k] for c, series in parts))

    def _monomial(self, monomial: Monomial) -> list[int]:
        if monomial not in self.monomials and (halves := _halves(monomial)):
            self.monomials[monomial] = self._series(self._convolution(*map(self._monomial, halves)))
        return self.monomials[monomial]

    def _quotient(self, above: list[int], below: list[int]) -> list[int]:
        inverse = 0

        def coefficient(k: int) -> int:
            nonlocal inverse
            if not below[0]:
                raise ZeroDivisionError("the point is a pole")
            inverse = inverse or pow(below[0], -1, self.prime)
            quotient.append(0)  # so that the product lacks just the term below[0]·quotient[k]
            rest = product(k)
            quotient.pop()
            return (above[k] - rest) * inverse

        quotient = self._series(coefficient)
        product = self._convolution(below, quotient)
        return quotient

    def _convolution(self, a: list[int], b: list[int]) -> Callable[[int], int]:
        past = nmod_poly([], self.prime)

        def coefficient(k: int) -> int:
            nonlocal past
            if k < _BLOCK:
                return sum(map(mul, a, b[k::-1]))
            first = k - k % _BLOCK
            if k == first:
                past = nmod_poly(a[:k], self.prime).mul_low(nmod_poly(b[:k], self.prime), k + _BLOCK)
            return int(past[k]) + sum(map(mul, a, b[k : first - 1 : -1])) + sum(map(mul, b, a[k : first - 1 : -1]))

        return coefficient
