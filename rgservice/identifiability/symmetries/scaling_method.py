"""The steps of Castro and de Boer's scaling method, as data. It can only prove that something is not identifiable."""

import random
from dataclasses import dataclass

from flint import nmod_mat

from rgservice.identifiability.symmetries.scalings import homogeneity, invariant_monomials, monomial, scalable
from rgservice.ode.model import OdeModel
from rgservice.ode.terms import independent_terms
from rgservice.polynomial.lattices import Weights, integer_kernel
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction, value_at

_LARGEST_ENTRY = 200  # terms; a determinant that grows past this would not be read


@dataclass(frozen=True)
class Split:
    """The right-hand side of ``name`` is the sum of ``terms``, and ``parts`` are those without their coefficients.

    Row i of the generalized Wronskian holds the parts differentiated by the variables ``operators[i]``. Its
    determinant is not zero, so the parts are independent. ``wronskian`` is None when it is too large to expand.
    """

    name: str
    terms: list[RationalFunction]
    parts: list[RationalFunction]
    operators: list[tuple[str, ...]]
    wronskian: RationalFunction | None


@dataclass(frozen=True)
class FactorEquation:
    """Π u_z^left[z] = Π u_z^right[z], which keeps ``term`` in the equation (or the fixed start) of ``name``."""

    name: str
    term: RationalFunction
    left: Weights
    right: Weights


@dataclass(frozen=True)
class ScalingMethod:
    splits: list[Split]
    equations: list[FactorEquation]
    symmetries: list[Weights]
    invariants: list[RationalFunction]


def scaling_method(model: OdeModel) -> ScalingMethod:
    splits = [_split(model, name, f) for name, f in (*model.outputs.items(), *model.rates.items())]
    terms = [(split.name, term) for split in splits for term in split.terms] + list(model.starts.items())
    names = scalable(model)
    forms: list[Weights] = []
    equations = []
    for name, term in terms:
        for form in homogeneity(model, term, {name: 1} if name in model.rates else {}):
            form = {z: form[z] for z in names if z in form}
            opposite = {z: -e for z, e in form.items()}
            if form and form not in forms and opposite not in forms:
                forms.append(form)
                left, right = ({z: e for z, e in side.items() if e > 0} for side in (form, opposite))
                equations.append(FactorEquation(name, term, left or right, right if left else {}))
    invariants = [monomial(model, exponents) for exponents in invariant_monomials(model)]
    return ScalingMethod(splits, equations, integer_kernel(forms, names), invariants)


def _split(model: OdeModel, name: str, f: RationalFunction) -> Split:
    every, (row,) = independent_terms(model, [f])
    order = sorted(row, key=lambda i: every[i].numerator.total_degree())
    parts = [every[i] for i in order]
    rows = _wronskian_rows(model, parts)
    return Split(name, [row[i] * every[i] for i in order], parts, list(rows), _determinant(model, list(rows.values())))


def _wronskian_rows(model: OdeModel, parts: list[RationalFunction]) -> dict[tuple[str, ...], list[RationalFunction]]:
    """Independent rows of derivatives, lowest orders first.

    The derivatives of a row that depends on earlier ones do so too, so only the rows that we keep are differentiated.
    """
    used = {i for part in parts for p in (part.numerator, part.denominator) for i in variables(p)}
    moving = sorted(i for i in used if model.variables[i] not in model.parameters)
    prime, generator = random_prime(0), random.Random(0)
    rows: dict[tuple[str, ...], list[RationalFunction]] = {}
    while len(rows) < len(parts):  # again only after an unlucky point
        point = [generator.randrange(2**40) for _ in model.variables]
        rows = {}
        values: list[list[int]] = []
        queue: list[tuple[tuple[int, ...], list[RationalFunction]]] = [((), parts)]
        for operator, row in queue:
            if len(rows) == len(parts):
                break
            row = [part.derivative(operator[-1]) for part in row] if operator else row
            numbers = [value_at(f, point, prime) for f in row]
            if nmod_mat([*values, numbers], prime).rank() > len(values):
                values.append(numbers)
                rows[tuple(model.variables[i] for i in operator)] = row
                queue += [((*operator, i), row) for i in moving if not operator or i >= operator[-1]]
    return rows


def _determinant(model: OdeModel, rows: list[list[RationalFunction]]) -> RationalFunction | None:
    """Of a regular matrix, by elimination; None if an entry grows too large."""
    result = RationalFunction.of(model.context.constant(1))
    while rows:
        if any(len(f.numerator) + len(f.denominator) > _LARGEST_ENTRY for row in [*rows, [result]] for f in row):
            return None
        i = min((i for i, row in enumerate(rows) if row[0]), key=lambda i: sum(map(bool, rows[i])))
        pivot, *tail = rows[i]
        result *= -pivot if i % 2 else pivot
        rows = [
            [a - first / pivot * b if first and b else a for a, b in zip(rest, tail)]
            for first, *rest in rows[:i] + rows[i + 1 :]
        ]
    return result
