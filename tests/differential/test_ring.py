import pytest
from hypothesis import given
from hypothesis import strategies as st

from rgservice.differential.ranking import Block, Derivative, Ranking
from rgservice.differential.ring import DifferentialRing
from rgservice.polynomial.factorization import distinct_factors, factors
from rgservice.polynomial.multivariate import context, renamed, without
from tests.differential.strategies import derivatives, polynomials, quick, rankings


@quick
@given(rankings(), st.data())
def test_ranking_axioms(ranking, data):
    u, v = data.draw(derivatives(ranking)), data.draw(derivatives(ranking))
    assert (ranking.key(u) == ranking.key(v)) == (u == v)
    for i in range(len(ranking.derivations)):
        assert ranking.key(u) < ranking.key(u.differentiated(i))
        assert (ranking.key(u) < ranking.key(v)) == (
            ranking.key(u.differentiated(i)) < ranking.key(v.differentiated(i))
        )


def test_elimination_puts_an_unknown_above_every_derivative_of_a_lower_one():
    ranking = Ranking(("t",), (Block(("x",)), Block(("y",))))
    assert ranking.key(Derivative("x", (0,))) > ranking.key(Derivative("y", (50,)))


@quick
@given(rankings(), st.data())
def test_a_polynomial_is_its_initial_times_its_rank_plus_its_tail(ranking, data):
    ring = DifferentialRing(ranking)
    p = data.draw(polynomials(ring))
    assert p == p.initial * ring.variable(p.leader) ** p.degree + p.tail
    assert p.initial.rank < p.rank and p.tail.rank < p.rank
    assert p.leader == max(p.symbols, key=ranking.key)


@quick
@given(rankings(), st.data())
def test_derivations_obey_leibniz_commute_and_make_the_separant_the_initial(ranking, data):
    ring = DifferentialRing(ranking)
    p, q = data.draw(polynomials(ring)), data.draw(polynomials(ring))
    last = len(ranking.derivations) - 1
    assert (p * q).differentiate() == p.differentiate() * q + p * q.differentiate()
    assert p.differentiate(0).differentiate(last) == p.differentiate(last).differentiate(0)
    dp = p.differentiate(last)
    assert (dp.leader, dp.degree, dp.initial) == (p.leader.differentiated(last), 1, p.separant)


@quick
@given(rankings(), st.data())
def test_the_quick_factorization_is_flints(ranking, data):
    ring = DifferentialRing(ranking)
    p, q = data.draw(polynomials(ring)), data.draw(polynomials(ring))
    for product in (p * q, p * p * q, p * p + q * q, p * p - q * q, (p * q) ** 2):
        expected = sorted(str(f) for f, _ in factors(product.raw))
        assert sorted(map(str, distinct_factors(product.raw))) == expected
        assert sorted(str(f.raw) for f in product.factors) == expected


def test_dividing_out_the_variables_of_a_monomial():
    x, y, z = context(3).gens()
    assert without(6 * x**5 * y * z * (x + z), -2 * x * y**2) == 6 * z * (x + z)


@pytest.mark.parametrize("power", [1, 2])
def test_factors_that_tie_up_to_a_large_coefficient(power):
    x, y = context(2).gens()
    f, g = x**power + 2**40 * y**power, x**power + 3 * y**power
    assert {str(h) for h, _ in factors(f * g)} == {str(f), str(g)}


def test_renaming_inside_one_context():
    x, y = context(2).gens()
    assert renamed(x**2 + y, context(2), {0: 1, 1: 0}) == y**2 + x


def test_a_polynomial_survives_the_growth_of_its_ring():
    ring = DifferentialRing(Ranking(("t",), (Block(("y",)),)))
    y = ring.variable(Derivative("y", (0,)))
    square, total, zero, before = -(y * y), y * y + y, y - y, ring.context
    ring.include([Derivative("y", (40,))])
    assert ring.context is not before
    assert square == -(y * y) and hash(square) == hash(-(y * y))
    assert total + square + zero == y
