"""Splitting a tower, against the points of its planted branches."""

import pytest

from rgservice.api.sources import read, read_polynomial
from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.regularization import saturate, split
from rgservice.differential.ritt_reduction import AutoreducedSet
from tests.planted import Tower


def towers(count):
    """Those with an algebraic equation in x whose initial does not vanish."""
    for planted in map(Tower, range(count)):
        if planted.in_order and not planted.differential:
            del planted.equations[1:]
            system, height = read(planted.text).system, len(planted.base)
            base, top = AutoreducedSet(system.equations[:height]), system.equations[height : height + 1]
            if planted.equations[0] and top[0].leader.name == "x" and not top[0].initial.leader:
                yield planted, system, (*base.elements, base.remainder(top[0]))


@pytest.mark.parametrize(("planted", "system", "elements"), list(towers(200)))
def test_saturating_and_splitting_keep_each_simple_point_once(planted, system, elements):
    prime, points = planted.base_points()
    simple = planted.equations[0].derivative("z")
    planted.inequations = [simple]
    chains = [RegularChain(system.ring, tower) for tower in saturate(elements, ())]
    assert planted.has_the_fibres(chains, points, prime)
    assert planted.has_the_fibres([p for chain in chains for p in prime_components(chain)], points, prime)

    divisor = planted.polynomial()
    p = read_polynomial(system.ring, str(divisor).replace("z", "x"))[0]
    parts = [(RegularChain(system.ring, part), zero) for chain in chains for part, zero in split(chain.elements, p)]
    assert planted.has_the_fibres([part for part, _ in parts], points, prime)
    planted.inequations = [simple, divisor]
    assert planted.has_the_fibres([part for part, zero in parts if not zero], points, prime)
