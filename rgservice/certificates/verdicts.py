"""The certificate for a report: symmetries for what is not unique, and the output equations with their Wronskians."""

from collections.abc import Iterator
from contextlib import suppress

from rgservice.certificates.making import (
    Json,
    Unavailable,
    about_model,
    certificate,
    member_of_model,
    nonmember_of_model,
    symmetry,
)
from rgservice.identifiability.analysis import Analysis
from rgservice.identifiability.wronskian.membership import dependent_on_model

_TERMS = 60
"""The identity for a longer output equation takes megabytes."""


def certify(analysis: Analysis) -> tuple[Json, list[str]]:
    """The certificate, and the keys of the verdicts whose quantity it proves not to be unique."""
    question = analysis.question
    if not question.is_regular:
        raise Unavailable("the checker takes only rational models, without a pole at the start")
    model, found = question.parsed.model, [s for s in (*analysis.families, *analysis.exchanges) if not s.at_start_only]
    claims = [symmetry(model, s.images, s.free, (question.quantities[key] for key in s.moved)) for s in found]
    certified = [key for key in analysis.verdicts if any(key in s.moved for s in found)]
    if more := list(_output_equations(analysis)):
        with suppress(Unavailable):
            return certificate(about_model(model), claims + more), certified
    if not claims:
        raise Unavailable("no scaling, shift or exchange was found, and no output equation that is short enough")
    return certificate(about_model(model), claims), certified


def _output_equations(analysis: Analysis) -> Iterator[Json]:
    model = analysis.question.parsed.model
    for grouping in (analysis.groupings or ()) if analysis.question.is_generic else ():
        with suppress(Unavailable):
            if len(grouping.equation) <= _TERMS:
                yield member_of_model(model, [grouping.equation])
                if grouping.groups and not dependent_on_model(model, grouping.family):
                    yield nonmember_of_model(model, grouping.family)
