"""The chain from the elimination's pivots is that of the change of ranking, and comes where that swells."""

import pickle
from random import Random

import pytest

import rgservice
from rgservice.api.sources import read
from rgservice.differential.chains.validation import checked_chain
from rgservice.differential.decomposition.change_of_ranking import change_ranking
from rgservice.differential.decomposition.solved_form import solved_form
from rgservice.ode import last_states
from rgservice.ode.general_chain import triangular_system
from rgservice.ode.modular_solutions import solve
from rgservice.ode.output_equations import output_equations
from rgservice.polynomial import resultants

SIRS = "S' = w*R - b*S*I; I' = b*S*I - g*I; R' = g*I - w*R; y = k*b*S*I"
VECTOR = "S' = w*R - b*S*V; I' = b*S*V - g*I; R' = g*I - w*R; V' = c*(1 - V)*I - m*V; y = k*b*S*V"

# These small models are left to the change of ranking, or are too much for it.
LEFT_OUT = {0, 7, 15, 19, 23, 24, 26, 27, 29, 31, 34, 35, 36, 38, 40, 41, 42, 52, 53, 57}


def small_model(seed):
    draw = Random(seed)
    states = ["x", "w", "v"][: draw.choice([2, 2, 3])]
    atoms = [*states, *states, "a", *draw.choice([[], [], ["u"], ["t"]])]

    def side():
        terms = ["*".join(draw.choices(atoms, k=draw.randint(1, 2))) for _ in range(draw.randint(1, 2))]
        return " - ".join(terms) + draw.choice(["", "", "", " + 1", f" + 1/{draw.choice(states)}"])

    lines = [f"{x}' = {side()}" for x in states] + [f"{y} = {side()}" for y in "yz"[: draw.randint(1, 2)]]
    return "; ".join(["inputs: u"] * any("u" in line for line in lines) + lines)


def is_the_ideal_of(chain, model):
    """A prime chain of the model's order that vanishes on a random solution."""
    solution = solve(model, len(model.states) + 3, seed=5, point={model.time: 77})
    values = [a.value({s: solution.jet(s.name, s.order) for s in a.symbols}, solution.prime) for a in chain.elements]
    leaders = {a.leader.name: a.leader.order for a in chain.elements}
    is_complete = leaders.keys() == {*model.states, *model.outputs} and sum(leaders.values()) == len(model.states)
    return chain.is_prime and is_complete and not any(values)


@pytest.mark.parametrize(
    "text",
    [
        *map(small_model, sorted(set(range(60)) - LEFT_OUT)),
        "x' = a; y = x^2; z = x^2 + x",
        "x' = -x; w' = -w; v' = x*v; y = x + w",
        "ranking: [x, z] >> w; x' = x*w; w' = x^2 + x; z = x + w",
    ],
)
def test_both_routes_give_one_ideal(text):
    system = read(text).system
    prime, members = solved_form(system), triangular_system(system)
    assert members and all(map(prime.contains, members))
    chain, expected = (change_ranking(prime, system.ring, start) for start in (members, system.equations))
    checked_chain(system.ring, chain.elements)
    assert chain.rank == expected.rank and all(map(expected.contains, chain.elements))


@pytest.mark.parametrize(
    "text",
    [
        SIRS,
        SIRS + "; D' = f*I + h*R",
        SIRS + "; z = R + I^2",
        "inputs: u; S' = u - b*S*I; E' = b*S*I - s*E; I' = s*E - g*I; y = b*S*I",
    ],
)
def test_epidemic_models_with_new_infections_observed(text):
    (chain,) = rgservice.decompose(text, "essential")._chains
    assert is_the_ideal_of(chain, read(text).model)


@pytest.mark.parametrize(
    "text",
    [
        "x' = a*x; y = x^2",
        "x' = a*x; w' = v*w; v' = v + 2; y = x + w + v; z = (x + w + v)^2 + a",
        "x' = v + 1; w' = v + 1/x; v' = x - x*w + 1; y = v^2",
    ],
)
def test_algebraic_states_and_towers_of_roots_are_left_to_the_change_of_ranking(text):
    assert not triangular_system(read(text).system)
    (chain,) = rgservice.decompose(text, "essential")._chains
    assert is_the_ideal_of(chain, read(text).model)


