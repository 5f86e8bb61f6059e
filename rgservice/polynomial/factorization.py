"""Irreducible factors, over Z or modulo a prime. Most polynomials have one, which is quicker to prove than to find."""

from collections.abc import Mapping, Sequence
from functools import cache
from random import Random

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_poly, nmod_mpoly, nmod_poly
from flint.utils.flint_exceptions import DomainError

from rgservice.polynomial.multivariate import (
    Poly,
    coefficients,
    cofactor,
    content,
    context,
    primitive,
    renamed,
    variables,
)


def factors(p: fmpz_mpoly) -> list[tuple[fmpz_mpoly, int]]:
    """The irreducible factors that are not integers, primitive and with positive leading coefficient."""
    try:
        return [(f, int(e)) for f, e in p.factor()[1]]
    except OverflowError:  # python-flint 0.9 overflows while it sorts factors with large coefficients
        ring = p.context()
        rational = fmpq_mpoly(p, fmpq_mpoly_ctx.get(ring.names(), "lex"))
        return [(ring.from_dict({m: c.p for m, c in f.terms()}), int(e)) for f, e in rational.factor()[1]]


def distinct_factors(p: Poly) -> list[Poly]:
    """The polynomials of ``factors``, or the same modulo a prime, where a few may stay together: see ``_modular``."""
    if p.is_constant():
        return []
    gen, monomial, is_modular = p.context().gen, p.term_content(), isinstance(p, nmod_mpoly)
    found = [] if monomial.is_constant() else [gen(i) for i in variables(monomial)]
    if len(p) == 1:
        return found
    p = p if monomial.is_constant() else p // monomial
    p = p if is_modular else primitive(p)
    return found + factors_of_primitive(p, {i: d for i, d in enumerate(p.degrees()) if d})


def factors_of_primitive(p: Poly, degrees: Mapping[int, int | fmpz]) -> list[Poly]:
    """The same, if no integer or variable divides ``p``. ``degrees`` are those of the variables that occur."""
    is_modular, used, main = isinstance(p, nmod_mpoly), list(degrees), min(degrees, key=degrees.__getitem__)
    if not is_modular and not any(d % 2 for d in degrees.values()) and (root := _square_root(p)):
        return distinct_factors(root)
    parts = coefficients(p, main)
    if not (common := content(parts)).is_constant():
        return distinct_factors(common) + distinct_factors(p // common)
    if len(parts) == 2 or (not is_modular and _has_irreducible_image(parts)):
        return [p]
    if is_modular:
        is_long = len(used) > 2 and len(p) > 300  # else the plane is no quicker
        return [p] if is_long and _is_irreducible_in_a_plane(p, main) else _modular(p) or _by_gcds(p)
    # FLINT's set-up grows with the variables of the context, used or not.
    small = renamed(p, context(len(used)), {i: j for j, i in enumerate(used)})
    return [renamed(f, p.context(), dict(enumerate(used))) for f, _ in factors(small)]


def _square_root(p: fmpz_mpoly) -> fmpz_mpoly | None:
    try:
        return p.sqrt()
    except DomainError:
        return None


def is_irreducible(p: Poly) -> bool:
    """True only if it is, modulo its prime: it is primitive, and its image in a plane is irreducible of full degree."""
    used = sorted(variables(p), key=p.degrees().__getitem__)
    if not used or not content(coefficients(p, used[0])).is_constant():
        return False
    return p.degrees()[used[0]] == 1 or _is_irreducible_in_a_plane(p, used[0])


def _modular(p: nmod_mpoly) -> list[nmod_mpoly]:
    """None at all where python-flint 0.9 overflows: while it sorts two factors that begin with the same monomials."""
    try:
        return [f for f, _ in p.factor()[1]]
    except OverflowError:
        return []


def _by_gcds(p: Poly) -> list[Poly]:
    for i in variables(p):
        if not (common := p.gcd(p.derivative(i))).is_constant():
            rest = p // common
            return distinct_factors(rest) + [f for f in distinct_factors(common) if cofactor(rest, f) is None]
    if len(used := variables(p)) > 1:
        return [p]
    ring, parts = p.context(), [c.leading_coefficient() if len(c) else 0 for c in coefficients(p, used[0])]
    found = nmod_poly(parts, ring.modulus()).factor()[1]
    return [sum((ring.gen(used[0]) ** k * int(c) for k, c in enumerate(f.coeffs())), p * 0) for f, _ in found]


def coprime_base(polynomials: Sequence[Poly]) -> list[Poly]:
    """Pairwise coprime polynomials, of which each of these squarefree ones is a product."""
    base: list[Poly] = []
    for p in polynomials:
        refined: list[Poly] = []
        for q in base:
            common = p.gcd(q)
            refined, p = [*refined, common, q // common], p // common
        base = [q for q in (*refined, p) if not q.is_constant()]
    return base


def _is_irreducible_in_a_plane(p: Poly, main: int) -> bool:
    """Modulo a prime, the image on a line seldom is irreducible."""
    others = [i for i in variables(p) if i != main]
    image = p.subs({i: Random(i).randrange(2, 2**12) for i in others[:-1]})
    return any(f.degrees()[main] == p.degrees()[main] for f in _modular(image))


def _has_irreducible_image(parts: Sequence[fmpz_mpoly]) -> bool:
    """Whether a polynomial with these coefficients keeps its degree and is irreducible at one integer point."""
    point = _point(parts[0].context().nvars())
    image = [part(*point) for part in parts]
    if len(image) == 3:
        return bool(image[2]) and not (image[1] ** 2 - 4 * image[0] * image[2]).is_square()
    return any(f.degree() == len(parts) - 1 for f, _ in fmpz_poly(image).factor()[1])


@cache
def _point(size: int) -> list[fmpz]:
    return [fmpz(2 + (i + 3) ** 3 % 61) for i in range(size)]
