"""A model as a rational one, with a state for each function that varies and a parameter for each that does not."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count

from rgservice.elementary.modular_points import Kind, TowerPoint
from rgservice.elementary.tower import Tower, tower_names
from rgservice.identifiability.local import occurring
from rgservice.identifiability.nongeneric.reductions import all_names
from rgservice.notation.expression import Expression
from rgservice.notation.models import ParsedModel
from rgservice.ode.model import OdeModel
from rgservice.polynomial.multivariate import renamed
from rgservice.polynomial.rational_functions import RationalFunction


def _new_names(tower: Tower, taken: set[str]) -> list[str]:
    """z1, z2, ... for the generators. The logarithms come last, since most only serve to define a power."""
    free = (name for k in count(1) if (name := f"z{k}") not in taken)
    order = sorted(tower.generators, key=lambda i: tower.generators[i].kind is Kind.LOGARITHM)
    return [name for _, name in sorted(zip(order, free))]


class Rewriting:
    """``model`` is the rational model. Its variables are those of the tower ``flow``, under ``names``.

    Time is one of its states, measured if it matters. ``starts`` has the value at the start of each variable of
    ``flow``, in the tower ``origin``, whose names are the parameters and the states that start anywhere. The start is
    at time 0, or at a generic time if ``later``. Singular is raised if the model is not analytic there.
    """

    def __init__(self, parsed: ParsedModel, divisions: dict[str, int], later: bool = False) -> None:
        self.parsed, self.later = parsed, later
        self.flow = flow = Tower(tower_names(parsed), divisions)
        flow.coefficients = set(parsed.parameters)
        outputs = {y: flow.value(tree) for y, tree in parsed.outputs.items()}
        given = {flow.index[x]: flow.value(tree) for x, tree in parsed.rates.items()}
        clock = flow.index[parsed.time]
        rates = given | flow.derivation(given | {clock: flow.number(1)})
        self.names = [*flow.names, *_new_names(flow, all_names(parsed))]
        self.model = self._rational(rates, outputs)
        if parsed.time in occurring(self.model):
            self.model = self._rational(rates, outputs | {f"({parsed.time})": flow.variable(clock)})
        self.observed = [z for z in self.model.variables if z in occurring(self.model) and z not in parsed.inputs]

        free = [x for x in parsed.states if x not in parsed.starts]
        texts = (*parsed.parameters, *(f"{x}(0)" for x in free), parsed.time)
        self.origin = origin = Tower((*parsed.parameters, *free, parsed.time), divisions, texts)
        self.known = {origin.index[z] for z in (*parsed.known, *parsed.known_initial, parsed.time)}
        self.starts = origin.images(flow, map(self._start, flow.names))
        self.start_of = dict(zip(self.names, self.starts))

    def _rational(self, rates: dict[int, RationalFunction], outputs: dict[str, RationalFunction]) -> OdeModel:
        flow, names, inputs = self.flow, self.names, self.parsed.inputs
        moving = [i for i in range(len(names)) if flow.support(flow.variable(i)) & rates.keys()]
        states = tuple(names[i] for i in moving)
        parameters = tuple(z for z in names if z not in states and z not in inputs)
        frame = OdeModel(states, parameters, inputs, {}, {}, time="(time)")
        places = {i: frame.index[z] for i, z in enumerate(names)}

        def moved(f: RationalFunction) -> RationalFunction:
            return RationalFunction.of(*(renamed(p, frame.context, places) for p in (f.numerator, f.denominator)))

        unknown = {i for z, i in flow.index.items() if z not in self.parsed.known}
        known = frozenset(z for i, z in enumerate(names) if not flow.support(flow.variable(i)) & unknown)
        right_sides = {names[i]: moved(rates.get(i, flow.number(0))) for i in moving}
        return OdeModel(
            states, parameters, inputs, right_sides, {y: moved(g) for y, g in outputs.items()}, known, time=frame.time
        )

    def _start(self, name: str) -> RationalFunction:
        if name in self.parsed.starts:
            return self.origin.value(self.parsed.starts[name])
        if name in self.parsed.inputs or (name == self.parsed.time and not self.later):
            return self.origin.number(0)  # an input's is never used
        return self.origin.variable(self.origin.index[name])

    def at_start(self, f: RationalFunction) -> RationalFunction:
        """A function of the rational model's states and parameters, as one of the unknowns."""
        return self.origin.composed(f, self._starts_by_model)

    @cached_property
    def _starts_by_model(self) -> list[RationalFunction]:
        return [self.start_of.get(z, self.origin.number(0)) for z in self.model.variables]

    def point(self, origin: TowerPoint) -> TowerPoint:
        """The point of ``flow`` at the start."""
        return TowerPoint(self.flow, origin.prime, [origin.value(start) for start in self.starts])

    def by_name(self, point: TowerPoint) -> dict[str, int]:
        """A point of ``flow`` as the start of a series solution, which draws the inputs itself."""
        return {z: value for z, value in zip(self.names, point.values) if z not in self.parsed.inputs}

    def lines(self) -> Iterator[str]:
        """The rewriting, for the reader."""
        model = self.model
        added = [i for i in self.flow.generators if self.names[i] in self.observed]
        if not added:
            return
        yield from (f"{self.names[i]} := {self.flow.texts[i]}" for i in added)
        for x in model.states:
            if x in self.observed and x != self.parsed.time:
                yield f"{x}' = {Expression.in_model(model.rates[x], model)}"
        yield from (f"{y} = {Expression.in_model(model.outputs[y], model)}" for y in self.parsed.outputs)
        for i in added:
            if self.names[i] in model.states and not self.later:
                yield f"{self.names[i]}(0) = {self.origin.text(self.starts[i])}"
