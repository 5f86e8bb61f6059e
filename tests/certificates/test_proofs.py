"""Whole verdicts are proved, and the checker accepts no proof of a false one."""

import json
from pathlib import Path

import pytest

import rgservice
from benchmarks.forgeries import MODELS, outcome, valid
from benchmarks.identifiability_cases import GOODWIN, epidemic, random_model
from rgservice.certificates.checker import Rejected, TooLarge, check, sealed
from rgservice.certificates.checker.polynomials import Budget
from rgservice.certificates.checker.witness import gcd_degree, rank
from tests.certificates.test_checker import model

EXAMPLES = Path(__file__).parents[2] / "examples"
PUBLISHED = [*sorted(EXAMPLES.glob("*-model.txt")), *sorted(EXAMPLES.glob("humidity-*.txt"))]


def whole_proof(text, **options):
    report = rgservice.identify(text, **options).to_dict(certificate=True)
    assert report["certified"] == list(report["verdicts"]) and not report["probabilistic"]
    assert not any("no proof" in warning for warning in report["warnings"])
    found = rgservice.verify(report["certificate"])
    assert found.valid
    return " ".join(found.proved)


@pytest.mark.parametrize("path", PUBLISHED, ids=lambda path: path.stem)
def test_every_verdict_of_the_thesis_and_the_humidity_paper(path):
    whole_proof(path.read_text())


@pytest.mark.parametrize("text", [*MODELS[:10], GOODWIN, epidemic("waning"), epidemic("latent", "vaccine")])
def test_starts_inputs_roots_and_vanishing_wronskians(text):
    whole_proof(text)


def test_r0_and_the_combinations():
    proved = whole_proof((EXAMPLES / "sir-model.txt").read_text(), infected="I")
    assert all(text in proved for text in ("tau*S(0)/nu", "tau/nu1", "tau*I(0)"))


@pytest.mark.parametrize("seed", range(40))
def test_most_of_a_random_model_is_proved_and_the_rest_is_named(seed):
    report = rgservice.identify(random_model(seed)).to_dict(certificate=True)
    assert rgservice.verify(report["certificate"]).valid
    assert not report["probabilistic"] or any("no proof was found" in warning for warning in report["warnings"])


def test_the_proof_for_sir_fits_on_half_a_page_and_says_where_it_holds():
    report = rgservice.identify((EXAMPLES / "sir-model.txt").read_text()).to_dict(
        certificate=True, reasons=True, html=True
    )
    steps = report["reasons"][-1]["steps"]
    formulas = [formula["text"] for step in steps for formula in step["formulas"]]
    assert len(steps) + len(formulas) <= 25 and "tau*nu*y^3 + tau*y^2*y' + nu1*y*y'' - nu1*y'^2 = 0" in formulas
    assert "I(0)" in next(step for step in steps if "This holds" in step["text"])["formulas"][0]["text"]
    assert "Cramer" in report["html"]


def test_forgeries():
    found = [outcome(seed) for seed in range(600)]
    assert "false" not in found and found.count("true") > 20


def claim_of(text, kind):
    about, claims = json.loads(valid(text))
    return about, next(claim for claim in claims if claim["kind"] == kind)


def test_a_derivation_fails_on_a_start_where_nothing_happens():
    about, claim = claim_of(MODELS[0], "derivation")
    with pytest.raises(Rejected, match="Wronskian is zero"):
        check(sealed(about | {"starts": {"I": "0"}}, [claim]))


def by_hand(about, steps, proves, definitions=()):
    point = {z: str(k + 2) for k, z in enumerate(["t", *about["parameters"], *about["rates"]])}
    claim = {"kind": "derivation", "definitions": list(definitions), "steps": steps, "proves": proves}
    return check(sealed(about, [claim | {"witness": {"modulus": "101", "point": point}}]))


