from math import prod
from random import Random

import pytest
import sympy

from rgservice.errors import LimitError
from rgservice.polynomial.groebner import groebner_basis, groebner_steps
from rgservice.polynomial.modular import modular_context, random_prime
from rgservice.timing.steps import finish

PRIME = random_prime(0)


def cyclic(n):
    x = modular_context(n, PRIME).gens()
    return [sum(prod(x[(i + j) % n] for j in range(k)) for i in range(n)) for k in range(1, n)] + [prod(x) - 1]


def random_system(seed, prime):
    draw, ring = Random(seed), modular_context(3, prime)
    terms = [{tuple(draw.choices([0, 0, 1, 2], k=3)): draw.randrange(1, 7) for _ in range(3)} for _ in range(3)]
    return [ring.from_dict(some) for some in terms[: draw.choice([2, 3])]]


@pytest.mark.parametrize("prime", [7, PRIME])
@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_sympy(seed, prime):
    system, symbols = random_system(seed, prime), sympy.symbols("x y z")
    theirs = [sympy.Poly({tuple(map(int, m)): int(c) for m, c in p.terms()}, *symbols, modulus=prime) for p in system]
    expected = sympy.groebner(theirs, *symbols, modulus=prime, order="grevlex").polys
    ring = system[0].context()
    expected = [ring.from_dict({m: int(c) % prime for m, c in p.terms()}) for p in expected]
    assert sorted(map(str, groebner_basis(system).polynomials)) == sorted(map(str, expected))


@pytest.mark.parametrize(("n", "size", "roots"), [(5, 20, 70), (6, 45, 156)])
def test_cyclic_roots(n, size, roots):
    basis = groebner_basis(cyclic(n))
    assert (len(basis.polynomials), len(basis.standard_monomials()), basis.dimension) == (size, roots, 0)


def test_weights_change_the_basis_but_not_the_ideal():
    plain, weighted = groebner_basis(cyclic(5)), groebner_basis(cyclic(5), weights=[3, 1, 2, 1, 1])
    assert plain.polynomials != weighted.polynomials
    assert all(p.is_zero() for p in plain.normal_forms(weighted.polynomials) + weighted.normal_forms(plain.polynomials))


def test_many_redundant_generators_are_combined_at_random():
    draw, x = Random(1), modular_context(15, PRIME).gens()
    quadrics = [a * b for i, a in enumerate(x) for b in x[: i + 1]]  # more than one batch holds
    system = [sum(draw.choice(quadrics) * draw.randrange(1, PRIME) for _ in range(2)) for _ in range(400)] + quadrics
    assert len(groebner_basis(system).standard_monomials()) == 16


def test_dimension():
    x, y, z = modular_context(3, PRIME).gens()
    assert [groebner_basis(s).dimension for s in ([x * y, x * z], [x, x - 1], [x * 0], cyclic(4))] == [2, -1, 3, 1]
    assert groebner_basis([x * y]).standard_monomials() is None


def test_a_budget_stops_it():
    with pytest.raises(LimitError):
        finish(groebner_steps(cyclic(7)), 0)
