"""What python-flint's multivariate polynomials lack, and detours around its faults."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from operator import lt
from typing import Any, cast

from flint import fmpz_mpoly, fmpz_mpoly_ctx, nmod_mpoly
from flint.utils.flint_exceptions import DomainError

Poly = Any
"""An ``fmpz_mpoly`` or an ``nmod_mpoly``; all those in one computation are of one kind."""

_VARIABLE, _WIDE = re.compile(r"v(\d+)"), 3000
"""To move a term, FLINT takes the product of the two contexts' sizes. Past this, printing and parsing is quicker."""

SHORT = 1000
"""The most terms for that."""


@cache
def context(size: int) -> fmpz_mpoly_ctx:
    """Z[v0 > v1 > ...] under lex. FLINT keeps every context for ever, so users' names stay out of them."""
    return fmpz_mpoly_ctx.get(("v", size), "lex")


def renamed(p: fmpz_mpoly, target: fmpz_mpoly_ctx, places: Mapping[int, int]) -> fmpz_mpoly:
    """``p`` with variable i as the target's variable ``places[i]``. Every variable that occurs needs a place."""
    if p.context().nvars() * target.nvars() > _WIDE and len(p) < SHORT:
        return fmpz_mpoly(_VARIABLE.sub(lambda found: f"v{places[int(found[1])]}", p.str()), target)
    if p.context() is target:  # project_to_context would ignore the mapping
        return p.compose(*[target.gen(places.get(i, i)) for i in range(target.nvars())])
    return p.project_to_context(target, cast(dict[str | int, str | int], dict(places)))


def degree(p: fmpz_mpoly, variable: int) -> int:
    """The degree in one variable; -1 for the zero polynomial."""
    return int(p.degrees()[variable])


def variables(p: Poly) -> list[int]:
    return [i for i, d in enumerate(p.degrees()) if d and d > 0]


def coefficients(p: fmpz_mpoly, variable: int) -> list[fmpz_mpoly]:
    """The coefficients in one variable, from degree 0 up."""
    x, result = p.context().gen(variable), []
    while not p.is_zero():
        p, low = divmod(p, x)
        result.append(low)
    return result


def primitive(p: fmpz_mpoly) -> fmpz_mpoly:
    """``p`` without its integer content, and with a positive leading coefficient."""
    if p.is_zero():
        return p
    p = p.primitive()[1]
    return -p if p.leading_coefficient() < 0 else p


def without(p: fmpz_mpoly, factor: fmpz_mpoly) -> fmpz_mpoly:
    """A nonzero ``p`` divided by a non-unit as often as it goes, or by the variables of a monomial."""
    if len(factor) == 1:
        if (monomial := p.term_content()).is_constant():
            return p
        common = monomial.gcd(factor.primitive()[1] ** monomial.total_degree())
        return p if common.is_one() else p / common
    try:
        while True:
            p = p / factor
    except DomainError:
        return p


def content(parts: Sequence[Poly]) -> Poly:
    """The gcd of at least one polynomial."""
    common, *others = sorted(parts, key=len)
    if common.is_zero():
        return content(others) if others else common
    for part in others:
        if (common := common.gcd(part)).is_one():
            break
    return common


def lcm(parts: Iterable[Poly]) -> Poly:
    """Of at least one polynomial."""
    return reduce(lambda a, b: a * (b // a.gcd(b)), parts)


def cofactor(p: Poly, factor: Poly) -> Poly | None:
    """Modulo a prime, ``/`` often takes a dense route that is forty times slower than ``divmod``.

    But a remainder can be enormous, so the images on a line go first.
    """
    if isinstance(p, nmod_mpoly) and len(p) > 50 and (kept := variables(factor)):
        line: Any = {i: (i + 2) ** 9 + 12345 for i in {*variables(p), *kept} - {kept[0]}}
        if any(map(lt, p.degrees(), factor.degrees())):
            return None
        if len(image := factor.subs(line)) and len(p.subs(line) % image):
            return None
        quotient, rest = divmod(p, factor)
        return None if len(rest) else quotient
    try:
        return p / factor
    except DomainError:
        return None


def collected(p: Poly, chosen: Iterable[int]) -> dict[tuple[int, ...], Poly]:
    """``p`` as {exponents of a monomial in the chosen variables: its coefficient}, with no loop over its terms."""
    groups = {(0,) * p.context().nvars(): p} if len(p) else {}
    for i in sorted(set(chosen) & set(variables(p))):
        groups = {
            (*m[:i], e, *m[i + 1 :]): c for m, q in groups.items() for e, c in enumerate(coefficients(q, i)) if len(c)
        }
    return groups


def composed(p: Poly, images: Mapping[int, Poly]) -> Poly:
    """``p`` with some variables replaced by polynomials in the others. FLINT's ``compose`` is far slower."""
    present = {i: images[i] for i in variables(p) if i in images}
    if numbers := {i: int(image.leading_coefficient()) for i, image in present.items() if image.is_constant()}:
        p = p.subs(numbers)
    for i, image in present.items():
        if i not in numbers:
            p = reduce(lambda high, low: high * image + low, reversed(coefficients(p, i)), p * 0)
    return p