def equation(zero, *terms, multiplier="1", expand=()):
    written = [{"cofactor": q, "equation": k, "differentiated": d} for q, k, d in terms]
    return {
        "kind": "equation",
        "zero": zero,
        "power": 1,
        "multiplier": multiplier,
        "terms": written,
        "expand": list(expand),
    }


STILL = model({"x": "0"}, {"y": "x", "v": "a*x + b"}, ["a", "b"])
SQUARE = model({"x": "a^2*x"}, {"y": "x"}, ["a"])
LINE = equation("v - a*y - b", expand=["v", "y"])
SLOPE = {"kind": "coefficients", "equation": 0, "terms": 9, "ratios": [{"name": "a", "above": "-y", "below": "v"}]}


@pytest.mark.parametrize(
    ("about", "steps", "words"),
    [
        (STILL, [LINE, SLOPE], "Wronskian is zero"),
        (STILL, [LINE, {"kind": "root", "name": "a", "equations": [0]}], "uses b"),
        (
            STILL,
            [equation("y - x", expand=["y"]), equation("a", ("a", 0, 0), multiplier="y - x")],
            "multiplier is zero",
        ),
        (STILL, [{"kind": "value", "name": "a", "formula": "a*y/y"}], "uses a"),
        (STILL, [{"kind": "value", "name": "a", "formula": "(y - y)/(y - y)"}], "denominator vanishes"),
        (
            SQUARE,
            [
                equation("y - x", expand=["y"]),
                equation("y' - a^2*y", ("1", 0, 1), ("-a^2", 0, 0)),
                {"kind": "root", "name": "a", "equations": [1, 1]},
            ],
            "do not leave one value",
        ),
    ],
)
def test_the_opposite_of_a_known_verdict(about, steps, words):
    with pytest.raises(Rejected, match=words):
        by_hand(about, steps, ["a"])


def test_what_moves_is_no_constant():
    with pytest.raises(Rejected, match="not constant"):
        by_hand(SQUARE, [], ["c"], [{"kind": "constant", "name": "c", "formula": "a*x"}])


def test_a_field_that_keeps_the_output_only_at_first():
    about = model({"x": "z", "z": "0"}, {"y": "x"}, [])
    claim = {"kind": "directions", "fields": {"z": {"z": "1"}}, "directions": [{"z": "1"}], "terms": 3, "finite": []}
    claim |= {"infinite": ["z(0)"], "witness": {"modulus": "101", "point": {"t": "0", "x": "1", "z": "2"}}}
    with pytest.raises(Rejected, match="does not keep"):
        check(sealed(about, [claim]))


def test_a_second_value_is_only_claimed_for_a_root_that_differs():
    about, claim = claim_of(MODELS[6], "conjugate")
    claim["roots"][0]["equation"], claim["witness"]["point"]["r"] = "r^3 + r - a^3 - a", claim["witness"]["point"]["a"]
    with pytest.raises(Rejected, match="does not move"):
        check(sealed(about, [claim]))


def test_ranks_and_gcds_modulo_a_number():
    assert rank([[1, 2, 3], [2, 4, 6], [0, 0, 5]], 101, Budget()) == 2
    assert rank([[0, 1], [1, 0]], 15, Budget()) == 2
    assert gcd_degree([2, 98, 1], [3, 97, 1], 101, Budget().spend) == 1  # (x − 1)(x − 2) and (x − 1)(x − 3)
    assert gcd_degree([2, 98, 1], [0], 101, Budget().spend) == 2


@pytest.mark.parametrize("change", [{"fields": {"\r\x1b[2KIt holds": {}}}, {"terms": {"any": "thing"}}])
def test_nothing_in_directions_goes_unchecked(change):
    about, claim = claim_of(MODELS[8], "directions")
    with pytest.raises(Rejected) as error:
        check(sealed(about, [claim | change]))
    assert str(error.value).isprintable()


def test_a_long_division_is_charged():
    with pytest.raises(TooLarge):
        gcd_degree([1, 1], [1] * 10**5, 101, Budget().spend)
