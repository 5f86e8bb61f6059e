"""Resultants, factors, ranks and interpolation."""

from math import prod
from random import Random

import numpy as np
import pytest
from flint import nmod_poly

from rgservice.ode.modular_solutions import monomial_series
from rgservice.polynomial.factorization import distinct_factors as split
from rgservice.polynomial.large_rank import SMALL_PRIME, combined, has_rank, monomial_rows
from rgservice.polynomial.modular import modular_context, moved, random_prime
from rgservice.polynomial.multivariate import context
from rgservice.polynomial.ratio_interpolation import Sample, line_polynomials, simple_ratios
from rgservice.polynomial.resultants import resultant_factors
from rgservice.polynomial.sparse_interpolation import SparseRatios
from rgservice.timing.steps import finish

PRIME = random_prime(0)


@pytest.mark.parametrize("ring", [context(3), modular_context(3, PRIME)], ids=["integers", "modular"])
@pytest.mark.parametrize("degrees", [(1, 1), (1, 4), (2, 2), (5, 2), (3, 4)])
def test_resultants_agree_with_flint(ring, degrees):
    draw, (x, y, z) = Random(str(degrees)), ring.gens()
    p, q = (sum((draw.randint(1, 9) * y + draw.randint(-3, 3)) * z * x**k for k in range(d + 1)) for d in degrees)
    expected = p.resultant(q, 0)
    assert prod(finish(resultant_factors(p, q, 0))) in (expected, -expected)


def test_large_polynomials_are_split():
    x, y, z, w = context(4).gens()
    a, b, c = (x + y + z + w + 1) ** 7 + x * y, x**2 * y + z**2 * w**2 + 1, y**2 + w**3
    assert split(a) == [a]
    assert sorted(map(str, split(a * b * c))) == sorted(map(str, (a, b, c)))
    assert split(a * a) == [a]


def test_factors_that_python_flint_cannot_sort():
    x, y, z = modular_context(3, PRIME).gens()
    tied, other = (x + 2**40 * y) * (x + 3 * y), z**2 + z + y**2
    found = split(tied * other)
    assert other in found
    assert prod(found) == tied * other


def test_variables_move_within_one_context():
    ring = modular_context(2, PRIME)
    x, y = ring.gens()
    assert moved(x**2 + y, ring, {0: 1, 1: 0}) == y**2 + x


def test_a_planted_rank():
    draw = np.random.default_rng(0)
    rows = draw.integers(SMALL_PRIME, size=(400, 420)).astype(float)
    rows[:, 3] = rows[:, 2]  # so that columns must be exchanged
    rows = np.vstack([rows[:50], combined(draw.integers(SMALL_PRIME, size=(2, 400)).tolist(), rows), rows[50:]])
    assert finish(has_rank(rows.copy(), 400))
    assert not finish(has_rank(rows, 401))


def test_products_by_the_fourier_transform_are_exact():
    draw, exponents = Random(0), [(0, 0), (3, 0), (2, 5)]
    series = [nmod_poly([draw.randrange(SMALL_PRIME) for _ in range(9000)], SMALL_PRIME) for _ in range(2)]
    rows = finish(monomial_rows(exponents, series, 9000))
    assert [nmod_poly([int(c) for c in row], SMALL_PRIME) for row in rows] == monomial_series(exponents, series, 9000)


def test_sparse_ratios_take_twice_as_many_samples_as_terms():
    draw, (a, b, c) = Random(0), modular_context(3, PRIME).gens()
    hidden = [a * c**2, a**7 * b + 5 * c - 1, (a + b + c) ** 2, b + 2]

    def sample(point):
        scale = draw.randrange(PRIME)
        return Sample(tuple(point), [int(p(*point)) * scale % PRIME for p in hidden])

    ratios = SparseRatios([0, 0, 0, 1], *(sample([draw.randrange(PRIME) for _ in range(3)]) for _ in range(2)), PRIME)
    while len(ratios.samples) < 7:
        ratios.samples.append(sample(ratios.next_point))
    (divisor,) = finish(ratios.search())
    assert divisor.ratios == {0: {(0, 0, 0): 1}, 1: {(6, 1, -2): 1, (-1, 0, -1): 5, (-1, 0, -2): PRIME - 1}}


def test_planted_ratios_are_recovered_from_scaled_values():
    draw, variables = Random(0), modular_context(3, PRIME).gens()
    a, b, c = variables
    common = (a * b + c + 1) ** 2
    hidden = [common * (a + b), common * c**2 * (a * b + 2), (a + b + c) ** 7, (a - c) ** 6 + b]

    def anywhere():
        return [draw.randrange(PRIME) for _ in range(3)]

    def sample(point):
        point, scale = tuple(x % PRIME for x in point), draw.randrange(PRIME)
        return Sample(point, [int(p(*point)) * scale % PRIME for p in hidden])

    origin, direction = sample(anywhere()), anywhere()
    axes = [sample([x + 99 * (i == k) for i, x in enumerate(origin.point)]) for k in range(3)]
    line = [origin]
    while (polynomials := line_polynomials(line, PRIME)) is None:
        line.append(sample([x + len(line) * v for x, v in zip(origin.point, direction)]))
    assert [p.degree() for p in polynomials] == [5, 8, 7, 6]
    ratio = finish(simple_ratios(polynomials, [range(4)], origin, direction, axes, PRIME))[0]
    assert ({ratio.above, ratio.below}, ratio.support) == ({0, 1}, (0, 1))
    scattered = [sample(anywhere()) for _ in range(ratio.samples)]
    above, below = ratio.interpolate([*line, *axes, *scattered[2:]], scattered[:2], variables)
    assert above * hidden[ratio.below] == below * hidden[ratio.above]
    assert ratio.interpolate([*line, *axes, *scattered], [Sample((1, 2, 3), [1, 1, 1, 1])], variables) is None
