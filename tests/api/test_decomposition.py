import json
import pickle
from pathlib import Path

import pytest
import sympy

import rgservice
from rgservice import Decomposition, InputError, LimitError, belongs_to, decompose
from rgservice.differential.decomposition import strategy

EXAMPLES = Path(__file__).parents[2] / "examples"
SIR = (EXAMPLES / "sir.txt").read_text()
PENDULUM = "ranking: [x, y] >> l\nx'' = -l*x\ny'' = -l*y + g\nx^2 + y^2 = 1"


def equations(ideal):
    return [[str(e) for e in chain.equations] for chain in ideal.chains]


def test_sir_has_the_general_chain_and_the_one_without_cases():
    ideal = decompose(SIR)
    general, singular = equations(ideal)
    assert [str(leader) for leader in ideal.chains[0].leaders] == ["x1", "y''"]
    assert general[1] == "p3*y*y'' - p3*y'^2 + p1*y^2*y' + p1*p2*y^3"
    assert general[0] == "p1*x1*y - y' - p2*y" and singular == ["x1'", "y"]
    assert [str(h) for h in ideal.chains[0].inequations] == ["y"]
    assert "prime" in ideal.chains[0].attributes and not ideal.irredundant


@pytest.mark.parametrize("singsol", ["essential", "none"])
def test_a_model_has_one_component(singsol):
    ideal = decompose(SIR, singsol)
    assert equations(ideal) == equations(decompose(SIR))[:1] and ideal.irredundant


@pytest.mark.parametrize(
    "text",
    [
        "ranking: y\ny' = 1\ny^2 = 2",
        "ranking: y\ny = 0\ny' != 0",
        "ranking: y\n1 = 0",
        "ranking: y\ny - y != 0",
        "ranking: x >> y\nx' = 1/(y - x)\ny = x",
        "ranking: y\nconstants: c\ny' = y\nc = t",
    ],
)
@pytest.mark.parametrize("singsol", ["all", "essential", "none"])
def test_no_solution_gives_no_chains_and_every_member(text, singsol):
    assert decompose(text, singsol).chains == []
    assert belongs_to(text, "1")


def test_a_constant_cannot_follow_a_moving_solution():
    """v' = −1/2 here, while a constant a would make v algebraic over the constants. BLAD 6.0 returns a chain."""
    text = "ranking: [u, v]\nconstants: a\nv' = 2*u^2 - 3*u*v\na*u' + 2 + 2*u*v^2 = 0\nu*(2*v' + 1) = 0"
    assert decompose(text).chains == []


def test_a_ranked_constant_splits_and_a_parameter_does_not():
    assert equations(decompose("ranking: y\nparameters: c\nc*y' = 0")) == [["y'"]]
    assert equations(decompose("ranking: y\nconstants: c\nc*y' = 0")) == [["y'"], ["c"]]


def test_an_unknown_of_one_variable_separates():
    ideal = decompose("derivations: x, y\nranking: f(x) >> g(y)\nf[x] = g[y]")
    assert ideal.belongs_to("f[x,x]") and ideal.belongs_to("g[y,y]") and not ideal.belongs_to("f[x]")


def test_the_low_power_theorem():
    assert equations(decompose("ranking: y\ny'^2 = 4*y", "essential")) == [["y'^2 - 4*y"], ["y"]]
    assert equations(decompose("ranking: y\ny'^2 = 4*y^3", "essential")) == [["y'^2 - 4*y^3"]]
    # y = 0 is singular for the second factor, but it is an ordinary solution of the first.
    assert equations(decompose("ranking: y\n(y' - y)^2*(y'^2 - y) = 0", "essential")) == [["y'^2 - y"], ["y' - y"]]


def test_a_hidden_zero_divisor_is_split_off():
    text = "ranking: z >> y >> x\nx^2 = 2\ny^2 = 2\n(x - y)*z = 1"
    ideal = decompose(text)
    assert ideal.belongs_to("x + y") and not ideal.belongs_to("x - y")


