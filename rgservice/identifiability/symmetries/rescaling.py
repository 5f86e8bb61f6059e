"""A model in the invariants of its scalings (Hubert and Labahn's symmetry reduction)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

from rgservice.identifiability.local import occurring
from rgservice.identifiability.symmetries.scalings import normal_scalings
from rgservice.ode.model import OdeModel
from rgservice.polynomial.lattices import Weights
from rgservice.polynomial.multivariate import context, renamed
from rgservice.polynomial.rational_functions import RationalFunction


@dataclass(frozen=True)
class Rescaling:
    """``meanings`` gives each new name as a monomial in the old ones, where "x(0)" is a state's initial value.

    ``dropped`` are the names that no output depends on. ``units`` are the parameters and initial values that became 1.
    """

    model: OdeModel
    meanings: dict[str, Weights]
    dropped: list[str]
    units: list[str]


def rescale(model: OdeModel) -> Rescaling:
    """The outputs stay the same, since each solution is moved along its scalings to where the pivots are 1."""
    seen = occurring(model)
    dropped = [z for z in (*model.parameters, *model.states) if z not in seen]
    model = _without(model, dropped)
    pivots = normal_scalings(model)
    units = {p: f"{p}(0)" if p in model.rates else p for p in pivots}
    names: dict[str, str] = {}
    meanings: dict[str, Weights] = {}
    for z in (*model.parameters, *model.states):
        powers = {units[p]: -weights[z] for p, weights in pivots.items() if z in weights}
        if powers and z not in powers:
            stem, bracket, index = z.partition("[")
            taken = {*model.variables, *model.outputs, *dropped, *meanings}
            names[z] = next(new for k in count(1) if (new := f"{stem}_{'s' * k}{bracket}{index}") not in taken)
            meanings[names[z]] = powers | {z: 1}
    model = _without(model, [p for p in pivots if p not in model.rates])
    starts = {names[x]: RationalFunction.of(model.context.constant(1)) for x in pivots if x in model.rates}
    rates = {names.get(x, x): f for x, f in model.rates.items()}
    parameters = tuple(names.get(p, p) for p in model.parameters)
    model = replace(model, states=tuple(rates), parameters=parameters, rates=rates, starts=starts)
    return Rescaling(model, meanings, dropped, list(units.values()))


def _without(model: OdeModel, names: Iterable[str]) -> OdeModel:
    """The model with 1 in place of these variables, and without their equations."""
    gone = set(names)
    kept = [z for z in model.variables if z not in gone]
    ones: dict[str | int, int] = {model.index[z]: 1 for z in gone}
    places = {model.index[z]: k for k, z in enumerate(kept)}

    def image(f: RationalFunction) -> RationalFunction:
        sides = (p.subs(ones) if ones else p for p in (f.numerator, f.denominator))
        return RationalFunction.of(*(renamed(p, context(len(kept)), places) for p in sides))

    return replace(
        model,
        states=tuple(x for x in model.states if x not in gone),
        parameters=tuple(p for p in model.parameters if p not in gone),
        rates={x: image(f) for x, f in model.rates.items() if x not in gone},
        outputs={y: image(g) for y, g in model.outputs.items()},
        known=model.known - gone,
        known_initial=model.known_initial - gone,
    )
