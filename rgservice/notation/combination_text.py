"""A rational function as a person would write it: nu + tau/kappa, or (a - s)*Q(0)."""

import re
from collections import Counter
from collections.abc import Callable
from functools import reduce
from operator import add

from flint import fmpz_mpoly

from rgservice.notation.expression import Expression
from rgservice.ode.model import OdeModel
from rgservice.ode.terms import summands
from rgservice.polynomial.factorization import factors
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction

_Printer = Callable[[RationalFunction], str]
_MOST_TERMS = 60


def combination_text(f: RationalFunction, model: OdeModel, *, at_start: bool = True) -> str:
    """A sum of terms, or a product of factors if that has fewer names. ``at_start`` shows a state x as x(0)."""

    def printer(g: RationalFunction) -> str:
        return str((Expression.at_start if at_start else Expression.in_model)(g, model))

    if not f or len(f.numerator) == len(f.denominator) == 1 or len(f.numerator) + len(f.denominator) > _MOST_TERMS:
        return printer(f)
    forms = [_sum(f, printer)] if len(f.denominator) == 1 else []
    forms.append(_product(f, printer))
    if lumped := _lumped(f, model):
        name, total, simpler = lumped
        text = combination_text(simpler, model, at_start=at_start)
        forms.append(re.sub(rf"(?<![^-(*/ ]){re.escape(name)}(?![^)*/^ ])", lambda _: f"({total})", text))
    return min(forms, key=lambda text: len(re.findall(r"[^\W\d]\w*", text)))


def _lumped(f: RationalFunction, model: OdeModel) -> tuple[str, str, RationalFunction] | None:
    """If some parameters occur only in their sum: the first, that sum, and ``f`` with the first in its place."""
    alike: dict[str, list[int]] = {}
    for i in variables(f.numerator):
        if model.variables[i] in model.parameters and f.denominator.is_one():
            alike.setdefault(repr(f.numerator.derivative(i)), []).append(i)
    first, *others = max(alike.values(), key=len, default=[0])
    if not others:
        return None
    total = " + ".join(model.variables[i] for i in (first, *others))
    return model.variables[first], total, RationalFunction.of(f.numerator.subs(dict.fromkeys(others, 0)))


def sum_text(f: RationalFunction, model: OdeModel) -> str:
    """A right-hand side term by term, with what is subtracted last."""
    terms = [str(Expression.in_model(term, model)) for term in summands(f)] if f else ["0"]
    return " + ".join(sorted(terms, key=lambda text: text[0] == "-")).replace("+ -", "- ")


def _sum(f: RationalFunction, printer: _Printer) -> str:
    """What is added comes before what is subtracted, and parameters before initial values."""
    terms, texts = summands(f), []
    while group := _group(terms):
        total = reduce(add, group)
        sign = -1 if all(term.numerator.leading_coefficient() < 0 for term in group) else 1
        above, below = sign * total.numerator.term_content(), reduce(fmpz_mpoly.gcd, [t.denominator for t in group])
        inside = _sum(total / RationalFunction.of(above, below), printer)
        texts.append(_fraction(RationalFunction.of(above, below), [f"({inside})"], [], printer))
        terms = [term for term in terms if term not in group]
    texts += map(printer, terms)
    texts.sort(key=lambda text: (text[0] == "-", "(0)" in text, "/" in text))
    return " + ".join(texts).replace("+ -", "- ")


def _group(terms: list[RationalFunction]) -> list[RationalFunction]:
    """The terms whose common factor is best taken out. None if that would be arbitrary, as in a·b + a·c + b·c."""
    sharing: dict[tuple[int, int], list[int]] = {}
    for k, term in enumerate(terms):
        for side, p in enumerate((term.numerator, term.denominator)):
            for i in variables(p):
                sharing.setdefault((side, i), []).append(k)
    groups = Counter(tuple(group) for group in sharing.values() if len(group) > 1)
    savings = {group: (len(group) - 1) * shared for group, shared in groups.items()}
    best = [group for group in savings if savings[group] == max(savings.values())]
    if not best or any(set(best[0]) & set(other) for other in best[1:]):
        return []
    return [terms[k] for k in best[0]]


def _product(f: RationalFunction, printer: _Printer) -> str:
    (a, above), (b, below) = _factored(f.numerator), _factored(f.denominator)
    rest = RationalFunction.of(a, b)
    if rest.numerator.leading_coefficient() < 0:
        for side in (above, below):
            odd = [k for k, (p, e) in enumerate(side) if e % 2 and min(p.coeffs()) < 0]
            if odd:
                side[odd[0]], rest = (-side[odd[0]][0], side[odd[0]][1]), -rest
                break

    top, bottom = (
        [f"({_sum(RationalFunction.of(p), printer)})" + f"^{e}" * (e > 1) for p, e in side] for side in (above, below)
    )
    return _fraction(rest, top, bottom, printer)


def _fraction(term: RationalFunction, above: list[str], below: list[str], printer: _Printer) -> str:
    """A term, multiplied and divided by sums in parentheses."""

    def words(monomial: fmpz_mpoly, sums: list[str]) -> list[str]:
        found = sums if monomial.is_one() else sums + printer(RationalFunction.of(monomial)).split("*")
        return sorted(found, key=lambda word: ("(0)" in word, word[0] == "("))

    negative = term.numerator.leading_coefficient() < 0
    top = "-" * negative + ("*".join(words(-term.numerator if negative else term.numerator, above)) or "1")
    bottom = words(term.denominator, below)
    # The parser would take dx/dt for a derivative.
    bare = len(bottom) == 1 and not (bottom[0][0] == "d" and len(bottom[0]) > 1)
    return top if not bottom else f"{top}/{bottom[0]}" if bare else f"{top}/({'*'.join(bottom)})"


def _factored(p: fmpz_mpoly) -> tuple[fmpz_mpoly, list[tuple[fmpz_mpoly, int]]]:
    """A term, and the other factors with their exponents."""
    sums = [(q, e) for q, e in factors(p) if len(q) > 1]
    for q, e in sums:
        p = p / q**e
    return p, sums
