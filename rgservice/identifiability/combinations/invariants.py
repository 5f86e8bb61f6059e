"""The identifiable functions in a given finite-dimensional space, by linear algebra at random points.

A function is locally identifiable when the Jacobian's kernel annihilates it, and globally when it is also constant on
the fibre's cut. Both are linear conditions on its coefficients, which we solve modulo the prime and lift to integers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import gcd, isqrt, lcm, prod
from operator import mul

from flint import fmpz_mat, fmpz_mpoly, nmod_mat

from rgservice.identifiability.fibre.points import Fibre
from rgservice.identifiability.local import LocalAnalysis, analyse_locally
from rgservice.identifiability.verdicts import resample
from rgservice.polynomial.modular import Monomial, echelon_form, null_space, sparse_terms
from rgservice.polynomial.rational_functions import RationalFunction, common_denominator
from rgservice.timing.budget import Budget

_LARGEST_BLOCK, _LARGEST_LATTICE = 260, 90
_UNKNOWNS_PER_CONDITION = 9
"""One congruence modulo a prime of 62 bits determines about this many coefficients, if they are small."""


@dataclass(frozen=True)
class Block:
    """The span of the monomials, whose exponents may be negative, divided by ``denominator``."""

    monomials: tuple[Monomial, ...]
    denominator: fmpz_mpoly | None = None


class _Tangents:
    """A point and the directions of its fibre, as logarithmic derivatives of the variables."""

    def __init__(self, local: LocalAnalysis) -> None:
        self.prime, model = local.prime, local.model
        self.point = [local.point[z] for z in model.variables]
        self.directions = []
        for vector in local.kernel:
            v = dict(zip(local.unknowns, vector))
            slopes = (v.get(z, 0) * pow(value or 1, -1, self.prime) for z, value in zip(model.variables, self.point))
            self.directions.append([slope % self.prime for slope in slopes])
        self._power = cache(lambda power: pow(self.point[power[0]], power[1], self.prime))

    def conditions(self, block: Block) -> list[list[int]]:
        """For each direction, the derivatives of the block's functions, up to a common factor."""
        values = [prod(map(self._power, m)) % self.prime for m in block.monomials]
        terms = {} if block.denominator is None else sparse_terms(block.denominator)
        below = {m: c * prod(map(self._power, m)) for m, c in terms.items()}
        rows = []
        for v in self.directions:
            shift = sum(c * v[i] * e for m, c in below.items() for i, e in m)
            shift = shift and shift * pow(sum(below.values()), -1, self.prime) % self.prime
            slopes = [sum([v[i] * e for i, e in m]) - shift for m in block.monomials]
            rows.append([value * slope % self.prime for value, slope in zip(values, slopes)])
        return [row for row in rows if any(row)]


