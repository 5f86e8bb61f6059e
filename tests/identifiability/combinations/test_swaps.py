import pytest

from rgservice.formats.sources import read_model
from rgservice.identifiability.combinations.generators import identifiable_field
from rgservice.identifiability.combinations.swaps import is_symmetry, solution_maps
from rgservice.identifiability.verdicts import decide
from rgservice.notation.combination_text import combination_text
from rgservice.notation.models import read_function
from rgservice.ode.modular_solutions import solve
from tests.identifiability.published import SIR, incidence, model


def maps(m, **options):
    return solution_maps(m, identifiable_field(m, decide(m)), **options)


def test_the_swap_of_the_erratum():
    """Its image of (τ, κ, ν, S₀, I₀) = (1, 1, 2, 8, 1) is (2, 1, 1, 3, 1)."""
    m = model(incidence(1, 1))
    (swap,) = maps(m)
    assert combination_text(swap["nu"], m) == "tau/kappa"
    start = solve(m, 1, point={"tau": 1, "kappa": 1, "nu": 2, "S": 8, "I": 1})
    assert {z: start.value(f) for z, f in swap.items()} == {"tau": 2, "nu": 1, "S": 3}


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (SIR, 0),
        (incidence(2, 2), 0),  # its cut has two points, but a scaling joins them
        ("x' = a^2*x + b\ny = x", 1),
        ("x' = a^4*x\ny = x", 1),  # a -> i·a is not rational
        ("x' = (a^3 + a)*x\ny = x", 0),
        ("S' = -b*S*I\nE' = b*S*I - w*E\nI' = w*E - g*I\nR' = g*I\ny = k*I", 1),
        ("x' = -a*x\nv' = -b*v\nw' = -c*w\ny = x + v + w", 5),
        (incidence(1, 1) + "known initial: S", 1),
    ],
)
def test_an_image_has_the_same_output(text, count):
    m = model(text)
    found, start = maps(m, at_start=True), solve(m, 15, seed=9)
    assert len(found) == count
    for images in found:
        point = start.point | {z: start.value(f) for z, f in images.items()}
        assert point != start.point
        assert solve(m, 15, seed=9, point=point).series["y"] == start.series["y"]
        assert not images.keys() & m.known_initial


def test_a_map_of_initial_values_need_not_be_a_symmetry():
    m = model(incidence(1, 1) + "known initial: S")
    (images,) = maps(m, at_start=True)
    assert not is_symmetry(m, images)
    assert maps(m) == []


def test_a_wrong_map_is_no_symmetry():
    m = model("x' = -a*x\nv' = -b*v\ny = x + v")
    swap = {"a": m.variable("b"), "b": m.variable("a")}
    assert not is_symmetry(m, swap)
    assert is_symmetry(m, swap | {"x": m.variable("v"), "v": m.variable("x")})


@pytest.mark.parametrize(
    "text",
    [
        "a + b/c",
        "(a - b)*x(0)",
        "a*(x(0) + z(0)) - b",
        "a*b + a*c + b*c",
        "(a + b)^2/(c*(a - 1))",
        "(x(0) + z(0))/(dt)",
        "1 - a",
        "-2*a/(3*(b + c))",
    ],
)
def test_a_combination_is_written_as_a_person_would(text):
    parsed = read_model("x' = a*x + b*z + dt\nz' = c\ny = x")
    assert combination_text(read_function(parsed, text), parsed.model) == text
