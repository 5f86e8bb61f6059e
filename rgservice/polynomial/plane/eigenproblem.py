"""The system (T − M)·G = F·e, for a matrix M of rational functions and the last unit vector e.

F is the characteristic polynomial, and G an eigenvector at its roots. Here are their values at points, and their
denominators and degrees, which are read off random curves.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from operator import mul
from random import Random

import numpy as np
from flint import fmpz_mpoly, nmod_poly

from rgservice.polynomial.factorization import factors
from rgservice.polynomial.float_residues import centred, inverses, table
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import content, lcm
from rgservice.polynomial.plane.intersection import NormalForm, Unsuited
from rgservice.polynomial.plane.staircase import Axis, Staircase

_CHUNK = 512

_MOST_DENSE = 50_000_000
"""The coefficients, zero or not, of polynomials that are evaluated on a grid."""

_Reduction = Callable[[np.ndarray], np.ndarray]
Curve = Sequence[nmod_poly]
"""A polynomial modulo a large prime for each variable."""


class Eigenproblem:
    """M multiplies a basis that begins with 1 and has these ``traces``. The context has no spare variable.

    The unknowns are the entries of G and then the monic F. Each is made a polynomial by one of the ``multipliers``.
    Arrays of them go by power of T, from the highest down.
    """

    def __init__(self, rows: Sequence[NormalForm], traces: NormalForm) -> None:
        self.rows, self.size = rows, len(rows)
        self._denominator = lcm(row.denominator for row in (*rows, traces))
        self._powers = np.arange(self.size + 1)[:, None] - (np.arange(self.size + 1) < self.size)
        """Those of the denominator that lie below the unknowns."""
        entries = [c for row, below in (*rows, traces) for c in (*row, self._denominator / below)]
        self._matrix = _Polynomials([*entries, self._denominator])
        self.multipliers = self._least_multipliers()
        self._multipliers = _Polynomials(self.multipliers)

    def values(self, grid: Staircase, axes: list[Axis]) -> np.ndarray | None:
        """Those of the unknowns times their multipliers, by point. None unless they solve the system."""
        given, multipliers = self._matrix.on_grid(grid, axes), self._multipliers.on_grid(grid, axes)
        if not given[:, -1].all():
            return None
        d, prime, mod = self.size, axes[0].prime, partial(centred, prime=axes[0].prime)
        reciprocals, found = inverses(given[:, -1].astype(float), prime), np.empty((d + 1, len(grid), d + 1), "f4")
        for some in (slice(first, first + _CHUNK) for first in range(0, len(grid), _CHUNK)):
            rows = given[some, :-1].T.astype(float, order="C").reshape(d + 1, d + 1, -1)
            entries = mod(rows[:, :d] * mod(rows[:, d:] * reciprocals[some]))
            unknowns = _unknowns(entries[:d], _power_sums(entries[:d], entries[d], mod), mod, prime)
            if mod(_step(entries[:d], unknowns[d])).any():
                return None
            found[:, some] = mod(unknowns * multipliers[some].T.astype(float, order="C")).transpose(0, 2, 1)
        return found

    def on_curve(self, curve: Curve) -> np.ndarray:
        """The unknowns times their multipliers."""
        numerators, below = self._numerators(curve)
        powers = np.fromiter((below**k for k in range(self.size + 1)), object)[np.maximum(self._powers, 0)]
        return np.asarray(numerators * self._multipliers.on_curve(curve) // powers)

    def degrees(self, weights: np.ndarray) -> np.ndarray:
        """Those of the unknowns times their multipliers, for each row of weights, unless a curve is unlucky."""
        found = [self.on_curve(_random_curve(weight)) for weight in weights.tolist()]
        return np.stack(list(map(np.vectorize(nmod_poly.degree), found)), axis=-1)

    def room(self, weights: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, int]:
        """The degrees of the system's products, and by what factor their coefficients can exceed the unknowns'."""
        bounds, growth = degrees.max(axis=1), 1
        for i, equation in enumerate(self._equations()):
            growth = max(growth, sum(int(abs(a)) for c in equation for a in c.coeffs()))
            for c, unknown in zip(equation, [*degrees.transpose(1, 0, 2), np.roll(degrees[:, i], -1, axis=0)]):
                if len(c):
                    own = (np.array(c.monoms(), int) @ weights.T).max(axis=0)
                    bounds = np.maximum(bounds, np.where(unknown < 0, -1, unknown + own))
        return np.maximum.accumulate(bounds), growth  # a coefficient of G occurs with the next higher power too

    def _equations(self) -> Iterator[list[fmpz_mpoly]]:
        """The system over Z. Row i has, up to their signs, the coefficients of the unknowns and then that of T·Gᵢ."""
        common = lcm(self.multipliers)
        scales = [common / e for e in self.multipliers]
        for i, (entries, below) in enumerate(self.rows):
            parts = [*map(mul, entries, scales), below * scales[-1] * int(i == self.size - 1), below * scales[i]]
            divisor = content(parts)
            yield [c / divisor for c in parts]

    def _least_multipliers(self) -> list[fmpz_mpoly]:
        line = _random_curve([1] * self._denominator.context().nvars())
        numerators, multipliers = self._numerators(line)[0], [self._denominator**0] * (self.size + 1)
        for f, count in factors(self._denominator):
            (pole,) = _Polynomials([f]).on_curve(line)
            for j, (column, powers) in enumerate(zip(numerators.T, self._powers.T.tolist())):
                multipliers[j] *= f ** max([0, *(count * k - _order(c, pole) for c, k in zip(column, powers) if c)])
        return multipliers

    def _numerators(self, curve: Curve) -> tuple[np.ndarray, nmod_poly]:
        """Those of the unknowns, and the denominator whose powers lie below them."""
        d, images = self.size, self._matrix.on_curve(curve)
        rows, below = images[:-1].reshape(d + 1, d + 1, 1), images[-1:]
        entries = rows[:, :d] * rows[:, d:]
        sums = _power_sums(entries[:d], entries[d], np.asarray) // below
        return _unknowns(entries[:d], sums, np.asarray, int(curve[0].modulus()))[..., 0] + below * 0, below[0]


class _Polynomials:
    """Some, to be evaluated together. The place of a term is its exponent followed by the number of its polynomial."""

    def __init__(self, polynomials: Sequence[fmpz_mpoly]) -> None:
        zero = [((0,) * polynomials[0].context().nvars(), 0)]
        terms = [((*m, k), int(c)) for k, p in enumerate(polynomials) for m, c in (p.terms() if len(p) else zero)]
        self._places, self._coefficients = np.array([place for place, _ in terms], int), [c for _, c in terms]
        self._exponents, self._monomials = np.unique(self._places[:, :-1], axis=0, return_inverse=True)

    def on_grid(self, grid: Staircase, axes: list[Axis]) -> np.ndarray:
        if np.prod(self._places.max(axis=0) + 1.0) > _MOST_DENSE:
            raise Unsuited
        return grid.values(self._places, table([self._coefficients], axes[0].prime)[0], axes)

    def on_curve(self, curve: Curve) -> np.ndarray:
        monomials, prime = [reduce(mul, map(pow, curve, m)) for m in self._exponents.tolist()], int(curve[0].modulus())
        found = [curve[0] * 0] * (self._places[-1, -1] + 1)
        for k, m, c in zip(self._places[:, -1].tolist(), self._monomials.ravel().tolist(), self._coefficients):
            found[k] += monomials[m] * (c % prime)
        return np.fromiter(found, object)


def _random_curve(degrees: Sequence[int]) -> Curve:
    prime, draw = random_prime(0), Random(0)
    return [nmod_poly([draw.randrange(prime) for _ in range(n + 1)], prime) for n in degrees]


def _unknowns(matrices: np.ndarray, sums: np.ndarray, mod: _Reduction, prime: int) -> np.ndarray:
    """G by Horner's rule, and F from the power sums of its roots by Newton's identities.

    Here and below, the last index of an array is that of the point.
    """
    d, _, count = matrices.shape
    found = np.zeros((d + 1, d + 1, count), matrices.dtype)
    found[0, d] = 1
    for k in range(1, d + 1):
        found[k, :d] = _step(matrices, found[k - 1])
        found[k, d] = mod(np.einsum("kn,kn->n", found[:k, d], sums[k - 1 :: -1])) * pow(-k, -1, prime)
        found[k] = mod(found[k])
    return found


def _step(matrices: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
    """M·G + F·e."""
    column = np.einsum("ijn,jn->in", matrices, unknowns[:-1])
    column[-1] += unknowns[-1]
    return np.asarray(column)


def _power_sums(matrices: np.ndarray, traces: np.ndarray, mod: _Reduction) -> np.ndarray:
    """The traces of M, M², …: if M multiplies by v, then Mᵏ takes the traces of the basis to those of vᵏ times it."""
    return np.array([(traces := mod(np.einsum("ijn,jn->in", matrices, traces)))[0] for _ in matrices])


def _order(p: nmod_poly, factor: nmod_poly) -> int:
    count = 0
    while not (division := divmod(p, factor))[1]:
        p, count = division[0], count + 1
    return count
