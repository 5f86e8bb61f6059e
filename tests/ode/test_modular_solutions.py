import pytest
from flint import nmod_poly

from benchmarks.identifiability_cases import GOODWIN, random_model
from rgservice.ode.modular_solutions import solve
from tests.identifiability.published import model


@pytest.mark.parametrize("text", [GOODWIN, "x' = x^7/t\ny = x", *map(random_model, range(12))])
def test_the_series_satisfy_the_equations(text):
    m, precision = model(text), 110  # more than two blocks of the relaxed product
    solution = solve(m, precision)
    for x, f in m.rates.items():
        assert solution.derivative(x, 1) == solution.evaluate(f).truncate(precision - 1)
    for y, g in m.outputs.items():
        assert solution.series[y] == solution.evaluate(g)


def test_a_known_solution():
    solution = solve(model("x' = a*x^2\ny = x"), 6, prime=101, point={"a": 2, "x": 1})
    assert solution.series["y"] == nmod_poly([1, 2, 4, 8, 16, 32], 101)  # 1/(1 - 2t)
    assert solution.jet("y", 3) == 48


def test_more_precision_extends_the_same_solution():
    m = model("inputs: u\nx' = a*u*x\ny = x")
    assert solve(m, 30, seed=5).series["y"].truncate(7) == solve(m, 7, seed=5).series["y"]


def test_a_pole_is_refused():
    with pytest.raises(ZeroDivisionError):
        solve(model("x' = 1/(x - a)\ny = x"), 3, point={"a": 2, "x": 2})
