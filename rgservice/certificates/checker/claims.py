"""Membership and non-membership. Each claim's statement is built from the data that was checked."""

from functools import cache
from math import perm
from typing import Any

from .arithmetic import Functions, Number, Quotient, Series, determinant, expanded_determinant, product
from .derivations import derivation
from .directions import directions
from .formulas import EXPONENT, ORDER, Formula, Jet, Rejected, TooLarge, count, entries, fields, items, names, total
from .polynomials import Budget
from .settings import Model, Setting, polynomial
from .symmetries import conjugate, symmetry

EXPANDED_WRONSKIAN = 12


def prove(setting: Setting, claim: Any, budget: Budget) -> str:
    kind = entries(claim).get("kind")
    rules = {rule.__name__.strip("_"): rule for rule in (_nonmember, symmetry, conjugate, directions, derivation)}
    if kind == "member":
        return _member(setting, claim, budget)
    if kind not in list(rules):
        raise Rejected(f"a claim is of one of the kinds member, {', '.join(rules)}")
    if not isinstance(setting, Model):
        raise Rejected(f'a claim of the kind "{kind}" needs a model')
    try:
        return rules[str(kind)](setting, claim, budget)
    except RecursionError:
        raise TooLarge("a product or a chain of definitions is too long") from None


def _subject(setting: Setting, subject: Any) -> tuple[list[Formula], str]:
    """The polynomials whose Wronskian a claim is about; a single polynomial is its own Wronskian."""
    family = [setting.formula(text) for text in items(subject)]
    if not family or any("/" in f.text for f in family):
        raise Rejected("the subject is a list of one or more polynomials with integer coefficients")
    if len(family) == 1:
        return family, family[0].text
    if len(setting.derivations) > 1:
        raise Rejected("a Wronskian needs a single derivation")
    return family, f"The Wronskian of ({', '.join(f.text for f in family)})"


def _differentiated(setting: Setting, p: Quotient, by: list[str]) -> Quotient:
    count(len(by), ORDER)
    for by_one in by:
        if by_one not in setting.derivations:
            raise Rejected(f"{by_one} is not a derivation")
        moves = [(jet, d) for jet in p.jets() if (d := setting.derivative(jet, by_one))]
        p = total([p.partial(setting.jet(by_one)), *(p.partial(jet) * p.field.variable(d) for jet, d in moves)])
    return p


def _member(setting: Setting, claim: Any, budget: Budget) -> str:
    _, subject, identities = fields(claim, "kind", "subject", "identities")
    family, description = _subject(setting, subject)
    count(len(family), EXPANDED_WRONSKIAN)
    if len(items(identities)) != len(setting.sizes()):
        raise Rejected("there must be one identity for each chain, or one for the model")
    for system, identity in enumerate(identities):
        _identity(setting, system, family, identity, budget)
    if isinstance(setting, Model):
        return f"{description} is a member of the model's ideal: for generic parameters, it is zero on every solution."
    return (
        f"{description} is a member relative to these chains: for generic parameters, it is zero on each chain's"
        " solutions on which no initial or separant is. That the chains decompose some system is not certified."
    )


def _identity(setting: Setting, system: int, family: list[Formula], identity: Any, budget: Budget) -> None:
    """Check h·p = Σ q·θ(a), with h a product of what cannot vanish."""
    multiplier, summands = fields(identity, "multiplier", "terms")
    size, first = setting.sizes()[system], setting.derivations[:1]
    factors = [fields(factor, "factor", "power") for factor in items(multiplier)]
    factors = [[setting.formula(h), count(e, EXPONENT)] for h, e in factors]
    terms = []
    for summand in items(summands):
        cofactor, i, by = fields(summand, "cofactor", "equation", "by")
        if type(i) is not int or not 0 <= i < size:
            raise Rejected("a term refers to no equation")
        terms.append((setting.formula(cofactor), i, names(by)))

    field = Functions(budget)
    relations = [setting.relation(system, i, field) for i in range(size)]
    nonzero = [h for _, hs in relations for h in hs]
    powers = [(polynomial(h, field), e) for h, e in factors]
    for (h, _), (formula, _) in zip(powers, factors):
        generic = not any(jet.name in setting.varies for jet in h.jets())
        if not h or not (generic or any(not h - s or not h + s for s in nonzero)):
            raise Rejected(f"the multiplier's factor {formula.text[:60]} is no initial, separant or denominator")

    rows = [[field.value(f) for f in family]]
    while len(rows) < len(family):
        rows.append([_differentiated(setting, f, first) for f in rows[-1]])
    left = product(powers, field.integer(1)) * expanded_determinant(rows, field.integer(1))
    right = [polynomial(q, field) * _differentiated(setting, relations[i][0], by) for q, i, by in terms]
    if total([-left, *right]):
        raise Rejected("the identity does not hold")


