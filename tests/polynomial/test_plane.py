"""Eliminating two variables at once gives a factor of the iterated resultant, and accepts only what it proves."""

from fractions import Fraction
from itertools import islice
from math import gcd, prod
from random import Random

import numpy as np
import pytest

from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.float_residues import centred
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import context, degree, primitive
from rgservice.polynomial.plane.common_zero import CommonZero, Plane
from rgservice.polynomial.plane.eigenproblem import Eigenproblem
from rgservice.polynomial.plane.eigenvector import _primes
from rgservice.polynomial.plane.intersection import Unsuited
from rgservice.polynomial.plane.lifting import Lifting
from rgservice.polynomial.plane.staircase import Staircase
from rgservice.timing.steps import finish

X, W, T, A, B = context(5).gens()
PRIME = random_prime(1)
WEIGHTS = [[1, 0], [0, 1], [1, 1]]


@pytest.mark.parametrize("seed", range(4))
def test_interpolation_undoes_evaluation(seed):
    draw, prime = Random(seed), next(_primes())
    weights = np.array([[draw.randint(1, 3) for _ in range(seed + 1)] for _ in range(2)])
    grid = Staircase.below(weights, np.array([11, 14]), 10**4)
    coefficients = np.array([[draw.randrange(-(prime // 2), prime // 2) for _ in range(3)] for _ in range(len(grid))])
    places, axes = np.array([[*m, k] for m in grid.exponents for k in range(3)]), grid.axes(prime)
    values = grid.values(places, coefficients.ravel(), axes)
    point = [axis.nodes[e] for axis, e in zip(axes, grid.exponents[-1])]
    terms = (int(c) * prod(map(pow, point, m)) for m, c in zip(grid.exponents.tolist(), coefficients[:, 1]))
    assert (sum(terms) - int(values[-1, 1])) % prime == 0
    assert (grid.expanded(grid.differences(values, axes), axes) == coefficients).all()


def test_one_long_entry_or_odd_denominator_among_thousands_is_not_missed():
    draw = Random(0)
    vector = [Fraction(draw.randrange(-(2**40), 2**40), 6) for _ in range(3000)]
    vector[1234], vector[2345] = Fraction(3**50), Fraction(5, 77)
    lifting = Lifting()
    for prime in islice(_primes(), 30):
        lifting.add(
            prime, centred(np.array([c.numerator * pow(c.denominator, -1, prime) % prime for c in vector]), prime)
        )
        if lifting.has_room(2**100):
            break
    found = list(lifting.integers(np.arange(len(vector))))
    assert found in ([462 * c for c in vector], [-462 * c for c in vector]) and gcd(*found) == 1
    assert 2**100 * max(map(abs, found)) < prod(lifting.primes) < 2**150 * max(map(abs, found))


def planted(seed, pole):
    """Two curves and a function, with a and b rational in x and w. So the ideal is prime, and has a random point."""
    draw = Random(seed)

    def polynomial(total):
        return sum(draw.randint(-99, 99) * X**i * W**j for i in range(total + 1) for j in range(total + 1 - i))

    p, r, source = polynomial(2) - A * X, polynomial(2 + seed % 2) + A * W - B, pole * T - polynomial(3) - A * B
    point = [draw.randrange(PRIME), draw.randrange(PRIME), 0, 0, 0]
    for f, i in ((p, 3), (r, 4), (source, 2)):
        point[i] = -int(f(*point)) * pow(int(f.derivative(i)(*point)), -1, PRIME) % PRIME
    size = degree(p.resultant(r, 1), 0)
    return Plane((p, r), size, source, 0, 1, 2, lambda f: int(f(*point)) % PRIME, PRIME)


def solved(plane):
    zero = CommonZero(plane)
    finish(zero.pose())
    return zero, finish(zero.minimal_polynomial(WEIGHTS))


@pytest.mark.parametrize(("seed", "pole"), list(enumerate([A, X * W, (2 * X - A) ** 2 * (W + 3), X**2 * B])))
def test_the_minimal_polynomial_divides_the_resultant_and_gives_the_zero(seed, pole):
    plane = planted(seed, pole)
    zero, found = solved(plane)
    p, r = plane.curves
    resultant = p.resultant(r, 1).resultant(p.resultant(plane.source, 1), 0)
    assert distinct_factors(found) == [primitive(found)] and (resultant % found).is_zero()
    assert plane.value(found) == 0 and degree(found, 2) == plane.size
    parts = [X**0, X, A * W**2 - X * W]
    one, *others = finish(zero.in_ratio(parts))
    assert plane.value(one) and not any(plane.value(one * f - g) for f, g in zip(parts[1:], others))


@pytest.mark.parametrize("pole", [X + W, X**2 + 1, X * (X + 1)])
def test_other_poles_are_refused(pole):
    with pytest.raises(Unsuited):
        solved(planted(0, pole))


def test_a_function_that_does_not_tell_the_zeros_apart_is_refused():
    with pytest.raises(Unsuited):
        plane = planted(0, A)
        solved(plane._replace(source=T * plane.value(A) - A * plane.value(T)))


@pytest.mark.parametrize("unknown", [0, -1])
def test_a_degree_that_the_curves_understate_is_noticed(monkeypatch, unknown):
    def understated(problem, weights, true=Eigenproblem.degrees):
        degrees = true(problem, weights)
        degrees[-1, unknown, -1] -= 1
        return degrees

    monkeypatch.setattr(Eigenproblem, "degrees", understated)
    with pytest.raises(Unsuited):
        solved(planted(0, A))
