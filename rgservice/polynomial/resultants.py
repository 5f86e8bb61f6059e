"""Resultants of large polynomials, over Z or modulo a prime, in steps whose cost is foreseen."""

from collections.abc import Sequence
from math import inf, log2

from rgservice.polynomial.multivariate import Poly, coefficients, content, degree, lcm
from rgservice.timing.steps import Steps

_PAIR_SECONDS = 1.5e-8
"""The time of a product, for each pair of terms."""

_MOST_TERMS = 3_000_000


def product(a: Poly, b: Poly) -> Steps[Poly]:
    """a·b. A large one is taken in parts, so that it can be stopped before it fills the memory."""
    pairs = len(a) * len(b)
    if pairs > 20_000:
        yield pairs * _PAIR_SECONDS
    if pairs < 2 * _MOST_TERMS or min(len(a), len(b)) < 2:
        return a * b
    a, b = sorted((a, b), key=len)
    high, low = _parts(a)
    return (yield from _bounded((yield from product(high, b)) + (yield from product(low, b))))


def _bounded(p: Poly) -> Steps[Poly]:
    if len(p) > _MOST_TERMS:
        yield inf
    return p


def _parts(p: Poly) -> tuple[Poly, Poly]:
    """Two nonzero polynomials that add up to ``p``, split by degree in one variable."""
    lowest, highest = p.term_content().degrees(), p.degrees()
    i = max(range(len(highest)), key=lambda i: highest[i] - lowest[i])
    low = p % p.context().gen(i) ** (lowest[i] + (highest[i] - lowest[i] + 3) // 4)
    return p - low, low


def resultant_factors(p: Poly, q: Poly, variable: int) -> Steps[list[Poly]]:
    """Polynomials whose product is the resultant, up to its sign."""
    a, b = sorted((coefficients(p, variable), coefficients(q, variable)), key=len)
    if len(a) == 2:
        return [(yield from _at_root(b, -a[0], a[1]))]
    matrix, of_rows = yield from _without_contents((yield from _bezout_matrix(a, b)))
    matrix, of_columns = yield from _without_contents(list(zip(*matrix)))
    minors = yield from _maximal_minors(list(zip(*matrix)))
    return [*(c for c in of_rows + of_columns if not c.is_constant()), next(iter(minors.values()), a[0] * 0)]


def bezout_identity(p: Poly, q: Poly, variable: int) -> Steps[tuple[Poly, Poly, Poly]]:
    """u, v and u·p + v·q, which is free of the variable and has the resultant's main factor."""
    if degree(p, variable) > degree(q, variable):
        v, u, result = yield from bezout_identity(q, p, variable)
        return u, v, result
    a, b, x = coefficients(p, variable), coefficients(q, variable), p.context().gen(variable)
    if len(a) == 2:
        v, result = a[1] ** (len(b) - 1), (yield from _at_root(b, -a[0], a[1]))
    else:
        matrix, contents = yield from _without_contents((yield from _bezout_matrix(a, b)))
        weights = yield from kernel_vector((yield from _without_contents(list(zip(*matrix))[1:]))[0])
        common = lcm(contents)
        # After the shifts of p, row k is a multiple of p plus q times the k highest terms of p.
        multiples = [p * 0] * (len(b) - len(a)) + [p // x**k for k in range(len(a) - 1, 0, -1)]
        v = result = p * 0
        for weight, row, divisor, multiple in zip(weights, matrix, contents, multiples):
            v += yield from product(weight, multiple * (common // divisor))
            result += yield from product(weight, row[0] * common)
    return (result - (yield from product(v, q))) // p, v, result


def expected_terms(p: Poly, variable: int) -> float:
    """A guess at the size of the resultant of ``p`` and a derivative of it, from how the powers of ``p`` grow."""
    growth = log2(len(p * p) / len(p)) if len(p) < 2000 else 6
    return float(len(p) * (2 * degree(p, variable)) ** growth)


def root_powers(p: Poly, q: Poly, variable: int) -> Steps[tuple[list[Poly], list[Poly]]]:
    """Polynomials in the ratio 1 : x : x² : … at each common root x, and factors that must not vanish for that.

    Each row of the Bézout matrix is a combination of p and q, so these powers are its kernel, which Cramer's rule gives
    from all rows but one. They vanish if there are several common roots. Both degrees are positive, and one is above 1.
    """
    a, b = sorted((coefficients(p, variable), coefficients(q, variable)), key=len)
    matrix, of_rows = yield from _without_contents((yield from _bezout_matrix(a, b)))
    del matrix[max(range(len(b) - len(a), len(matrix)), key=lambda i: sum(map(len, matrix[i])))]
    powers = yield from kernel_vector(matrix)
    if (common := content(powers)).is_zero():
        return powers, of_rows
    return [c / common for c in powers], [*of_rows, common]


def kernel_vector(matrix: Sequence[Sequence[Poly]]) -> Steps[list[Poly]]:
    """Cramer's rule, for a matrix with one more column than it has rows."""
    minors, size = (yield from _maximal_minors(matrix)), len(matrix) + 1
    return [minors.get(2**size - 1 - 2**j, matrix[0][0] * 0) * (-1) ** j for j in range(size)]


def _without_contents(matrix: Sequence[Sequence[Poly]]) -> Steps[tuple[list[list[Poly]], list[Poly]]]:
    """The rows divided by their contents, and those contents."""
    rows, contents = [], []
    for row in matrix:
        yield sum(map(len, row)) * 2e-6
        contents.append(common := row[0] ** 0 if (found := content(row)).is_constant() else found)
        rows.append(list(row) if common.is_one() else [entry // common for entry in row])
    return rows, contents


def _at_root(b: Sequence[Poly], above: Poly, below: Poly) -> Steps[Poly]:
    """The numerator of b(above/below), by Horner's rule."""
    result, power = b[-1], below
    for k in reversed(range(len(b) - 1)):
        result = yield from _bounded((yield from product(result, above)) + (yield from product(b[k], power)))
        if k:
            power = yield from product(power, below)
    return result


def _bezout_matrix(a: Sequence[Poly], b: Sequence[Poly]) -> Steps[list[list[Poly]]]:
    """The hybrid Bézout matrix, of size m = deg b ≥ deg a: shifts of a, then Cayley's combinations of a and b."""
    n, m, zero = len(a) - 1, len(b) - 1, a[0] * 0
    rows = [[zero] * k + list(a) + [zero] * (m - n - 1 - k) for k in range(m - n)]
    shifted, row = [zero] * (m - n) + list(a), [zero] * m
    for k in range(m, m - n, -1):
        row = [zero, *row[:-1]]  # the entry that falls off cancels against the term of degree m
        for j in range(m):
            row[j] += (yield from product(shifted[k], b[j])) - (yield from product(b[k], shifted[j]))
        rows.append(row)
    return rows


def _maximal_minors(matrix: Sequence[Sequence[Poly]]) -> Steps[dict[int, Poly]]:
    """Up to one sign, short rows first: without divisions, sparse entries never swell beyond the result."""
    rows = sorted(matrix, key=lambda row: sum(map(len, row)))
    minors = {0: rows[0][0] ** 0}  # by the set of their columns, as bits
    for row in rows:
        larger: dict[int, Poly] = {}
        for columns, minor in minors.items():
            yield 0 if sum(map(len, larger.values())) < 2 * _MOST_TERMS and len(larger) < 200_000 else inf
            for j, entry in enumerate(row):
                if not (columns >> j & 1 or entry.is_zero()):
                    term = yield from product(-entry if (columns >> j).bit_count() % 2 else entry, minor)
                    key = columns | 1 << j
                    larger[key] = larger[key] + term if key in larger else term
        minors = larger
    return minors
