"""The sum of a rational function over the roots of a polynomial, without their resultant.

Σ f(α) over the roots of Q is the sum of the residues of f·Q′/Q at them. All its residues add up to zero, so we take
those at the poles of f and at infinity instead, where a few extreme coefficients of Q are all that matters.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from rgservice.polynomial.factorization import coprime_base, distinct_factors
from rgservice.polynomial.multivariate import Poly, coefficients, cofactor, content, degree, lcm
from rgservice.polynomial.resultants import kernel_vector, product
from rgservice.timing.steps import Steps

_TERM_SECONDS, _GCD_SECONDS = 2e-6, 1e-5
_MOST_FACTORED = 10_000


class Fraction(NamedTuple):
    above: Poly
    below: Poly


Products = Sequence[Sequence[Poly]]
"""A sum of products, which is expanded only as far as a residue needs."""


def trace(f: Fraction, q: Poly, x: int) -> Steps[Fraction]:
    """The sum of ``f`` over the roots of q in the variable x, none of which may be a pole."""
    return (yield from _Arithmetic().global_residue([[f.above, q.derivative(x)]], f.below, q, x))


def trace_in_a_plane(f: Fraction, p: Poly, r: Poly, w: int, q: Poly, x: int) -> Steps[Fraction | None]:
    """The sum of ``f`` over the common zeros (w, x) of p and r at which x is a root of q; p and q are irreducible.

    By the transformation law of residues, f·q′ is there the coefficient of the highest power of w in f·J·v modulo p,
    where J is the Jacobian of p and r, and v·r = q modulo p. None unless each root has one zero, simple and no pole.
    """
    ring = _Arithmetic()
    reciprocal = yield from ring.inverse(f.below, p, w)
    value = yield from ring.product([f.above, reciprocal.above], p, w, reciprocal.below)

    rest = (yield from ring.remainder(r, p, w)).above
    v, initial = (yield from ring.inverse(r := _primitive(rest, w), p, w)), coefficients(p, w)[-1]
    excess = cofactor(v.below, q)
    if excess is None or any(cofactor(c, q) is not None for c in (excess, value.below, initial, rest // r)):
        return None
    jacobian = (yield from product(r.derivative(x), p.derivative(w))) - r.derivative(w) * p.derivative(x)
    weight = yield from ring.product([jacobian, v.above], p, w, excess * initial)

    # The parts are q′, w·q′, w²·q′, … on the zeros.
    parts = []
    for j in range(degree(p, w)):
        shifted = yield from ring.product([weight.above, p.context().gen(w) ** j], p, w, weight.below)
        parts.append(ring.lowest(_coefficient(shifted.above, w, degree(p, w) - 1), shifted.below))
    if cofactor(parts[0].above - q.derivative(x) * parts[0].below, q) is None:
        return None
    common = lcm(part.below for part in parts)
    above = [[c, part.above, common // part.below] for c, part in zip(coefficients(value.above, w), parts)]
    return (yield from ring.global_residue(above, value.below * common, q, x))


class _Arithmetic:
    """Fractions, also modulo a polynomial in one variable.

    Their denominators are made of a few short ``factors``, so trial division does the work of a gcd, far sooner.
    """

    def __init__(self) -> None:
        self.factors: list[Poly] = []

    def factored(self, p: Poly) -> list[tuple[Poly, int]]:
        """Squarefree factors other than variables, with their multiplicities. They are seldom reducible."""
        found, p = [], p // p.term_content()
        for f in self.factors:
            count = 0
            while len(p) > 1 and (rest := cofactor(p, f)) is not None:
                p, count = rest, count + 1
            found += [(f, count)] * bool(count)
        if len(p) == 1:
            return found
        self.factors += distinct_factors(p)
        return found + self.factored(p)

    def lowest(self, above: Poly, below: Poly) -> Fraction:
        if above.is_zero() or below.is_constant():
            return Fraction(above, below if len(above) else below**0)
        if not (monomial := above.term_content().gcd(below.term_content())).is_one():
            above, below = above // monomial, below // monomial
        for f, count in self.factored(below):
            while count and (rest := cofactor(above, f)) is not None:
                above, below, count = rest, below // f, count - 1
        return Fraction(above, below)

    def sum(self, terms: Sequence[Fraction]) -> Steps[Fraction]:
        total, *others = terms
        for above, below in others:
            common = below.gcd(total.below)
            left = yield from product(total.above, below // common)
            right = yield from product(above, total.below // common)
            total = self.lowest(left + right, total.below * (below // common))
        return total

    def remainder(self, p: Poly, modulus: Poly, x: int) -> Steps[Fraction]:
        """``p`` modulo a polynomial in x. The denominator is free of x."""
        if len(modulus) == 1:
            return Fraction(p % modulus.context().gen(x) ** degree(modulus, x), modulus**0)
        *lower, initial = coefficients(modulus, x)
        yield len(p) * _TERM_SECONDS
        parts, below = coefficients(p, x), modulus**0
        while len(parts) > len(lower):
            top, scale = self.lowest(parts.pop(), initial)
            shift, below = len(parts) - len(lower), below * scale
            for j in range(len(parts)):
                if not scale.is_one():
                    parts[j] = yield from product(parts[j], scale)
                if j >= shift:
                    parts[j] -= yield from product(top, lower[j - shift])
        return self.lowest(_polynomial(parts, modulus, x), below)

    def product(self, factors: Sequence[Poly], modulus: Poly, x: int, below: Poly | None = None) -> Steps[Fraction]:
        """The product over ``below``, modulo a polynomial in x."""
        total = Fraction(modulus**0, modulus**0 if below is None else below)
        for factor in factors:
            reduced = yield from self.remainder(factor, modulus, x)
            step = yield from self.remainder((yield from product(total.above, reduced.above)), modulus, x)
            total = self.lowest(step.above, total.below * reduced.below * step.below)
        return total

    def inverse(self, p: Poly, modulus: Poly, x: int) -> Steps[Fraction]:
        """1/p modulo a polynomial in x that is coprime to it. The denominator is the norm, or a factor of that."""
        rest, scale = yield from self.remainder(p, modulus, x)
        if (size := degree(modulus, x)) == 1 or degree(rest, x) == 0:
            return Fraction(scale, rest)
        yield len(rest) * _GCD_SECONDS
        r, columns = _primitive(rest, x), []
        for j in range(size):
            columns.append((yield from self.remainder(r * modulus.context().gen(x) ** j, modulus, x)))
        weights = yield from kernel_vector([[_coefficient(c.above, x, i) for c in columns] for i in range(1, size)])
        yield sum(map(len, weights)) * _GCD_SECONDS
        conjugate = _primitive(_polynomial([a * c.below for a, c in zip(weights, columns)], modulus, x), x)
        norm = yield from self.product([conjugate, r], modulus, x)
        yield len(norm.above) * _GCD_SECONDS if len(norm.above) < _MOST_FACTORED else inf
        return Fraction(conjugate * norm.below * scale, norm.above * (rest // r))

    def global_residue(self, above: Products, below: Poly, q: Poly, x: int) -> Steps[Fraction]:
        """The sum of the residues of above/(below·q) at the roots of q."""
        gen, residues = q.context().gen(x), [Fraction(q * 0, q**0)]
        for pole in [gen, *coprime_base([f for f, _ in self.factored(below) if degree(f, x)])]:
            rest, order = _without_pole(below, pole)
            if order and degree(pole, x):
                found = yield from self._residue(above, [q, rest], pole, order, x)
                residues.append(Fraction(-found.above, found.below))
        # At infinity, x becomes 1/x and dx becomes −dx/x².
        degrees = [sum(degree(p, x) for p in factors) for factors in above]
        if (order := max(degrees) - degree(below, x) - degree(q, x) + 2) > 0:
            turned = [[*(_reversed(p, x) for p in ps), gen ** (max(degrees) - d)] for ps, d in zip(above, degrees)]
            residues.append((yield from self._residue(turned, [_reversed(q, x), _reversed(below, x)], gen, order, x)))
        total = yield from self.sum(residues)
        yield len(total.above) * _GCD_SECONDS
        common = total.above.gcd(total.below)
        return Fraction(total.above // common, total.below // common)

    def _residue(self, above: Products, below: Sequence[Poly], pole: Poly, order: int, x: int) -> Steps[Fraction]:
        """The sum of the residues of above/(below·pole^order) at the roots of ``pole``, by partial fractions."""
        split = [[_without_pole(p, pole) for p in factors] for factors in above if all(map(len, factors))]
        poles = [(order - sum(k for _, k in factors), [p for p, _ in factors]) for factors in split]
        if (order := max((k for k, _ in poles), default=0)) <= 0:
            return Fraction(pole * 0, pole**0)
        terms = []
        for k, factors in poles:
            if k > 0:
                term = yield from self.product(factors, pole**k, x)
                terms.append(Fraction(term.above * pole ** (order - k), term.below))
        rest, whole = (yield from self.sum(terms)), (yield from self.product(below, pole**order, x))
        yield len(whole.above) * _GCD_SECONDS
        unit = _primitive(whole.above, x)
        reciprocal = yield from self.inverse(unit, pole, x)
        while True:
            digit = yield from self.product([rest.above, reciprocal.above], pole, x, reciprocal.below)
            if (order := order - 1) == 0:  # the higher powers of the pole have residues that add up to zero
                scale = digit.below * rest.below * (whole.above // unit) * coefficients(pole, x)[-1]
                return self.lowest(_coefficient(digit.above, x, degree(pole, x) - 1) * whole.below, scale)
            difference = (yield from product(rest.above, digit.below)) - (yield from product(digit.above, unit))
            rest = yield from self.product([difference // pole], pole**order, x, rest.below * digit.below)


def _without_pole(p: Poly, pole: Poly) -> tuple[Poly, int]:
    """And how often it divides."""
    count = 0
    while (rest := cofactor(p, pole)) is not None:
        p, count = rest, count + 1
    return p, count


def _coefficient(p: Poly, x: int, k: int) -> Poly:
    return coefficients(p, x)[k] if degree(p, x) >= k else p * 0


def _polynomial(parts: Sequence[Poly], like: Poly, x: int) -> Poly:
    gen = like.context().gen(x)
    return sum((c * gen**k for k, c in enumerate(parts)), gen * 0)


def _primitive(p: Poly, x: int) -> Poly:
    return p // content(coefficients(p, x))


def _reversed(p: Poly, x: int) -> Poly:
    return _polynomial(coefficients(p, x)[::-1], p, x)
