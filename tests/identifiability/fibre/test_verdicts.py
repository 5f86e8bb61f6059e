from math import factorial
from random import Random

import pytest

from benchmarks.identifiability_cases import GOODWIN, PITAVASTATIN, SEAIJRC, SIWR, cascade, random_model
from rgservice.errors import InputError
from rgservice.identifiability.fibre import by_elimination
from rgservice.identifiability.fibre.ideal import FibreIdeal
from rgservice.identifiability.local import analyse_locally
from rgservice.identifiability.several_experiments import Gain, several_experiments
from rgservice.identifiability.verdicts import (
    AT_LEAST_LOCALLY,
    GLOBALLY,
    LOCALLY,
    NONIDENTIFIABLE,
    ROUTES,
    decide,
    resample,
)
from rgservice.ode.modular_solutions import solve
from tests.identifiability.published import HUMIDITY, SIR, TURKIYE, incidence, model


def having(decision, verdict):
    return {key for key, found in decision.verdicts.items() if found == verdict}


@pytest.mark.parametrize("seed", range(60))
def test_the_routes_agree_and_every_point_gives_the_same_outputs(seed):
    m = model(random_model(seed))
    first, second = (decide(m, route=route, seed=seed + k) for k, route in enumerate(ROUTES))
    assert (first.verdicts, first.counts, first.solutions) == (second.verdicts, second.counts, second.solutions)
    solutions = [solve(m, 40, seed=seed, point=point) for point in first.fibre.points()]
    assert all(other.series[y] == solutions[0].series[y] for other in solutions for y in m.outputs)


@pytest.mark.parametrize("seed", range(60))
def test_an_output_that_is_a_parameter_tells_as_much_as_knowing_it(seed):
    text, draw = random_model(seed), Random(seed)
    names = draw.sample(model(text).parameters, min(len(model(text).parameters), draw.choice([1, 2])))
    lines = text.splitlines()
    for name in (*names, draw.choice(model(text).states)):
        lines.insert(draw.randint(len(model(text).states), len(lines)), f"y_{name} = {name}")
    measured = model("\n".join(lines))
    known = model("\n".join(f"known: {line[2]}" if line[:2] == "y_" and line[2] in names else line for line in lines))
    expected = decide(known).verdicts | dict.fromkeys(names, GLOBALLY)
    assert all(decide(measured, route=route).verdicts == expected for route in (None, *ROUTES))


@pytest.mark.parametrize("text", [GOODWIN, incidence(1, 1), cascade(3), *map(random_model, range(25))])
def test_interpolated_equations_hold_on_the_whole_fibre(text):
    m = model(text)
    fibre, known, race = decide(m).fibre, FibreIdeal(analyse_locally(m), ()), by_elimination.Race()
    race.enter(lambda: by_elimination.sample_relations(by_elimination.Relations(known.outputs), known, race, 1))
    for _ in range(400):
        race.step()
    assert known.news or text not in (GOODWIN, incidence(1, 1), cascade(3))
    equations = [*known.equations, *(known.ring.gen(i) - image for i, image in known.images.items())]
    for point in fibre.points():
        values = [point.get(name, value) for name, value in zip(known.names, known.point)]
        assert not any(p(*values) for p in equations if not any(p.degrees()[len(m.variables) :]))


def test_goodwin_has_two_rates_that_can_be_exchanged():
    m = model(GOODWIN)
    decision = decide(m, {"sum": m.variable("beta") + m.variable("delta")})
    assert decision.counts == {"beta": 2, "delta": 2}
    assert having(decision, GLOBALLY) == {"b", "c", "sigma", "x1(0)", "x4(0)", "sum"}
    assert having(decision, NONIDENTIFIABLE) == {"alpha", "gamma", "x2(0)", "x3(0)"}
    other = resample(decision.fibre, 1)
    assert other.local.point != decision.local.point
    assert other.count(m.variable("beta")) == 2


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        (SIWR, set()),
        (HUMIDITY["SEIRS"], set()),
        (TURKIYE, {"Q(0)"}),
        (SEAIJRC, {"q", "r", "S(0)", "E(0)", "A(0)"}),
        (PITAVASTATIN, {"k", "k1", "T0", "x1(0)", "x2(0)", "x3(0)"}),
    ],
    ids=["siwr", "humidity", "turkiye", "seaijrc", "pitavastatin"],
)
def test_published_models(text, hidden):
    decision = decide(model(text))
    assert having(decision, NONIDENTIFIABLE) == hidden
    assert having(decision, GLOBALLY) == decision.verdicts.keys() - hidden


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_rates_of_a_cascade_fit_in_any_order(size):
    decision = decide(model(cascade(size)))
    assert (decision.solutions, decision.counts["k1"]) == (factorial(size), size)


def test_points_outside_the_prime_field_are_counted():
    assert [decide(model("x' = a^7*x\ny = x"), seed=seed).counts for seed in range(4)] == [{"a": 7}] * 4


@pytest.mark.parametrize(("rate", "count"), [("a^2 + a*t^9", 1), ("a^6 + a^2*t^9", 2), ("a^3 + a^6*t^9", 3)])
def test_differences_that_show_late_in_time(rate, count):
    assert decide(model(f"x' = {rate}\ny = x")).solutions == count


def test_a_known_start_decides_a_sign():
    text = "x' = a\ny = x^2"
    assert decide(model(text)).verdicts == {"a": LOCALLY, "x(0)": LOCALLY}
    assert decide(model(f"known initial: x\n{text}")).verdicts == {"a": GLOBALLY}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("slope", "verdict"), [("a", GLOBALLY), ("a^2", LOCALLY)])
def test_a_vanishing_wronskian_takes_two_experiments(route, slope, verdict):
    decision = decide(model(f"x' = 0\ny = x\nz = {slope}*x + b"), route=route)
    assert having(decision, NONIDENTIFIABLE) == {"a", "b"}
    assert several_experiments(decision) == Gain(2, {"a": verdict, "b": GLOBALLY})


def test_a_second_experiment_can_remove_a_second_solution():
    decision = decide(model("x' = 0\ny = x\nz = a^2 + a*x"))
    assert decision.counts == {"a": 2}
    assert several_experiments(decision) == Gain(2, {"a": GLOBALLY})


def test_experiments_do_not_help_against_a_scaling():
    assert several_experiments(decide(model(SIR))) == Gain(1, {})


def test_without_time_the_local_verdicts_remain():
    stages = []
    decision = decide(model(SIWR), seconds=0, progress=lambda _, verdicts: stages.append(verdicts))
    assert set(stages[0].values()) == set(decision.verdicts.values()) == {AT_LEAST_LOCALLY}
    assert decision.fibre is None


def test_verdicts_that_are_settled_early_leave_the_fibre_for_later():
    decision = decide(model("x' = a*b*x\ny = x"), seconds=0)
    assert having(decision, GLOBALLY) == {"x(0)"}
    assert decision.fibre is None


def test_an_unknown_route_is_refused():
    with pytest.raises(InputError, match="elimination, jets"):
        decide(model(SIR), route="fast")
