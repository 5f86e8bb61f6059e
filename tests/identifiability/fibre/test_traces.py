"""Traces may stand in for an output equation only where one trajectory shows as much as all of them."""

import re
from random import Random

import pytest

from benchmarks.identifiability_cases import epidemic
from rgservice.identifiability.fibre.by_traces import Tracing
from rgservice.identifiability.fibre.coefficients import learn_from
from rgservice.identifiability.fibre.ideal import FibreIdeal
from rgservice.identifiability.fibre.relations import Relations
from rgservice.identifiability.local import analyse_locally
from rgservice.identifiability.verdicts import GLOBALLY, LOCALLY, decide
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.multivariate import coefficients, variables
from rgservice.timing.steps import finish
from tests.identifiability.published import model


def knowledge(text):
    return FibreIdeal(analyse_locally(model(text)), ())


def last_found(elimination, images):
    elimination.specialize(images)
    while elimination.pending:
        found = finish(elimination.advance(min(elimination.pending, key=elimination.effort)))
    return found


def are_free(text, count, first=0):
    return finish(knowledge(text).outputs.are_free([("y", k) for k in range(first, first + count)]))


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("S' = m - b*S*I - m*S; I' = b*S*I - g*I; y = I", 2),
        ("S' = -b*S*I; I' = b*S*I - g*I; y = b*S*I", 2),
        ("S' = w*R - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R; y = I", 2),
        ("inputs: u; S' = w*(1 - S - I) - u*b*S*I - a; I' = u*b*S*I + a - g*I; y = I", 2),
    ],
)
def test_jets_below_the_order_are_free(text, count):
    assert are_free(text, count) and not are_free(text, count + 1)


@pytest.mark.parametrize(
    "text",
    [
        "x' = a*x; z' = 2*a*z; y = x + z",
        "x' = z; z' = -a*x - b*x^3; y = x",
        "x' = x*(a + b*z); z' = z*(a + b*z); y = x + z^2",
        "x' = -x*c*z/(k + z); z' = -c*z; y = x^2 + z",
        "x' = a*x*(1 - x)*(c + z); z' = a*z*(1 - z)*(c + z); y = x + z^2",
    ],
)
def test_a_rational_first_integral_binds_them(text):
    assert not are_free(text, 2)


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_first_integral_binds_them(seed):
    """The field is tangent to the level curves of p/q."""
    draw, ring = Random(seed), model("x' = a*b*c*z; z' = 0").context
    x, z, _, *constants = ring.gens()
    p, q, speed = (
        sum(draw.choice([1, *constants]) * m for m in draw.sample([1, x, z, x * z, x * x], 3)) for _ in "pqs"
    )
    rates = [speed * (p.derivative(i) * q - p * q.derivative(i)) for i in (1, 0)]
    f, g = (re.sub(r"v(\d)", lambda found: "xztabc"[int(found[1])], str(rate)) for rate in rates)
    assert not are_free(f"x' = {f}; z' = -({g}); y = x^2 + z", 2)


@pytest.mark.parametrize(
    "text",
    [
        epidemic("waning"),
        epidemic("vector", "vaccine"),
        epidemic("latent", "births"),
        "x' = b*z/(m + z)^2 - c*z/((k + z)*(n + z)); z' = g*x - d*z; y = x",
        "x' = a*x + z^2; z' = b*z + x^2*z + c*x; y = x^2 + z^2 + x",
    ],
)
def test_the_trace_is_that_of_the_output_equation(text):
    known = knowledge(text)
    numbers = known.images | {i: known.ring.constant(known.point[i]) for i in known.free}
    found = []
    for elimination in (Tracing(known.outputs), Relations(known.outputs)):
        elimination.specialize(known.images)
        p = last_found(elimination, numbers)
        found.append(coefficients(p, max(variables(p), key=lambda i: elimination.jets[i][1]))[-2:])
    (minus_above, below), (second, first) = found
    assert minus_above.project_to_context(first.context()) * first == second * below.project_to_context(first.context())


@pytest.mark.parametrize("features", [("latent", "births"), ("vaccine",), ("latent", "vaccine"), ("water", "births")])
def test_what_a_trace_says_holds_on_the_whole_fibre(features):
    text = epidemic(*features)
    known, fibre = knowledge(text), decide(model(text)).fibre
    tracing, before = Tracing(known.outputs), known.rank
    finish(learn_from(last_found(tracing, known.images), tracing, known))
    assert known.rank > before
    for point in fibre.points():
        there = FibreIdeal(analyse_locally(model(text), point=point), ()).point
        equations = [*known.equations, *(known.ring.gen(i) - image for i, image in known.images.items())]
        integrals = [i for i, name in enumerate(known.names) if name[1:].isdigit()]
        assert not any(p(*there) for p in equations if not {*integrals} & {*variables(p)})


@pytest.mark.parametrize(
    ("features", "local"),
    [
        (("waning", "vector"), set()),
        (("waning", "water"), set()),
        (("waning", "vector", "vaccine", "saturated"), set()),
        (("latent", "vector", "saturated"), {"sigma", "gamma"}),
    ],
)
def test_models_whose_output_equation_is_out_of_reach(features, local):
    m = model(epidemic(*features))
    first, second = decide(m), decide(m, seed=1)
    assert first.verdicts == second.verdicts and GLOBALLY in first.verdicts.values()
    assert {p for p in m.parameters if first.verdicts.get(p) == LOCALLY} == local
    outputs = [solve(m, 60, point=point).series["y"] for point in first.fibre.points()]
    assert len(outputs) == first.fibre.degree and all(y == outputs[0] for y in outputs)


def test_a_branch_moves_as_the_swap_does():
    """It exchanges a with b, and keeps x and z − a·x."""
    m = model("x' = z - a*x; z' = -b*z; y = x")
    (branch,) = decide(m).fibre.branches
    a, b, x, _ = map(decide(m).local.point.get, "abxz")
    assert [list(map(int, row)) for row in branch.derivative.tolist()] == [
        [0, 1, 0, 0],
        [1, 0, 0, 0],
        [0, 0, 1, 0],
        [v % branch.local.prime for v in (-x, x, b - a, 1)],
    ]
