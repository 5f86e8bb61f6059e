"""The identifiable functions in a given finite-dimensional space, by linear algebra at random points.

A function is locally identifiable when the Jacobian's kernel annihilates it, and globally when it is also constant on
the fibre's cut. Both are linear conditions on its coefficients, which we solve modulo the prime and lift to integers.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import compress, count, islice
from math import gcd, isqrt, lcm, prod
from operator import mul

from flint import fmpz_mat, fmpz_mpoly, nmod_mat

from rgservice.identifiability.fibre.points import Fibre
from rgservice.identifiability.local import LocalAnalysis, analyse_locally, occurring
from rgservice.identifiability.verdicts import resample
from rgservice.ode.modular_solutions import Substitution, solve
from rgservice.polynomial.modular import Monomial, echelon_form, null_space, sparse_terms
from rgservice.polynomial.rational_functions import RationalFunction, common_denominator
from rgservice.timing.budget import Budget

_LARGEST_BLOCK, _SMALL_LATTICE, _LARGEST_LATTICE = 260, 30, 90
_LATER_TERMS = 60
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
        self._jet = cache(self._monomial_jet)

    def _monomial_jet(self, m: Monomial) -> list[int]:
        """Its value, and its derivative in each direction."""
        value = prod(map(self._power, m)) % self.prime
        return [value, *(value * sum([v[i] * e for i, e in m]) % self.prime for v in self.directions)]

    def conditions(self, block: Block) -> list[list[int]]:
        """For each direction, the derivatives of the block's functions, up to a common factor."""
        terms = {} if block.denominator is None else sparse_terms(block.denominator)
        below = [[c * e for e in self._jet(m)] for m, c in terms.items()]
        value, *changes = map(sum, zip(*below)) if below else [1] + [0] * len(self.directions)
        values, *slopes = zip(*map(self._jet, block.monomials))
        shifts = [change * pow(value, -1, self.prime) % self.prime for change in changes]
        rows = [
            [(slope - shift * value) % self.prime for slope, value in zip(row, values)] if shift else list(row)
            for row, shift in zip(slopes, shifts)
        ]
        return [row for row in rows if any(row)]


class Invariants:
    """Draws points and fibres as they are needed. No value on the given fibre is fitted, so it can check results."""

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

        Conditions are dear, so we take fewer than linear algebra would need, and reduce a lattice.
        """
        if self.fibre.degree == 1:
            return list(functions)
        moves = [self.fibre.normal_form(f).degree() >= 1 for f in functions]
        constant = [f for f, it_moves in zip(functions, moves) if not it_moves]
        moving = list(compress(functions, moves))
        if not 1 < len(moving) <= _LARGEST_LATTICE:
            return constant
        rows: list[list[int]] = []
        for conditions in islice(self._conditions(moving), _LARGEST_LATTICE):
            stalled, rows = len(rows), list(echelon_form(rows + conditions, self.prime).values())
            is_enough = (len(rows) - 1) * _UNKNOWNS_PER_CONDITION >= len(moving)
            if is_enough or len(rows) == stalled or _has_small_kernel(rows, self.prime):
                break
        self._budget.check()
        return constant + [_combination(v, moving) for v in _small_solutions(rows, self.prime)] if rows else constant

    def _conditions(self, functions: Sequence[RationalFunction]) -> Iterator[list[list[int]]]:
        """A function that agrees on two branches has the same gradient on them. That spares most further fibres."""
        if branches := self.fibre.branches:
            here, *there = (
                nmod_mat([local.gradient(f) for f in functions], self.prime)
                for local in (self.fibre.local, *(branch.local for branch in branches))
            )
            differences = (gradients * branch.derivative - here for gradients, branch in zip(there, branches))
            rows = [list(map(int, row)) for matrix in differences for row in matrix.transpose().tolist()]
            yield rows + (self._later_values(functions) if len(functions) > _SMALL_LATTICE else [])
        for k in count():
            forms = [self._fibre(k).normal_form(f) for f in functions]
            yield [[int(form[j]) for form in forms] for j in range(1, self.fibre.degree)]

    def _later_values(self, functions: Sequence[RationalFunction]) -> list[list[int]]:
        """It also agrees along their two solutions, unless the start is special."""
        if not self._solutions_of_branches:
            return []
        here, *there = ([values.quotient(f) for f in functions] for values in self._solutions_of_branches)
        return [[int(a[k] - b[k]) for a, b in zip(here, other)] for other in there for k in range(1, _LATER_TERMS)]

    @cached_property
    def _solutions_of_branches(self) -> list[Substitution]:
        model, seed = self.model, self.fibre.local.seed
        if model.known_initial or model.time in occurring(model):
            return []
        points = self.fibre.points()[:2]
        return [solve(model, _LATER_TERMS, seed=seed, prime=self.prime, point=point).substitution() for point in points]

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


def _has_small_kernel(echelon: list[list[int]], prime: int) -> bool:
    """Such a kernel is no accident, so more conditions would leave it as it is."""
    kernel = null_space({row.index(1): row for row in echelon}, len(echelon[0]), prime)
    return all((v := _lifted(vector, prime)) and max(map(abs, v)) < 1000 for vector in kernel)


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
    # The free coordinates and a few of the others say which vectors are short, and a small lattice is far quicker.
    free = [k for k in range(width) if k not in pivots]
    used = list(pivots)[: len(free) // _UNKNOWNS_PER_CONDITION + 2]
    lattice = [[v[k] for k in (*free, *used)] for v in kernel]
    lattice += [[prime * (i == k) for i in (*free, *used)] for k in used]
    short = nmod_mat([row[: len(free)] for row in fmpz_mat(lattice).lll().tolist()], prime) * nmod_mat(kernel, prime)
    vectors = [[(int(c) + prime // 2) % prime - prime // 2 for c in row] for row in short.tolist()]
    chance = 2 ** (61 * len(used) / (len(free) + len(used)))
    return _shortened([v for v in vectors if 0 < sum(c * c for c in v) * 16 < int(chance**2)])


def _combination(coefficients: list[int], functions: list[RationalFunction]) -> RationalFunction:
    terms = [(c, f) for c, f in zip(coefficients, functions) if c]
    common = common_denominator([f for _, f in terms])
    return RationalFunction.of(sum((c * f.numerator * (common / f.denominator) for c, f in terms), 0 * common), common)