def _solution(model: Model, point: Any, modulus: int, budget: Budget) -> tuple[dict[str, Series], Any]:
    """The Taylor series of the solution through a point. The inputs are the polynomials with the given derivatives."""

    def integer(n: int) -> Number:
        return Number(n, modulus, budget)

    def number(text: Any) -> Number:
        return model.formula(text, ()).value(integer, integer)  # type: ignore[arg-type]

    def constant(n: int) -> Series:
        return Series.of([integer(n)], integer(0))

    def evaluate(formula: Formula) -> Series:
        return formula.value(constant, derivative)

    @cache
    def derivative(jet: Jet) -> Series:
        name, (n,) = jet
        return Series(lambda k: series[name][k + n] * integer(perm(k + n, n)))

    def integral(x: str, rate: Series) -> Series:
        return Series(lambda k: rate[k - 1] / integer(k) if k else number(point[x]))

    fields(point, model.time, *model.parameters, *model.states, *model.inputs)
    series = {p: Series.of([number(point[p])], integer(0)) for p in model.parameters}
    series[model.time] = Series.of([number(point[model.time]), integer(1)], integer(0))
    for u in model.inputs:
        count(len(items(point[u])), 2 * ORDER)
        series[u] = Series.of([number(d) / integer(perm(k)) for k, d in enumerate(point[u])], integer(0))
    rates = {x: evaluate(f) for x, f in model.rates.items()}
    series |= {x: integral(x, rate) for x, rate in rates.items()}
    series |= {y: evaluate(g) for y, g in model.outputs.items()}
    return series, evaluate


def _nonmember(model: Model, claim: Any, budget: Budget) -> str:
    """What is not zero modulo any number is not zero, so the modulus need not be prime."""
    _, subject, point, modulus = fields(claim, "kind", "subject", "point", "modulus")
    if model.starts:
        raise Rejected("a fixed start plays no part in the model's ideal")
    family, description = _subject(model, subject)
    size, modulus = count(len(family), ORDER), count(modulus, 2**53)
    series, evaluate = _solution(model, point, modulus, budget)
    # Order by order, to keep the recursion shallow. Order 1 shows that every right-hand side is defined at the point.
    for k in range(size + 1 + max((jet.orders[0] for f in family for jet in f.jets), default=0)):
        for s in series.values():
            s[k]

    def integer(n: int) -> Number:
        return Number(n, modulus, budget)

    columns = [evaluate(f) for f in family]
    found = determinant([[column[k] * integer(perm(k)) for column in columns] for k in range(size)], integer(1))
    if not found:
        raise Rejected("the value at the point is zero")
    short = found.value.numerator.bit_length() + found.value.denominator.bit_length() < 300
    value = f"{found.value}{f' modulo {modulus}' * bool(modulus)}" if short else "a long fraction"
    where = ", ".join(f"{name} = {v}" for name, v in point.items() if name not in model.inputs)
    where += "".join(f", ({u}, {u}', …) = ({', '.join([*point[u], '0', '…'])})" for u in model.inputs)
    return (
        f"{description} is not a member of the model's ideal: it is {value}, and so not zero,"
        f" on the solution through {where}."
    )
