from pathlib import Path
from random import Random

import pytest
import sympy

import rgservice
from rgservice import InputError, LimitError
from rgservice.identifiability.wronskian import membership as engine

EXAMPLES = Path(__file__).parents[3] / "examples"
SIR = (EXAMPLES / "sir.txt").read_text()
DEPENDENT = ["y*y'' - y'^2", "y^2*y'", "y^3"]
PENDULUM = "ranking: l >> [x, y]\nparameters: g\nx'' = -l*x\ny'' = -l*y + g\nx^2 + y^2 = 1"
CIRCLE = "x' = a*z; z' = -a*x; y = x"


def random_polynomial(draw, names, terms=3):
    monomials = ("*".join(draw.choices(names, k=draw.randint(1, 2))) for _ in range(terms))
    return " + ".join(f"({draw.randint(-3, 3)})*{monomial}" for monomial in monomials)


def test_the_groups_of_sir():
    result = rgservice.wronskian(SIR)
    (equation,) = result.equations
    assert str(equation.free) == "y*y'' - y'^2"
    assert [(str(g.coefficient), str(g.polynomial)) for g in equation.groups] == [
        ("p1/p3", "y^2*y'"),
        ("p1*p2/p3", "y^3"),
    ]
    assert str(result.polynomial) == "-y^5*y'' + y^4*y'^2"
    assert (result.size, result.member, equation.dependent) == (2, False, False)


@pytest.mark.parametrize("seed", range(12))
def test_the_groups_add_up_to_the_equation_and_their_coefficients_are_independent(seed):
    draw = Random(seed)
    coefficients = [random_polynomial(draw, "ab", 2) for _ in range(3)]
    coefficients.append(f"{coefficients[0]} - 2*({coefficients[1]})")
    right = " + ".join(f"({c})*({random_polynomial(draw, ['y', 't'])})" for c in coefficients)
    (equation,) = rgservice.wronskian(f"ranking: y\nparameters: a, b\n(a + 2)*y' = {right}").equations
    found = [g.coefficient.to_sympy() for g in equation.groups]
    total = equation.free.to_sympy() + sum(c * g.polynomial.to_sympy() for c, g in zip(found, equation.groups))
    a, b = sympy.symbols("a b")
    assert sympy.cancel(equation.equation.to_sympy() / total).free_symbols <= {a, b}
    points = [{a: draw.randrange(1, 10**6), b: draw.randrange(1, 10**6)} for _ in range(len(found) + 1)]
    assert sympy.Matrix([[1, *(c.subs(point) for c in found)] for point in points]).det(method="lu") != 0


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_determinant_is_sympys(size):
    draw = Random(size)
    family = [f"({random_polynomial(draw, ['y', 'p1', 't'], 2)})/{d}" for d in ["2", "(t + p1)", "p2"][:size]]
    result = rgservice.wronskian(SIR, family)
    expected = sympy.wronskian([p.to_sympy() for p in result.polynomials], sympy.Symbol("t"), method="berkowitz")
    assert sympy.cancel(result.polynomial.to_sympy() - expected) == 0


@pytest.mark.parametrize(
    ("system", "family", "member"),
    [
        (SIR, DEPENDENT, True),
        (SIR, ["y", "0"], True),
        (SIR, ["y", "t*y"], False),
        (CIRCLE, ["1", "x^2", "z^2"], True),  # by a first integral, not over the parameters
        (CIRCLE, ["1", "x^2", "x*z"], False),
        ("inputs: u\nx' = u\ny = x", ["u", "u'", "y''"], True),
        ("inputs: u\nx' = u\ny = x", ["1", "u", "u'", "y"], False),
        ("ranking: y\ny'^2 = 4*y", ["1", "t", "y'"], True),
        ("ranking: y\ny'^2 = 4*y", ["1", "y''"], True),
        ("ranking: y\ny'^2 = 4*y", ["1", "t", "y"], False),
        ("ranking: y\ny'^2 = 4*y", ["y'' - 2"], False),  # on the singular solution alone
        ("ranking: y\n(y' - y)*(y' - 1) = 0", ["y", "y'"], False),
        ("ranking: y >> c\nconstants: c\ny' = c*y", ["y", "y'"], True),
        (PENDULUM, ["1", "x^2", "y^2"], True),
        (PENDULUM, ["x", "y"], False),
        ("ranking: y\ny = 0\ny = 1", ["1"], True),
    ],
)
def test_the_verdict_is_membership_of_the_determinant(system, family, member):
    chains = rgservice.decompose(system)
    for source in (system, chains, rgservice.Decomposition.from_dict(chains.to_dict())):
        result = rgservice.wronskian(source, family)
        assert (result.member, result.probabilistic) == (member, False)
    assert chains.belongs_to(result.polynomial) == member


@pytest.mark.parametrize("name", ["sir", "incidence-1-1", "incidence-2-2", "humidity-sis"])
def test_earlier_chains_give_the_answer_of_the_model(name):
    text = (EXAMPLES / f"{name}.txt").read_text().replace("known:", "#")
    direct, later = rgservice.wronskian(text), rgservice.wronskian(rgservice.decompose(text, "none"))
    assert (later.size, later.member) == (direct.size, False)
    assert later.equations[0].equation == direct.equations[0].equation


def test_a_known_parameter_is_part_of_the_groups():
    (equation,) = rgservice.wronskian("known: k\nx' = k*a*x^2 + a*x\ny = x").equations
    assert [(str(g.coefficient), str(g.polynomial)) for g in equation.groups] == [("-a", "k*y^2 + y")]


def test_several_outputs_give_the_product():
    result = rgservice.wronskian("x' = 0; y1 = x; y2 = a*x + b")
    assert [equation.dependent for equation in result.equations] == [False, True]
    assert (result.size, result.member) == (2, True)


def test_a_large_family_is_decided_without_its_determinant():
    powers = [f"y^{i}*y'^{j}" for i in range(6) for j in range(5)]
    result = rgservice.wronskian(SIR, powers)
    assert (result.size, result.member, result.to_dict()["polynomial"]) == (30, False, None)
    with pytest.raises(LimitError, match="too large to expand"):
        result.to_dict(expand=True)
    result = rgservice.wronskian(SIR, [*powers, DEPENDENT[0]])
    assert (result.member, result.probabilistic) == (True, False)


def test_a_zero_that_is_not_proved_says_so(monkeypatch):
    monkeypatch.setattr(engine, "_PROOF_WORK", 0)
    result = rgservice.wronskian(CIRCLE, ["1", "x^2", "z^2"])
    assert (result.member, result.probabilistic, result.certificate()) == (True, True, None)


def test_an_incomplete_decomposition_proves_no_membership():
    saved = rgservice.decompose(SIR).to_dict() | {"complete": False}
    assert not rgservice.wronskian(rgservice.Decomposition.from_dict(saved)).member
    with pytest.raises(LimitError, match="incomplete"):
        rgservice.wronskian(rgservice.Decomposition.from_dict(saved), DEPENDENT)


@pytest.mark.parametrize(
    ("system", "family", "cause"),
    [
        ("derivations: x, y\nranking: u\nu[x] = u", ["u"], "exactly one derivation"),
        ("x' = a*x", [], "no output"),
        ("ranking: y\ny = 0\ny = 1", [], "no solution"),
        (SIR, ["1/y"], "divides by y"),
        (SIR, ["z"], "z is neither"),
    ],
)
def test_what_has_no_wronskian_is_refused(system, family, cause):
    with pytest.raises(InputError, match=cause):
        rgservice.wronskian(system, family)
