"""The methods and results of ``algebra.proto``. Systems and polynomials are text."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from rgclient.calls import Call, Result, remote


@dataclass(frozen=True)
class RankingInfo(Result):
    """The parts of ``polynomial = initial * rank + tail``, where ``rank = leader^degree``."""

    leader: str
    degree: int
    rank: str
    initial: str
    separant: str
    tail: str


@dataclass(frozen=True)
class Division(Result):
    """``multiplier * dividend = quotient * divisor + remainder``."""

    multiplier: str
    quotient: str
    remainder: str


@dataclass(frozen=True)
class Reduction(Result):
    """``multiplier * polynomial = remainder``, modulo the equations and their derivatives."""

    multiplier: str
    remainder: str


@dataclass(frozen=True)
class Chain(Result):
    """A regular differential chain, highest leader first."""

    equations: list[str]
    inequations: list[str]
    leaders: list[str]
    attributes: list[str]


@dataclass(frozen=True)
class Decomposition(Result):
    """Chains, the general one first. Some are missing unless it is ``complete``. It can stand in for a system."""

    declarations: str
    parameters: list[str]
    chains: list[Chain]
    complete: bool
    irredundant: bool
    warnings: list[str]
    sufficient: bool = False


@dataclass(frozen=True)
class Membership(Result):
    """An answer for each polynomial, and one certificate for them. A warning names each answer that it lacks."""

    members: list[bool]
    certificate: dict[str, Any] | None
    warnings: list[str]


def ideal_fields(system: str | Decomposition) -> dict[str, Any]:
    """The request's field for an ideal. A decomposition from the library serves as well as the client's own."""
    return {"decomposition": system.to_dict()} if hasattr(system, "to_dict") else {"system": system}


class AlgebraMethods:
    @remote
    def ranking_info(self, system: str, polynomial: str, *, timeout: float | None = None) -> Call[RankingInfo]:
        """The leader, initial, separant and tail of a polynomial, under the system's ranking."""
        request = {"system": system, "polynomial": polynomial}
        return Call("algebra.ranking_info", request, RankingInfo.from_dict, timeout)

    @remote
    def differentiate(self, system: str, polynomial: str, *derivations: str, timeout: float | None = None) -> Call[str]:
        """The total derivative by each derivation in turn; by default, once by the system's only one."""
        request = {"system": system, "polynomial": polynomial, "derivations": derivations}
        return Call("algebra.differentiate", request, itemgetter("derivative"), timeout)

    @remote
    def pseudo_divide(
        self, system: str, dividend: str, divisor: str, variable: str | None = None, *, timeout: float | None = None
    ) -> Call[Division]:
        """Pseudo-division in ``variable``, which by default is the divisor's leader."""
        request = {"system": system, "dividend": dividend, "divisor": divisor, "variable": variable}
        return Call("algebra.pseudo_divide", request, Division.from_dict, timeout)

    @remote
    def reduce(
        self, system: str, polynomial: str, mode: str = "full", *, timeout: float | None = None
    ) -> Call[Reduction]:
        """Ritt's reduction by the system's equations: ``"full"``, ``"partial"`` or ``"algebraic"``."""
        request = {"system": system, "polynomial": polynomial, "mode": mode}
        return Call("algebra.reduce", request, Reduction.from_dict, timeout)

    @remote
    def decompose(
        self,
        system: str | Decomposition,
        singsol: str = "all",
        *,
        attributes: Sequence[str] = (),
        ranking: str | None = None,
        timeout: float | None = None,
    ) -> Call[Decomposition]:
        """The regular differential chains of a system. On a time-out, those found so far, with ``complete`` false."""
        request = ideal_fields(system) | {"singsol": singsol, "attributes": attributes, "ranking": ranking}
        return Call("algebra.decompose", request, Decomposition.from_dict, timeout)

    @remote
    def belongs_to(self, system: str | Decomposition, polynomial: str, *, timeout: float | None = None) -> Call[bool]:
        """Whether the polynomial vanishes on every solution."""
        request = ideal_fields(system) | {"polynomials": [polynomial]}
        return Call("algebra.belongs_to", request, lambda response: response["members"][0], timeout)

    @remote
    def certify_membership(
        self, system: str | Decomposition, polynomials: Sequence[str], *, timeout: float | None = None
    ) -> Call[Membership]:
        """``belongs_to`` for each polynomial, with a certificate for ``verify``."""
        request = ideal_fields(system) | {"polynomials": polynomials, "certificate": True}
        return Call("algebra.belongs_to", request, Membership.from_dict, timeout)
