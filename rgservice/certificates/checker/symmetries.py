"""The claim that a map of the parameters and states keeps the outputs, so that what it moves is not unique."""

from typing import Any

from .arithmetic import Functions, Quotient, slope
from .formulas import Formula, Jet, Rejected, entries, fields, items, names
from .polynomials import Budget, Polynomial
from .settings import Model, polynomial
from .witness import Values as Numbers
from .witness import Witness, unit_inverse

Values = dict[str, Quotient]


class _Map:
    def __init__(self, model: Model, free: list[str], images: dict[str, Any], budget: Budget) -> None:
        self.model, self.movable = model, [*model.parameters, *model.states]
        if len(set(free) - model.names) < len(free) or not set(images) <= set(self.movable):
            raise Rejected("the map moves parameters and states only, and its free constants need names of their own")
        self.images = {name: model.formula(images.get(name, name), {*self.movable, *free}) for name in self.movable}
        self.field = Functions(budget)
        self.identity = {name: self.field.variable(model.jet(name)) for name in sorted({*model.names, *free})}
        self.roots: list[tuple[Jet, Polynomial]] = []

    def differ(self, a: Quotient, b: Quotient) -> bool:
        """Unless the pseudo-remainder of their difference by the equations of the roots is zero."""
        rest = (a - b).numerator
        for root, equation in reversed(self.roots):
            *lower, initial = equation.coefficients(root)
            while len(parts := rest.coefficients(root)) > len(lower):
                shift = Polynomial(
                    rest.ring, {rest.ring.monomial(root) * (len(parts) - len(lower) - 1): -1}, len(parts)
                )
                rest = rest * initial + parts[-1] * shift * equation
        return bool(rest)

    def at(self, formula: Formula, values: Values) -> Quotient:
        return formula.value(self.field.integer, lambda jet: values[jet.name])

    def __call__(self, values: Values) -> Values:
        return values | {name: self.at(image, values) for name, image in self.images.items()}

    def check_equations(self) -> None:
        """The image of a solution has the same outputs. An unseen state may follow its equation from any start."""
        model, identity, image, zero = self.model, self.identity, self(self.identity), self.field.integer(0)
        rates, unseen = {x: self.at(f, identity) for x, f in model.rates.items()}, model.unseen()
        for name in (name for name in self.movable if name not in unseen):
            flow = slope(self.images[name], self.field, self.field.variable, lambda jet: rates.get(jet.name, zero))
            if self.differ(flow, self.at(model.rates[name], image) if name in rates else zero):
                raise Rejected(f"the image of {name} {'breaks its equation' if name in rates else 'is not constant'}")
        for y, g in model.outputs.items():
            if self.differ(self.at(g, image), self.at(g, identity)):
                raise Rejected(f"the map changes the output {y}")

    def checked_start(self) -> Values:
        """The general start. Its image is a start too, and agrees with it in all that is known."""
        model = self.model
        start = self.identity | {x: self.at(s, self.identity) for x, s in model.starts.items()}
        start[model.time] = self.field.integer(0)
        other = self(start)
        for formula in (*model.rates.values(), *model.outputs.values()):
            self.at(formula, start), self.at(formula, other)  # both solutions exist: no denominator vanishes
        for name in (*model.known, *model.known_initial):
            if self.differ(other[name], start[name]):
                raise Rejected(f"the map moves {name}, which is known")
        for x, s in model.starts.items():
            if self.differ(other[x], self.at(s, other)):
                raise Rejected(f"the map breaks the fixed start of {x}")
        return start


def symmetry(model: Model, claim: Any, budget: Budget) -> str:
    _, free, images, moved = fields(claim, "kind", "free", "map", "moves")
    mapped = _Map(model, names(free), entries(images), budget)
    mapped.check_equations()
    start = mapped.checked_start()
    if not items(moved):
        raise Rejected("the map is not claimed to move anything")
    # A rational function that c → c + 1 changes is not constant in c, and so takes infinitely many values.
    image = mapped(start)
    others = [mapped(start | {c: start[c] + mapped.field.integer(1)}) for c in free] or [start]
    quantities = [model.formula(text, mapped.movable, model.states) for text in moved]
    for quantity in quantities:
        mapped.at(quantity, start)
        if not any(mapped.at(quantity, image) - mapped.at(quantity, other) for other in others):
            raise Rejected(f"the map does not move {quantity.text[:60]}")
    moved = [quantity.text for quantity in quantities]
    arrows = ", ".join(f"{name} ↦ {mapped.images[name].text}" for name in images)
    keeps = f"the map {arrows} of the parameters and initial values keeps the outputs and what is known"
    if free:
        verdict = f"Not identifiable: {', '.join(moved)}."
        return f"{verdict} For generic {', '.join(free)}, {keeps}, and gives each of these infinitely many values."
    return f"Not globally identifiable: {', '.join(moved)}. At a generic point, {keeps}, and gives each a second value."


def conjugate(model: Model, claim: Any, budget: Budget) -> str:
    """A map with roots of polynomials in the parameters. Simple roots at a witness lift, by Hensel's lemma, to roots
    for generic parameters, and what is not zero at the witness is not zero for those.
    """
    _, roots, images, moved, witness = fields(claim, "kind", "roots", "map", "moves", "witness")
    roots = [fields(root, "name", "equation") for root in items(roots)]
    if not "".join(free := names([name for name, _ in roots])).isascii():
        raise Rejected("the name of a root is in ASCII, so that it looks like no other")
    mapped, witness = _Map(model, free, entries(images), budget), Witness(model, witness, budget, free)
    modulus, start = witness.modulus, witness.start(witness.point, witness.modulus)
    here, equations = Numbers(start, {}, 1, modulus, budget), []
    for k, (name, text) in enumerate(roots):
        equations.append(model.formula(text, [*model.parameters, *free[: k + 1]]))
        mapped.roots.append((root := model.jet(name), p := polynomial(equations[-1], mapped.field).numerator))
        if here.of(p):
            raise Rejected(f"at the witness, {name} is no root")
        for part in (p.partial(root), p.coefficients(root)[-1]):
            unit_inverse(here.of(part).first(1)[0], modulus)
    mapped.check_equations()
    mapped.checked_start()
    there = Numbers(start | {z: here.of(image).first(1) for z, image in mapped.images.items()}, {}, 1, modulus, budget)
    for formula in (*model.rates.values(), *model.outputs.values(), *model.starts.values()):
        here.of(formula), there.of(formula)  # no denominator vanishes
    quantities = [model.formula(text, mapped.movable, model.states) for text in items(moved)]
    if not quantities or not all(here.of(f) + -there.of(f) for f in quantities):
        raise Rejected("at the witness, the map does not move all that it is claimed to move")
    arrows = ", ".join(f"{name} ↦ {mapped.images[name].text}" for name in images)
    where = "".join(f" for some root {r} of {f.text}," for r, f in zip(free, equations))
    return (
        f"Not globally identifiable: {', '.join(f.text for f in quantities)}. At a generic point,{where} the map"
        f" {arrows} of the parameters and initial values keeps the outputs and what is known, and gives each a second"
        " value."
    )
