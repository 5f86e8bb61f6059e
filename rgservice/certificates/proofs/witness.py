"""The point modulo a prime at which the checker sees that something is not zero."""

from collections.abc import Iterable, Mapping
from random import Random
from typing import Any

from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import Solution, solve
from rgservice.polynomial.rational_functions import value_at

PRIME = 2**31 - 1


def from_the_start(model: OdeModel, precision: int) -> Solution:
    """The solution through the witness, moved to t = 0 and to the fixed starts."""
    point = _point(model, ()) | {model.time: 0}
    values = [point.get(z, 0) for z in model.variables]
    starts = {x: value_at(start, values, PRIME) for x, start in model.starts.items()}
    return solve(model, precision, prime=PRIME, point=point | starts)


def witness(model: OdeModel, precision: int, extra: Iterable[str] = ()) -> dict[str, Any]:
    """With so many Taylor coefficients of each input."""
    return written(model, _point(model, extra), from_the_start(model, precision if model.inputs else 1))


def written(model: OdeModel, point: Mapping[str, int], solution: Solution) -> dict[str, Any]:
    inputs = {u: [str(c) for c in solution.series[u].coeffs()] for u in model.inputs}
    return {"modulus": str(solution.prime), "point": {z: str(value) for z, value in point.items()} | inputs}


def _point(model: OdeModel, extra: Iterable[str]) -> dict[str, int]:
    return {z: Random(f"witness/{z}").randrange(PRIME) for z in (model.time, *model.parameters, *model.states, *extra)}
