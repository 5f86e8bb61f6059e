"""The claim that a map of the parameters and states keeps the outputs, so that what it moves is not unique."""

from typing import Any

from .arithmetic import Budget, Functions, Quotient, Series
from .formulas import Formula, Rejected, entries, fields, items, names
from .settings import Model

Values = dict[str, Quotient]


class _Map:
    def __init__(self, model: Model, free: list[str], images: dict[str, Any], budget: Budget) -> None:
        self.model, self.movable = model, [*model.parameters, *model.states]
        if len(set(free) - model.names) < len(free) or not set(images) <= set(self.movable):
            raise Rejected("the map moves parameters and states only, and its free constants need names of their own")
        self.images = {name: model.formula(images.get(name, name), {*self.movable, *free}) for name in self.movable}
        self.field = Functions(map(model.jet, [*model.names, *free]), budget)
        self.identity = {jet.name: self.field.variable(jet) for jet in self.field.jets}

    def at(self, formula: Formula, values: Values) -> Quotient:
        return formula.value(self.field.integer, lambda jet: values[jet.name])

    def __call__(self, values: Values) -> Values:
        return values | {name: self.at(image, values) for name, image in self.images.items()}

    def check_equations(self) -> None:
        """The image of a solution has the same outputs. An unseen state may follow its equation from any start."""
        model, identity, image, zero = self.model, self.identity, self(self.identity), self.field.integer(0)
        rates, unseen = {x: self.at(f, identity) for x, f in model.rates.items()}, model.unseen()
        for name in (name for name in self.movable if name not in unseen):
            # The derivative along solutions is the coefficient of ε in the image of x + ε·f(x).
            flow = self.images[name].value(
                lambda n: Series.of([self.field.integer(n)], zero),
                lambda jet: Series.of([identity[jet.name], rates.get(jet.name, zero)], zero),
            )
            if flow[1] - (self.at(model.rates[name], image) if name in rates else zero):
                raise Rejected(f"the image of {name} {'breaks its equation' if name in rates else 'is not constant'}")
        for y, g in model.outputs.items():
            if self.at(g, image) - self.at(g, identity):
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
            if other[name] - start[name]:
                raise Rejected(f"the map moves {name}, which is known")
        for x, s in model.starts.items():
            if other[x] - self.at(s, other):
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
