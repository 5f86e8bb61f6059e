"""The sections on what the equations show by themselves: scalings, shifts and first integrals."""

from rgservice.identifiability.reasons.document import Formula, Section, Step, counted
from rgservice.identifiability.reasons.formulas import added, arrows, factored, formula, listed, relation, times
from rgservice.identifiability.symmetries.maps import power_product, scalings, shifts
from rgservice.identifiability.symmetries.scaling_method import FactorEquation, Split, scaling_method
from rgservice.identifiability.symmetries.scalings import scalable
from rgservice.notation.combination_text import combination_text
from rgservice.notation.expression import Expression
from rgservice.notation.names import fresh
from rgservice.ode.first_integrals import FirstIntegral, first_integrals
from rgservice.ode.model import OdeModel
from rgservice.polynomial.rational_functions import size

_LONGEST_INTEGRAL = 60
"""In symbols. Eliminating a whole linear cascade gives valid first integrals that nobody would read."""


def scaling_section(model: OdeModel) -> Section:
    method, names = scaling_method(model), scalable(model)
    stem = fresh("u", {name.partition("_")[0] for name in model.variables if "_" in name})
    steps = [
        Step(
            "Each right-hand side is a sum of terms. Without their constant coefficients, those of one side have a "
            "generalized Wronskian Wr that is not zero, so they are independent and a scaling must keep each of them. "
            "The derivatives after the semicolon give the determinant's rows below the first.",
            [line for split in method.splits for line in _split(split, model)],
        ),
        Step(
            f"Give each unknown parameter and state z a factor {stem}_z. The terms are kept exactly when:",
            [_factor_equation(equation, stem) for equation in method.equations],
        )
        if method.equations
        else Step("No term puts a condition on the factors of the unknown parameters and states."),
    ]
    if found := scalings(model, {}):
        (c,) = found[0].free
        steps += [
            Step(
                f"That leaves {counted(len(found), 'factor')} free. For every nonzero {c}, each line below "
                "gives the same outputs, so whatever it moves is not identifiable.",
                [arrows(scaling.images) for scaling in found],
            ),
            Step(
                "Only functions of the invariants can be identifiable. The method does not prove that they are.",
                [listed([Expression.at_start(f, model) for f in method.invariants] or ["1"])],
            ),
        ]
    elif names:
        steps.append(
            Step(
                "The only positive solution has every factor equal to 1. That proves nothing: the method finds no "
                "other kind of symmetry, and no exchange of parameters.",
                [listed(f"{stem}_{z} = 1" for z in names)],
            )
        )
    if found := shifts(model, {}):
        (c,) = found[0].free
        text = f"Beyond the method: for every {c}, each shift below gives the same outputs, with the same consequence."
        steps.append(Step(text, [arrows(shift.images) for shift in found]))
    return Section("scalings", "The scaling method", steps)


def _split(split: Split, model: OdeModel) -> list[Formula]:
    terms = [formula(Expression.in_model(term, model)) for term in split.terms] or [formula("0")]
    equation = relation(split.name + "'" * (split.name in model.rates), "=", added(terms))
    if len(terms) < 2:
        return [equation]
    parts = listed(Expression.in_model(part, model) for part in split.parts)
    rows = listed(
        Formula("".join(f"∂{z}" for z in operator), "".join(rf"\partial_{{{formula(z).latex}}}" for z in operator))
        for operator in split.operators
        if operator
    )
    wronskian = Formula(
        f"    Wr({parts.text}; {rows.text})", rf"\quad\operatorname{{Wr}}({parts.latex};\ {rows.latex})"
    )
    if split.wronskian is None:
        return [equation, relation(wronskian, "!=", "0")]
    return [equation, relation(wronskian, "=", factored(split.wronskian, lambda p: Expression.in_model(p, model)))]


def _factor_equation(equation: FactorEquation, stem: str) -> Formula:
    left, right = ({f"{stem}_{z}": e for z, e in side.items()} for side in (equation.left, equation.right))
    return relation(power_product(left), "=", power_product(right))


def first_integral_section(model: OdeModel) -> Section:
    found = first_integrals(model)
    short = [i for i in found if sum(map(size, (*i.states.values(), *i.integrals.values()))) <= _LONGEST_INTEGRAL]
    if not found:
        text = "No linear combination of the states and of the integrals of the outputs is constant."
    else:
        text = (
            f"The model has {counted(len(found), 'independent first integral')} linear in the states and in the "
            "integrals of what is observed. Each is constant in time, and so gives one state in terms of the rest. "
            "Elimination draws on those in which every state affects an output, to trade a state for a constant."
        )
        text += f" Not shown for their length: {len(found) - len(short)}." * (len(short) < len(found))
    return Section("first_integrals", "Linear first integrals", [Step(text, [_integral(i, model) for i in short])])


def _integral(integral: FirstIntegral, model: OdeModel) -> Formula:
    def integrated(name: str) -> Formula:
        if name == model.time:
            return formula(name)
        return Formula(f"integral({name})", rf"\int {formula(name).latex} \, d{formula(model.time).latex}")

    terms = [(c, formula(x)) for x, c in integral.states.items()]
    terms += [(c, integrated(name)) for name, c in integral.integrals.items()]
    return added(times(formula(combination_text(c, model)), factor) for c, factor in terms)
