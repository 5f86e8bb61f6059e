from hypothesis import assume, given
from hypothesis import strategies as st

from rgservice.differential.ring import DifferentialRing
from rgservice.differential.ritt_reduction import AutoreducedSet, pseudo_divide, ritt_reduce
from rgservice.differential.subresultants import subresultants
from tests.differential.strategies import polynomials, quick, rankings


@quick
@given(rankings(), st.data())
def test_pseudo_division(ranking, data):
    ring = DifferentialRing(ranking)
    f, g = data.draw(polynomials(ring)), data.draw(polynomials(ring))
    f = f * f + f * g * g
    multiplier, quotient, remainder = pseudo_divide(f, g, g.leader)
    assert multiplier * f == quotient * g + remainder
    assert remainder.degrees.get(g.leader, 0) < g.degree
    assert multiplier == g.initial ** max(0, f.degrees.get(g.leader, 0 if f else -1) - g.degree + 1)


@quick
@given(rankings(), st.sampled_from(["full", "partial", "algebraic"]), st.data())
def test_ritt_reduction(ranking, mode, data):
    ring = DifferentialRing(ranking)
    divisors, p = [data.draw(polynomials(ring)) for _ in range(2)], data.draw(polynomials(ring))
    multiplier, remainder, steps, powers = ritt_reduce(p, divisors, mode)
    assert multiplier * p == sum((q * divisors[i].prolong(theta) for i, theta, q in steps), remainder)
    product = ring.constant(1)
    for (i, part), exponent in powers.items():
        product *= getattr(divisors[i], part) ** exponent
    assert multiplier == product
    for a in divisors:
        assert mode == "partial" or remainder.degrees.get(a.leader, 0) < a.degree
        assert mode == "algebraic" or not any(s != a.leader and s.operator_from(a.leader) for s in remainder.symbols)


@quick
@given(rankings(), st.data())
def test_the_quick_remainder_vanishes_with_the_exact_one(ranking, data):
    ring = DifferentialRing(ranking)
    a, p, q = (data.draw(polynomials(ring)) for _ in range(3))
    a = max(a.factors, key=lambda f: f.rank)
    assert not AutoreducedSet([a]).remainder(p * a + q * a.differentiate())
    assert bool(AutoreducedSet([a]).remainder(p)) == bool(ritt_reduce(p, [a]).remainder)


@quick
@given(rankings(), st.lists(st.integers(0, 2), min_size=9, max_size=9), st.integers(0, 2), st.data())
def test_subresultants_give_the_resultant_and_a_planted_gcd(ranking, pattern, planted, data):
    ring = DifferentialRing(ranking)
    c = data.draw(polynomials(ring, order=0))
    x = ring.variable(c.leader.differentiated(0))
    choices = [ring.constant(0), ring.constant(2), c]  # zeros make gaps in the sequence
    a = sum((choices[k] * x**i for i, k in enumerate(pattern[:5])), c * x**5)
    b = sum((choices[k] * x**i for i, k in enumerate(pattern[5:])), (c + choices[1]) * x**4)
    resultant = ring.polynomial(a.raw.resultant(b.raw, ring.index[x.leader]))
    assume(resultant)
    lowest = subresultants(a, b)[0]
    assert lowest.gcd.degree > 1 or lowest.following in (resultant, -resultant)
    if planted:
        common = c * x**planted + ring.constant(1)
        gcd, following = subresultants(a * common, b * common)[0]
        assert not following and gcd.primitive_part() == common.primitive_part()
