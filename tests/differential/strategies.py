"""Hypothesis strategies for rankings and small differential polynomials."""

from hypothesis import settings
from hypothesis import strategies as st

from rgservice.differential.ranking import BLOCK_ORDERS, Block, Derivative, Ranking

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


@st.composite
def rankings(draw):
    derivations = draw(st.sampled_from([("t",), ("x", "y")]))
    groups = draw(st.sampled_from([[("u", "v")], [("u",), ("v",)], [("v",), ("u",)]]))
    return Ranking(derivations, tuple(Block(g, draw(st.sampled_from(list(BLOCK_ORDERS)))) for g in groups), ("a",))


def derivatives(ranking, order=2):
    operators = st.tuples(*[st.integers(0, order)] * len(ranking.derivations))
    return st.builds(Derivative, st.sampled_from(ranking.unknowns), operators)


@st.composite
def polynomials(draw, ring, order=1):
    """With a leader."""
    symbols = derivatives(ring.ranking, order) | st.sampled_from(sorted(ring.generators))
    total = ring.constant(0)
    for coefficient, factors in draw(
        st.lists(st.tuples(st.integers(-3, 3), st.lists(symbols, max_size=3)), max_size=3)
    ):
        term = ring.constant(coefficient)
        for symbol in factors:
            term *= ring.variable(symbol)
        total += term
    return total if total.leader else total + ring.variable(draw(derivatives(ring.ranking, order)))
