import pytest

from benchmarks.identifiability_cases import GOODWIN, random_model
from rgservice.errors import LimitError
from rgservice.ode.modular_solutions import solve, substitute
from rgservice.ode.output_equations import output_equations
from rgservice.polynomial.factorization import factors
from rgservice.polynomial.multivariate import degree, variables
from tests.identifiability.published import SIR, model

TWO_ROOTS = "x' = a\ny = x^2\nz = x^2 + x"


def on_a_solution(m, found, p):
    solution = solve(m, 20, seed=9)
    return substitute(p, [solution.derivative(*jet) for jet in found.variables], 12)


@pytest.mark.parametrize("text", [GOODWIN, TWO_ROOTS, *map(random_model, range(40))])
def test_the_equations_are_irreducible_vanish_and_hold_one_leader_each(text):
    m = model(text)
    found = output_equations(m)
    for y, p in found.equations.items():
        jets = [found.variables[i] for i in variables(p)]
        assert on_a_solution(m, found, p).is_zero()
        assert factors(p) == [(p, 1)]
        assert not any(name in m.states for name, _ in jets)
        assert [(name, k) for name, k in jets if name in m.outputs and k >= found.orders[name]] == [
            (y, found.orders[y])
        ]


def test_the_sir_equation_is_the_published_one():
    found = output_equations(model(SIR))
    v = dict(zip(found.variables, found.equations["y"].context().gens()))
    y, y1, y2, tau, nu, nu1 = v["y", 0], v["y", 1], v["y", 2], v["tau", 0], v["nu", 0], v["nu1", 0]
    expected = nu1 * (y * y2 - y1**2) + tau * y**2 * y1 + tau * nu * y**3
    assert found.equations["y"] in (expected, -expected)
    assert len(found.coefficients(expected)) == 4


def test_an_extra_relation_picks_the_component():
    m = model(TWO_ROOTS)
    found = output_equations(m)
    assert [degree(p, found.variables.index((y, found.orders[y]))) for y, p in found.equations.items()] == [2, 2]
    (extra,) = found.extra
    assert on_a_solution(m, found, extra).is_zero()
    assert not output_equations(model("x' = a\nw' = b\ny = x^2\nz = w^2")).extra


def test_a_budget_stops_it():
    with pytest.raises(LimitError):
        output_equations(model(GOODWIN), seconds=0)
