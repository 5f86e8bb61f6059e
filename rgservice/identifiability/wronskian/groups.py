"""An output equation as φ₀ + Σ cᵢ·φᵢ, with 1 and the coefficients cᵢ linearly independent over Q."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import reduce
from math import inf

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly

from rgservice.differential.ranking import Block, Derivative, Ranking
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.ode.model import OdeModel
from rgservice.ode.output_equations import Observer, output_equations
from rgservice.polynomial.multivariate import collected, primitive, renamed, variables

Exponents = tuple[int, ...]


@dataclass(frozen=True)
class Group:
    """The term (numerator/denominator)·polynomial. The fraction is in the parameters, and the polynomial is not."""

    numerator: Polynomial
    denominator: Polynomial
    polynomial: Polynomial


@dataclass(frozen=True)
class Grouping:
    """``equation`` is a constant multiple of ``free`` plus the sum of the ``groups``."""

    equation: Polynomial
    free: Polynomial
    groups: tuple[Group, ...]

    @property
    def family(self) -> list[Polynomial]:
        return [group.polynomial for group in self.groups]


def output_groupings(
    model: OdeModel, *, seed: int = 0, seconds: float | None = None, work: float = inf, observer: Observer | None = None
) -> list[Grouping]:
    """One for each output. An output named ``x*`` is written x: it stands for a state that is observed."""
    found = output_equations(model, seed=seed, seconds=seconds, work=work, observer=observer)
    observed = (*(y.rstrip("*") for y in model.outputs), *model.inputs)
    ring = DifferentialRing(Ranking((model.time,), (Block(observed),), model.parameters))
    symbols = [Derivative(name.rstrip("*"), (order,)) for name, order in found.variables]
    used = {i for p in found.equations.values() for i in variables(p)}
    ring.include(symbols[i] for i in used)
    places = {i: ring.index[symbols[i]] for i in used}
    unknown = set(model.parameters) - model.known
    return [
        group_by(ring.polynomial(primitive(renamed(p, ring.context, places))), unknown)
        for p in found.equations.values()
    ]


def group_by(equation: Polynomial, parameters: Collection[str]) -> Grouping:
    """Group by coefficients in these names. Any other name, such as time or a known parameter, stays in the φᵢ."""
    ring = equation.ring
    moving = [i for i, symbol in enumerate(ring.symbols) if symbol.name not in parameters]
    terms = collected(equation.raw, moving)
    orders = [symbol.order for symbol in ring.symbols]

    def height(monomial: Exponents) -> tuple[int, int]:
        return -max((order for order, e in zip(orders, monomial) if e), default=0), sum(monomial)

    # As a person would: divide by a short coefficient of the highest derivative, and keep the shortest of the others.
    first = min(sorted(terms, reverse=True), key=lambda m: (len(terms[m]), not terms[m].is_constant(), height(m)))
    monomials = sorted(terms, key=lambda m: (m != first, len(terms[m]), terms[m].total_degree()))
    combined = _combined({m: terms[m] for m in monomials}, fmpq_mpoly_ctx.get(ring.context.names(), "lex"))
    (divisor, unit, free), *rest = ((c, *_primitive(ring, p)) for c, p in combined)
    groups = []
    for coefficient, scale, polynomial in rest:
        above, below = coefficient * (scale / unit).p, divisor * (scale / unit).q
        common = above.gcd(below) * (1 if below.leading_coefficient() > 0 else -1)
        groups.append(Group(ring.polynomial(above / common), ring.polynomial(below / common), polynomial))
    groups.sort(key=lambda group: group.polynomial.raw.monomial(0), reverse=True)
    return Grouping(equation, free, tuple(groups))


def _combined(terms: dict[Exponents, fmpz_mpoly], field: fmpq_mpoly_ctx) -> list[tuple[fmpz_mpoly, fmpq_mpoly]]:
    """Σ terms[m]·m as Σ c·φ, where the c are those of the terms that do not depend over Q on earlier ones."""
    echelon: dict[Exponents, fmpq_mpoly] = {}
    sums: dict[Exponents, dict[Exponents, fmpq]] = {}
    basis = []
    for monomial, coefficient in terms.items():
        rest, coordinates = fmpq_mpoly(coefficient, field), {}
        while not rest.is_zero() and (pivot := rest.monomial(0)) in echelon:
            coordinates[pivot] = ratio = rest.leading_coefficient() / echelon[pivot].leading_coefficient()
            rest -= ratio * echelon[pivot]
            sums[pivot][monomial] = ratio
        if not rest.is_zero():
            echelon[pivot], sums[pivot] = rest, {monomial: fmpq(1)}
            basis.append((coefficient, pivot, coordinates))
    # We have the sum in the echelon basis. Each c is its own echelon element plus earlier ones, so substitute back.
    polynomials = {pivot: field.from_dict(found) for pivot, found in sums.items()}
    for _, pivot, coordinates in reversed(basis):
        for earlier, ratio in coordinates.items():
            polynomials[earlier] -= ratio * polynomials[pivot]
    return [(coefficient, polynomials[pivot]) for coefficient, pivot, _ in basis]


def _primitive(ring: DifferentialRing, p: fmpq_mpoly) -> tuple[fmpq, Polynomial]:
    """A polynomial over Q as a number times a primitive polynomial with a positive leading coefficient."""
    denominator = reduce(fmpz.lcm, (c.q for c in p.coeffs()))
    raw = primitive(ring.context.from_dict({monomial: (c * denominator).p for monomial, c in p.terms()}))
    return p.leading_coefficient() / raw.leading_coefficient(), ring.polynomial(raw)
