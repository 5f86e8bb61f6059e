"""A right-hand side as a sum of terms: as a modeller would write it, and linearly independent over the parameters."""

import random
from collections.abc import Iterable, Sequence
from operator import add

from flint import fmpz_mpoly, nmod_mat

from rgservice.ode.model import OdeModel
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import collected, variables
from rgservice.polynomial.rational_functions import RationalFunction, common_denominator, value_at

Exponents = tuple[int, ...]


def _as_written(p: fmpz_mpoly, chosen: Iterable[int]) -> list[tuple[Exponents, fmpz_mpoly]]:
    """The monomials in the chosen variables with their coefficients, in the order in which ``p`` first has them."""
    return sorted(
        collected(p, chosen).items(), key=lambda pair: [*map(add, pair[0], pair[1].monomial(0))], reverse=True
    )


def summands(f: RationalFunction) -> list[RationalFunction]:
    """Terms that add up to ``f``, each over as small a denominator as grouping reveals.

    Putting a·x/(K + x) − b·x over one denominator mixes no terms that differ in the variables outside it. So we group
    by those variables, cancel, and repeat.
    """
    ring = f.numerator.context()
    if len(f.denominator) == 1:
        return [RationalFunction.of(ring.term(c, m), f.denominator) for m, c in f.numerator.terms()]
    groups = _as_written(f.numerator, set(range(ring.nvars())) - set(variables(f.denominator)))
    if len(groups) == 1:
        return [f]
    pieces = (RationalFunction.of(ring.term(1, m) * c, f.denominator) for m, c in groups)
    return [term for piece in pieces for term in summands(piece)]


def independent_terms(
    model: OdeModel, functions: Sequence[RationalFunction]
) -> tuple[list[RationalFunction], list[dict[int, RationalFunction]]]:
    """Parts φ, linearly independent over Q(parameters), and for each function the c with function = Σ c[i]·φ[i]."""
    moving = range(len(model.variables) - len(model.parameters))
    parts, rows = separated_terms(model, functions)
    if _independent(parts, moving):
        return parts, rows
    common = common_denominator(functions)
    return _separated([[(f.numerator * (common / f.denominator), common)] for f in functions], moving)


def separated_terms(
    model: OdeModel, functions: Sequence[RationalFunction]
) -> tuple[list[RationalFunction], list[dict[int, RationalFunction]]]:
    """Like ``independent_terms``, but always in the modeller's terms, even if those are dependent."""
    moving = range(len(model.variables) - len(model.parameters))
    return _separated([[(t.numerator, t.denominator) for t in summands(f)] for f in functions], moving)


def _separated(
    sums: list[list[tuple[fmpz_mpoly, fmpz_mpoly]]], moving: range
) -> tuple[list[RationalFunction], list[dict[int, RationalFunction]]]:
    """Write each sum of fractions in parts of the form monomial/denominator."""
    places: dict[str, int] = {}
    parts: list[RationalFunction] = []
    rows = []
    for fractions in sums:
        row: dict[int, RationalFunction] = {}
        for numerator, denominator in fractions:
            ring = numerator.context()
            constant = ring.constant(0)
            for coefficient in collected(denominator, moving).values():
                constant = constant.gcd(coefficient)
            for monomial, coefficient in _as_written(numerator, moving):
                part = RationalFunction.of(ring.term(1, monomial), denominator / constant)
                i = places.setdefault(repr(part), len(places))
                if i == len(parts):
                    parts.append(part)
                value = RationalFunction.of(coefficient, constant)
                row[i] = row[i] + value if i in row else value
        rows.append({i: c for i, c in row.items() if c})
    return parts, rows


def _independent(parts: list[RationalFunction], moving: range) -> bool:
    """True only if they are: the matrix of their values at points that share the parameters is regular."""
    if len({repr(part.denominator) for part in parts}) <= 1:
        return True
    prime, generator = random_prime(0), random.Random(0)
    point = [generator.randrange(2**40) for _ in range(parts[0].numerator.context().nvars())]
    rows = []
    for _ in parts:
        point[: len(moving)] = [generator.randrange(2**40) for _ in moving]
        rows.append([value_at(part, point, prime) for part in parts])
    return nmod_mat(rows, prime).rank() == len(parts)
