"""The last two states of an elimination, as a point in a plane.

Where neither has a linear pivot, the second pivot is long and of high degree. Its resultant with its own derivative is
then far longer than the output equation. So we go back to the two short curves that it came from.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from flint import fmpz_mpoly

from rgservice.ode.elimination import Elimination, Jet, Relation
from rgservice.ode.model import OdeModel
from rgservice.polynomial.multivariate import degree, variables
from rgservice.polynomial.resultants import expected_terms
from rgservice.timing.steps import Steps

if TYPE_CHECKING:
    from rgservice.polynomial.plane.common_zero import CommonZero

_LEAST_TERMS = 30_000
"""A resultant that is expected to have fewer takes less time than interpolation needs to start."""

_MOST_VARIABLES = 7
"""Those of the second pivot. A grid in more is too large."""


def common_zero(elimination: Elimination, partners: Sequence[fmpz_mpoly], leader: int) -> Steps["CommonZero | None"]:
    """If just the last two pivots are not linear. ``partners`` are what the first of them was used on."""
    pivots = elimination.pivots
    nonlinear = [k for k, (x, p) in enumerate(pivots) if degree(p, x) > 1]
    if elimination.modular or not partners or nonlinear != [len(pivots) - 2, len(pivots) - 1]:
        return None
    (w, p), (x, q) = pivots[-2:]
    if len(variables(q)) > _MOST_VARIABLES or expected_terms(q, x) < _LEAST_TERMS:
        return None
    relation = Relation(None, (yield from elimination.derivative(partners[0])))
    while not elimination.is_reduced(relation) and relation.done < nonlinear[0]:
        yield from elimination.reduce(relation)
    p, r, source = map(elimination.lift, (p, partners[0], relation.polynomial))
    if {i for f in (p, r, source) for i in elimination.states(f)} != {x, w} or degree(source, leader) != 1:
        return None
    from rgservice.polynomial.plane.common_zero import CommonZero, Plane  # only large models pay for NumPy's import

    zero = CommonZero(Plane((p, r), degree(q, x), source, x, w, leader, elimination.at_point, elimination.prime))
    yield from zero.pose()
    return zero


def jet_weights(jets: Sequence[Jet], model: OdeModel) -> list[list[int]]:
    """Directions in which the Newton polytope of an output equation tends to have a face: by degree and by order."""
    orders = {i: order for i, (name, order) in enumerate(jets) if name in model.outputs or name in model.inputs}
    heights = {i: order - min(orders.values()) for i, order in orders.items()}
    found = [*({i: 1} for i in range(len(jets))), dict.fromkeys(range(len(jets)), 1)]
    found += [{i: max(height + k, 0) for i, height in heights.items()} for k in range(-1, 4)]
    found += [dict.fromkeys(heights, 1), {i: 2 + (height == max(heights.values())) for i, height in heights.items()}]
    rows = dict.fromkeys(tuple(weight.get(i, 0) for i in range(len(jets))) for weight in found)
    return [list(row) for row in rows if any(row)]
