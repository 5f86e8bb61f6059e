"""The points of the fibre among finitely many candidates, by following the solution through each.

The orders of the local analysis decide it. But when time occurs in a model, t = 0 is no generic instant, and those may
not do: in x' = a² + a·t⁹ the sign of a first shows at order 10. Then we go much further.
"""

from math import prod
from typing import Any

from flint import fmpz_mod_poly_ctx, fmpz_mpoly, fq_default_ctx, fq_default_poly_ctx, nmod_poly

from rgservice.identifiability.fibre.points import Fibre
from rgservice.identifiability.local import observed_part
from rgservice.ode.modular_solutions import Solution, solve
from rgservice.polynomial.modular import sparse_terms
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.steps import Steps


def sifted(fibre: Fibre) -> Steps[Fibre]:
    """The points whose outputs agree with those of the random point."""
    local, model = fibre.local, observed_part(fibre.local.model)
    sides = [p for f in (*model.rates.values(), *model.outputs.values()) for p in (f.numerator, f.denominator)]
    delay = sum(max(0, int(p.degrees()[model.index[model.time]])) for p in sides)
    precision = max(local.orders.values()) + 1
    if delay:
        precision = 2 * (delay + 1) * precision + 16
    solution = solve(model, precision, seed=local.seed, prime=local.prime, point=local.point)
    modulus = nmod_poly([0, 1], fibre.prime)
    for factor, _ in fibre.modulus.factor()[1]:
        if factor[0] and (yield from _agrees(fibre, factor, solution)):
            modulus *= factor
    return Fibre(local, modulus, {name: c % modulus for name, c in fibre.coordinates.items()})


def _agrees(fibre: Fibre, factor: nmod_poly, solution: Solution) -> Steps[bool]:
    """Picard's iteration over the field of a root of the factor. Each round gains one term."""
    model = solution.model
    field: Any = fq_default_ctx(modulus=fmpz_mod_poly_ctx(fibre.prime)(_integers(factor)))
    ring: Any = fq_default_poly_ctx(field)
    start = {z: ring([field(_integers(c % factor))]) for z, c in fibre.coordinates.items()}
    series = start | {z: ring(_integers(solution.series[z])) for z in (*model.inputs, model.time)}

    def polynomial(p: fmpz_mpoly, terms: int) -> Any:
        products = (
            prod((series[model.variables[i]].pow_trunc(e, terms) for i, e in m), start=ring([c % fibre.prime]))
            for m, c in sparse_terms(p).items()
        )
        return sum(products, ring([])).truncate(terms)

    def value(f: RationalFunction, terms: int) -> Any:
        return polynomial(f.numerator, terms).mul_low(
            polynomial(f.denominator, terms).inverse_series_trunc(terms), terms
        )

    for terms in range(1, solution.precision):
        yield 0
        last = {x: value(f, terms)[terms - 1] / terms for x, f in model.rates.items()}
        series |= {x: series[x] + ring([c]).left_shift(terms) for x, c in last.items()}
    return all(value(g, solution.precision) == ring(_integers(solution.series[y])) for y, g in model.outputs.items())


def _integers(p: nmod_poly) -> list[Any]:
    return list(map(int, p.coeffs()))
