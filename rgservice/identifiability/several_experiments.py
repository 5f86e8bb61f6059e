"""What several experiments add: the same parameters, with other starts and other inputs.

If r experiments leave as many parameters free as r + 1 do, no more decide anything locally, and r + 1 decide all that
any number can globally (Ovchinnikov, Pillay, Pogudin and Scanlon, "Multi-experiment parameter identifiability of ODEs
and model theory").
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import inf
from time import monotonic

from rgservice.identifiability.fibre.points import Fibre
from rgservice.identifiability.local import LocalAnalysis, analyse_locally
from rgservice.identifiability.verdicts import (
    AT_LEAST_LOCALLY,
    GLOBALLY,
    LOCALLY,
    NO_FUNCTIONS,
    NONIDENTIFIABLE,
    Decision,
    decide,
)
from rgservice.ode.model import OdeModel
from rgservice.polynomial.modular import echelon_form
from rgservice.polynomial.multivariate import renamed, variables
from rgservice.polynomial.rational_functions import RationalFunction


@dataclass(frozen=True)
class Gain:
    """The verdicts that improve, and a number of experiments that is enough for them (1 if none does)."""

    experiments: int
    verdicts: dict[str, str]


def several_experiments(
    decision: Decision, functions: Mapping[str, RationalFunction] = NO_FUNCTIONS, *, seconds: float | None = None
) -> Gain:
    """For the parameters, and for those of the decision's functions that hold parameters alone.

    If the decision has no fibre, or the time runs out, only the gains in local identifiability are found.
    """
    deadline = inf if seconds is None else monotonic() + seconds
    model, seed, before = decision.local.model, decision.local.seed, decision.verdicts
    asked = {p: model.variable(p) for p in model.parameters if p not in model.known}
    asked |= {key: f for key, f in functions.items() if _in_parameters(model, f)}
    asked = {key: f for key, f in asked.items() if before[key] in (LOCALLY, NONIDENTIFIABLE)}
    if not asked:
        return Gain(1, {})
    # A parameter that one experiment decides is as good as known, which makes the copies far cheaper.
    known = model.known | {p for p in model.parameters if before.get(p) == GLOBALLY}
    count, local = 1, decision.local
    while _freedom(more := analyse_locally(replicated(model, count + 1, known), seed=seed)) < _freedom(local):
        count, local = count + 1, more
    finite = {key: f for key, f in asked.items() if more.is_identifiable(_in_copy(f, model, more.model, 0))}
    best = Gain(count, {key: AT_LEAST_LOCALLY for key in finite if before[key] == NONIDENTIFIABLE})
    if not finite or not decision.fibre or (count == 1 and _fits_every_start(decision.fibre)):
        return best if best.verdicts else Gain(1, {})
    for experiments in range(max(2, count), count + 2):
        copies = replicated(model, experiments, known)
        moved = {f"#{key}": _in_copy(f, model, copies, 0) for key, f in finite.items()}
        found = decide(copies, moved, seed=seed, seconds=deadline - monotonic()).verdicts
        gains = {key: v for key in finite if (v := found[f"#{key}"]) != before[key]}
        gains = {key: v for key, v in gains.items() if (before[key], v) != (LOCALLY, AT_LEAST_LOCALLY)}
        if experiments == count or any(v not in (best.verdicts.get(key), AT_LEAST_LOCALLY) for key, v in gains.items()):
            best = Gain(experiments, gains)
        if all(gains.get(key) == GLOBALLY for key in finite):
            break
    return best if best.verdicts else Gain(1, {})


def _fits_every_start(fibre: Fibre) -> bool:
    """True only if the other values of the parameters do not depend on the start, and so fit any experiment.

    The parameters in the transcendence basis alone leave them few values. So they are constant along a solution, and
    cannot depend on the inputs.
    """
    local, model = fibre.local, fibre.local.model
    if fibre.branches is None or model.known_initial:
        return False
    parameters, size = sum(z in model.parameters for z in local.unknowns), len(local.unknowns)
    return not any(
        b.derivative[i, j] for b in fibre.branches for i in range(parameters) for j in range(parameters, size)
    )


def replicated(model: OdeModel, count: int, known: frozenset[str]) -> OdeModel:
    """Copies of the model that share its parameters and time."""

    def copies(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(f"{name}#{k}" for k in range(count) for name in names)

    frame = OdeModel(copies(model.states), model.parameters, copies(model.inputs), {}, {}, time=model.time)
    rates, outputs = (
        {f"{name}#{k}": _in_copy(f, model, frame, k) for k in range(count) for name, f in sides.items()}
        for sides in (model.rates, model.outputs)
    )
    return replace(
        frame, rates=rates, outputs=outputs, known=known, known_initial=frozenset(copies(model.known_initial))
    )


def _in_copy(f: RationalFunction, model: OdeModel, copies: OdeModel, k: int) -> RationalFunction:
    own = {*model.states, *model.inputs}
    places = {i: copies.index[f"{z}#{k}" if z in own else z] for i, z in enumerate(model.variables)}
    return RationalFunction.of(*(renamed(p, copies.context, places) for p in (f.numerator, f.denominator)))


def _in_parameters(model: OdeModel, f: RationalFunction) -> bool:
    return all(model.variables[i] in model.parameters for p in (f.numerator, f.denominator) for i in variables(p))


def _freedom(local: LocalAnalysis) -> int:
    """The dimension of the set of parameter values that fit."""
    size = len({*local.unknowns} & {*local.model.parameters})
    return len(echelon_form([vector[:size] for vector in local.kernel], local.prime))
