"""Checking that polynomials from outside form a regular differential chain, before reduction by them is trusted."""

from collections.abc import Sequence

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.regularization import split
from rgservice.differential.coherence import critical_pairs
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet
from rgservice.differential.system import System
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


def chain_of(system: System) -> RegularChain:
    """The equations as a checked chain, after reducing each by the lower ones, which keeps the ideal."""
    elements: list[Polynomial] = []
    for a in sorted(system.equations, key=lambda p: p.rank):
        lower = AutoreducedSet(elements)
        if a.leader is None:
            raise InputError("an equation involves no unknown")
        if lower.antiderivative(a.leader):
            raise InputError(f"one leader in {a.leader.name} is another, or a derivative of it")
        if (reduced := lower.remainder(a)).rank != a.rank:
            raise InputError("an initial is zero")
        elements.append(reduced)
    chain = checked_chain(system.ring, elements)
    if not all(map(chain.is_regular, system.inequations)):
        raise InputError("an inequation or a denominator is a zero divisor")
    return chain
