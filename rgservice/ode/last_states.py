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


def terms_in_a_plane(elimination: Elimination, q: fmpz_mpoly) -> float:
    """About how many the chain has, if ``q`` is to be the second of two nonlinear pivots and a plane pays. Otherwise 0.

    The law is fitted to epidemic models whose chains have 10^4 to 10^6 terms.
    """
    degrees, (x, *others) = [degree(p, x) for x, p in elimination.pivots], elimination.states(q)
    if others or not degrees or max(degrees[:-1], default=1) > 1 or min(degrees[-1], degree(q, x)) == 1:
        return 0
    is_suited = len(variables(q)) <= _MOST_VARIABLES and (terms := expected_terms(q, x)) >= _LEAST_TERMS
    return 4 * terms**0.7 if is_suited else 0


def common_zero(elimination: Elimination, r: fmpz_mpoly, leader: int) -> Steps["CommonZero | None"]:
    """The last pivot is a factor of the resultant of ``r`` and the pivot before it."""
    *linear, (w, p), (x, q) = elimination.pivots
    relation = Relation(None, (yield from elimination.derivative(r)))
    while not elimination.is_reduced(relation) and relation.done < len(linear):
        yield from elimination.reduce(relation)
    p, r, source = map(elimination.lift, (p, r, relation.polynomial))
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
