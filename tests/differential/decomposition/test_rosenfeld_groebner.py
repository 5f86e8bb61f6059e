"""The search's shortcuts, each beside a system to which it must not apply."""

import pytest

import rgservice
from rgservice.api.sources import read
from rgservice.differential.decomposition.cases import Case, IrreducibleSet


def chains(text):
    return [[str(e) for e in chain.equations] for chain in rgservice.decompose(text).chains]


@pytest.mark.parametrize(
    "equations, expected",
    [
        ("y'^2 = y - 1; y'^3 = y^2 - 1", [["y - 1"]]),
        ("y'^2 = y; y'^3 = y*y'", [["y'^2 - y"], ["y"]]),
        ("y'^2 = 4*y; y'^3 = 8*t*y", [["y - t^2"], ["y"]]),
        ("constants: c; y'^2 = c; y'^3 = c", [["y' - 1", "c - 1"], ["y'", "c"]]),
    ],
    ids=["coprime", "a multiple", "a coefficient varies", "a ranked constant"],
)
def test_only_coprime_equations_with_constant_coefficients_force_a_constant(equations, expected):
    assert chains(f"ranking: y; {equations}") == expected


def test_the_case_of_a_long_factor_does_not_find_again_what_a_short_one_holds():
    assert chains("ranking: x >> y; x*(y' - y^2 - 1) = 0; x*(x - y) = 0") == [["x"], ["x - y", "y' - y^2 - 1"]]


def test_a_pair_is_reduced_again_when_the_chain_loses_what_solved_it():
    a, b, solving = read("derivations: x, y; ranking: u >> v; u[x] = v; u[y] = 2*v; v[y] = 2*v[x]").system.equations
    chain = IrreducibleSet([a, b, solving])
    tried = {pair: (chain, chain.remainder(pair.condition())) for pair in chain.critical_pairs}
    assert Case(chain, (), {}, tried).with_integrability_condition() is None
    (condition,) = Case(IrreducibleSet([a, b]), (), {}, tried).with_integrability_condition().pending
    assert condition.polynomial in (solving, -solving)