def test_prime_is_claimed_only_when_proved_and_can_be_asked_for():
    text = "ranking: y >> x\nx^2 = t\ny^2 = 4*t"
    (whole,) = decompose(text).chains
    assert "prime" not in whole.attributes
    primes = decompose(text, attributes=["prime", "normalized"])
    assert sorted(equations(primes)) == [["y + 2*x", "x^2 - t"], ["y - 2*x", "x^2 - t"]]
    assert all("prime" in chain.attributes for chain in primes.chains) and primes.irredundant
    assert "prime" in decompose("ranking: y >> x\nx^2 = t\ny^2 = t + 1").chains[0].attributes


def test_a_chain_that_two_others_cover_between_them_is_not_called_irredundant():
    chains = [["y^2 - 4*t", "x^2 - t"], ["y - 2*x", "x^2 - t"], ["y + 2*x", "x^2 - t"]]
    saved = {"declarations": "ranking: y >> x", "chains": [{"equations": c} for c in chains], "complete": True}
    assert not Decomposition.from_dict(saved).irredundant


def test_normalizing_keeps_the_ideal():
    text = "ranking: y >> x\nx^2 = 2\n(x + 1)*y = 1"
    assert "normalized" not in decompose(text).chains[0].attributes
    ideal = decompose(text, attributes=["normalized"])
    assert equations(ideal) == [["y - x + 1", "x^2 - 2"]] and "normalized" in ideal.chains[0].attributes


def test_relations_make_a_field():
    text = "ranking: y\nparameters: a, b\nrelations: a^2 = b\n(a^2 - b)*y'' + (a - 1)*y' = 0"
    assert equations(decompose(text)) == [["y'", "a^2 - b"]]
    assert belongs_to(text, "a^4*y - b^2*y") and not belongs_to(text, "a - 1")
    with pytest.raises(InputError, match="2 cases"):
        decompose(text.replace("a^2 = b", "a^2 = b^2"))
    with pytest.raises(InputError, match="contradict"):
        decompose(text.replace("a^2 = b", "a = b, a = b + 1"))


def test_another_ranking_describes_the_same_ideal():
    old = decompose(PENDULUM)
    for new in (decompose(old, ranking="l >> [x, y]"), decompose(PENDULUM, ranking="l >> [x, y]")):
        assert str(new.chains[0].leaders[0]) == "l"
        assert all(old.belongs_to(e) == new.belongs_to(e) for c in old.chains + new.chains for e in c.equations)
    with pytest.raises(InputError, match="lacks y"):
        decompose(old, ranking="l >> x")


def test_the_orderly_route_gives_the_same_components(monkeypatch):
    direct = decompose(PENDULUM, "essential", attributes=["normalized"])
    monkeypatch.setattr(strategy, "_HEAD_START", -(10**12))
    assert sorted(equations(decompose(PENDULUM, "essential", attributes=["normalized"]))) == sorted(equations(direct))
    assert belongs_to(PENDULUM, "l' - 3*g*y'") and not belongs_to(PENDULUM, "x")


def test_the_race_of_rankings_reports_the_chains_of_the_one_asked_for():
    seen = []
    decompose(PENDULUM, "essential", on_chain=seen.append)
    assert equations(seen[-1]) == equations(decompose(PENDULUM))


def test_saved_chains_read_back():
    ideal = decompose(PENDULUM)
    for copy in (Decomposition.from_dict(json.loads(json.dumps(ideal.to_dict()))), pickle.loads(pickle.dumps(ideal))):
        assert copy.to_dict() == ideal.to_dict()
        assert copy.belongs_to("x*x' + y*y'") and not copy.belongs_to("x")


@pytest.mark.parametrize(
    "chain, cause",
    [
        (["u^2"], "separant"),
        (["v*u - 1", "v^2 - v"], "initial"),
        (["u[x]", "u"], "autoreduced"),
        (["u[x] - v", "u[y]"], "coherent"),
        (["3"], "no unknown"),
    ],
)
def test_polynomials_that_are_no_chain_are_refused(chain, cause):
    saved = {"declarations": "derivations: x, y\nranking: u >> v\n", "chains": [{"equations": chain}], "complete": True}
    with pytest.raises(InputError, match=cause):
        Decomposition.from_dict(saved)


@pytest.mark.parametrize("saved", [[], {}, {"declarations": "ranking: y", "chains": [3], "complete": True}])
def test_a_malformed_saved_result_is_an_input_error(saved):
    with pytest.raises(InputError):
        Decomposition.from_dict(saved)


