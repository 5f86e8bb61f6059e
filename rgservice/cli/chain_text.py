"""A decomposition as text for a person. A model's chains begin with the output equations, and give each state."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from rgservice.errors import Error
from rgservice.operations.job import Result

_LONG = 60
"""A model's polynomial with more terms is summarized."""


def model_outputs(text: str | None) -> Collection[str] | None:
    """The outputs and inputs, if the text is a model. No limit holds here, so no formula is expanded.

    Whoever computes reports what is wrong with it.
    """
    if text is None or re.search(r"^\s*ranking\s*:", text, re.MULTILINE):
        return None
    from rgservice.formats.sources import read_document
    from rgservice.notation.model_lines import ModelLines

    try:
        if "ranking" in (document := read_document(text)).headings:
            return None
        (lines := ModelLines(document)).resolve()
    except Error:
        return None
    return {*lines.outputs, *lines.inputs}


@dataclass
class ChainText:
    """With ``outputs``, the result is a model's, and its polynomials are expanded."""

    outputs: Collection[str] | None
    full: bool
    _summarized: bool = field(default=False, init=False)

    def decomposition(self, result: Result) -> str:
        chains, complete = result["chains"], result["complete"]
        if not chains:
            return "No chains: the system has no solution." if complete else "INCOMPLETE: no chain was found yet."
        count = "1 chain" if len(chains) == 1 else f"{len(chains)} chains, the general one first"
        lines = [f"{count}." if complete else f"INCOMPLETE: {len(chains)} of the chains, found before the limit."]
        if result["parameters"]:
            lines.append(f"Generic parameters: {', '.join(result['parameters'])}")
        for number, chain in enumerate(chains, 1):
            lines += ["", f"Chain {number} ({', '.join(chain['attributes'])})", *self._chain(chain, result)]
        return "\n".join(lines + ["", "What stands in <...> is printed with --full or --json."] * self._summarized)

    def general_chain(self, result: Result) -> str:
        lines = ["The general chain, which decides membership:", *self._chain(result["chains"][0], result)]
        return "\n".join([*lines, "The singular cases go on. Ctrl-C stops them, and --singsol essential skips them."])

    def _chain(self, chain: Result, result: Result) -> list[str]:
        equations, inequations = [f"{p} = 0" for p in chain["equations"]], chain["inequations"]
        if self.outputs is not None:
            pairs = list(zip(chain["equations"], chain["leaders"]))[::-1]
            pairs.sort(key=lambda pair: pair[1].rstrip("'") not in (self.outputs or ()))
            equations = [self._equation(p, leader, result["parameters"]) for p, leader in pairs]
            inequations = [self._sum(_terms(h), result["parameters"]) for h in inequations]
        lines = [f"  {equation}" for equation in equations or ["no equations"]]
        return lines + [f"  where none of these vanishes: {', '.join(inequations)}"] * bool(inequations)

    def _equation(self, p: str, leader: str, parameters: list[str]) -> str:
        terms, power = _terms(p), re.compile(rf"(?<=[-+*]){re.escape(leader)}(?:\^(\d+))?(?=\*|$)")
        degrees = [int(found[1] or 1) if (found := power.search(term)) else 0 for term in terms]
        if max(degrees) > 1 or leader.rstrip("'") in (self.outputs or ()):
            return f"{self._sum(terms, parameters, f', of degree {max(degrees)} in {leader}')} = 0"
        above = [{"+": "-", "-": "+"}[term[0]] + term[1:] for term, d in zip(terms, degrees) if not d]
        below = [term[0] + _without(term[1:], leader) for term, d in zip(terms, degrees) if d]
        numerator, denominator = self._sum(above, parameters), self._sum(below, parameters)
        if denominator == "1":
            return f"{leader} = {numerator}"
        return f"{leader} = {_enclosed(numerator, ' ')}/{_enclosed(denominator, ' *-')}"

    def _sum(self, terms: list[str], parameters: list[str], remark: str = "") -> str:
        from rgservice.notation.expression import Expression

        if len(terms) > _LONG and not self.full:
            self._summarized = True
            return f"<{len(terms):,} terms{remark}>"
        text = " ".join(f"{term[0]} {term[1:]}" for term in terms) or "+ 0"
        return Expression("-" * (text[0] == "-") + text[2:], {}, parameters).grouped()


def _terms(p: str) -> list[str]:
    """Each with its sign."""
    return [(sign or "+") + term for sign, term in re.findall(r"(-?) ?([^-+ ]+)", p)]


def _without(product: str, name: str) -> str:
    return "*".join(factor for factor in product.split("*") if factor != name) or "1"


def _enclosed(text: str, looser: str) -> str:
    is_one_piece = re.fullmatch(r"<.*>|\([^()]*\)", text)
    return f"({text})" if not is_one_piece and any(sign in text for sign in looser) else text
