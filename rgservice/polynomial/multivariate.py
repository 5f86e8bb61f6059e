"""What python-flint's multivariate polynomials lack, and detours around its faults."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import cast

from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly
from flint.utils.flint_exceptions import DomainError


@cache
def context(size: int) -> fmpz_mpoly_ctx:
    """Z[v0 > v1 > ...] under lex. FLINT keeps every context for ever, so users' names stay out of them."""
    return fmpz_mpoly_ctx.get(("v", size), "lex")


def renamed(p: fmpz_mpoly, target: fmpz_mpoly_ctx, places: Mapping[int, int]) -> fmpz_mpoly:
    """``p`` with variable i as the target's variable ``places[i]``. Every variable that occurs needs a place."""
    mapping = cast(dict[str | int, str | int], places if isinstance(places, dict) else dict(places))
    if p.context() is target:  # project_to_context would ignore the mapping
        detour = context(len(mapping) + (len(mapping) in (0, target.nvars())))
        there, back = {i: k for k, i in enumerate(places)}, dict(enumerate(places.values()))
        return renamed(renamed(p, detour, there), target, back)
    return p.project_to_context(target, mapping)


def degree(p: fmpz_mpoly, variable: int) -> int:
    """The degree in one variable; -1 for the zero polynomial."""
    return int(p.degrees()[variable])


def variables(p: fmpz_mpoly) -> list[int]:
    return [i for i, d in enumerate(p.degrees()) if d and d > 0]


def coefficients(p: fmpz_mpoly, variable: int) -> list[fmpz_mpoly]:
    """The coefficients in one variable, from degree 0 up."""
    x, result = p.context().gen(variable), []
    while not p.is_zero():
        p, low = divmod(p, x)
        result.append(low)
    return result


def factors(p: fmpz_mpoly) -> list[tuple[fmpz_mpoly, int]]:
    """The irreducible factors that are not integers, primitive and with positive leading coefficient."""
    try:
        return [(f, int(e)) for f, e in p.factor()[1]]
    except OverflowError:  # python-flint 0.9 overflows while it sorts factors with large coefficients
        ring = p.context()
        rational = fmpq_mpoly(p, fmpq_mpoly_ctx.get(ring.names(), "lex"))
        return [(ring.from_dict({m: c.p for m, c in f.terms()}), int(e)) for f, e in rational.factor()[1]]


def primitive(p: fmpz_mpoly) -> fmpz_mpoly:
    """``p`` without its integer content, and with a positive leading coefficient."""
    if p.is_zero():
        return p
    p = p.primitive()[1]
    return -p if p.leading_coefficient() < 0 else p


def without(p: fmpz_mpoly, factor: fmpz_mpoly) -> fmpz_mpoly:
    """A nonzero ``p`` divided by a non-unit as often as it goes."""
    if len(factor) == 1 and not (p % factor).is_zero():  # the commonest case, in which an exception is dear
        return p
    try:
        while True:
            p = p / factor
    except DomainError:
        return p


def distinct_factors(p: fmpz_mpoly) -> list[fmpz_mpoly]:
    """The polynomials of ``factors``. Most are irreducible, which is much quicker to prove than to factor."""
    if p.is_constant():
        return []
    gen, monomial = p.context().gen, p.term_content()
    found = [] if monomial.is_constant() else [gen(i) for i in variables(monomial)]
    if len(p) == 1:
        return found
    p = primitive(p if monomial.is_constant() else p / monomial)
    degrees = p.degrees()
    used = [i for i, d in enumerate(degrees) if d]
    parts = coefficients(p, degrees.index(1) if 1 in degrees else min(used, key=degrees.__getitem__))
    if not (common := content(parts)).is_constant():
        return [*found, *distinct_factors(common), *distinct_factors(p / common)]
    if len(parts) == 2 or _has_irreducible_image(parts):
        return [*found, p]
    # FLINT's set-up grows with the variables of the context, used or not.
    small = renamed(p, context(len(used)), {i: j for j, i in enumerate(used)})
    return found + [renamed(f, p.context(), dict(enumerate(used))) for f, _ in factors(small)]


def content(parts: Sequence[fmpz_mpoly]) -> fmpz_mpoly:
    """The gcd of at least one polynomial."""
    common, *others = sorted(parts, key=len)
    if common.is_zero():
        return content(others) if others else common
    for part in others:
        if (common := common.gcd(part)).is_one():
            break
    return common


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