def test_an_incomplete_result_refutes_membership_but_never_affirms_it():
    seen = []
    decompose("ranking: y\ny'^2 = 4*y", on_chain=seen.append)
    assert [len(partial.chains) for partial in seen] == [1, 2] and not seen[0].complete
    assert not seen[0].belongs_to("y")
    with pytest.raises(LimitError, match="undecided"):
        seen[0].belongs_to("y'' - 2")


@pytest.mark.parametrize(
    "text",
    [
        SIR,
        "inputs: u\nx' = -a*x/(b + x) + u*t\ny = x^2",
        "ranking: x >> [y, u]\nconstants: c\nx' = c*u - y\ny = x/(1 + u)",
        "ranking: x >> y\nx'' = -x^3\ny = x + 1",
        "ranking: x >> y\ny*x' = 1\ny' = x*y",
    ],
)
def test_membership_without_a_decomposition_agrees_with_the_chains(text):
    ideal = decompose(text)
    asked = [e for chain in ideal.chains for e in chain.equations]
    asked += [rgservice.differentiate(text, e) for e in asked] + [f"{e} + y" for e in asked]
    answers = [belongs_to(text, p) for p in asked]
    assert answers == [ideal.belongs_to(p) for p in asked] and set(answers) == {True, False}


def test_a_coefficient_that_may_vanish_is_not_taken_for_a_model():
    text = "ranking: y\ny*y' = y"
    assert not belongs_to(text, "y' - 1") and belongs_to(text + "\ny != 0", "y' - 1")


def test_a_fraction_is_no_polynomial():
    with pytest.raises(InputError, match="divides by y"):
        belongs_to(SIR, "1/y")


def test_public_pseudo_division_with_fractional_coefficients():
    f, g = "y'^3/2 + x1", "y*y'/p1 - 1/3"
    division = rgservice.pseudo_divide(SIR, f, g)
    identity = f"({division.multiplier})*({f}) - ({division.quotient})*({g}) - ({division.remainder})"
    assert str(rgservice.differentiate(SIR, f"t*({identity})")) == "0"
    assert str(division.multiplier) == "y^3/p1^3"


def test_ranking_info_and_reduction():
    info = rgservice.ranking_info(SIR, "y*x1^2 + y''*x1").to_dict()
    assert info == {
        "leader": "x1",
        "degree": 2,
        "rank": "x1^2",
        "initial": "y",
        "separant": "2*x1*y + y''",
        "tail": "x1*y''",
    }
    system = "ranking: y\ny*y'^2 = 1"
    assert rgservice.reduce(system, "y''", "partial").to_dict() == {"multiplier": "2*y*y'", "remainder": "-y'^3"}
    assert rgservice.reduce(system, "y''", "algebraic").to_dict() == {"multiplier": "1", "remainder": "y''"}


def test_sympy_in_and_out():
    t = sympy.Symbol("t")
    x, y = sympy.Function("x")(t), sympy.Function("y")(t)
    assert belongs_to([sympy.Eq(x.diff(t), x), sympy.Eq(y, x**2)], y.diff(t) - 2 * y)
    output = decompose(SIR).chains[0].equations[-1].to_sympy()
    assert output.has(sympy.Derivative) and belongs_to(SIR, output) and not belongs_to(SIR, output + 1)


def test_what_a_saved_result_claims_is_proved_again():
    def loaded(*equations):
        chains = [{"equations": [e], "attributes": ["primitive"]} for e in equations]
        saved = {"declarations": "ranking: x >> y", "chains": chains, "complete": True, "irredundant": True}
        return Decomposition.from_dict(saved)

    assert loaded("y'^2 - 4*y", "y").irredundant
    assert not loaded("y'^2 - 4*y^3", "y").irredundant and not loaded("y", "y").irredundant
    assert not loaded("y'^2 - 4*y^3", "y^3 - y").irredundant
    assert equations(loaded("2*y*x - 2*y")) == [["x - 1"]]


def test_a_differential_relation_is_refused():
    with pytest.raises(InputError, match=r"line 3.*a relation is algebraic"):
        decompose("ranking: y\nparameters: a\nrelations: a' = a\ny' = a*y")
