"""The service's own operations, with each partial result rendered for the page and as files to save."""

import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rgservice.api.identify import OUT_OF_TIME
from rgservice.errors import Error
from rgservice.formats.sources import read_model
from rgservice.identifiability.reasons.document import Formula, Reasons, Section, Step, read_reasons
from rgservice.identifiability.reasons.summary import VERDICTS_STAND
from rgservice.notation.models import ParsedModel
from rgservice.notation.printing import to_latex
from rgservice.operations.algebra import decompose
from rgservice.operations.identifiability import TRY_LOCAL, identify, wronskian
from rgservice.operations.job import Job, Result
from rgservice.operations.maple import run_maple
from rgservice.operations.page.reading import form_of, typeset_system, without_options
from rgservice.report import markup, page, systems, wronskian_words

# A partial result blames a limit. The page shows it while the work goes on, and says itself why that stopped.
_BLAMING = (OUT_OF_TIME, TRY_LOCAL, VERDICTS_STAND, "time or memory ran out")
_UNFINISHED = "the analysis was stopped before its end; what is given holds"
_LONGEST_LATEX = 20_000


def analyse(
    job: Job,
    text: str,
    infected: Sequence[str] = (),
    functions: Sequence[str] = (),
    local: bool = False,
    singsol: str = "all",
) -> Result:
    kind = form_of(text)
    if kind == "system":
        return _of_system(job, text, singsol)
    if kind == "maple":
        return _transcript(run_maple(_rendering(job, _transcript), text, keep_outputs=True), True)
    model = read_model(text)
    inner = _rendering(job, lambda report, finished: _verdicts(model, report, finished))
    report = identify(inner, text, functions, local, infected, reasons=True, advice=True, certificate=True)
    is_cut_short = any(warning.startswith((*_BLAMING, "a limit of time")) for warning in report["warnings"])
    return _verdicts(model, report, True) | {"finished": not is_cut_short}


def _rendering(job: Job, render: Callable[[Result, bool], Result]) -> Job:
    def emit(kind: str, value: Any) -> None:
        if kind == "partial":
            kept = [warning for warning in value["warnings"] if not warning.startswith(_BLAMING)]
            job.partial(render(value | {"warnings": kept}, False))
        elif kind == "progress":
            job.progress(**value)

    return Job(emit, cores=job.cores, seconds=job.seconds)


def _saved(result: Result, finished: bool) -> Result:
    """A file must say by itself that it is not the whole answer."""
    return result if finished else result | {"warnings": [*result["warnings"], _UNFINISHED]}


def _verdicts(model: ParsedModel, report: Result, finished: bool) -> Result:
    shown = report | {"warnings": list(map(without_options, report["warnings"]))}
    if not (finished or report["combinations"] or report["combinations_complete"]):
        del shown["combinations"]  # They are still to come.
    files = {
        ("Report", "report.html"): page.page(model, _saved(shown, finished)),
        ("LaTeX", "report.tex"): report["reasons"] and _article(read_reasons(report["reasons"]), report["warnings"]),
        ("JSON", "verdicts.json"): _json(_saved(report, finished)),
        ("Certificate", "certificate.json"): _json(report["certificate"]),
    }
    return _response(page.findings(model, shown), files, finished)


def _of_system(job: Job, text: str, singsol: str) -> Result:
    typeset = typeset_system(text)

    def render(ideal: Result, test: Result | None, finished: bool, remark: str = "") -> Result:
        body = systems.chains(ideal) + (systems.wronskian(test) if test else markup.sections({"Wronskian": remark}))
        stopped = [] if finished else [_UNFINISHED]
        files = {
            ("Report", "report.html"): markup.document("Decomposition", markup.warnings(stopped) + typeset + body),
            ("LaTeX", "report.tex"): _article(_formulas(ideal, test), [*ideal["warnings"], *stopped]),
            ("Chains as JSON", "chains.json"): _json(_saved(ideal, ideal["complete"])),
            ("Wronskian as JSON", "wronskian.json"): _json(test and _saved(test, finished)),
            ("Certificate", "certificate.json"): _json(test and test["certificate"]),
        }
        return _response(body + typeset, files, finished)

    ideal = decompose(_rendering(job, lambda found, _: render(found, None, False)), text, singsol=singsol)
    job.partial(render(ideal, None, False))
    try:
        test = wronskian(_rendering(job, lambda found, _: render(ideal, found, False)), text, certificate=True)
    except Error as error:
        return render(ideal, None, True, markup.warnings([f"no Wronskian was computed: {error}"]))
    return render(ideal, test, True)


def _formulas(ideal: Result, test: Result | None) -> Reasons:
    def step(words: str, texts: Iterable[str]) -> Step:
        too_long = r"\text{(too long to typeset; see the JSON)}"
        return Step(words, [Formula(f, to_latex(f) if len(f) < _LONGEST_LATEX else too_long) for f in texts])

    parts = []
    for k, chain in enumerate(ideal["chains"], 1):
        conditions = [step("where none of these vanishes:", chain["inequations"])] if chain["inequations"] else []
        equations = step("The equations are", (f"{p} = 0" for p in chain["equations"]))
        parts.append(Section("chain", f"Chain {k}", [equations, *conditions]))
    if test:
        words = f"It {wronskian_words.size(test)}, and {wronskian_words.verdict(test)}."
        parts.append(Section("wronskian", "Wronskian", [step(words, filter(None, [test["polynomial"]]))]))
    return Reasons(parts)


def _transcript(result: Result, finished: bool) -> Result:
    saved = _saved(result, finished)
    files = {
        ("Report", "report.html"): markup.document("A Maple script", systems.transcript(saved)),
        ("JSON", "transcript.json"): _json(saved),
    }
    return _response(systems.transcript(result), files, finished)


def _response(html: str, files: dict[tuple[str, str], str], finished: bool) -> Result:
    downloads = [{"label": label, "name": name, "content": text} for (label, name), text in files.items() if text]
    return {"html": html, "downloads": downloads, "finished": finished}


def _json(value: Result | None) -> str:
    return json.dumps(value, indent=2) + "\n" if value else ""


def _article(reasons: Reasons, warnings: Sequence[str]) -> str:
    """A whole document, which compiles as it is."""
    notes = [Section("warnings", "Warnings", [Step(warning) for warning in warnings])] if warnings else []
    body = Reasons([*reasons.sections, *notes]).latex() if reasons.sections else ""
    head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n\\begin{document}\n"
    return body and f"{head}{body}\\end{{document}}\n"
