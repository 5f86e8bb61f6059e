"""R0 against the formulas of the textbooks."""

import pytest
import sympy

import rgservice
from rgservice.elementary.tower import Tower, tower_names
from rgservice.formats.sources import read_model
from rgservice.notation.models import function_tree
from rgservice.notation.printing import to_text
from rgservice.reproduction import next_generation, reproduction_number
from rgservice.reproduction.infections import Infections
from tests.reproduction.textbook_models import MODELS, VECTOR

SIR = "S' = -b*S*I; I' = b*S*I - g*I"


def derived(model, infected):
    parsed = read_model(model)
    return parsed, reproduction_number(parsed, infected.split())


def respelled(model, spelling):
    """With each rate as sympy prints it after that transformation, and in the opposite order."""
    parsed = read_model(model)
    symbols = {name: sympy.Symbol(name) for name in (*parsed.states, *parsed.parameters)}
    rates = {x: sympy.sympify(to_text(parsed.written_out(f)), symbols, rational=True) for x, f in parsed.rates.items()}
    lines = [f"{x}' = {spelling(rate)}" for x, rate in reversed(rates.items())]
    return "; ".join(lines + [line for line in model.split("; ") if "(0)" in line])


@pytest.mark.parametrize("spelling", [None, sympy.expand, sympy.factor, sympy.cancel])
@pytest.mark.parametrize("name", MODELS)
def test_formulas_however_the_rates_are_spelled(name, spelling):
    model, infected, formula = MODELS[name]
    parsed, number = derived(respelled(model, spelling) if spelling else model, infected)
    tower = Tower(tower_names(parsed), {})
    assert tower.value(function_tree(parsed, number.function)) == tower.value(function_tree(parsed, formula))


@pytest.mark.parametrize("taken", ["p*b*S*I", "v*E"])
def test_a_wrong_choice_of_infections_gives_no_number(monkeypatch, taken):
    def choices(flows):
        wanted = flows.tower.value(read_model(f"x' = {taken}").rates["x"])
        return [Infections(flows, tuple(term for term in flows.terms["I"] if term.value == wanted))]

    monkeypatch.setattr(next_generation, "choices", choices)
    model = MODELS["fast and slow"][0].replace("v*E - (m + d)*I", "v*E + c*I - (m + d)*I")
    report = rgservice.identify(model + "; y = I", infected=["E", "I"], local=True)
    assert report.reproduction_number == "" and "R0" not in report.verdicts
    assert report.warnings[0].startswith("no R0 is given") and "not positive" in report.warnings[0]


def test_a_formula_with_another_threshold_is_not_shown(monkeypatch):
    monkeypatch.setattr(next_generation, "factored", lambda tower, f: f"2*({tower.text(f)})")
    assert "does not exceed 1 just when" in derived(SIR, "I")[1].warnings[0]


def test_what_is_assumed_of_a_proportion_is_said():
    assert derived(*MODELS["three courses"][:2])[1].warnings[0].endswith("and assumes 1 - p - q > 0")


@pytest.mark.parametrize(
    ("model", "remark"),
    [
        (SIR + "; y = k*I", None),
        (SIR + "; R' = g*I; y = k*I", "at S = S(0) + I(0) + R(0) it is b*(S(0) + I(0) + R(0))/g, which is nonid"),
        ("known: N; S' = -b*S*I/N; I' = b*S*I/N - g*I; y = k*I", "at S = N it is b/g, which is nonidentifiable"),
        ("known: N; S' = -b*S*I/N; I' = b*S*I/N - g*I; y = I", None),
        ("S' = -b*S*I/N; I' = b*S*I/N - g*I; y = k*I; I(0) = 1", "at S = N it is b/g, which is nonidentifiable"),
    ],
)
def test_another_verdict_for_the_whole_population_is_said(model, remark):
    report = rgservice.identify(model, infected=["I"])
    assert report.verdicts.keys() - rgservice.identify(model).verdicts.keys() == {"R0"}
    assert [remark in warning for warning in report.warnings[1:]] == [True] * bool(remark)


@pytest.mark.parametrize(
    ("model", "infected", "text", "remark", "assessed"),
    [
        (VECTOR, "H V", "sqrt(", "not a rational function", True),
        ("S' = -b*S^n*I; I' = b*S^n*I - g*I", "I", "b*S(0)^n/g", "not a rational function", True),
        ("S' = -S*(a*I + b*J); I' = a*S*I - g*I; J' = b*S*J - h*J", "I J", "max(", "not a rational function", False),
        ("inputs: u; S' = -u*S*I; I' = u*S*I - g*I", "I", "u*S(0)/g", "varies with time", False),
        ("S' = -b*S*I^2; I' = b*S*I^2 - g*I", "I", "0", "R0 is 0", False),
    ],
)
def test_what_is_not_a_rational_function_is_said(model, infected, text, remark, assessed):
    _, number = derived(model, infected)
    assert number.text.startswith(text) and remark in number.warnings[-1]
    assert (number.function is not None) == assessed


@pytest.mark.parametrize(
    ("model", "infected", "cause"),
    [
        ("S' = -b*S*I; I' = b*S*I - g*I + r*R; R' = g*I - (r + m)*R", "I", "R is filled by the infected and feeds I"),
        (SIR, "J", "J is not a state"),
        (SIR, "S", "no term of S is a new infection"),
        ("S' = -b*S*I; I' = b*S*I", "I", "never leave"),
        ("S' = -b*S*I^a; I' = b*S*I^a - g*I", "I", "derivatives at the disease-free state"),
    ],
)
def test_refusals(model, infected, cause):
    with pytest.raises(rgservice.InputError, match=cause):
        derived(model, infected)


def test_verdicts():
    assert rgservice.identify(SIR + "; y = k*I", infected=["I"]).verdicts["R0"] == "globally"
    assert rgservice.identify(SIR + "; y = k*I; S(0) = 1", infected=["I"]).verdicts["R0"] == "globally"
    groups = "S' = -S*(a*I + b*J); U' = -U*(b*I + a*J); I' = S*(a*I + b*J) - g*I; J' = U*(b*I + a*J) - g*J"
    assert rgservice.identify(groups + "; y = I; z = J", infected=["I", "J"]).verdicts["R0"] == "globally"
