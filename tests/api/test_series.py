import fractions
from itertools import product

import pytest
import sympy

import rgservice
from rgservice import InputError, LimitError, power_series
from rgservice.api.chains import read_fraction
from rgservice.api.sources import read
from rgservice.differential.chains.properties import order
from rgservice.differential.fractions import Fraction, substituted
from rgservice.notation.expression import Expression
from tests.api.test_normal_form import PARABOLAS, TWO_VARIABLES
from tests.random_systems import random_system

SIR = "S' = -b*S*I\nI' = b*S*I - g*I\ny = k*I\n"
SEEDS = range(35)


def check_by_substitution(text, solution, degree, point):
    """The system's own equations vanish on the series, as far as they are known, given the conditions."""
    system = read(text).system
    ranking = system.ring.ranking
    names = ", ".join(dict.fromkeys(["unused", *solution.free.values()]))
    functions = [name for name in ranking.unknowns if name not in solution.free.values()]
    header = f"derivations: {', '.join(ranking.derivations)}\nranking: [{', '.join([*functions, 'none'])}]\n"
    header += f"constants: {names}\nparameters: {', '.join(ranking.parameters)}\n"
    conditions = [*(f"{p} = 0" for p in solution.equations), *(f"{h} != 0" for h in solution.inequations)]
    allowed = rgservice.decompose(header + "\n".join([*conditions, "unused = 0"]))
    ring, checks = allowed._ring, 0
    assert allowed.chains
    series = {name: read_fraction(ring, expansion) for name, expansion in solution.series.items()}
    at = {ranking.symbol(x): read_fraction(ring, point.get(x, 0)) for x in ranking.derivations}

    def prolonged(f, operator):
        for i, count in enumerate(operator):
            for _ in range(count):
                f = f.differentiate(i)
        return f

    for p in system.equations:
        residue = substituted(
            ring.adopt(p), lambda s: prolonged(series[s.name], s.operator) if s.name in series else None
        )
        for theta in product(range(degree + 1), repeat=len(at)):
            if sum(theta) + order(p) <= degree:
                value = substituted(prolonged(Fraction.of(residue.numerator), theta).numerator, at.get)
                assert allowed.belongs_to(Expression.of(value.numerator)), (text, theta)
                checks += 1
    return checks


def check_random_system(seed):
    text, checks = random_system(seed), 0
    ideal = rgservice.decompose(text)
    point = {x: 5 + 2 * i for i, x in enumerate(ideal._ring.ranking.derivations)}
    for number, chain in enumerate(ideal._chains[:3], 1):
        if sum(map(len, chain.elements)) <= 12 and chain.degree <= 4:
            checks += check_by_substitution(text, *power_series(ideal, point, order=3, chain=number), 3, point)
    return checks


def test_series_of_random_systems_satisfy_them():
    assert sum(map(check_random_system, SEEDS)) > 200


@pytest.mark.parametrize("values", [{}, {"u": 2, "u[y]": 2, "x": 1}, {"u": "2*v(0,0)^2", "u[y]": "2*v"}])
def test_series_in_two_variables_satisfy_their_system(values):
    point = {"x": values.get("x", 0)}
    assert check_by_substitution(TWO_VARIABLES, *power_series(TWO_VARIABLES, values, order=4), 4, point) == 22


def test_the_check_notices_a_wrong_coefficient():
    (solution,) = power_series(PARABOLAS, order=3, chain=1)
    solution.series["y"] = f"{solution.series['y']} + t^3"
    with pytest.raises(AssertionError):
        check_by_substitution(PARABOLAS, solution, 3, {})


