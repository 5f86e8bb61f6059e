"""The route of Nguyen's thesis: output equations, their groups, the Wronskian, and the conditions on the start."""

from rgservice.differential.ring import Polynomial
from rgservice.identifiability.analysis import Analysis
from rgservice.identifiability.reasons.document import Formula, Section, Step, counted
from rgservice.identifiability.reasons.formulas import added, formula, listed, relation, times
from rgservice.identifiability.wronskian.determinant import determinant
from rgservice.identifiability.wronskian.groups import Group, Grouping
from rgservice.identifiability.wronskian.initial_conditions import initial_conditions
from rgservice.identifiability.wronskian.membership import dependent_on_model
from rgservice.notation.expression import Expression
from rgservice.ode.model import OdeModel

_SHOWN = 80
"""The terms of the longest polynomial that is printed."""
_CONDITION = 12
_TESTED = 1500
_WORK = 10**4


def output_equation_section(analysis: Analysis) -> Section:
    model, groupings = analysis.question.parsed.model, analysis.groupings
    if groupings is None:
        steps = [Step("The output equations take too long to compute for display. The verdicts do not need them.")]
    else:
        steps = [step for y, grouping in zip(model.outputs, groupings) for step in _steps(model, y, grouping)]
    return Section("output_equations", "Output equations", steps)


def _steps(model: OdeModel, output: str, grouping: Grouping) -> list[Step]:
    size, equation = len(grouping.groups), grouping.equation
    if len(equation) > _SHOWN:
        shape = f"{counted(len(equation), 'term')} in {counted(size + 1, 'group')}"
        steps = [Step(f"The equation of {output} has {shape}; the command wronskian prints them.")]
    else:
        terms = added([formula(Expression.of(grouping.free)), *map(_term, grouping.groups)])
        steps = [
            Step(f"Eliminating the states gives the equation of {output}, in groups:", [relation(terms, "=", "0")])
        ]
    if not size:
        return [*steps, Step("It has no unknown parameter.")]
    if size > _TESTED:
        return [*steps, Step("Their Wronskian is too large to test here.")]
    if dependent_on_model(model, grouping.family):
        text = (
            f"The Wronskian of the {counted(size, 'group')} with a coefficient is zero on a random solution. So one "
            "experiment need not determine the coefficients, and the verdicts do not assume that it does."
        )
        return [*steps, Step(text)]
    wronskian = determinant(equation.ring, grouping.family, _WORK)
    wronskian = wronskian if wronskian and len(wronskian) <= _SHOWN // 4 else None
    shown = [relation(Expression.of(wronskian), "!=", "0")] if wronskian else []
    text = f"The Wronskian of the {counted(size, 'group')} with a coefficient is not zero on the general solution."
    conclusion = "So it is not in the ideal, and each coefficient is globally identifiable."
    if len(equation) > _SHOWN:
        return [*steps, Step(f"{text} {conclusion}")]
    coefficients = listed(Expression.of(g.numerator, g.denominator) for g in grouping.groups)
    return [*steps, Step(text, shown), Step(conclusion, [coefficients]), _start(model, grouping, wronskian)]


def _term(group: Group) -> Formula:
    return times(formula(Expression.of(group.numerator, group.denominator)), formula(Expression.of(group.polynomial)))


def _start(model: OdeModel, grouping: Grouping, wronskian: Polynomial | None) -> Step:
    """The singular cases are those where the initial or the separant vanishes. We write them in the states."""
    conditions = initial_conditions(model, grouping.equation, wronskian)
    short = [relation(text, "!=", "0") for text in sorted(conditions, key=len) if conditions[text] <= _CONDITION]
    nonzero = "the initial, the separant and the Wronskian" if wronskian else "the initial and the separant"
    if not conditions:
        return Step(f"At a generic time, no start makes any of {nonzero} vanish.")
    text = f"These conditions on the start keep {nonzero} from vanishing, and so exclude the singular cases."
    if longer := len(conditions) - len(short):
        text += f" Not shown for their length: {longer}."
    return Step(text, [listed(short)] if short else [])
