"""Writing the parts of a certificate. Whatever leaves here has passed the checker."""

import json
from collections.abc import Iterable, Mapping, Sequence
from random import Random
from typing import Any

from rgservice.certificates.checker import CHARACTERS, Rejected, TooLarge, check, sealed
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.ring import Polynomial
from rgservice.differential.ritt_reduction import ritt_reduce
from rgservice.identifiability.wronskian.determinant import Family, determinant
from rgservice.notation.expression import Expression
from rgservice.ode.differential_ideal import model_chain
from rgservice.ode.model import OdeModel
from rgservice.polynomial.rational_functions import RationalFunction

Json = dict[str, Any]

_EXACT, _LARGEST = 12, 150
"""How many Taylor coefficients the checker computes over Q, and how many modulo a prime."""
_PRIME = 2**31 - 1
_TERMS = 20_000
_WORK = 10**6
_TRIES = 8


class Unavailable(Exception):
    """There is no certificate. ``str()`` says why, as a clause."""


def about_model(model: OdeModel) -> Json:
    return {
        "kind": "model",
        "time": model.time,
        "parameters": list(model.parameters),
        "inputs": list(model.inputs),
        "rates": {x: str(Expression.in_model(f, model)) for x, f in model.rates.items()},
        "outputs": {y: str(Expression.in_model(g, model)) for y, g in model.outputs.items()},
        "known": [p for p in model.parameters if p in model.known],
        "known_initial": [x for x in model.states if x in model.known_initial],
        "starts": {x: str(Expression.at_start(start, model)) for x, start in model.starts.items()},
    }


def about_chains(chains: Sequence[RegularChain]) -> Json:
    ranking = chains[0].ring.ranking
    return {
        "kind": "chains",
        "derivations": list(ranking.derivations),
        "parameters": list(ranking.parameters),
        "ranking": [{"order": block.order, "names": list(block.names)} for block in ranking.blocks],
        "dependencies": {name: list(by) for name, by in ranking.dependencies.items()},
        "chains": [_texts(chain.elements[::-1]) for chain in chains],
    }


def member_of_model(model: OdeModel, family: Family) -> Json:
    """The claim that the family's Wronskian is a member. That of a single polynomial is the polynomial."""
    chain = model_chain(model)
    by_name = {a.leader.name: a for a in chain.elements if a.leader}
    return _member([[by_name[name] for name in (*sorted(model.rates), *sorted(model.outputs))]], chain, family)


def member_of_chains(chains: Sequence[RegularChain], family: Family) -> Json:
    return _member([chain.elements[::-1] for chain in chains], chains[0], family)


def _member(systems: Sequence[Sequence[Polynomial]], chain: RegularChain, family: Family) -> Json:
    ring = chain.ring
    p = determinant(ring, [f if f.ring is ring else ring.adopt(f) for f in family], _WORK)
    if p is None or len(p) > _TERMS:
        raise Unavailable("its identity is too large to write down")
    return {"kind": "member", "subject": _texts(family), "identities": [_identity(p, a) for a in systems]}


def _identity(p: Polynomial, equations: Sequence[Polynomial]) -> Json:
    reduction, derivations = ritt_reduce(p, equations), p.ring.ranking.derivations
    if reduction.remainder:  # a factor of a product that is a member
        raise Unavailable("it is not zero on every chain")
    if sum(len(q) for _, _, q in reduction.steps) > _TERMS:
        raise Unavailable("its identity is too large to write down")
    factors = [(getattr(equations[i], part), power) for (i, part), power in reduction.powers.items()]
    return {
        "multiplier": [{"factor": str(Expression.of(h)), "power": e} for h, e in factors if not h.raw.is_one()],
        "terms": [
            {
                "cofactor": str(Expression.of(q)),
                "equation": i,
                "by": [d for d, times in zip(derivations, theta) for _ in range(times)],
            }
            for i, theta, q in reduction.steps
        ],
    }


def nonmember_of_model(model: OdeModel, family: Family) -> Json:
    """The claim that the family's Wronskian is not zero at a point, which has numbers as small as will do."""
    depth = len(family) + max((symbol.order for p in family for symbol in p.symbols), default=0)
    if depth > _LARGEST or sum(map(len, family)) > _TERMS:
        raise Unavailable("it is too large for the checker")
    about, subject, draw = about_model(model), _texts(family), Random(0)
    for attempt in range(_TRIES):
        bound = 10 ** (1 + attempt)
        point: Json = {z: str(draw.randrange(1, bound)) for z in (model.time, *model.parameters, *model.states)}
        point |= {u: [str(draw.randrange(1, bound)) for _ in range(depth)] for u in model.inputs}
        point |= {} if attempt else {model.time: "0"}
        claim = {"kind": "nonmember", "subject": subject, "point": point, "modulus": 0 if depth <= _EXACT else _PRIME}
        try:
            return certificate(about, [claim])["claims"][0]
        except Rejected:  # a zero or a pole
            continue
    raise Unavailable("no point was found at which it is not zero")


def symmetry(model: OdeModel, images: Mapping[str, str], free: list[str], moved: Iterable[RationalFunction]) -> Json:
    """The claim that a map, which may have free constants, keeps the outputs and moves these quantities."""
    moves = list(dict.fromkeys(str(Expression.at_start(f, model)) for f in moved))
    return {"kind": "symmetry", "free": free, "map": dict(images), "moves": moves}


def certificate(about: Json, claims: list[Json]) -> Json:
    """``Rejected`` from here means that the engine and the checker disagree, which must not pass unseen."""
    document = sealed(about, claims)
    if "\u02b9" in str(about):  # Unicode turns the Greek numeral sign into it
        raise Unavailable("a name has a sign that would be read back as a prime")
    if len(json.dumps(document)) > 0.9 * CHARACTERS:
        raise Unavailable("it is too long for the checker")
    try:
        check(document)
    except TooLarge as error:
        raise Unavailable(str(error)) from None
    return document


def _texts(polynomials: Iterable[Polynomial]) -> list[str]:
    return [str(Expression.of(p)) for p in polynomials]
