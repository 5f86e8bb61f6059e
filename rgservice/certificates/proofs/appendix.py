"""The claims of a certificate as numbered steps, as the appendix of a paper would give them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rgservice.certificates.proofs.conditions import Conditions
from rgservice.certificates.proofs.ledger import Json
from rgservice.identifiability.reasons.document import Formula, Section, Step, counted
from rgservice.identifiability.reasons.formulas import arrows, listed, relation

_LONGEST = 400
"""The characters of a formula that is printed."""


def appendix(claims: Sequence[Json], conditions: Conditions | None) -> Section:
    text = _Text()
    for claim in sorted(claims, key=lambda claim: claim["kind"] != "derivation"):
        if claim["kind"] == "derivation" and conditions:
            text.derivation(claim, conditions)
        elif claim["kind"] == "directions":
            text.directions(claim)
        elif "map" in claim:
            text.symmetry(claim)
    return Section("proof", "Proof", text.steps)


class _Text:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._sources: list[list[str]] = []
        """For each equation of the derivation, how it is cited."""
        self._definitions: dict[str, str] = {}

    def say(self, text: str, formulas: Iterable[Formula] = ()) -> str:
        """Returns the step's number."""
        formulas = list(formulas)
        shown = [f for f in formulas if len(f.text) <= 3 * _LONGEST and f.latex]
        if len(shown) < len(formulas):
            text += f" (In the certificate only, for their length: {counted(len(formulas) - len(shown), 'formula')}.)"
        self.steps.append(Step(f"({len(self.steps) + 1}) {text}", shown))
        return f"({len(self.steps)})"

    def derivation(self, claim: Json, conditions: Conditions) -> None:
        self._definitions = {d["name"]: d["formula"] for d in claim["definitions"] if d["kind"] != "integral"}
        for d in claim["definitions"]:
            if d["kind"] == "integral":
                self.say(f"Let {d['name']} be the integral of {d['formula']} from 0, which the data give.")
        if self._definitions:
            self.say("We use these names.", (_equation(z, f) for z, f in self._definitions.items()))
        shown = _landmarks(claim["steps"])
        for step in claim["steps"]:
            if step["kind"] == "equation":
                self._equation(step, len(self._sources) in shown)
            else:
                getattr(self, f"_{step['kind']}")(step)
        self._conditions(conditions, any(len(step.get("equations", ())) > 1 for step in claim["steps"]))

    def _equation(self, step: Json, is_shown: bool) -> None:
        """An equation that is used just once is left to the reader."""
        sources: list[str] = []
        for term in step["terms"]:
            cited = self._sources[term["equation"]]
            sources += [f"the derivative of {_joined(cited)}"] if term["differentiated"] else cited
        sources = list(dict.fromkeys(sources + [f"the formula for {_joined(step['expand'])}"] * bool(step["expand"])))
        if is_shown and step["terms"]:
            terms = step["zero"].count(" ") // 2 + 1
            if len(step["zero"]) > _LONGEST:
                sources = [self.say(f"From {_joined(sources)} follows an equation with {counted(terms, 'term')}.")]
            else:
                sources = [self.say(f"From {_joined(sources)}:", [_equation(step["zero"], "0")])]
        self._sources.append(sources)

    def _coefficients(self, step: Json) -> None:
        (name, *_), names = self._sources[step["equation"]], [ratio["name"] for ratio in step["ratios"]]
        self.say(
            f"Collect the terms of {name} by their coefficients. All these groups but one have a Wronskian that is not "
            "zero, so by Cramer's rule the data determine the ratios of the coefficients, among them:",
            [listed(names)],
        )

    def _root(self, step: Json) -> None:
        cited = [_joined(self._sources[k]) for k in step["equations"]]
        why = f"{cited[0]} is linear in it" if len(cited) == 1 else f"it is the only common root of {_joined(cited)}"
        self.say(f"The data determine {step['name']}, since {why}, and they determine the coefficients.")

    def _value(self, step: Json) -> None:
        self.say(f"Hence they determine {step['name']} at t = 0:", [_equation(step["name"], step["formula"])])

    def _conditions(self, conditions: Conditions, has_gcd: bool) -> None:
        others = [f"the Wronskian of {self._sources[k][0]}" for k in conditions.wronskians]
        others += ["the first subresultant of a pair of equations"] * has_gcd
        others += [f"a divisor that is too long to print (there are {conditions.long})"] * bool(conditions.long)
        listing = [listed(conditions.texts)] if conditions.texts else []
        if others:
            self.say(
                f"This holds unless {_joined(others, 'or')} is zero{', or one of these:' if listing else '.'}", listing
            )
        elif listing:
            self.say("This holds unless one of these is zero:", listing)

    def symmetry(self, claim: Json) -> None:
        if roots := claim.get("roots"):
            self.say(
                f"Take a suitable solution {', '.join(root['name'] for root in roots)} of:",
                (_equation(root["equation"], "0") for root in roots),
            )
        free = claim.get("free")
        opening = f"For every {_joined(free)} this map keeps" if free else "This map keeps"
        number = self.say(f"{opening} the equations, the outputs and what is known:", [arrows(claim["map"])])
        self.say(
            f"So {number} gives {'infinitely many values' if free else 'a second value'} to:", [listed(claim["moves"])]
        )

    def directions(self, claim: Json) -> None:
        numbers = [
            self.say(
                "The outputs and all their derivatives are constant along the vector field with these components:",
                (relation(z, "->", f) for z, f in vector.items()),
            )
            for vector in claim["fields"].values()
        ]
        if claim["infinite"]:
            self.say(f"Moving along {_joined(numbers)} gives infinitely many values to:", [listed(claim["infinite"])])
        if claim["finite"]:
            kernel = f"no kernel outside the span of {_joined(numbers)}" if numbers else "full rank"
            text = f"At one point, and so at a generic one, the Jacobian of the outputs' derivatives has {kernel}."
            self.say(f"{text} Hence finitely many values fit:", [listed(claim["finite"])])


def _landmarks(steps: Sequence[Json]) -> set[int]:
    """The equations that are differentiated, used twice, or used for a conclusion."""
    uses = Counter(k for step in steps for k in _uses(step))
    return {k for k, count in uses.items() if count > 1}


def _uses(step: Json) -> Iterator[int]:
    if step["kind"] == "equation":
        yield from (term["equation"] for term in step["terms"] for _ in range(1 + term["differentiated"]))
    else:
        yield from 2 * ([step["equation"]] if "equation" in step else step.get("equations", []))


def _equation(left: str, right: str) -> Formula:
    return relation(left, "=", right) if len(left) + len(right) < _LONGEST else Formula(f"{left} = {right}", "")


def _joined(items: Sequence[str], word: str = "and") -> str:
    return f" {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
