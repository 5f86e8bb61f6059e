"""Structural identifiability of a model."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rgservice.errors import InputError
from rgservice.identifiability.analysis import Analysis, investigate
from rgservice.identifiability.question import read_question
from rgservice.identifiability.reasons.summary import summary

if TYPE_CHECKING:
    from rgservice.identifiability.reasons.document import Reasons

OUT_OF_TIME = "the global step ran out of time or memory, and left some verdicts at `at least locally`"


def identify(
    model: str | bytes,
    functions: Iterable[object] = (),
    local: bool = False,
    *,
    infected: Iterable[str] = (),
    outputs: Iterable[str] = (),
    timeout: float | None = None,
    seed: int = 0,
    on_progress: Callable[[str], object] | None = None,
) -> "Report":
    """What one experiment determines of a model's parameters, initial values and the given functions of them.

    ``local`` skips the global step. ``infected`` names the infected compartments, and so asks about R0. ``outputs``
    adds outputs, as "y = k*I" or "I". After about ``timeout`` seconds the global step gives up and the local verdicts
    stand; a long FLINT call can overrun that. ``on_progress`` is told each stage.

    >>> identify("x' = -a*x; y = b*x", functions=["b*x(0)"]).verdicts
    {'a': 'globally', 'b': 'nonidentifiable', 'x(0)': 'nonidentifiable', 'b*x(0)': 'globally'}
    """
    if timeout is not None and not timeout > 0:
        raise InputError("the timeout is a positive number of seconds")
    question = read_question(model, functions, infected, outputs)

    def progress(stage: str, _: dict[str, str]) -> None:
        if on_progress:
            on_progress(stage)

    return Report(investigate(question, local=local, seed=seed, seconds=timeout, progress=progress))


class Report:
    """The answer of ``identify``. All but the verdicts is computed when first read, each part within the timeout."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    @property
    def verdicts(self) -> dict[str, str]:
        """``globally``, ``locally``, ``at least locally``, ``nonidentifiable`` or ``undecided`` for each quantity."""
        return dict(self._analysis.verdicts)

    @property
    def complete(self) -> bool:
        """False if a limit cut short the global step, or one of the parts that have been read."""
        return not self._analysis.out_of_time and not self._analysis.cut_short

    @property
    def probabilistic(self) -> list[str]:
        """The quantities whose verdict rests on random points."""
        return list(self._analysis.probabilistic)

    @property
    def notes(self) -> dict[str, str]:
        """Why a verdict is what it is, where the model is not rational or has fixed initial values."""
        return dict(self._analysis.notes)

    @property
    def combinations(self) -> list[str]:
        """Globally identifiable functions, which generate all others if ``combinations_complete``."""
        return list(self._analysis.combinations)

    @property
    def combinations_complete(self) -> bool:
        return self._analysis.generators is not None and self._analysis.generators.complete

    @property
    def solutions(self) -> int | None:
        """How many sets of values the locally identifiable parameters and initial values have, if that is known."""
        return self._analysis.decision.solutions if self._analysis.decision else None

    @property
    def solution_maps(self) -> list[dict[str, str]]:
        """The rational maps to other solutions. Each gives the image of every parameter and state that it moves."""
        return [dict(symmetry.images) for symmetry in self._analysis.exchanges]

    @property
    def several_experiments(self) -> dict[str, str]:
        """The verdicts that more experiments would improve."""
        return dict(self._analysis.gain.verdicts) if self._analysis.gain else {}

    @property
    def experiments(self) -> int | None:
        """How many experiments give ``several_experiments``."""
        return self._analysis.gain.experiments if self._analysis.gain and self.several_experiments else None

    @property
    def inputs(self) -> list[str]:
        """The functions of time that count as known."""
        return list(self._analysis.question.inputs)

    @property
    def rewriting(self) -> list[str]:
        """The lines by which a model was made rational."""
        return list(self._analysis.rewriting)

    @property
    def reproduction_number(self) -> str:
        """R0 from the next-generation matrix, if ``infected`` was given."""
        return self._analysis.question.reproduction_number

    @property
    def warnings(self) -> list[str]:
        analysis, parts = self._analysis, " and ".join(dict.fromkeys(self._analysis.cut_short))
        cut = f"a limit of time or size cut short {parts}; what is given holds"
        return [*analysis.warnings, *[OUT_OF_TIME] * analysis.out_of_time, *[cut] * bool(analysis.cut_short)]

    def reasons(self) -> "Reasons":
        """The argument, in the order of a paper."""
        return self._reasons

    def advice(self) -> dict[str, Any]:
        """What to fix, measure or rescale."""
        return self._analysis.advice

    def certificate(self) -> dict[str, Any] | None:
        """A certificate for ``verify``, or None if there is nothing to put in one."""
        return self._certificate[0]

    def html(self) -> str:
        """The whole report as one page."""
        from rgservice.report.page import page

        return page(self._analysis.question.parsed, self.to_dict(reasons=True, advice=True))

    def to_dict(
        self, *, reasons: bool = False, advice: bool = False, certificate: bool = False, html: bool = False
    ) -> dict[str, Any]:
        """The fields of ``IdentifyResponse``. The parts that are not asked for are empty."""
        plain = verdict_fields(self._analysis) | {
            "probabilistic": self.probabilistic,
            "combinations": self.combinations,
            "combinations_complete": self.combinations_complete,
            "solutions": self.solutions,
            "solution_maps": [{"images": images} for images in self.solution_maps],
            "several_experiments": self.several_experiments,
            "experiments": self.experiments,
            "reasons": self.reasons().to_list() if reasons else [],
            "advice": self.advice() if advice else None,
            "html": self.html() if html else "",
        }
        why = ""
        if certificate:
            plain["certificate"], plain["certified"], why = self._certificate
        plain["complete"], plain["warnings"] = self.complete, self.warnings  # last, since each part can change them
        if self._analysis.generators and not self.combinations_complete:
            plain["warnings"].append("the combinations are identifiable, but were not shown to generate all others")
            plain["complete"] = False
        plain["warnings"] += [f"no verdict has a certificate: {why}"] * bool(why)
        return plain

    def __str__(self) -> str:
        return summary(self.to_dict())

    def __repr__(self) -> str:
        return f"Report({self.verdicts})"

    @cached_property
    def _reasons(self) -> "Reasons":
        from rgservice.identifiability.reasons.argument import argue

        return argue(self._analysis)

    @cached_property
    def _certificate(self) -> tuple[dict[str, Any] | None, list[str], str]:
        from rgservice.certificates.making import Unavailable
        from rgservice.certificates.verdicts import certify

        try:
            return *certify(self._analysis), ""
        except Unavailable as why:
            return None, [], str(why)


def verdict_fields(analysis: Analysis) -> dict[str, Any]:
    """An incomplete response, with the verdicts and nothing that takes time."""
    verdicts = dict(analysis.verdicts)
    return {
        "verdicts": verdicts,
        "complete": False,
        "warnings": list(analysis.warnings),
        "probabilistic": [key for key, verdict in verdicts.items() if verdict != "undecided"],
        "notes": dict(analysis.notes),
        "rewriting": list(analysis.rewriting),
        "reproduction_number": analysis.question.reproduction_number,
        "combinations": [],
        "combinations_complete": False,
        "solutions": None,
        "solution_maps": [],
        "several_experiments": {},
        "experiments": None,
        "reasons": [],
        "advice": None,
        "certificate": None,
        "certified": [],
        "html": "",
        "inputs": list(analysis.question.inputs),
    }
