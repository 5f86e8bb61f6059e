"""Alter valid certificates and seal them anew: ``python -m benchmarks.forgeries 10000``.

Whatever the checker still accepts is compared with the verdicts of ``identify``, which shares no code with it.
"""

import argparse
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache
from random import Random
from typing import Any

import rgservice
from rgservice.certificates.checker import Rejected, TooLarge, check, sealed

MODELS = (
    "S' = -b*S*I; I' = b*S*I - g*I; R' = g*I; y = k*I",
    "known initial: S; S' = -b*S*I; I' = b*S*I - g*I; y = k*I",
    "S' = -b*S*I; I' = b*S*I - g*I; y = k*I; S(0) = 1 - I(0)",
    "S' = -b*S*I; I' = b*S*I - g*I; y = b*S*I",
    "x' = z - a*x; z' = -b*z; y = x",
    "x' = z - a*x; z' = -b*z; y = x; x(0) = 0",
    "x' = (a^3 + a)*x; y = x",
    "known: k; inputs: u; x' = u - a*x/(k + x); z' = a*x - z; y = b*x",
    "inputs: u; x' = u - (a + b)*x + c*z; z' = a*x - (c + d)*z; y = x",
    "x' = 0; y = x; v = a*x + b",
    "x' = 0; z' = 0; y = x; v = z; w = a*x + a^2*z",
    "x' = a*t*x + b; y = c*x",
    "known initial: x; x' = -a*x; z' = -a*z; y = b*(x + z)",
    "x' = a*z; z' = -a*x; y = x^2 + z^2; v = b*x",
)

_AGREES = {
    "Globally identifiable": ("globally", "at least locally"),
    "At least locally identifiable": ("globally", "locally", "at least locally"),
    "Not globally identifiable": ("locally", "at least locally", "nonidentifiable"),
    "Not identifiable": ("nonidentifiable",),
}
_NAME = re.compile(r"[A-Za-z]\w*")


@cache
def valid(model: str) -> str:
    document = rgservice.identify(model).certificate()
    assert document
    return json.dumps([document["about"], [claim for claim in document["claims"] if "subject" not in claim]])


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    for key in list(value) if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _places(value[key])


def _changed_text(text: str, names: list[str], draw: Random) -> str:
    name, found = draw.choice(names), list(_NAME.finditer(text))
    if found and draw.random() < 0.5:
        at = draw.choice(found)
        return text[: at.start()] + draw.choice([name, name, "0", "1", at[0] + "'", "а"]) + text[at.end() :]
    forms = (
        "{n}",
        "0",
        "1",
        "-{t}",
        "{t} + {n}",
        "{n}*{t}",
        "({t})^2",
        "({t})/{n}",
        "({t})/({n} - {n})",
        "{t} + 1/t",
        "{n}(0)",
    )
    return draw.choice(forms).format(t=text, n=name)


def _alter(parts: Any, names: list[str], draw: Random) -> None:
    """One field of the model or of a claim."""
    places = list(_places(parts))
    holder, key = draw.choice(places)
    value, choice = holder[key], draw.random()
    if choice < 0.15:
        del holder[key]
    elif choice < 0.25:
        other, other_key = draw.choice(places)
        holder[key] = json.loads(json.dumps(other[other_key]))
    elif isinstance(value, str):
        holder[key] = _changed_text(value, names, draw)
    elif isinstance(value, int):
        holder[key] = draw.choice([0, 1, value + 1, value - 1])
    elif isinstance(value, list):
        value.insert(draw.randint(0, len(value)), draw.choice([*value, draw.choice(names)]))
    else:
        value[draw.choice(names)] = draw.choice(["0", "1", draw.choice(names)])


def _overclaim(about: Any, claim: Any, draw: Random) -> None:
    """Claim the same of another quantity, or of a model that tells less or more."""
    parameter, state = draw.choice(about["parameters"]), draw.choice(list(about["rates"]))
    choice = draw.randrange(6)
    if choice < 2:
        key = draw.choice([key for key in ("proves", "moves", "infinite", "finite") if key in claim])
        claim[key].append(draw.choice([parameter, state + "(0)" * (key != "proves")]))
    elif choice == 2:
        about["starts"] = {state: draw.choice(["0", "1", parameter])}
    elif choice == 3:
        about["known"], about["known_initial"] = draw.choice([([], []), ([parameter], []), ([], [state])])
    elif choice == 4:
        about["outputs"]["y0"] = draw.choice([parameter, state])
    else:
        about["starts"] = {}


def forgery(seed: int) -> dict[str, Any]:
    draw = Random(seed)
    about, claims = json.loads(valid(draw.choice(MODELS)))
    claim = draw.choice(claims)
    names = sorted(
        {
            *about["parameters"],
            *about["rates"],
            *about["outputs"],
            "t",
            *(d["name"] for d in claim.get("definitions", ())),
        }
    )
    before = json.dumps([about, claim])
    while json.dumps([about, claim]) == before:
        if draw.random() < 0.4:
            _overclaim(about, claim, draw)
        else:
            _alter(about if draw.random() < 0.3 else claim, names, draw)
    return sealed(about, [claim])


@cache
def _verdicts(model: str, quantities: tuple[str, ...]) -> dict[str, str]:
    return rgservice.identify(model, quantities, timeout=10).verdicts


def outcome(seed: int) -> str:
    """It is "false" if the checker accepts a statement that the verdicts contradict."""
    try:
        proof = check(forgery(seed))
    except (Rejected, TooLarge):
        return "rejected"
    found = "true"
    for statement, listed in re.findall(rf"({'|'.join(_AGREES)}): (.*?)\. ", " ".join(proof.statements)):
        quantities = tuple(listed.split(", "))
        verdicts = {_verdicts("\n".join(proof.equations), quantities)[key] for key in quantities}
        if not verdicts <= {*_AGREES[statement], "undecided"}:
            return "false"
        found = "undecided" if "undecided" in verdicts else found
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    tally: Counter[str] = Counter()
    for seed in range(parser.parse_args().count):
        tally[found := outcome(seed)] += 1
        if found == "false":
            print(seed, json.dumps(forgery(seed)), flush=True)
    print(dict(tally))
    return bool(tally["false"])


if __name__ == "__main__":
    sys.exit(main())
