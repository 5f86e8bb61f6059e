"""A system, its chains and its Wronskian, from the dictionaries of the results."""

from collections.abc import Mapping
from functools import lru_cache
from html import escape
from typing import Any

from rgservice.notation.printing import to_latex, to_text
from rgservice.notation.statements import Document
from rgservice.notation.systems import grouped
from rgservice.report import wronskian_words
from rgservice.report.markup import headed, listed, names, sections, warnings
from rgservice.report.mathml import formula

_LONGEST, _MOST = 2000, 40
"""The characters of a polynomial, and the chains or groups, that are shown."""


def system(document: Document, declarations: str) -> str:
    """The equations as they were written."""
    lines = [(left, sign or "=", right) for left, sign, right in document.statements]
    typeset = (
        formula(f"{to_text(a)} {sign} {to_text(b)}", f"{to_latex(a)} {sign} {to_latex(b)}".replace("!=", r"\ne"))
        for a, sign, b in lines
    )
    return sections({"The system": f"{listed(typeset)}<pre>{escape(declarations)}</pre>"})


def chains(result: Mapping[str, Any]) -> str:
    found = result["chains"]
    if not result["complete"]:
        lead = f"<strong>The list is incomplete.</strong> Chains found: {len(found)}."
    elif len(found) > 1:
        lead = f"There are {len(found)} chains, the general one first."
    else:
        lead = "There is one chain." if found else "There are no chains: the system has no solution."
    lead += f" Generic parameters: {names(result['parameters'])}." if result["parameters"] else ""
    shown = [
        headed(f"Chain {k}", _chain(result["declarations"], tuple(chain["equations"]), tuple(chain["inequations"])))
        for k, chain in enumerate(found[:_MOST], 1)
    ]
    text = f"{warnings(result['warnings'])}<p>{lead}</p>{''.join(shown)}{_rest(len(found), 'chains')}"
    return sections({"Chains": text})


@lru_cache(_MOST)  # Each partial result repeats the chains of the one before.
def _chain(declarations: str, equations: tuple[str, ...], inequations: tuple[str, ...]) -> str:
    def shown(p: str, suffix: str = "") -> str:
        return _polynomial(p if len(p) > _LONGEST else grouped(declarations, p), suffix)

    text = listed(shown(p, " = 0") for p in equations) or "<p>No equations.</p>"
    conditions = listed(map(shown, inequations), "inline")
    return text + (f'<p class="note">where none of these vanishes:</p>{conditions}' if conditions else "")


def wronskian(result: Mapping[str, Any]) -> str:
    verdict = wronskian_words.verdict(result, "<strong>{}</strong>")
    parts = [warnings(result["warnings"]), f"<p>The Wronskian {wronskian_words.size(result)}, and {verdict}.</p>"]
    if result["polynomial"] is not None:
        parts.append(listed([_polynomial(result["polynomial"])]))
    return sections({"Wronskian": "".join([*parts, *map(_output_equation, result["equations"])])})


def _output_equation(equation: Mapping[str, Any]) -> str:
    groups = equation["groups"]
    rows = "".join(
        f"<tr><td>{_polynomial(group['coefficient'])}</td><td>{_polynomial(group['polynomial'])}</td></tr>"
        for group in [{"coefficient": "1", "polynomial": equation["free"]}, *groups[:_MOST]]
    )
    table = f'<div class="wide"><table><tr><th>Coefficient</th><th>Group</th></tr>{rows}</table></div>'
    text = table + _rest(len(groups), "groups") + f"<p>{wronskian_words.meaning(equation)}.</p>" * bool(groups)
    return headed("Output equation, as the sum of each coefficient times its group", text)


def transcript(result: Mapping[str, Any]) -> str:
    """What a Maple script shows."""
    lines = [f'<p class="note">Line {int(o["line"])}</p><pre>{escape(o["text"])}</pre>' for o in result["outputs"]]
    stop = warnings([f"the script stopped: {result['error']}"] if result["error"] else [])
    text = warnings(result["warnings"]) + stop + ("".join(lines) or "<p>It shows nothing.</p>")
    return sections({"What the script shows": text})


def _polynomial(text: str, suffix: str = "") -> str:
    if len(text) <= _LONGEST:
        return formula(text + suffix)
    size = f'<span class="note">({len(text):,} characters, which the JSON has in full)</span>'
    return f'<code class="plain">{escape(text[:200])} …{suffix}</code> {size}'


def _rest(count: int, what: str) -> str:
    return f'<p class="note">The JSON has the other {count - _MOST} {what}.</p>' if count > _MOST else ""
