"""Checks a certificate with the standard library alone. docs/mathematics/certificates.md defines the format.

This package imports nothing from the rest of rgservice, so it can be copied out, read and run by itself.
"""

import json
from hashlib import sha256
from typing import Any, NamedTuple

from .claims import prove
from .formulas import Rejected, TooLarge, Unreadable, fields, items
from .polynomials import Budget
from .settings import read_setting

__all__ = ["Proof", "Rejected", "TooLarge", "Unreadable", "check", "load", "sealed"]

FORMAT, VERSIONS = "rgservice-certificate", (1, 2)
_SINCE_2 = ["derivation", "directions", "conjugate"]
CHARACTERS = 20_000_000


class Proof(NamedTuple):
    """What a certificate is about, one statement for each of its claims, and the work that checking took."""

    equations: list[str]
    statements: list[str]
    work: int


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A repeated key would show a reader one value and the checker another."""
    if len(document := dict(pairs)) < len(pairs):
        raise Unreadable("a key is repeated in the certificate")
    return document


def load(text: str) -> Any:
    if len(text) > CHARACTERS:
        raise TooLarge(f"the certificate has more than {CHARACTERS:,} characters")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise Unreadable(f"line {error.lineno}, column {error.colno}: not JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise Unreadable("the JSON is nested too deeply, or holds too long a number") from None


def sealed(about: Any, claims: Any) -> dict[str, Any]:
    """A certificate. Its checksum exposes an edit that leaves a true claim about something else; it proves nothing."""
    digest = sha256(json.dumps([about, claims], sort_keys=True, separators=(",", ":")).encode()).hexdigest()
    version = 1 + any(isinstance(claim, dict) and claim.get("kind") in _SINCE_2 for claim in items(claims))
    return {"format": FORMAT, "version": version, "about": about, "claims": claims, "sha256": digest}


def check(document: Any) -> Proof:
    """What the certificate proves. Raises ``Rejected`` unless every claim holds."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Unreadable(f'this is not a certificate: it lacks "format": "{FORMAT}"')
    if type(document.get("version")) is not int or document["version"] not in VERSIONS:
        raise Unreadable("this checker reads certificates of versions 1 and 2 only")
    _, version, about, claims, digest = fields(document, "format", "version", "about", "claims", "sha256")
    if not items(claims):
        raise Rejected("the certificate claims nothing")
    budget, statements = Budget(), []
    setting = read_setting(about, budget)
    for number, claim in enumerate(claims, 1):
        try:
            statements.append(prove(setting, claim, budget))
        except Rejected as error:
            raise Rejected(f"claim {number}: {error}") from None
        except ZeroDivisionError:
            raise Rejected(f"claim {number}: a denominator vanishes") from None
    if digest != sealed(about, claims)["sha256"]:
        raise Rejected("the certificate was changed after it was written: its checksum is wrong")
    if version != sealed(about, claims)["version"]:
        raise Rejected("the version is the lowest that has the kinds of its claims")
    return Proof(setting.lines(), statements, budget.spent)
