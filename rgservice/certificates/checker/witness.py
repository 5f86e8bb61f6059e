"""A solution as power series modulo a number.

All divisions are by units. So a value that is not zero here is not zero over the rational numbers, nor at a generic
point, and a rank here is a lower bound. Nothing is ever concluded from a zero, and the modulus need not be prime.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

from .formulas import Formula, Jet, Rejected, count, entries, fields, items
from .polynomials import VARIABLES, Budget, Polynomial, Ring
from .settings import Model

TERMS = 3000


def unit_inverse(n: int, modulus: int) -> int:
    try:
        return pow(n, -1, modulus)
    except ValueError:
        raise ZeroDivisionError from None


def _packed(numbers: Iterable[int], size: int) -> int:
    """Side by side in one integer, with so many bytes for each."""
    return int.from_bytes(b"".join(n.to_bytes(size, "little") for n in numbers), "little")


def _unpacked(packed: int, size: int) -> list[int]:
    digits = packed.to_bytes(packed.bit_length() // 8 + 1, "little")
    return [int.from_bytes(digits[k : k + size], "little") for k in range(0, len(digits), size)]


def _size(modulus: int) -> int:
    """Room for a sum of 2¹⁶ products."""
    return modulus.bit_length() // 4 + 3


class Residues:
    """The first ``precision`` terms of a series. Those that ``terms`` lacks are zero."""

    def __init__(self, terms: list[int], precision: int, modulus: int, budget: Budget) -> None:
        budget.spend(3 + len(terms) * _size(modulus) // 64)
        self.terms = [c % modulus for c in terms[:precision]]
        self.precision, self.modulus, self.budget = precision, modulus, budget

    def _of(self, terms: list[int], precision: int) -> "Residues":
        return Residues(terms, min(precision, self.precision), self.modulus, self.budget)

    def __bool__(self) -> bool:
        return any(self.terms)

    def first(self, n: int) -> list[int]:
        assert n <= self.precision
        return self.terms[:n] + [0] * (n - len(self.terms))

    def __neg__(self) -> "Residues":
        return self._of([-c for c in self.terms], self.precision)

    def __add__(self, other: "Residues") -> "Residues":
        short, long = sorted((self.terms, other.terms), key=len)
        return self._of([a + b for a, b in zip(short, long)] + long[len(short) :], other.precision)

    def __mul__(self, other: "Residues") -> "Residues":
        """By Kronecker's substitution."""
        (short, long), size = sorted((self.terms, other.terms), key=len), _size(self.modulus)
        if len(short) < 2:
            return self._of([a * b for a in short for b in long], other.precision)
        self.budget.spend(len(long) * size // 8)
        return self._of(_unpacked(_packed(short, size) * _packed(long, size), size), other.precision)

    def __truediv__(self, other: "Residues") -> "Residues":
        """By Newton's iteration."""
        inverse, known = [unit_inverse(other.first(1)[0], self.modulus)], 1
        while len(other.terms) > 1 and known < other.precision:
            guess = other._of(inverse, known := 2 * known)
            inverse = (guess + guess + -(guess * guess * other)).terms
        return self * other._of(inverse, other.precision)

    def derivative(self) -> "Residues":
        return self._of([k * c for k, c in enumerate(self.terms)][1:], self.precision - 1)


class Values:
    """The series of a solution's jets. ``definitions`` gives further names, such as the outputs."""

    def __init__(self, series: Mapping[str, list[int]], definitions: Mapping[str, Formula], *shape: Any) -> None:
        self.series, self.definitions, self._shape = series, definitions, shape
        self.jet, self._monomials = cache(self._jet), defaultdict[Ring, dict[int, Residues]](dict)

    def integer(self, n: int) -> Residues:
        return Residues([n], *self._shape)

    def _jet(self, jet: Jet) -> Residues:
        name, (order,) = jet
        if order:
            return self.jet(Jet(name, (order - 1,))).derivative()
        return (
            self.of(self.definitions[name]) if name in self.definitions else Residues(self.series[name], *self._shape)
        )

    def of(self, f: Formula | Polynomial) -> Residues:
        if isinstance(f, Polynomial):
            return f.value(self.integer, self.jet, self._monomials[f.ring])
        return f.value(self.integer, self.jet)


class Witness:
    """A number for time, each parameter, each state and the ``extra`` names, and Taylor coefficients for each input."""

    def __init__(self, model: Model, witness: Any, budget: Budget, extra: Iterable[str] = ()) -> None:
        modulus, point = fields(witness, "modulus", "point")
        count(len(entries(point)) + len(model.outputs), VARIABLES)
        fields(point, model.time, *model.parameters, *model.states, *model.inputs, *extra)
        self.model, self.budget, self.modulus = model, budget, _number(modulus)
        if self.modulus < 2:
            raise Rejected("the modulus is at least 2")
        self.point = {
            name: list(map(_number, items(value) if name in model.inputs else [value]))
            for name, value in entries(point).items()
        }

    def start(self, point: Mapping[str, list[int]], modulus: int) -> dict[str, list[int]]:
        """The point moved to t = 0 and to the fixed starts."""
        values = Values(point, {}, 1, modulus, self.budget)
        return {**point, self.model.time: [0], **{x: values.of(s).first(1) for x, s in self.model.starts.items()}}

    def solution(
        self,
        point: Mapping[str, list[int]],
        precision: int,
        modulus: int,
        rates: Mapping[str, Formula],
        definitions: Mapping[str, Formula],
    ) -> Values:
        """By Picard's iteration, which gains a term in each round. Every right-hand side is defined on it."""
        series = {name: terms[:precision] for name, terms in point.items()}
        self.budget.spend(sum(map(len, series.values())))
        series[self.model.time].append(1)
        for k in range(1, count(precision, TERMS) + 1):
            values = Values(series, definitions, k, modulus, self.budget)
            latest = {x: values.of(f).first(k)[-1] * unit_inverse(k, modulus) % modulus for x, f in rates.items()}
            series |= {x: [*series[x], c] for x, c in latest.items()}
        values = Values(series, definitions, precision, modulus, self.budget)
        for name in definitions:
            values.jet(self.model.jet(name))
        return values


def _number(text: Any) -> int:
    if not (isinstance(text, str) and text.isascii() and text.isdigit() and len(text) < 21):
        raise Rejected("a number of a witness is text of up to 20 digits")
    return int(text)


def rank(matrix: list[list[int]], modulus: int, budget: Budget) -> int:
    """By Gaussian elimination, on rows that are packed into integers and reduced only to become pivots."""
    size, width = _size(modulus), max(map(len, matrix), default=0)
    budget.spend(len(matrix) * min(len(matrix), width) * (500 + width * size) // 2500 + len(matrix) * width // 4)
    rows, mask = [_packed((c % modulus for c in row), size) for row in matrix], 256**size - 1
    for _ in range(width):
        if (i := next((i for i, row in enumerate(rows) if (row & mask) % modulus), None)) is not None:
            entries_, inverse = _unpacked(pivot := rows.pop(i), size), unit_inverse(pivot & mask, modulus)
            pivot = _packed((c * inverse % modulus for c in entries_), size)
            rows = [row + -(row & mask) % modulus * pivot for row in rows]
        rows = [row >> 8 * size for row in rows]
    return len(matrix) - len(rows)


def gcd_degree(a: list[int], b: list[int], modulus: int, spend: Callable[[int], None]) -> int:
    """By Euclid's algorithm, on coefficients from degree 0 up. The last one of ``a`` is a unit."""
    unit_inverse(a[-1], modulus)
    spend((len(a) + len(b)) ** 2 // 4)
    while True:
        while len(b) >= len(a) or (b and not b[-1]):
            ratio, lower = b[-1] * unit_inverse(a[-1], modulus), [0] * (len(b) - len(a)) + a
            b = [(c - ratio * d) % modulus for c, d in zip(b[:-1], lower)]
        if not b:
            return len(a) - 1
        a, b = b, a
