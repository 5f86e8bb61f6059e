"""Derivatives, and the rankings that order them (Kolchin, chapter I, section 8)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement
from operator import ge, sub
from typing import NamedTuple

Operator = tuple[int, ...]
"""A derivation operator: how often each derivation is applied."""


class Derivative(NamedTuple):
    """An operator applied to an unknown. A parameter or an independent variable has the zero operator."""

    name: str
    operator: Operator

    @property
    def order(self) -> int:
        return sum(self.operator)

    def differentiated(self, derivation: int, times: int = 1) -> "Derivative":
        operator = list(self.operator)
        operator[derivation] += times
        return Derivative(self.name, tuple(operator))

    def operator_from(self, other: "Derivative") -> Operator | None:
        """The θ for which this is θ(other), if there is one."""
        if self.name == other.name and all(map(ge, self.operator, other.operator)):
            return tuple(map(sub, self.operator, other.operator))
        return None


def _revlex(operator: Operator) -> Operator:
    return tuple(-n for n in reversed(operator))


# Sort keys inside a block, from the operator and the unknown's height in the block. The names are Maple's.
BLOCK_ORDERS: dict[str, Callable[[Operator, int], tuple[int, ...]]] = {
    "grlexA": lambda operator, height: (sum(operator), height, *operator),
    "grlexB": lambda operator, height: (sum(operator), *operator, height),
    "degrevlexA": lambda operator, height: (sum(operator), height, *_revlex(operator)),
    "degrevlexB": lambda operator, height: (sum(operator), *_revlex(operator), height),
    "lex": lambda operator, height: (*operator, height),
}


class Block(NamedTuple):
    """Unknowns, highest first, whose derivatives are compared by one of ``BLOCK_ORDERS``."""

    names: tuple[str, ...]
    order: str = "grlexA"


@dataclass(frozen=True)
class Ranking:
    """Blocks, highest first, over the base field Q(derivations, parameters).

    ``dependencies`` lists the unknowns that depend on only some of the derivations; a ranked constant has ``()``.
    """

    derivations: tuple[str, ...]
    blocks: tuple[Block, ...]
    parameters: tuple[str, ...] = ()
    dependencies: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        return tuple(name for block in self.blocks for name in block.names)

    @cached_property
    def _places(self) -> dict[str, tuple[int, int, str]]:
        blocks = [*self.blocks, Block(self.derivations), Block(self.parameters)]
        return {name: (-i, -j, block.order) for i, block in enumerate(blocks) for j, name in enumerate(block.names)}

    def symbol(self, name: str) -> Derivative:
        """The name as a derivative of order zero."""
        return Derivative(name, (0,) * len(self.derivations))

    def is_unknown(self, name: str) -> bool:
        return self._places[name][0] > -len(self.blocks)

    def depends(self, name: str, derivation: int) -> bool:
        """Whether the name is an unknown that may vary with the derivation."""
        return name in self._varying[derivation]

    @cached_property
    def _varying(self) -> list[set[str]]:
        return [{u for u in self.unknowns if d in self.dependencies.get(u, (d,))} for d in self.derivations]

    def derivatives(self, name: str, order: int) -> Iterator[Derivative]:
        """The unknown's derivatives of this order."""
        directions = [i for i in range(len(self.derivations)) if self.depends(name, i)]
        for chosen in combinations_with_replacement(directions, order):
            yield Derivative(name, tuple(map(chosen.count, range(len(self.derivations)))))

    def key(self, derivative: Derivative) -> tuple[int, ...]:
        """Greater for higher derivatives. The generators of the base field are below every unknown."""
        block, height, order = self._places[derivative.name]
        return (block, *BLOCK_ORDERS[order](derivative.operator, height))
