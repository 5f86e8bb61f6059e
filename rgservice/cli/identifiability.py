"""The commands on identifiability."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial

from rgservice.cli.certificates import add_certificate_option, save_certificate
from rgservice.cli.computing import add_computing_options, at_least, compute, show, shown_early, warn
from rgservice.cli.files import add_source_options, read_ideal, read_source, writable, write_file
from rgservice.errors import InputError
from rgservice.identifiability.advice.text import advice_lines
from rgservice.identifiability.reasons.document import read_reasons
from rgservice.identifiability.reasons.summary import VERDICTS_STAND, summary, verdict_table
from rgservice.operations.job import Result
from rgservice.report import wronskian_words

_LONGEST, _MOST = 300, 40
"""The characters of a formula, and the groups of an equation, that are shown without --expand."""


def add_identify(parser: ArgumentParser) -> None:
    def repeatable(name: str, metavar: str, text: str) -> None:
        parser.add_argument(name, action="append", default=[], metavar=metavar, help=text)

    parser.add_argument("file", metavar="FILE", help="a model, an @ODEmodel block or SBML; - is standard input")
    repeatable("--function", "EXPRESSION", "give this a verdict too, such as 'tau*S(0)/nu'")
    repeatable("--infected", "STATES", "the infected compartments, such as E,I: derive R0 and give it a verdict")
    repeatable("--output", "OUTPUT", "measure this too, such as I or 'y = k*I'; SBML needs at least one")
    repeatable("--at", "NAME=NUMBER", "list the other values that fit as well as these; give each parameter and start")
    add_source_options(parser)
    parser.add_argument("--local", action="store_true", help="skip the global step")
    parser.add_argument("--reasons", action="store_true", help="show the argument, in the order of a paper")
    parser.add_argument("--latex", action="store_true", help="print only the argument, as LaTeX")
    parser.add_argument("--advice", action="store_true", help="say what to fix, measure or rescale")
    parser.add_argument("--rescaled", type=writable, metavar="FILE", help="write the rescaled model, if there is one")
    parser.add_argument("--report", type=writable, metavar="FILE.html", help="write everything as one page")
    add_certificate_option(parser)
    parser.add_argument("--seed", type=at_least(0), default=0, help="draw other random points")
    add_computing_options(parser)


def run_identify(args: Namespace) -> int:
    """The status is 0 after a time-out too: the local verdicts are an answer, and say how far they go."""
    request = {
        "model": read_source(args.file, args.block, args.given),
        "functions": args.function,
        "infected": args.infected,
        "outputs": args.output,
        "local": args.local,
        "seed": args.seed,
        "reasons": args.reasons or args.latex,
        "advice": args.advice or bool(args.rescaled),
        "certificate": bool(args.certificate),
        "html": bool(args.report),
    } | ({"at": _given_values(args.at)} if args.at else {})
    with shown_early(_settled_verdicts) as on_partial:
        result = compute("identifiability.identify", request, args, on_partial=None if args.json else on_partial)
    return show_report(result, args)


def show_report(result: Result, args: Namespace) -> int:
    save_certificate(result, args)
    rescaled = (result["advice"] or {}).get("rescaled")
    files = [(args.report, result["html"], "report"), (args.rescaled, rescaled and rescaled["model"], "rescaled model")]
    for path, content, what in files:
        if path and content:
            write_file(path, content)
        elif path:
            result["warnings"].append(f"{path} was not written, since there is no {what}")
    show(result | {"html": ""}, args, partial(_report, args))
    return 0


def _given_values(texts: list[str]) -> dict[str, str]:
    """One text may hold several, as in a=1,b=2."""
    values: dict[str, str] = {}
    for text in re.split(r",(?=\s*[^\W\d])", ",".join(texts)):
        name, sign, value = (part.strip() for part in text.partition("="))
        if not sign or name in values:
            raise InputError(f"--at gives {name} twice" if sign else f"--at takes NAME=NUMBER, not `{text}`")
        values[name] = value
    return values


def _settled_verdicts(result: Result) -> str | None:
    if any(warning.startswith(VERDICTS_STAND) for warning in result["warnings"]):
        return f"{verdict_table(result)}\nThe rest of the report follows."
    return None


def _report(args: Namespace, result: Result) -> str:
    reasons = read_reasons(result["reasons"])
    if args.latex and result["reasons"]:
        return reasons.latex().rstrip()
    advice = "\n".join(advice_lines(result["advice"])) if result["advice"] else ""
    return "\n\n".join(filter(None, [str(reasons), summary(result), advice]))


def add_wronskian(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a system, a model, or the output of `decompose --json`; - is standard input"
    )
    parser.add_argument("polynomials", metavar="POLYNOMIAL", nargs="*", help="default: the output equation's groups")
    parser.add_argument("--expand", action="store_true", help="expand the determinant, and shorten nothing")
    add_certificate_option(parser)
    add_computing_options(parser, notations=True)


def run_wronskian(args: Namespace) -> int:
    options = {"polynomials": args.polynomials, "expand": args.expand, "certificate": bool(args.certificate)}
    request = read_ideal(args.file) | options | {"notation": args.notation}
    with shown_early(_sampled_verdict) as on_partial:
        result = compute("identifiability.wronskian", request, args, warn, None if args.json else on_partial)
    return show_wronskian(result, args)


def show_wronskian(result: Result, args: Namespace) -> int:
    save_certificate(result, args)
    show(result, args, lambda result: "\n".join(_wronskian(result, whole=args.expand or args.notation != "text")))
    return 0


def _sampled_verdict(result: Result) -> str:
    return "\n".join([*_wronskian(result, whole=False), "The output equation follows, and Ctrl-C stops it."])


def _wronskian(result: Result, whole: bool) -> Iterator[str]:
    def short(text: str) -> str:
        return text if whole or len(text) <= _LONGEST else f"{text[: _LONGEST // 3]}... ({len(text):,} characters)"

    for equation in result["equations"]:
        groups = equation["groups"]
        shown = groups if whole else groups[:_MOST]
        width = min(30, max((len(group["coefficient"]) for group in shown), default=1))
        yield "Output equation, as the sum of each coefficient times its group:"
        for group in [{"coefficient": "1", "polynomial": equation["free"]}, *shown]:
            yield f"  {short(group['coefficient']):{width}}  :  {short(group['polynomial'])}"
        if len(shown) < len(groups):
            yield f"  and {len(groups) - len(shown)} more groups, which --json gives"
        if groups:
            yield wronskian_words.meaning(equation) + ("; `identify` decides." if equation["dependent"] else ".")
        yield ""
    ending = ", and is not expanded." if result["polynomial"] is None else f": {short(result['polynomial'])}"
    yield f"The Wronskian {wronskian_words.size(result)}{ending}"
    yield f"It {wronskian_words.verdict(result)}."
