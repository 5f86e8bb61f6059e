"""The progress of an elimination in words, and a warning when its result is going to be enormous."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log10

from rgservice.ode.model import OdeModel

_ENORMOUS = 300_000
"""About so many terms take from five seconds up, and tens of megabytes to print."""


@dataclass
class Forecast:
    on_progress: Callable[[str], object]
    has_warned: bool = False

    def __call__(self, model: OdeModel, state: str, terms: float) -> None:
        if terms >= _ENORMOUS and not self.has_warned:
            self.has_warned = True
            self.on_progress(f"warning: {_warning(model, terms)}")
        self.on_progress(f"eliminating {state}")


def _warning(model: OdeModel, terms: float) -> str:
    from rgservice.identifiability.local import analyse_locally

    # With every parameter known, the first derivative of an output that tells nothing new is its leader.
    orders = analyse_locally(replace(model, known=frozenset(model.parameters))).orders
    leaders = " and ".join(y.rstrip("*") + "'" * order + f" (order {order})" for y, order in orders.items())
    remedies = ["numbers for some parameters, as in N := 1000", "fewer unknown ones"] if model.parameters else []
    return (
        f"the answer is going to be enormous: the elimination for {leaders} has some "
        f"10^{min(9, round(log10(terms)))} terms or more ahead. It goes on until it is stopped or meets a limit. "
        f"What would help: {'; '.join([*remedies, 'another output'])}; or `identify`, which needs no output equation"
    )
