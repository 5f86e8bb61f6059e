"""Results as text, LaTeX, Maple and sympy, and sympy as input."""

import pickle

import pytest
import sympy
from sympy import Eq, Function, Ne, symbols

import rgservice
from rgservice.formats.sources import read_model, read_system
from rgservice.notation.expression import Expression
from rgservice.notation.printing import to_latex, to_maple
from rgservice.notation.systems import read_declarations, read_expression

HEADER = "ranking: x1 >> y\nparameters: a, b, beta, E, I, dx, dt, end"
PDE = "derivations: x, y\nranking: u >> p(x)\nparameters: a"


def expression(text, header=HEADER):
    return Expression.of(*read_expression(read_declarations(header).system.ring, text))


@pytest.mark.parametrize(
    "text", ["0", "-7", "y/2", "(y + 1)/(2*a)", "-y/x1^2", "dx/(dt)", "a*b*x1*y*y''^2 - 3*t + 1", "E*I^2", "1/(y - 1)"]
)
def test_text_is_canonical_and_every_form_reads_back(text):
    e = expression(text)
    assert str(e) == text
    assert expression(e.to_sympy()) == expression(e.maple()) == expression(e.grouped()) == pickle.loads(pickle.dumps(e))
    assert expression(e) == e


def test_an_expression_outlives_the_growth_of_its_ring():
    ring = read_declarations(HEADER).system.ring
    e = Expression.of(read_expression(ring, "a*y - x1")[0])
    read_expression(ring, "x1''' + y''")
    assert str(e) == "-x1 + a*y"


def test_grouping_by_coefficient():
    e = expression("b*y*y'' - b*y'^2 + (2*a + 2*b)*y^2*y' - a*b*y^3 + 5*y + a")
    assert e.grouped() == "b*(y*y'' - y'^2) + 2*(a + b)*y^2*y' - a*b*y^3 + 5*y + a"


def test_latex():
    assert expression("beta*x1'^2/(y + 1)").latex() == r"\frac{\beta \, {x_{1}'}^{2}}{y + 1}"
    assert expression("u[x,x,y]*p[x]", PDE).latex() == r"u_{x x y} \, p_{x}"
    assert to_latex("I_ICU' = β₁*S(0)*exp(-t)") == r"I_{\mathrm{ICU}}' = \beta_{1} \, S(0) \, \exp\left(-t\right)"
    assert to_latex("y_é") == r"y_{\mathrm{\text{é}}}"
    assert to_latex("input*R0max") == r"\mathrm{input} \, R_{\mathrm{0max}}"
    assert expression("y''''")._repr_latex_() == r"$\displaystyle y^{(4)}$"


def test_maple():
    assert expression("end*y''").maple() == "`end`*diff(y(t), t, t)"
    assert expression("u[x,y] - a*p", PDE).maple() == "diff(u(x, y), x, y) - a*p(x)"
    assert to_maple("y'' = 0.5*y", {"y": ("t",)}, jets=True) == "y[t,t] = 1/2*y"


def test_sympys_own_names_stay_plain_symbols():
    t, e, i, beta = symbols("t E I beta")
    assert expression("E*I^2*beta*y'").to_sympy() == e * i**2 * beta * Function("y")(t).diff(t)
    with pytest.raises(rgservice.InputError, match=r"Symbol\('I'\)"):
        expression(sympy.I * t)


def test_a_system_from_sympy():
    x, y, a, c = symbols("x y a c")
    u, p = Function("u")(x, y), Function("p")(x)
    text = rgservice.from_sympy([Eq(u.diff(x, y), 0.05 * a * p / u), Ne(c, 1), p.diff(x) - c], ranking=[[u, p], c])
    typed = "derivations: x, y\nranking: [u, p(x)] >> c()\nu[x,y] = a*p/(20*u)\nc != 1\np[x] = c"
    ours, theirs = (read_system(source).system for source in (text, typed))
    assert ours.ring.ranking == theirs.ring.ranking
    assert [q.raw for q in ours.equations + ours.inequations] == [q.raw for q in theirs.equations + theirs.inequations]


def test_a_model_from_sympy():
    t, a, n = symbols("t a N")
    x, y, u = (Function(name) for name in "xyu")
    equations = [Eq(x(t).diff(t), u(t) - a * x(t) / n), Eq(y(t), x(t) ** 2), Eq(x(0), 1)]
    typed = read_model("inputs: u\nknown: N\nx' = u - a*x/N\ny = x^2\nx(0) = 1")
    assert read_model(rgservice.from_sympy(equations, known=[n])).model == typed.model
    assert read_model(equations).model.rates == typed.model.rates
    assert not read_model([Eq(x(t).diff(t), sympy.sqrt(x(t)) * sympy.exp(-a * t))]).is_rational


@pytest.mark.parametrize("name", ["a + b", "a\nranking: y", "a # b", "", "2"])
def test_a_sympy_name_cannot_hold_more_than_a_name(name):
    with pytest.raises(rgservice.InputError, match="is not a name"):
        expression(sympy.Symbol(name))
