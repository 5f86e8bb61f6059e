"""The operations of ``algebra.proto``."""

from collections.abc import Callable, Sequence
from typing import Any

import rgservice
from rgservice.api.decomposition import Chain, Decomposition
from rgservice.api.membership import membership_of
from rgservice.errors import InputError
from rgservice.notation.expression import Expression
from rgservice.operations.job import Job, Result

_PRINTERS: dict[str, Callable[[Expression], str]] = {
    "text": str,
    "grouped": Expression.grouped,
    "latex": Expression.latex,
    "maple": Expression.maple,
}
_TRY_ESSENTIAL = 'singsol "essential" skips the redundant singular cases and is often much faster'


def printer(notation: str) -> Callable[[Expression], str]:
    if notation not in _PRINTERS:
        raise InputError(f"the notation is one of {', '.join(_PRINTERS)}, not {notation!r}")
    return _PRINTERS[notation]


def source_of(system: str | None, decomposition: Result | None) -> str | Decomposition:
    """The ideal that a request names, by a system or by chains."""
    if decomposition is not None:
        return Decomposition.from_dict(decomposition)
    if system is None:
        raise InputError("the input is empty: it needs a system, a model or saved chains")
    return system


def _printed(result: Any, notation: str) -> Result:
    show = printer(notation)
    parts = {name: getattr(result, name) for name in result.to_dict()}
    return {name: show(part) if isinstance(part, Expression) else part for name, part in parts.items()}


def ranking_info(job: Job, system: str, polynomial: str, notation: str = "text") -> Result:
    return _printed(rgservice.ranking_info(system, polynomial), notation)


def differentiate(
    job: Job, system: str, polynomial: str, derivations: Sequence[str] = (), notation: str = "text"
) -> Result:
    return {"derivative": printer(notation)(rgservice.differentiate(system, polynomial, *derivations))}


def pseudo_divide(
    job: Job, system: str, dividend: str, divisor: str, variable: str | None = None, notation: str = "text"
) -> Result:
    return _printed(rgservice.pseudo_divide(system, dividend, divisor, variable), notation)


def reduce(job: Job, system: str, polynomial: str, mode: str = "full", notation: str = "text") -> Result:
    return _printed(rgservice.reduce(system, polynomial, mode), notation)


def decompose(
    job: Job,
    system: str | None = None,
    decomposition: Result | None = None,
    singsol: str = "all",
    attributes: Sequence[str] = (),
    ranking: str | None = None,
    notation: str = "text",
) -> Result:
    show = printer(notation)
    advice = [_TRY_ESSENTIAL] if singsol == "all" else []

    # Each partial result repeats the chains of the one before, and printing a chain can cost more than finding it.
    printed: dict[object, Result] = {}

    def plain_chain(chain: Chain) -> Result:
        if chain._chain not in printed:
            parts = ("equations", "inequations", "leaders")
            printed[chain._chain] = {part: [show(p) for p in getattr(chain, part)] for part in parts}
        return printed[chain._chain] | {"attributes": chain.attributes}

    def plain(ideal: Decomposition) -> Result:
        names = ("declarations", "parameters", "chains", "complete", "irredundant", "warnings", "sufficient")
        return {name: getattr(ideal, name) for name in names} | {"chains": list(map(plain_chain, ideal.chains))}

    def keep(found: Decomposition) -> None:
        whole = ["the first has the whole ideal, and decides membership"] * found.sufficient
        warning = "; ".join(["time or memory ran out, so these are only the chains found until then", *whole, *advice])
        job.partial(plain(found) | {"complete": False, "irredundant": False, "warnings": [*found.warnings, warning]})
        job.progress("chains found", len(found.chains))

    job.advise(*advice)
    job.progress("decomposing")
    source = source_of(system, decomposition)
    with job.flint_threads():
        return plain(
            rgservice.decompose(
                source, singsol, attributes=attributes, ranking=ranking, on_chain=keep, on_progress=job.progress
            )
        )


def belongs_to(
    job: Job,
    system: str | None = None,
    decomposition: Result | None = None,
    polynomials: Sequence[str] = (),
    certificate: bool = False,
) -> Result:
    if not polynomials:
        raise InputError("the request has no polynomial to test")
    source = source_of(system, decomposition)
    if certificate:
        return rgservice.certify_membership(source, polynomials).to_dict()
    members, warnings = membership_of(source, polynomials)
    return {"members": members, "warnings": warnings, "certificate": None}