class Invariants:
    """Draws points and fibres as they are needed. The given fibre is not among them, so it can check the results."""

    def __init__(self, fibre: Fibre, seed: int, budget: Budget) -> None:
        self.fibre, self.model, self.prime = fibre, fibre.local.model, fibre.prime
        self._seed, self._budget = 1_000_003 * (fibre.local.seed + seed + 1), budget
        self._points: list[_Tangents] = []
        self._fibres: list[Fibre] = []

    def _point(self, k: int) -> _Tangents:
        while len(self._points) <= k:
            self._budget.check()
            seed = self._seed + len(self._points) + 1
            self._points.append(_Tangents(analyse_locally(self.model, seed=seed, prime=self.prime)))
        return self._points[k]

    def _fibre(self, k: int) -> Fibre:
        while len(self._fibres) <= k:
            self._budget.check()
            self._fibres.append(resample(self.fibre, self._seed - len(self._fibres) - 1, seconds=self._budget.left))
        return self._fibres[k]

    @cached_property
    def monomial_exponents(self) -> list[list[int]]:
        """A basis of the exponents of the locally identifiable monomials."""
        return self._solutions(lambda p: list(p.directions), len(self.model.variables))

    @cached_property
    def scalings(self) -> list[list[int]]:
        """The weights of the scalings that keep the outputs, even if they change the equations."""
        width = len(self.model.variables)
        return self._solutions(
            lambda p: null_space(echelon_form(list(p.directions), self.prime), width, self.prime),
            width,
        )

    def _solutions(self, conditions: Callable[[_Tangents], list[list[int]]], width: int) -> list[list[int]]:
        """Integer vectors that span the solutions at all points. We stop when one more point adds nothing."""
        rows, used = conditions(self._point(0)), 1
        if not rows:
            return [[0] * k + [1] + [0] * (width - k - 1) for k in range(width)]
        wanted = width // len(rows) + 1
        while True:
            rows += [row for k in range(used, wanted) for row in conditions(self._point(k))]
            kernel = _kernel(rows, self.prime)
            further = conditions(self._point(wanted)) if kernel else []
            if not any(sum(map(mul, row, v)) % self.prime for row in further for v in kernel):
                return [lifted for v in kernel if (lifted := _lifted(v, self.prime))]
            used, wanted = wanted, wanted + max(2, min(wanted, len(kernel)))

    def locally(self, block: Block) -> list[RationalFunction]:
        """Short functions that span the locally identifiable ones in the block; none if it is too large."""
        self._budget.check()
        if len(block.monomials) > _LARGEST_BLOCK:
            return []
        width = len(block.monomials)
        vectors = self._solutions(lambda p: p.conditions(block), width)
        return [self._function(block, v) for v in _shortened(vectors)]

    def globally(self, functions: Sequence[RationalFunction]) -> list[RationalFunction]:
        """Of locally identifiable functions, the combinations with small coefficients that are globally so.

        A fibre costs a Gröbner basis, so we take fewer than linear algebra would need, and reduce a lattice.
        """
        if self.fibre.degree == 1:
            return list(functions)
        forms = [self._fibre(0).normal_form(f) for f in functions]
        constant = [f for f, form in zip(functions, forms) if form.degree() < 1]
        moving = [f for f, form in zip(functions, forms) if form.degree() >= 1]
        if not 1 < len(moving) <= _LARGEST_LATTICE:
            return constant
        rows: list[list[int]] = []
        for k in range(_LARGEST_LATTICE):
            forms = [self._fibre(k).normal_form(f) for f in moving]
            more = rows + [[int(form[j]) for form in forms] for j in range(1, self.fibre.degree)]
            stalled, rows = len(rows), list(echelon_form(more, self.prime).values())
            if len(rows) == stalled or (len(rows) - 1) * _UNKNOWNS_PER_CONDITION >= len(moving):
                break
        self._budget.check()
        return constant + [_combination(v, moving) for v in _small_solutions(rows, self.prime)]

    def _function(self, block: Block, vector: list[int]) -> RationalFunction:
        ring = self.model.context
        terms = [(dict(m), c) for m, c in zip(block.monomials, vector) if c]
        below = [0] * ring.nvars()
        for powers, _ in terms:
            for i, e in powers.items():
                below[i] = max(below[i], -e)
        above = ring.from_dict({tuple(b + m.get(i, 0) for i, b in enumerate(below)): c for m, c in terms})
        denominator = ring.term(1, tuple(below))
        return RationalFunction.of(above, denominator if block.denominator is None else denominator * block.denominator)


def _kernel(rows: list[list[int]], prime: int) -> list[list[int]]:
    matrix, nullity = nmod_mat(rows, prime).nullspace()
    return [[int(matrix[i, k]) for i in range(matrix.nrows())] for k in range(nullity)]


def _lifted(vector: list[int], prime: int) -> list[int] | None:
    """The primitive integer vector with these ratios, by rational reconstruction; None if the ratios are not small."""
    bound, fractions = isqrt(prime) >> 3, []
    for residue in vector:
        a, b, s, t = prime, residue, 0, 1
        while b > bound:
            a, b, s, t = b, a % b, t, s - a // b * t
        if abs(t) > bound:
            return None
        fractions.append((b, t))
    scale = lcm(*(t for _, t in fractions))
    integers = [b * scale // t for b, t in fractions]
    content = gcd(*integers)
    return [c // content for c in integers]


def _shortened(vectors: list[list[int]]) -> list[list[int]]:
    if not 1 < len(vectors) <= _LARGEST_LATTICE or all(sum(map(bool, v)) < 3 for v in vectors):
        return vectors
    return [list(map(int, row)) for row in fmpz_mat(vectors).lll().tolist()]


def _small_solutions(echelon: list[list[int]], prime: int) -> list[list[int]]:
    """The solutions modulo the prime that are too short to be chance."""
    width, pivots = len(echelon[0]), {row.index(1): row for row in echelon}
    kernel = null_space(pivots, width, prime)
    lifted = [v for vector in kernel if (v := _lifted(vector, prime))]
    if len(lifted) == len(kernel):
        return _shortened(lifted)
    lattice = fmpz_mat(kernel + [[prime * (i == k) for i in range(width)] for k in pivots]).lll()
    chance = 2 ** (61 * len(pivots) / width)
    return [list(map(int, row)) for row in lattice.tolist() if sum(c * c for c in row) * 16 < int(chance**2)]


def _combination(coefficients: list[int], functions: list[RationalFunction]) -> RationalFunction:
    terms = [(c, f) for c, f in zip(coefficients, functions) if c]
    common = common_denominator([f for _, f in terms])
    return RationalFunction.of(sum((c * f.numerator * (common / f.denominator) for c, f in terms), 0 * common), common)
