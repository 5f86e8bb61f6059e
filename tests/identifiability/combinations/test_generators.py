from random import Random

import pytest

import rgservice
from rgservice.formats.sources import read_model
from rgservice.identifiability.combinations.generators import identifiable_field
from rgservice.identifiability.verdicts import GLOBALLY, decide
from rgservice.notation.combination_text import combination_text
from rgservice.notation.models import read_function
from tests.identifiability.advice.promises import field, same_field
from tests.identifiability.published import HUMIDITY, SIR, incidence, model


def generators(text, **options):
    m = model(text)
    found = identifiable_field(m, decide(m), **options)
    return [combination_text(f, m) for f in found.functions], found.complete


def test_sir_as_a_person_would_write_it():
    assert generators(SIR) == (["nu", "tau/nu1", "tau*S(0)", "tau*I(0)"], True)


@pytest.mark.parametrize(
    ("alpha", "beta", "combinations"),
    [
        (1, 2, "tau/mu, kappa/mu^2"),
        (2, 1, "tau/mu^2, kappa/mu"),
        (2, 2, "tau/mu^2, kappa/mu^2"),
        (1, 3, "tau/mu, kappa/mu^3"),
    ],
)
def test_the_table_of_the_thesis(alpha, beta, combinations):
    ours, complete = generators(incidence(alpha, beta))
    assert complete
    assert same_field(incidence(alpha, beta), ours, ["nu", "mu*S(0)", "mu*I(0)", *combinations.split(", ")])


GOODWIN = """
x1' = 1/(c + x4) - b*x1
x2' = alpha*x1 - beta*x2
x3' = gamma*x2 - delta*x3
x4' = sigma*x4*(gamma*x2 - delta*x3)/x3
y = x1
"""
LECOURTIER = """
inputs: u
x1' = p2*u - p1*x1
x2' = p4*u - p3*x2
x3' = (p4*x1 + p2*x2)*u - (p1 + p3)*x3
y = x3
"""
QUARANTINE = """
inputs: u
S' = -(b*I + u)*S*n
L' = b*I*S*n - a*L
I' = a*L - g*I + s*Q
Q' = (1 - e)*g*I - s*Q
y = n*I
"""


@pytest.mark.parametrize(
    ("text", "published"),
    [
        (GOODWIN, "b, c, sigma, x1(0), x4(0), beta + delta, beta*delta, alpha*gamma/x3(0), beta + gamma*x2(0)/x3(0)"),
        (
            LECOURTIER,
            "x3(0), p1 + p3, p1*p3, p2*p4, x1(0)*x2(0), p2*x2(0) + p4*x1(0), (p2*x2(0) - p4*x1(0))/(p3 - p1)",
        ),
        (
            QUARANTINE,
            "b, n, s, I(0), a + g, a*g + (e - 1)*g*s, a*S(0), (s - a)*Q(0), a*(I(0) + L(0) + Q(0)),"
            "(e - 1)*S(0)/(e*Q(0))",
        ),
    ],
    ids=["Goodwin", "Lecourtier", "SLIQR"],
)
def test_the_fields_of_the_benchmark_of_structural_identifiability_jl(text, published):
    ours, complete = generators(text)
    assert complete
    assert same_field(text, ours, published.split(","))
    assert max(map(len, ours)) < 60


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = 1 - (a + b)*x\ny = x", ["a + b", "x(0)"]),
        ("x' = a^2*x + b\ny = x", ["b", "a^2", "x(0)"]),
        ("x' = a^7*x\ny = x", ["a^7", "x(0)"]),
        ("x' = 0\ny1 = x\ny2 = a*x + b", ["x(0)", "a*x(0) + b"]),  # one experiment does not give a and b
        ("x' = -a*x\nz' = b*x\ny = x", ["a", "x(0)"]),
        ("known: N\nx' = (a + N*b)*x\ny = x", ["a + N*b", "x(0)"]),
        ("inputs: u\ny = a*b*u", ["a*b"]),
        (SIR + "known initial: S", ["tau", "nu", "nu1", "I(0)"]),
        (HUMIDITY["SIS"], ["R0min", "R0max", "D", "S(0)", "I(0)"]),
    ],
)
def test_small_models(text, expected):
    ours, complete = generators(text)
    assert complete
    assert len(ours) == len(expected)
    parsed = read_model(text)
    assert all(read_function(parsed, f) in [read_function(parsed, g) for g in ours] for f in expected)


def test_a_field_with_no_polynomial_generators():
    text = "x' = (a + b)/(c + d + e)*x + (a*c + 1)/(a + e^2)\ny = x"
    ours, complete = generators(text)
    assert complete
    assert same_field(text, ours, ["x(0)", "(a + b)/(c + d + e)", "(a*c + 1)/(a + e^2)"])


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_field_is_found(seed):
    """The coefficients of a polynomial in the output are identifiable, and nothing else about the parameters is."""
    draw = Random(seed)

    def polynomial():
        return " + ".join("*".join(draw.choices("abcd", k=draw.randint(1, 2))) for _ in range(draw.randint(1, 2)))

    planted = [f"({polynomial()})/({polynomial() if draw.random() < 0.3 else 1})" for _ in range(draw.randint(2, 4))]
    text = "x' = " + " + ".join(f"{c}*x^{k}" for k, c in enumerate(planted)) + "\ny = x"
    ours, complete = generators(text, seed=seed)
    assert complete
    assert same_field(text, ours, [*planted, "x(0)"])


def test_membership_tells_fields_apart():
    symmetric = field("x' = a + b*x\ny = x", ["a + b", "a*b"])
    parsed = read_model("x' = a + b*x\ny = x")
    answers = {f: read_function(parsed, f) in symmetric for f in ("a^2 + b^2", "1/a + 1/b", "a - b", "a", "x(0)")}
    assert answers == {"a^2 + b^2": True, "1/a + 1/b": True, "a - b": False, "a": False, "x(0)": False}
    assert (symmetric.rank, symmetric.degree) == (2, 2)


def test_a_list_cut_short_says_so_and_is_still_true():
    m = model(GOODWIN)
    found = identifiable_field(m, decide(m), seconds=0)
    assert found.functions
    assert not found.complete
    verdicts = decide(m, {f"f{k}": f for k, f in enumerate(found.functions)}, seed=5).verdicts
    assert {verdicts[f"f{k}"] for k in range(len(found.functions))} == {GLOBALLY}


def test_local_verdicts_give_no_generators():
    m = model(SIR)
    found = identifiable_field(m, decide(m, local=True))
    assert (found.functions, found.complete) == ([], False)


@pytest.mark.parametrize("other", ["k[1]", "k1", "k\u0302"])
def test_a_sum_of_parameters_is_printed_once(other):
    assert f"(k + m)^3 + {other}" in rgservice.identify(f"x' = ((k + m)^3 + {other})*x; y = x").combinations


def test_exchangeable_rates_get_their_elementary_symmetric_functions():
    text = "inputs: u; v' = u - a*v; w' = v - b*w; x' = w - c*x; z' = x - d*z; y = z"
    assert "a*b + a*c + a*d + b*c + b*d + c*d" in rgservice.identify(text).combinations
