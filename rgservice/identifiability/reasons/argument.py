"""The sections, in the order of a paper."""

from collections.abc import Mapping
from typing import Any

from rgservice.identifiability.analysis import Analysis
from rgservice.identifiability.reasons.conclusions import (
    conclusion_section,
    model_section,
    rank_section,
    solution_section,
)
from rgservice.identifiability.reasons.document import Reasons
from rgservice.identifiability.reasons.output_equations import output_equation_section
from rgservice.identifiability.reasons.symmetries import first_integral_section, scaling_section


def argue(analysis: Analysis, answer: Mapping[str, Any]) -> Reasons:
    """``answer`` has the fields of the report."""
    parsed, decision = analysis.question.parsed, analysis.decision
    sections = [model_section(analysis, answer)]
    if decision and parsed.outputs:
        sections.append(output_equation_section(analysis))
    if analysis.question.is_regular:
        sections += [scaling_section(parsed.model), first_integral_section(parsed.model)]
    if decision:
        sections += [rank_section(decision), solution_section(analysis, decision)]
    return Reasons([*sections, conclusion_section(analysis, answer)])