@pytest.mark.parametrize(
    "text",
    [
        "x' = v*v + 1; w' = v*x - v; v' = w - w*v; y = x; z' = w - z",
        "x' = v*v + 1/v; w' = w*x; v' = w*v + 1/(x + 3); y = x",
        "inputs: u; x' = u - 2*w + 1/w; w' = v + 1; v' = u*u; y = x",
        "x' = w - t*v; w' = v*w + a/v; v' = w*x; y = w",
        "x' = 2; w' = v - v*v; v' = w; y = x*w",
    ],
)
def test_the_last_two_states_go_at_once_as_they_do_in_turn(monkeypatch, text):
    system, model = read(text).system, read(text).model
    expected = output_equations(model).equations
    monkeypatch.setattr(last_states, "_LEAST_TERMS", 0)
    members, prime = triangular_system(system), solved_form(system)
    assert output_equations(model).equations == expected and members and all(map(prime.contains, members))
    assert is_the_ideal_of(change_ranking(prime, system.ring, members), model)


def test_a_power_beyond_the_planes_reach_goes_back_to_the_resultants(monkeypatch):
    monkeypatch.setattr(last_states, "_LEAST_TERMS", 0)
    monkeypatch.setattr("rgservice.ode.general_chain._SHORT", 0)
    system = read("x' = w*w; w' = x*v + 1; v' = x*v; y = x; z' = w^14").system
    members = triangular_system(system)
    assert members and all(map(solved_form(system).contains, members))


def test_an_epidemic_with_a_vector_and_saturation():
    text = "S' = -3*V*S/(7 + 2*I) - 5*S; I' = 3*V*S/(7 + 2*I) - 4*I; V' = 6*(1 - V)*I - 8*V; y = 3*V*S/(7 + 2*I)"
    (chain,) = rgservice.decompose(text, "essential")._chains
    assert is_the_ideal_of(chain, read(text).model) and chain.degree == 6


def test_a_chain_that_outgrows_the_memory_ends_with_advice(monkeypatch):
    monkeypatch.setattr(resultants, "_MOST_TERMS", 700)
    with pytest.raises(rgservice.LimitError, match=r"too large.*identify"):
        rgservice.decompose(SIRS, "essential")


class Stop(Exception):
    pass


def stop(value):
    raise Stop(value)


def test_the_general_chain_comes_first_and_decides_membership():
    with pytest.raises(Stop) as stopped:
        rgservice.decompose("S' = -b*S*I; I' = b*S*I - g*I; y = b*S*I", on_chain=stop)
    (found,) = stopped.value.args
    for ideal in (found, rgservice.Decomposition.from_dict(found.to_dict()), pickle.loads(pickle.dumps(found))):
        assert not ideal.complete and ideal.sufficient
        assert ideal.belongs_to("S' + y") and not ideal.belongs_to("y")


def test_the_first_chain_of_another_system_decides_nothing():
    with pytest.raises(Stop) as stopped:
        rgservice.decompose("ranking: y; y*(y' - 1) = 0", on_chain=stop)
    (found,) = stopped.value.args
    with pytest.raises(rgservice.LimitError):
        found.belongs_to(found.chains[0].equations[0])


@pytest.mark.parametrize("call", [rgservice.decompose, rgservice.wronskian])
def test_an_enormous_answer_is_foreseen(call):
    with pytest.raises(Stop, match=r"enormous.* y'''' \(order 4\) has some 10\^\d terms.*identify"):
        call(VECTOR, on_progress=lambda stage: stage.startswith("warning: ") and stop(stage))
    stages = []
    call(SIRS, **({"singsol": "none"} if call is rgservice.decompose else {}), on_progress=stages.append)
    assert "eliminating S" in stages and not any(stage.startswith("warning") for stage in stages)
