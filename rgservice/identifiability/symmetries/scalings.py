"""The scalings z → λ^w·z of unknown parameters and states that keep a model's equations, and their invariants.

A fraction in lowest terms is homogeneous only if its numerator and denominator are, so the weights w are the integer
solutions of a linear system in the exponents (Hubert and Labahn, "Scaling invariants and symmetry reduction of
dynamical systems").
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from operator import mul

from rgservice.ode.model import OdeModel
from rgservice.polynomial.lattices import Weights, combined, integer_kernel
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction


def scalable(model: OdeModel) -> list[str]:
    """The unknown parameters, then the states whose start is not known."""
    return [z for z in (*model.parameters, *model.states) if z not in model.known and z not in model.known_initial]


def scaling_lattice(model: OdeModel) -> list[Weights]:
    """A basis of all the weights that leave the outputs unchanged."""
    return integer_kernel(list(_conditions(model)), scalable(model))


def unit_lattice(model: OdeModel) -> list[Weights]:
    """A basis of the changes of units: scalings that may also move time, the outputs and all that is known.

    They map identifiable functions to identifiable functions.
    """
    conditions = []
    for name, f in (*model.rates.items(), *model.outputs.items()):
        target = {name: 1, model.time: -1} if name in model.rates else None
        conditions += homogeneity(model, f, target)
    return integer_kernel(conditions, model.variables)


def jet_units(model: OdeModel, jets: Sequence[tuple[str, int]]) -> list[list[int]]:
    """For each change of units, the weights of these derivatives of variables and outputs."""
    found = []
    for unit in unit_lattice(model):
        row = [unit.get(z, 0) for z in model.variables]
        for y, g in model.outputs.items():
            above, below = (sum(map(mul, row, p.monomial(0))) if len(p) else 0 for p in (g.numerator, g.denominator))
            unit = unit | {y: int(above - below)}
        found.append([unit.get(name, 0) - order * unit.get(model.time, 0) for name, order in jets])
    return found


def normal_scalings(model: OdeModel) -> dict[str, Weights]:
    """{pivot: scaling}, where each scaling has weight 1 at its pivot and 0 at the other pivots.

    Exactly one point of a generic orbit has all pivots equal to 1. A scaling with no weight ±1 is left out.
    """
    return _normalized(model, scaling_lattice(model))


def invariant_monomials(model: OdeModel) -> list[Weights]:
    """A basis, of low degree, of the monomials in the unknowns that no scaling changes."""
    lattice, names = scaling_lattice(model), scalable(model)
    normal = _normalized(model, lattice)
    if len(normal) < len(lattice):
        basis = integer_kernel(lattice, names)
    else:
        basis = [{z: 1} | {p: -w[z] for p, w in normal.items() if z in w} for z in names if z not in normal]
    return [oriented(model, exponents) for exponents in _shortened(basis)]


def monomial(model: OdeModel, exponents: Mapping[str, int]) -> RationalFunction:
    above, below = (
        model.context.term(1, tuple(max(0, sign * exponents.get(z, 0)) for z in model.variables)) for sign in (1, -1)
    )
    return RationalFunction(above, below)


def oriented(model: OdeModel, exponents: Weights) -> Weights:
    """A monomial or its reciprocal: states above the line, else the most factors, else the rates' parameters."""
    on_states = sum(e for z, e in exponents.items() if z in model.rates)
    lean = on_states or sum(1 if e > 0 else -1 for e in exponents.values()) or -sum(exponents.values())
    lean = lean or exponents[min(exponents, key=by_role(model).index)]
    return exponents if lean > 0 else {z: -e for z, e in exponents.items()}


def homogeneity(model: OdeModel, f: RationalFunction, target: Weights | None) -> list[Weights]:
    """Linear forms in the weights that vanish just when ``f`` scales like the monomial ``target`` (None: like any)."""
    if not f:
        return []
    above, below = (
        [{z: int(e) for z, e in zip(model.variables, m) if e} for m in p.monoms()] for p in (f.numerator, f.denominator)
    )
    forms = [combined(m, side[0], -1) for side in (above, below) for m in side[1:]]
    return forms if target is None else [*forms, combined(combined(above[0], below[0], -1), target, -1)]


def _conditions(model: OdeModel) -> Iterator[Weights]:
    for state, f in (*model.rates.items(), *model.starts.items()):
        yield from homogeneity(model, f, {state: 1})
    for g in model.outputs.values():
        yield from homogeneity(model, g, {})


def by_role(model: OdeModel) -> list[str]:
    """The parameters of the rates, those of the outputs alone, then the states."""
    dynamic = {model.variables[i] for f in model.rates.values() for i in variables(f.numerator * f.denominator)}
    return [*sorted(model.parameters, key=lambda p: p not in dynamic), *model.states]


def _normalized(model: OdeModel, lattice: list[Weights]) -> dict[str, Weights]:
    normal: dict[str, Weights] = {}
    rest = list(lattice)
    order = [z for z in by_role(model) if z not in model.starts] if rest else []
    while choice := next(((z, w) for z in order for w in rest if abs(w.get(z, 0)) == 1), None):
        pivot, scaling = choice
        rest.remove(scaling)
        scaling = combined({}, scaling, scaling[pivot])
        rest = [combined(w, scaling, -w.get(pivot, 0)) for w in rest]
        normal = {p: combined(w, scaling, -w.get(pivot, 0)) for p, w in normal.items()} | {pivot: scaling}
    return normal


def _shortened(basis: list[Weights]) -> list[Weights]:
    """Multiply or divide one monomial by another while that lowers its degree."""

    def degree(exponents: Weights) -> int:
        return sum(map(abs, exponents.values()))

    changed = True
    while changed:
        changed = False
        for i, j in permutations([k for k, exponents in enumerate(basis) if len(exponents) > 1], 2):
            for sign in (1, -1):
                if degree(shorter := combined(basis[i], basis[j], sign)) < degree(basis[i]):
                    basis[i], changed = shorter, True
    return basis
