"""Expressions: what they mean, however they are typed, and what is said when they mean nothing."""

import re
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rgservice import Error, InputError
from rgservice.formats.sources import read_model, read_system
from rgservice.notation.parser import parse_expression
from rgservice.notation.printing import to_latex, to_text
from rgservice.notation.systems import read_declarations, read_expression

quick = settings(max_examples=150, deadline=None, derandomize=True, database=None)
ODE = "ranking: S >> y\nparameters: a, b, β, k[1], x₁, μ\n"
PDE = "derivations: x, y\nranking: [u, v] >> p(x)\nparameters: a\n"


def same(header, *texts):
    ring = read_declarations(header).system.ring
    first, *others = [read_expression(ring, text) for text in texts]
    return all(other == first for other in others)


@pytest.mark.parametrize(
    "texts",
    [
        ("S'", "dS/dt", "S'(t)", "S(t)'", "diff(S(t), t)", "diff(S, t)", "S[t]", "S′", "S’", "dS(t)/dt", "d(S)/dt"),
        ("S'", "d/dt S", "d/dt(S)", "d/dt S(t)", "Ṡ", "S\u0307", "dS / dt", "Diff(S(t),t)", "∂S/∂t"),
        ("y''", 'y"', "y″", "d^2y/dt^2", "d²y/dt²", "d2y/dt2", "diff(y(t), t$2)", "diff(y, t, 2)", "(y')'", "ÿ"),
        ("a*S' + 1", "a*dS/dt + 1", "dS/dt*a + 1"),
        ("-a*b", "−a·b", "–a×b", "-a ⋅ b", "a*-b", "-(a*b)", "-\u200ba\u00a0*\tb", "-𝑎∗𝑏"),
        ("y^2", "y**2", "y²", "y^(1+1)", "y^2.0", "1/y⁻²", "1/y^-2", "y^+2"),
        ("1/1000", "1e-3", "0.001", ".001", "1E−3", "10^-3", "0.1e-2"),
        ("-(y^2)", "-y^2"),
        ("2^9", "2^3^2"),
        ("(a/b)*y", "a/b*y"),
        ("a/(b*y)", "a/b/y"),
        ("μ*k[1]*x₁", "µ*k[ 1 ]*x₁"),
        ("S'*y + S*y' + 2*t", "(S*y + t^2 + a)'", "diff(S*y + t^2, t)"),
        ("(2*y'^2 - y*y'')/y^3", "(1/y)''"),
        ("y - S", "y = S", "y # remark\n - S"),
    ],
)
def test_ways_of_typing(texts):
    assert same(ODE, *texts)


def test_partial_derivatives():
    assert same(PDE, "u[x,y]", "u[y,x]", "u[x][y]", "diff(u(x,y), x, y)", "∂²u/∂x∂y", "diff(du/dx, y)")
    assert same(PDE, "p[x]", "p'", "diff(p(x), x) + p[y]")
    assert not same(PDE, "u[x]", "u[y]")


def test_declared_names_are_never_differentials():
    assert same("ranking: y\nparameters: dy, dt", "dy/dt*dt", "dy")


def test_numbers_longer_than_python_converts():
    digits = "7" * 6000
    assert same(ODE, f"{digits}*9/7 + 1", "10^6000")


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("y' = 2 y", 8, "write 2*y"),
        ("y' = 2y", 7, "write 2*y"),
        ("y' = (a + 1)(y + 1)", 13, "write (...)*(...)"),
        ("y' = a(y + 1)", 6, "a product is written a*(...)"),
        ("y' = βSy", 6, "write β*S*y for a product, or β_Sy"),
        ("y' = 0,5*y", 7, "write 0.5"),
        ("y' = (a + y", 6, "never closed"),
        ("y' = a + y)", 11, "closes no ("),
        ("y' = a +", 9, "incomplete"),
        ("y' = a * / y", 10, "is missing"),
        ("y' = y = a", 8, "one equation"),
        ("y' = \\beta*y", 6, "LaTeX"),
        ("y' = y/(a - a)", 9, "division by zero"),
        ("y' = y^a", 6, "an exponent is an integer"),
        ("y' = exp(y)", 6, "not a rational function"),
        ("y' = y[x]", 6, "x is not a derivation"),
        ("y' = z'", 6, "z is neither ranked"),
        ("y' = dy/dt^2", 6, "(dy/dt)^2"),
        ("y' > 0", 4, "inequalities"),
        ("y' = y\x07", 7, "U+0007"),
        ("y' = __import__('os')", 17, "unexpected '"),
    ],
)
def test_errors_name_the_place_and_the_cause(line, column, cause):
    with pytest.raises(InputError, match=re.escape(cause)) as raised:
        read_system(f"# first\nranking: S >> y\n{line}\nS' = y\n")
    assert (raised.value.line, raised.value.column) == (3, column)


def _combined(parts):
    def both(form, operation):
        return st.tuples(parts, parts).map(lambda p: (form.format(p[0][0], p[1][0]), operation(p[0][1], p[1][1])))

    return st.one_of(
        both("({} + {})", lambda a, b: a + b),
        both("({} - {})", lambda a, b: a - b),
        both("({}*{})", lambda a, b: a * b),
        both("({}/(1 + {}^2))", lambda a, b: a / (1 + b**2)),
        parts.map(lambda p: (f"(-{p[0]})", -p[1])),
        parts.map(lambda p: (f"({p[0]}^2)", p[1] ** 2)),
    )


POINT = {"a": 3, "y": -5, "y'": 7, "2": 2, "0.25": Fraction(1, 4)}
expressions = st.recursive(st.sampled_from([(k, Fraction(v)) for k, v in POINT.items()]), _combined, max_leaves=8)


@quick
@given(expressions)
def test_value_and_printing_agree_with_plain_arithmetic(expression):
    text, value = expression
    for form in (text, to_text(parse_expression(text))):
        ring = read_declarations("ranking: y\nparameters: a").system.ring
        above, below = read_expression(ring, form)
        point = [POINT.get(s.name + "'" * s.order, 0) for s in ring.symbols]
        assert Fraction(int(above.raw(*point)), int(below.raw(*point))) == value
    latex = to_latex(text)
    assert latex.count("{") == latex.count("}") and latex.count(r"\left") == latex.count(r"\right")


PIECES = (
    "x y a t d dx dt β u 0 2 1.5 1e3 ' ( ) [ ] , + - * / ^ = := != : ; >> $ ² ∂ # diff exp (t) (0) x' \\ "
    "ranking: inputs: known: parameters: derivations: constants: relations: lex @ODEmodel( \n \n \n"
)


@settings(quick, max_examples=600)
@given(st.lists(st.sampled_from([*PIECES.split(" "), " "]), max_size=14), st.sampled_from(["", "x' = ", ODE]))
def test_any_text_gives_a_result_or_our_error(pieces, start):
    for read in (read_system, read_model):
        try:
            read(start + "".join(pieces))
        except Error as error:
            assert str(error)
