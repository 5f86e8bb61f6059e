"""Certificates for the answers of ``belongs_to`` and ``wronskian``."""

from collections.abc import Sequence
from typing import NamedTuple

from rgservice.certificates.making import (
    Json,
    Unavailable,
    about_chains,
    about_model,
    certificate,
    member_of_chains,
    member_of_model,
    nonmember_of_model,
)
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.identifiability.wronskian.determinant import Family
from rgservice.ode.model import OdeModel

Ideal = OdeModel | Sequence[RegularChain]


class Answer(NamedTuple):
    """Whether the family's Wronskian is a member. That of one polynomial is the polynomial."""

    name: str
    family: Family
    member: bool


def certify(ideal: Ideal, answers: Sequence[Answer]) -> tuple[Json | None, list[str]]:
    """A certificate of the answers that have one, and a warning for each of the others."""
    claims, warnings = [], []
    for name, family, member in answers:
        try:
            claims.append(_claim(ideal, family, member))
        except Unavailable as why:
            warnings.append(f"the answer for {name} has no certificate: {why}")
    if not claims:
        return None, warnings
    try:
        return certificate(about_model(ideal) if isinstance(ideal, OdeModel) else about_chains(ideal), claims), warnings
    except Unavailable as why:
        return None, [*warnings, f"there is no certificate: {why}"]


def _claim(ideal: Ideal, family: Family, member: bool) -> Json:
    if not family:
        raise Unavailable("it is the Wronskian of no polynomials, which is 1")
    if isinstance(ideal, OdeModel):
        return (member_of_model if member else nonmember_of_model)(ideal, family)
    if not ideal:
        raise Unavailable("the system has no solution, which rests on the decomposition alone")
    if not member:
        raise Unavailable("non-membership is certified for explicit models only (the answer is not probabilistic)")
    return member_of_chains(ideal, family)
