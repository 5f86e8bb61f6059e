"""Checking that polynomials from outside form a regular differential chain, before reduction by them is trusted."""

from collections.abc import Sequence

from rgservice.algebra.chain import RegularChain
from rgservice.algebra.coherence import critical_pairs
from rgservice.algebra.reduction import AutoreducedSet
from rgservice.algebra.regularization import split
from rgservice.algebra.ring import DifferentialRing, Polynomial
from rgservice.errors import InputError


def checked_chain(ring: DifferentialRing, elements: Sequence[Polynomial]) -> RegularChain:
    """The chain of these elements' primitive parts, or an InputError that says which condition fails."""
    if not all(a.leader for a in elements):
        raise InputError("an equation involves no unknown")
    chain = RegularChain(ring, elements)
    for i, a in enumerate(chain.elements):
        if AutoreducedSet(chain.elements[:i]).reducer(a):
            raise InputError("the equations are not autoreduced")
        for h, name in ((a.initial, "an initial"), (a.separant, "a separant")):
            if any(vanishes for _, vanishes in split(chain.elements[: i + (h is not a.initial)], h)):
                raise InputError(f"{name} is a zero divisor")
    if any(chain.remainder(pair.condition()) for pair in critical_pairs(chain.elements)):
        raise InputError("the equations are not coherent")
    # A content divides the initial, which is regular, so the ideal stays the same.
    return RegularChain(ring, (a.primitive_part() for a in chain.elements))
