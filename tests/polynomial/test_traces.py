"""A sum over roots is read off the resultant, whose roots are the values."""

from random import Random

import pytest

from rgservice.polynomial.modular import modular_context, random_prime
from rgservice.polynomial.multivariate import coefficients
from rgservice.polynomial.traces import Fraction, trace, trace_in_a_plane
from rgservice.timing.steps import finish

W, X, A, Y = modular_context(4, random_prime(0)).gens()


def dense(draw, w, x):
    return sum(
        draw.randrange(1, 999) * W**i * X**j * (A + draw.randrange(99)) for i in range(w + 1) for j in range(x + 1)
    )


def is_the_sum_of_the_roots(found, polynomial):
    *_, second, first = coefficients(polynomial, 3)
    return found.above * first == -second * found.below and found.above.gcd(found.below).is_one()


@pytest.mark.parametrize("seed", range(25))
def test_over_the_roots_of_a_polynomial(seed):
    draw = Random(seed)
    q, above = dense(draw, 0, draw.randint(2, 4)), dense(draw, 0, draw.randint(0, 9))
    below = X ** draw.randint(0, 2) * dense(draw, 0, 1) ** draw.randint(0, 2) * dense(draw, 0, 2) ** draw.randint(0, 2)
    assert is_the_sum_of_the_roots(finish(trace(Fraction(above, below), q, 1)), q.resultant(below * Y - above, 1))


@pytest.mark.parametrize("seed", range(12))
def test_over_the_points_of_two_curves(seed):
    """The second curve gives w as a function of x, so the sum is one over the roots of the resultant."""
    draw, degree = Random(seed), 2 + seed % 2
    p, low, high = dense(draw, degree, 1), dense(draw, 0, 1), dense(draw, 0, 1)
    f, line = Fraction(dense(draw, 2, 1), W ** (seed % 3 == 0) * X), high * W + low
    q = p.resultant(line, 0)
    found = finish(trace_in_a_plane(f, p, line * X + p * dense(draw, 1, 0), 0, q, 1))
    assert is_the_sum_of_the_roots(found, q.resultant(line.resultant(f.below * Y - f.above, 0), 1))


def test_two_points_over_one_root_are_refused():
    p, q = W**2 - X - A, X**2 - A
    assert finish(trace_in_a_plane(Fraction(W, W**0), p, q + p * X, 0, q, 1)) is None


@pytest.mark.parametrize("seed", range(10))
def test_poles_that_python_flint_does_not_separate(seed):
    """Its factorization overflows on factors with the same monomials and large coefficients."""
    draw = Random(seed)
    first, second, third = (X + draw.getrandbits(60) * A ** (seed % 2) + draw.getrandbits(60) for _ in range(3))
    p, line = dense(draw, 2, 1) + W**2 * first * second, first * third * W + dense(draw, 0, 1)
    f, q = Fraction(dense(draw, 1, 1), first**2 * second * third), p.resultant(line, 0)
    found = finish(trace_in_a_plane(f, p, line, 0, q, 1))
    assert is_the_sum_of_the_roots(found, q.resultant(line.resultant(f.below * Y - f.above, 0), 1))
