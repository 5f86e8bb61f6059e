"""Simple ratios among many polynomials that can only be evaluated together, up to a common factor at each point."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb, prod
from operator import mul
from random import Random

from flint import nmod, nmod_mat, nmod_mpoly, nmod_poly

from rgservice.timing.steps import Steps

_EXAMINED, _COMPARED, _MONOMIAL_RATIOS = 1500, 160, 40
"""How many of the polynomials lose their monomial factor, how many of those meet in pairs, and how many need not."""


@dataclass(frozen=True)
class Sample:
    point: tuple[int, ...]
    values: Sequence[int]


def line_polynomials(line: Sequence[Sample], prime: int) -> list[nmod_poly] | None:
    """The polynomials in s, given samples at s = 0, 1, ...; None while these are too few.

    The unknown factors are a common denominator q: simultaneous rational interpolation. Values vₛ at n points belong to
    a polynomial of degree under n − g just when Σ wₛ·vₛ·sⁱ = 0 for i < g, with w the barycentric weights.
    """
    n, size = len(line), len(line[0].values)
    surplus = max(2 + n // 10, (n + 2) // size + 1)
    if n <= surplus:
        return None
    draw = Random(0)
    # Sums over residue classes stand in for all the polynomials.
    count, factors = min(size, n + 2), [draw.randrange(prime) for _ in range(size)]
    scales = [pow(sample.values[0], -1, prime) for sample in line]
    mixed = [
        [sum(map(mul, s.values[k::count], factors[k::count])) * c for s, c in zip(line, scales)] for k in range(count)
    ]
    powers = nmod_mat([[pow(s, i, prime) for i in range(n)] for s in range(n)], prime)
    weighted = [[(-1) ** s * comb(n - 1, s) * pow(s, i, prime) for i in range(n)] for s in range(n)]
    moments = (nmod_mat(mixed, prime) * nmod_mat(weighted, prime)).tolist()
    basis, nullity = nmod_mat([row[i : i + n - surplus] for row in moments for i in range(surplus)], prime).nullspace()
    if not nullity:
        return None
    denominator = nmod_poly([basis[i, 0] for i in range(n - surplus)], prime)
    scaling = nmod_mat([[denominator(s) * scales[s] * (s == i) for i in range(n)] for s in range(n)], prime)
    coefficients = powers.inv() * scaling * nmod_mat([list(sample.values) for sample in line], prime)
    return [nmod_poly(row, prime) for row in coefficients.transpose().tolist()]


@dataclass(frozen=True)
class Ratio:
    """Polynomial ``above`` over polynomial ``below`` is a Laurent monomial times a fraction of the given degrees."""

    above: int
    below: int
    monomial: tuple[int, ...]
    degrees: tuple[int, int]
    support: tuple[int, ...]
    """The variables of the fraction."""
    common: int
    """The degree of the factor that cancels, apart from a monomial."""

    @property
    def samples(self) -> int:
        """How many scattered ones it takes, beside those on the line and the axes."""
        unknowns = sum(comb(len(self.support) + d, d) for d in self.degrees)
        return max(0, unknowns - 2 - sum(self.degrees) - len(self.support) // 2) + 2

    def interpolate(
        self, samples: Sequence[Sample], checks: Sequence[Sample], variables: Sequence[nmod_mpoly]
    ) -> tuple[nmod_mpoly, nmod_mpoly] | None:
        """Numerator and denominator; None unless they also fit the checks."""
        ring = variables[0].context()
        prime = int(ring.modulus())
        sides = [
            [m for k in range(d + 1) for m in combinations_with_replacement(self.support, k)] for d in self.degrees
        ]

        def row(sample: Sample) -> list[int]:
            monomial = prod(pow(x, e, prime) for x, e in zip(sample.point, self.monomial))
            factors = sample.values[self.below] * monomial % prime, -sample.values[self.above]
            return [
                prod(map(sample.point.__getitem__, m), start=c) % prime for side, c in zip(sides, factors) for m in side
            ]

        basis, nullity = nmod_mat(list(map(row, samples)), prime).nullspace()
        solution = [int(basis[i, 0]) for i in range(basis.nrows())]
        if nullity != 1 or any(sum(map(mul, row(check), solution)) % prime for check in checks):
            return None
        coefficients, one = iter(solution), ring.constant(1)
        above, below = (
            sum((prod((variables[i] for i in m), start=one) * next(coefficients) for m in side), one * 0)
            * prod((x ** max(0, sign * e) for x, e in zip(variables, self.monomial)), start=one)
            for side, sign in zip(sides, (1, -1))
        )
        return above, below


@dataclass(frozen=True)
class _Stripped:
    """A polynomial as a monomial times a ``rest`` on the line; ``changes`` are the rest's along the axes."""

    index: int
    kind: int
    monomial: list[int]
    rest: nmod_poly
    changes: list[nmod]


def simple_ratios(
    polynomials: Sequence[nmod_poly],
    classes: Sequence[Sequence[int]],
    origin: Sample,
    direction: Sequence[int],
    axes: Sequence[Sample],
    prime: int,
) -> Steps[list[Ratio]]:
    """Ratios within each class, those that need the fewest samples first. ``axes[i]`` moves variable i alone."""
    factors = [nmod_poly([a, v], prime) for a, v in zip(origin.point, direction)]
    steps = [nmod(axis.point[i], prime) / origin.point[i] for i, axis in enumerate(axes)]

    def stripped(j: int, kind: int) -> _Stripped:
        rest, monomial = polynomials[j], [0] * len(factors)
        for i, factor in enumerate(factors):
            while rest.degree() > 0 and (division := divmod(rest, factor))[1].is_zero():
                rest, monomial[i] = division[0], monomial[i] + 1
        changes = [axis.values[j] / (step**e * origin.values[j]) for axis, step, e in zip(axes, steps, monomial)]
        return _Stripped(j, kind, monomial, rest * ~rest.leading_coefficient(), changes)

    members = sorted((polynomials[j].degree(), j, kind) for kind, some in enumerate(classes) for j in some)
    distinct: dict[object, _Stripped] = {}
    binomials: dict[tuple[int, ...], Ratio] = {}
    for _, j, kind in members[:_EXAMINED]:
        one = stripped(j, kind)
        if (other := distinct.setdefault((kind, repr(one.rest)), one)) is not one:
            ratio = _ratio(one, other)
            binomials[ratio.monomial] = ratio
    ratios = sorted((r for r in binomials.values() if any(r.monomial)), key=_cost)[:_MONOMIAL_RATIOS]
    simplest = sorted(distinct.values(), key=lambda one: one.rest.degree())[:_COMPARED]
    for k, one in enumerate(simplest):
        yield 0
        pairs = sorted((_ratio(one, other) for other in simplest[:k] if other.kind == one.kind), key=_cost)
        ratios += {*pairs[:1], *[r for r in pairs if not r.common][:1]}
    return sorted(ratios, key=_cost)


def _ratio(a: _Stripped, b: _Stripped) -> Ratio:
    common = a.rest.gcd(b.rest).degree()
    return Ratio(
        a.index,
        b.index,
        tuple(e - f for e, f in zip(a.monomial, b.monomial)),
        (a.rest.degree() - common, b.rest.degree() - common),
        tuple(i for i, (c, d) in enumerate(zip(a.changes, b.changes)) if c != d),
        common,
    )


def _cost(ratio: Ratio) -> tuple[int, int]:
    return ratio.samples, sum(map(abs, ratio.monomial))
