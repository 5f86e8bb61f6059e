"""Subresultants against their definition by determinants, on sparse polynomials whose sequences have gaps."""

import random

import pytest
from flint import fmpz_mat

from rgservice.differential.ranking import Block, Ranking
from rgservice.differential.ring import DifferentialRing
from rgservice.differential.subresultants import resultant, subresultants


def determinantal(a, b, j):
    """The coefficients of S_j, highest first, from those of a and b."""
    p, q = len(a) - 1, len(b) - 1
    rows = [[0] * i + f + [0] * (n - j - 1 - i) for f, n in ((a, q), (b, p)) for i in range(n - j)]
    size = len(rows) - 1
    return [fmpz_mat([[*row[:size], row[size + k]] for row in rows]).det() for k in range(j + 1)]


@pytest.mark.parametrize("seed", range(150))
def test_each_is_its_determinant_wherever_the_coefficients_are_evaluated(seed):
    draw, ring = random.Random(seed), DifferentialRing(Ranking(("t",), (Block(("x",)), Block(("c",))), ()))
    x, c = (ring.variable(ring.ranking.symbol(name)) for name in "xc")
    step, (q, p) = draw.choice([1, 1, 2, 3]), sorted(draw.sample(range(1, 6), 2))
    nonzero = [ring.constant(1), ring.constant(-2), c, c + ring.constant(1)]

    def sparse(degree):
        lower = (draw.choice(nonzero) * x ** (step * k) for k in range(degree) if not k or draw.random() < 0.5)
        return sum(lower, draw.choice(nonzero) * x ** (step * degree))

    a, b = sparse(p), sparse(q)
    sequence = subresultants(a, b)
    found = {0: resultant(a, sequence)}
    found |= {s.gcd.degree - 1: s.following for s in sequence} | {s.gcd.degree: s.gcd for s in sequence[:-1]}
    for value in (0, -1, 7):  # the first two cancel initials

        def row(f, degree, value=value):
            values = [k.raw(*[value] * len(ring.symbols)) for k in f.coefficients(x.leader)]
            return [0] * (degree + 1 - len(values)) + values[::-1]

        for j in range(b.degree):
            expected, ours = determinantal(row(a, a.degree), row(b, b.degree), j), row(found.get(j, a - a), j)
            assert expected in (ours, [-k for k in ours])
