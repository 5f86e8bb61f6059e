"""The statements of docs/mathematics/published-results.md, on the files in examples/."""

from fractions import Fraction
from pathlib import Path

import pytest

import rgservice
from rgservice.certificates.checker import sealed
from rgservice.certificates.making import about_model
from rgservice.formats.sources import read_model
from rgservice.identifiability.combinations.subfield import Subfield
from rgservice.identifiability.local import analyse_locally
from rgservice.notation.models import read_function
from rgservice.timing.budget import Budget
from tests.identifiability.published import incidence

EXAMPLES = Path(__file__).parents[2] / "examples"
HUMIDITY = ["sis", "sirs", "seir", "seirs"]
OPEN_EXPONENTS = [(alpha, beta) for beta in range(1, 6) for alpha in range(1, beta + 2)]


def example(name):
    return (EXAMPLES / f"{name}.txt").read_text(encoding="utf-8")


def r0(alpha, beta):
    return f"tau*S(0)*I(0)^{alpha - 1}/(nu*(1 + kappa*I(0)^{beta}))"


def formulas(report, key):
    return [f.text for s in report.reasons().sections if s.key == key for step in s.steps for f in step.formulas]


def in_field(model, generators, functions):
    parsed = read_model(model)
    local = analyse_locally(parsed.model, seed=5)
    field = Subfield(local, [read_function(parsed, g) for g in generators], Budget(None))
    return all(read_function(parsed, f) in field for f in functions)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("sir", 2),
        *zip(["incidence-1-2", "incidence-1-1", "incidence-2-1", "incidence-2-2", "incidence-1-3"], [3, 2, 4, 5, 3]),
    ],
)
def test_the_wronskians_of_the_thesis(client, name, size):
    result = client.wronskian(example(name), certificate=True)
    assert (result.size, result.member) == (size, False)
    assert "is not a member" in rgservice.verify(result.certificate).proved[0]


@pytest.mark.parametrize(("alpha", "beta"), [pair for pair in OPEN_EXPONENTS if pair != (1, 1)])
def test_the_other_exponents(alpha, beta):
    path = EXAMPLES / f"incidence-{alpha}-{beta}-model.txt"
    model = path.read_text() if path.exists() else incidence(alpha, beta)
    report = rgservice.identify(model, [r0(alpha, beta)])
    assert report.verdicts["nu"] == report.verdicts[r0(alpha, beta)] == "globally"
    table = ["nu", f"tau/mu^{alpha}", f"kappa/mu^{beta}", "mu*S(0)", "mu*I(0)"]
    assert report.combinations_complete
    assert in_field(model, table, report.combinations)
    assert in_field(model, report.combinations, table)


def test_the_exponents_of_plain_sir():
    verdicts = rgservice.identify(incidence(1, 0), [r0(1, 0)]).verdicts
    assert verdicts["nu"] == verdicts[r0(1, 0)] == "globally"


def test_the_erratum():
    model, table = example("incidence-1-1-model"), ["nu + tau/kappa", "nu*tau/kappa", "kappa/mu", "mu*I(0)"]
    report = rgservice.identify(model, [r0(1, 1), *table])
    assert [report.verdicts[key] for key in ("nu", r0(1, 1), *table)] == ["locally"] * 2 + ["globally"] * 4
    assert report.solutions == 2
    assert "nu <-> tau/kappa" in formulas(report, "solutions")
    assert {"nu", r0(1, 1)} <= set(report.to_dict(certificate=True)["certified"])
    assert any(s.startswith("Not globally identifiable: nu, ") for s in rgservice.verify(report.certificate()).proved)


def test_the_counterexample_in_exact_arithmetic():
    """The Taylor series of I, by a recurrence that uses nothing of the product."""

    def taylor(tau, kappa, nu, s, i):
        s, i, new = [Fraction(s)], [Fraction(i)], []
        for k in range(12):
            product = tau * sum(s[j] * i[k - j] for j in range(k + 1))
            new.append((product - kappa * sum(new[j] * i[k - j] for j in range(k))) / (1 + kappa * i[0]))
            s.append(-new[k] / (k + 1))
            i.append((new[k] - nu * i[k]) / (k + 1))
        return i, tau * s[0] / (nu * (1 + kappa * i[0]))

    (one, r0_one), (other, r0_other) = taylor(1, 1, 2, 8, 1), taylor(2, 1, 1, 3, 1)
    assert (one, r0_one, r0_other) == (other, 2, 3)


@pytest.mark.parametrize("name", HUMIDITY)
def test_the_humidity_models(name):
    model = example(f"humidity-{name}")
    report = rgservice.identify(model)
    assert set(report.verdicts.values()) == {"globally"}
    factors = ", ".join(f"u_{key.removesuffix('(0)')} = 1" for key in report.verdicts)
    assert formulas(report, "scalings")[-1] == factors
    as_printed = model.replace("inputs: u", "inputs: q").replace("u*", "exp(-180*q)*")
    assert rgservice.identify(as_printed).verdicts == report.verdicts


def test_the_swap_that_the_scaling_method_misses():
    report = rgservice.identify(example("humidity-seir").replace(" + alpha", "").replace("N, alpha", "N"))
    assert "u_D = 1" in formulas(report, "scalings")[-1]
    assert "D <-> W" in formulas(report, "solutions")


@pytest.mark.parametrize(
    ("name", "observed", "ambiguous"),
    [
        ("sis", "infections", set()),
        ("sirs", "infections", set()),
        ("seir", "E/W", set()),
        ("seirs", "E/W", set()),
        ("seir", "infections", {"D", "W", "E(0)", "I(0)"}),
        ("seirs", "infections", {"D", "W", "E(0)", "I(0)"}),
    ],
)
def test_the_humidity_models_with_new_cases_observed(name, observed, ambiguous):
    verdicts = rgservice.identify(example(f"humidity-{name}").replace("y = I", f"y = {observed}")).verdicts
    assert verdicts == {key: "locally" if key in ambiguous else "globally" for key in verdicts}


@pytest.mark.parametrize("name", ["seir", "seirs"])
def test_counting_infections_cannot_tell_the_latent_from_the_infectious_period(name):
    model = example(f"humidity-{name}").replace("y = I", "y = infections")
    assert set(rgservice.identify(model, local=True).verdicts.values()) == {"at least locally"}
    images = {"D": "W", "W": "D", "I": "W*I/D", "E": "E + I - W*I/D"}
    swap = {"kind": "symmetry", "free": [], "map": images, "moves": ["D", "W", "E(0)", "I(0)"]}
    assert rgservice.verify(sealed(about_model(read_model(model).model), [swap]))


@pytest.mark.parametrize(("name", "lost"), [("covid-turkiye", {"Q(0)"}), ("covid-turkiye-known-start", set())])
def test_the_turkiye_models(name, lost):
    report = rgservice.identify(example(name), local=True, timeout=0.1)  # no time for the output equations
    assert report.verdicts == {key: "nonidentifiable" if key in lost else "at least locally" for key in report.verdicts}
    assert {
        "S + Q + E + 1/rho*integral(cases)",
        "I_n + I_s + I_h + I_ICU + I_v + R - 1/rho*integral(cases) + integral(deaths)",
    } <= set(formulas(report, "first_integrals"))
