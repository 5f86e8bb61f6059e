"""Each of these texts is short, and would exhaust the stack, the memory or the patience if it were not refused."""

import pytest

from rgservice import LimitError
from rgservice.formats.sources import read_model, read_system
from rgservice.notation import limits
from rgservice.notation.expression import Expression
from rgservice.notation.printing import to_latex, to_text


def names(stem, count, between=", "):
    return between.join(f"{stem}{i}" for i in range(count))


EXPRESSIONS = {
    "parentheses": "(" * 5000 + "y" + ")" * 5000,
    "signs": "-" * 5000 + "y",
    "tower": "y" + "^y" * 5000,
    "differentials": "d/dt " * 5000 + "y",
    "exponent": "y^1001",
    "exponents": "((y^999)^999)^999",
    "product": "*".join(["y^1000"] * 1000),
    "number": "1e999999999999",
    "power of a number": "9^9^9^9",
    "large numbers": "*".join(["9e9999"] * 3000),
    "primes": "y" + "'" * 5000,
    "order": "diff(y, t$99999999999999)",
    "power of a sum": f"({names('a', 30, '+')})^30",
    "product of sums": "*".join(f"(a{i} + b{i})" for i in range(60)),
    "sum of fractions": "+".join(f"1/(a{i} + b{i})" for i in range(60)),
    "dense power": "(y + 9e999*a + 1)^900",
    "cancellation": "(a^999 - 1)*(b^999 - 1)*(c^999 - 1)/((a - 1)*(b - 1)*(c - 1))",
    "derivative of a quotient": "diff(1/(1 + y^9 + y'^9), t$150)",
    "symbols": names("a", limits.SYMBOLS + 1, "+"),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_expressions(name):
    with pytest.raises(LimitError):
        read_system(f"ranking: y\n{EXPRESSIONS[name]}")


@pytest.mark.parametrize(
    "text",
    [
        f"ranking: [{names('u', limits.UNKNOWNS + 1)}]",
        f"derivations: {names('x', 99)}\nranking: u",
        "".join(f"x{i}' = 1\n" for i in range(limits.UNKNOWNS + 1)),
        "a0 := x\nx' = a99\n" + "".join(f"a{i + 1} := a{i}*a{i}\n" for i in range(99)),
        "a0 := 3\nx' = a99\n" + "".join(f"a{i + 1} := a{i}*a{i}\n" for i in range(99)),
        "".join(f"x{i}' = 1\nx{i}(0) = x{i + 1}(0) + x{i + 1}(0)\n" for i in range(99)) + "x99' = 1",
    ],
    ids=["unknowns", "derivations", "states", "abbreviations", "abbreviated numbers", "starts"],
)
def test_files(text):
    with pytest.raises(LimitError):
        read_system(text)


def test_what_is_just_within_the_limits():
    nested = "x"
    for _ in range(limits.NESTING - 1):
        nested = f"1 - 2*({nested})^1"
    parsed = read_model(f"x' = {nested} + x^{limits.EXPONENT}")
    tree = parsed.rates["x"]
    assert read_model(f"x' = {to_text(tree)}").model == parsed.model
    assert to_latex(tree).count(r"\left(") == limits.NESTING - 2
    (equation,) = read_system("ranking: y\ny" + "'" * limits.ORDER).system.equations
    assert equation.leader.order == limits.ORDER


def test_a_large_result_reads_back():
    header = "ranking: [x, y]\nparameters: a, b\n"
    (p,) = read_system(header + "(x + y' + a + b + 1)^18/(x^9*y'^9*a^9*b^9 + 2)").system.equations
    (q,) = read_system(header + str(Expression.of(p))).system.equations
    assert len(p) == 7315 and q.raw == p.raw