@pytest.mark.parametrize(
    ("system", "values", "closed_form"),
    [
        ("y' = 1 + y^2", {"y": 0}, sympy.tan),
        ("y'' = -y", {"y(0)": 1, "y'(0)": 0}, sympy.cos),
        ("y'^2 = 1 - y^2", {"y": 0, "y'": -1}, lambda t: -sympy.sin(t)),
        ("t*y' = 1", {"y(1)": 0}, sympy.log),
        ("y' = a*y", {"a": 0.5, "y": fractions.Fraction(1, 3)}, lambda t: sympy.exp(t / 2) / 3),
    ],
)
def test_known_functions(system, values, closed_form):
    t = sympy.Symbol("t")
    (solution,) = power_series(f"ranking: y\n{system}", values, order=7, chain=1)
    expected = closed_form(t).series(t, int("y(1)" in values), 8).removeO()
    assert sympy.expand(solution.series["y"].to_sympy() - expected) == 0
    assert not (solution.free or solution.equations or solution.inequations)


def test_the_heat_equation_has_free_values_of_every_order():
    (solution,) = power_series("derivations: t, x\nranking: lex[u]\nu[t] = u[x,x]", order=1)
    assert str(solution.series["u"]) == "u_0 + u_xx_0*t + u_x_0*x"
    assert solution.free == {"u": "u_0", "u[x]": "u_x_0", "u[x,x]": "u_xx_0"}


def test_the_conditions_on_open_values():
    general, singular = (solution.to_dict() for solution in power_series(PARABOLAS))
    assert general["series"] == {"y": "y_0 + y_t_0*t + t^2"}
    assert (general["equations"], general["inequations"]) == (["y_t_0^2 - 4*y_0"], ["y_t_0"])
    assert (singular["series"], singular["equations"]) == ({"y": "0"}, [])
    (named,) = power_series(PARABOLAS, {"y": "c", "y'": "d"}, chain=1)
    assert [list(map(str, part)) for part in (named.equations, named.inequations)] == [["4*c - d^2"], ["d"]]


def test_a_chain_that_does_not_fit_the_values_says_why():
    general, singular = power_series(PARABOLAS, {"y": 0, "y'": 0})
    assert "y' must not be 0" in general.obstacle and not general.series
    assert not singular.obstacle and str(singular.series["y"]) == "0"


def test_a_model_is_expanded_in_its_states_from_its_starts():
    (solution,) = power_series(SIR + "S(0) = N - I(0)", {"k": 1}, order=1)
    b, g, N, I0, t = sympy.symbols("b g N I_0 t")
    assert sympy.expand(solution.series["y"].to_sympy() - I0 * (1 + (b * (N - I0) - g) * t)) == 0
    assert str(power_series(SIR + "S(0) = 1", {"S": 2}, order=0)[0].series["S"]) == "2"


def test_a_name_for_a_value_avoids_those_in_use():
    assert str(power_series("ranking: y\ny' = y_0")[0].series["y"]) == "y_00 + y_0*t"


@pytest.mark.parametrize(
    ("system", "values", "message"),
    [
        ("y'^2 = 4*y", {"y": 1, "y'": 3}, "no solution has these values"),
        ("y'^2 = 4*y", {"y": 0}, "no solution has these values"),
        ("y'^2 = 4*y", {"y": 1, "y''": 3}, "no solution has these values"),
        ("y' = a", {"y'": 1}, "no solution has these values"),
        ("t*y' = y", {}, "the point is singular: t must not be 0"),
        ("y'^2 = t", {}, "no solution has these values"),
        ("a*y' = y", {"a": 0}, "singular: a must not be 0"),
        ("y' = y", {"y": "y'"}, "depends on itself"),
        ("y' = y", {"z": 1}, "in the value of z: z is neither ranked"),
        ("y' = y", {"2*y": 1}, "only a derivative"),
        ("y'' = y", {"y(0)": 1, "y'(1)": 1}, "t has another value"),
        ("y' = y", {"y": "1/t"}, "t must not be 0"),
        ("y' = y", [1], "a dict"),
    ],
)
def test_values_without_a_series_are_refused(system, values, message):
    with pytest.raises(InputError, match=message):
        power_series(f"ranking: y\n{system}", values, chain=1)


def test_the_order_is_limited():
    with pytest.raises(InputError, match="order"):
        power_series(PARABOLAS, order=-1)
    with pytest.raises(LimitError, match="coefficients"):
        power_series(TWO_VARIABLES, order=100)
