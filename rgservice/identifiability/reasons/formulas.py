"""The kinds of formula in the reasons, each as text and as LaTeX."""

import re
from collections.abc import Callable, Iterable
from itertools import accumulate

from flint import fmpz_mpoly

from rgservice.errors import Error
from rgservice.identifiability.reasons.document import Formula, escaped
from rgservice.notation.expression import Expression
from rgservice.notation.printing import to_latex
from rgservice.polynomial.factorization import factors
from rgservice.polynomial.rational_functions import RationalFunction

_SIGNS = {"=": "=", "!=": r"\neq", "->": r"\mapsto", "<->": r"\leftrightarrow", ":=": ":="}


def formula(text: object) -> Formula:
    """An expression or equation in the input notation."""
    try:
        return Formula(str(text), to_latex(str(text)))
    except Error:  # it exceeds a limit on input, or reads only together with its model
        return Formula(str(text), rf"\text{{{escaped(str(text))}}}")


def model_line(line: str) -> Formula:
    """A line of a model, which may abbreviate and may end in a comment."""
    statement, _, comment = (part.strip() for part in line.partition("#"))
    name, abbreviates, value = statement.partition(":=")
    latex = (relation(name, ":=", value) if abbreviates else formula(statement)).latex if statement else ""
    return Formula(line, latex + rf" \quad \text{{({escaped(comment)})}}" * bool(comment))


def relation(left: object, sign: str, right: object) -> Formula:
    a, b = (side if isinstance(side, Formula) else formula(side) for side in (left, right))
    return Formula(f"{a.text} {sign} {b.text}", f"{a.latex} {_SIGNS[sign]} {b.latex}")


def listed(items: Iterable[object]) -> Formula:
    formulas = [item if isinstance(item, Formula) else formula(item) for item in items]
    return Formula(", ".join(f.text for f in formulas), r",\quad ".join(f.latex for f in formulas))


def added(terms: Iterable[Formula]) -> Formula:
    first, *rest = terms

    def joined(head: str, tail: Iterable[str]) -> str:
        return head + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in tail)

    return Formula(joined(first.text, (f.text for f in rest)), joined(first.latex, (f.latex for f in rest)))


def times(coefficient: Formula, factor: Formula) -> Formula:
    if coefficient.text in ("1", "-1") and not _is_sum(factor):
        return Formula(coefficient.text[:-1] + factor.text, coefficient.text[:-1] + factor.latex)
    if factor.text == "1":
        return coefficient
    a, b = (Formula(f"({f.text})", rf"\left({f.latex}\right)") if _is_sum(f) else f for f in (coefficient, factor))
    return Formula(f"{a.text}*{b.text}", rf"{a.latex} \, {b.latex}")


def _is_sum(f: Formula) -> bool:
    depths = accumulate((c == "(") - (c == ")") for c in f.text)
    return any(c == " " and not depth for c, depth in zip(f.text, depths))


def factored(f: RationalFunction, show: Callable[[fmpz_mpoly], Expression]) -> str:
    """The text of a fraction as products of irreducible polynomials."""

    def parts(p: fmpz_mpoly) -> list[str]:
        sums = [(q, e) for q, e in factors(p) if len(q) > 1]
        for q, e in sums:
            p = p / q**e
        return [str(show(p)), *(f"({show(q)})" + f"^{e}" * (e > 1) for q, e in sums)]

    above, below = (re.sub(r"^(-?)1\*", r"\1", "*".join(parts(p))) for p in (f.numerator, f.denominator))
    if below == "1":
        return above
    return f"{above}/{below}" if re.fullmatch(r"\([^()]*\)(\^\d+)?|[^d*][^*]*", below) else f"{above}/({below})"


def arrows(images: dict[str, str]) -> Formula:
    return listed(relation(z, "->", image) for z, image in images.items())
