"""R0 as the spectral radius of the next-generation matrix F·V⁻¹ (van den Driessche and Watmough, 2002).

F − V is the Jacobian of the infected compartments at the disease-free state, and F its part from new infections.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from rgservice.elementary.tower import Singular, Tower, Unsupported, refining, tower_names, variables_of
from rgservice.errors import InputError
from rgservice.notation.models import ParsedModel, written_out
from rgservice.notation.names import suggestion
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import coefficients, degree
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.reproduction.disease_free import State, disease_free, whole_populations, without_imports
from rgservice.reproduction.factored import factored, signed_factors
from rgservice.reproduction.flows import Flows, substituted
from rgservice.reproduction.infections import Infections, choices
from rgservice.reproduction.threshold import Points

_Matrix = list[list[RationalFunction]]
_EIGENVALUE = "(eigenvalue)"


@dataclass(frozen=True)
class Reproduction:
    """``function``, if there is one, has the same verdict as R0. ``warnings`` say first what was assumed.

    Without an R0, ``text`` is empty and the warnings say why. Where R0 uses S(0), ``textbook`` is its value at S = N.
    """

    text: str
    function: str | None
    warnings: tuple[str, ...]
    textbook: "Reproduction | None" = None


class _Root(NamedTuple):
    """The largest root of xⁿ − Σ cᵢ·xⁱ, with a function of the same verdict and what the user should know."""

    coefficients: list[RationalFunction]
    text: str
    function: str | None
    remark: str


def reproduction_number(parsed: ParsedModel, infected: Iterable[str]) -> Reproduction:
    infected = list(dict.fromkeys(infected))
    for name in infected:
        if name not in parsed.states:
            raise InputError(f"the infected compartment {name} is not a state{suggestion(name, parsed.states)}")
    try:
        return refining(lambda divisions: _first_that_holds(written_out(parsed), infected, divisions))
    except (Singular, Unsupported) as obstacle:
        raise InputError(f"R0 needs the model's derivatives at the disease-free state, where {obstacle}") from None


def _first_that_holds(model: ParsedModel, infected: list[str], divisions: dict[str, int]) -> Reproduction:
    names = (*tower_names(model), *(f"{x}(0)" for x in model.states))
    tower = Tower((*names, _EIGENVALUE), divisions, (*names, "λ"))
    tower.coefficients = {*model.parameters, *model.inputs, model.time}
    model, imports = without_imports(model, infected, tower)
    failures = []
    for infections in choices(Flows(model, infected, tower)):
        number = _reproduction(infections)
        if number and number.text:
            return replace(number, warnings=(number.warnings[0], *imports, *number.warnings[1:]))
        failures.append(number)
    if not failures:
        raise InputError(f"no term of {', '.join(infected)} is a new infection, such as beta*S*I")
    if not failures[0]:
        raise InputError("R0 is not defined: the infected never leave some of these compartments")
    return failures[0]


def _reproduction(infections: Infections) -> Reproduction | None:
    """None if V is singular."""
    flows, tower = infections.flows, infections.flows.tower
    state, is_equilibrium = disease_free(infections)
    f, v = _linearized(infections, state)
    if (roots := _spectral_radius(tower, f, v)) is None:
        return None
    terms = "; ".join(f"{factored(tower, new)} in {x}" for x in flows.infected if (new := infections.inflow(x)))
    others = ", ".join(f"{x} = {tower.text(state[x])}" for x in flows.others)
    assumed = f"as new infections {terms}" + (f", at the disease-free state {others}" if others else "")
    conditions, objection = _tested(infections, state, f, roots)
    if objection:
        advice = "pass your own formula as a function"
        return Reproduction("", None, (f"no R0 is given: taking {assumed}, {objection}; {advice}",))
    number = _largest(roots)
    if tower.support(*(entry for row in (*f, *v) for entry in row)) & {
        tower.index[name] for name in (*flows.model.inputs, flows.model.time)
    }:
        remark = "R0 varies with time or an input, so it has no verdict; ask for the functions in it"
        number = Reproduction(number.text, None, (remark,))
    warnings = [f"R0 takes {assumed}" + (f", and assumes {' and '.join(conditions)}" if conditions else "")]
    if not is_equilibrium:
        warnings.append("no single disease-free equilibrium with susceptibles was found, so R0 uses the start")
    textbook = _at_whole_populations(infections, state) if number.function else None
    differs = textbook and textbook.function and textbook.text != number.text
    return replace(number, warnings=(*warnings, *number.warnings), textbook=textbook if differs else None)


def _at_whole_populations(infections: Infections, state: State) -> Reproduction | None:
    tower, whole = infections.flows.tower, whole_populations(infections, state)
    roots = _spectral_radius(tower, *_linearized(infections, state | whole)) if whole else None
    where = ", ".join(f"{x} = {tower.text(size)}" for x, size in whole.items())
    return replace(_largest(roots), warnings=(where,)) if roots else None


def _linearized(infections: Infections, state: State) -> tuple[_Matrix, _Matrix]:
    """F and V."""
    flows, tower = infections.flows, infections.flows.tower
    new = [infections.inflow(x) for x in flows.infected]
    moves = [gain - flows.rates[x] for x, gain in zip(flows.infected, new)]
    partials = [tower.derivation({tower.index[x]: tower.number(1)}) for x in flows.infected]
    f, v = (
        [[substituted(tower, tower.derivative(g, d), state) for d in partials] for g in part] for part in (new, moves)
    )
    return f, v


@np.errstate(all="ignore")
def _tested(infections: Infections, state: State, f: _Matrix, roots: list[_Root]) -> tuple[list[str], str | None]:
    """What had to be assumed of the values, and why the largest of the roots is no R0."""
    flows, tower = infections.flows, infections.flows.tower
    proportions = list(dict.fromkeys(text for p in infections.proportions() for text in signed_factors(tower, p)))
    points = Points(flows.model, proportions)
    values = {x: points.value(tower.text(state[x])) for x in flows.others}
    jacobian, new = points.jacobian(flows.infected, values), [entry for row in f for entry in row if entry]
    between = [entry for i, row in enumerate(jacobian) for j, entry in enumerate(row) if i != j]
    restricted = points.require([*values.values(), *between, *(points.value(tower.text(entry)) for entry in new)])
    numbers = [
        points.value(root.text) if root.function else points.largest_root(list(map(tower.text, root.coefficients)))
        for root in roots
    ]
    number = np.max(numbers, axis=0) if numbers else points.value("0")
    conditions = [f"{text} > 0" for text in proportions] + ["that no compartment or flow is negative"] * restricted
    vanishes = not any(flows.slope(infections.inflow(x)) for x in flows.infected)
    return conditions, points.objection(number, jacobian, vanishes)


def _next_generation(tower: Tower, f: _Matrix, v: _Matrix) -> _Matrix | None:
    """F·V⁻¹ on the compartments that new infections enter, which has all its nonzero eigenvalues."""
    n = len(v)
    entered = [i for i in range(n) if any(f[i])]
    rows = [[*v[i], *(tower.number(i == j) for j in entered)] for i in range(n)]
    for k in range(n):
        pivot = next((i for i in range(k, n) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i in range(n):
            if i != k and rows[i][k]:
                rows[i] = [a - rows[i][k] * b for a, b in zip(rows[i], rows[k])]
    return _product([f[i] for i in entered], [row[n:] for row in rows])


def _product(a: _Matrix, b: _Matrix) -> _Matrix:
    return [[reduce(add, [x * y for x, y in zip(row, column)]) for column in zip(*b)] for row in a]


def _characteristic_polynomial(tower: Tower, k: _Matrix) -> RationalFunction:
    """By Faddeev and LeVerrier."""
    eigenvalue, polynomial, m = tower.variable(tower.index[_EIGENVALUE]), tower.number(1), k
    for step in range(1, len(k) + 1):
        c = -reduce(add, [row[i] for i, row in enumerate(m)]) / tower.number(step)
        polynomial = polynomial * eigenvalue + c
        if step < len(k):
            m = _product(
                k, [[entry + c if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(m)]
            )
    return polynomial


def _spectral_radius(tower: Tower, f: _Matrix, v: _Matrix) -> list[_Root] | None:
    """The candidates for it: one for each factor of the characteristic polynomial. None if V is singular."""
    if (k := _next_generation(tower, f, v)) is None:
        return None
    index = tower.index[_EIGENVALUE]
    polynomial = _characteristic_polynomial(tower, k).numerator
    parts = [p for p in distinct_factors(polynomial) if degree(p, index) > 0 and p != tower.context.gen(index)]
    return [_largest_root(tower, [RationalFunction.of(c) for c in coefficients(p, index)]) for p in parts]


def _largest(roots: list[_Root]) -> Reproduction:
    if not roots:
        remark = "R0 is 0: near the disease-free state, new infections are of higher order than linear"
        return Reproduction("0", None, (remark,))
    if len(roots) == 1:
        return Reproduction(roots[0].text, roots[0].function, (roots[0].remark,) if roots[0].remark else ())
    remark = "R0 is not a rational function but the largest of several, so it has no verdict; ask for each of them"
    return Reproduction(f"max({', '.join(root.text for root in roots)})", None, (remark,))


def _largest_root(tower: Tower, polynomial: list[RationalFunction]) -> _Root:
    *lower, leading = polynomial
    c = [-coefficient / leading for coefficient in lower]
    if not any(c[1:]):
        power = factored(tower, c[0])
        if len(c) == 1:
            rational = variables_of(c[0]).isdisjoint(tower.generators)
            return _Root(c, power, power, "" if rational else "R0 is not a rational function")
        text = f"sqrt({power})" if len(c) == 2 else f"({power})^(1/{len(c)})"
        return _Root(
            c, text, power, f"R0 is not a rational function; being positive, it has the verdict of R0^{len(c)}"
        )
    if len(c) == 2:
        trace = factored(tower, c[1])
        text = f"({trace} + sqrt(({trace})^2 + 4*({factored(tower, c[0])})))/2"
        return _Root(c, text, text, "R0 is not a rational function")
    eigenvalue = tower.variable(tower.index[_EIGENVALUE])
    equation = tower.text(reduce(add, [a * eigenvalue**i for i, a in enumerate(polynomial)]))
    return _Root(c, f"the largest root λ of {equation}", None, "R0 is not a rational function, and has no verdict")
