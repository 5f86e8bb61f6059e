"""Monomials as integers: a product is a sum, and the weighted degrevlex order is the order of the integers."""

from collections.abc import Sequence
from random import Random

from flint import nmod_mpoly, nmod_mpoly_ctx

from rgservice.polynomial.modular import sparse_terms

Packed = dict[int, int]
"""A polynomial: the coefficient of each packed monomial."""

_HASH = 60


class Packing:
    """x^e is degree·2^top − (fields·2^60 + Σ eᵢhᵢ), where ``fields`` holds the exponents side by side.

    The top bit of a field is a guard, which a subtraction sets when that exponent turns negative. The random hᵢ are
    there for Python's hash, which is the residue modulo 2^61 − 1 and would fold the fields onto each other.
    """

    def __init__(self, context: nmod_mpoly_ctx, weights: Sequence[int], width: int) -> None:
        self.context, self.width = context, width
        self.largest_degree = 2 ** (width - 1) - 1
        self._top = _HASH + width * len(weights)
        draw = Random(0)
        self.variables = [
            (weight << self._top) - (1 << _HASH + width * i) - draw.getrandbits(max(1, _HASH - width))
            for i, weight in enumerate(weights)
        ]
        self.field_guards = sum(1 << width * i + width - 1 for i in range(len(weights)))
        self.guards = self.field_guards << _HASH
        """a divides b just when ``(a - b) & guards`` is zero."""

    def degree(self, monomial: int) -> int:
        return -(-monomial >> self._top)

    def fields(self, monomial: int) -> int:
        return (-monomial & (1 << self._top) - 1) >> _HASH

    def powers(self, fields: int) -> list[tuple[int, int]]:
        """The pairs (variable, positive exponent), last variable first."""
        result = []
        while fields:
            i = (fields.bit_length() - 1) // self.width
            result.append((i, e := fields >> self.width * i))
            fields -= e << self.width * i
        return result

    def monomial(self, fields: int) -> int:
        return sum(e * self.variables[i] for i, e in self.powers(fields))

    def exponents(self, monomial: int) -> tuple[int, ...]:
        result = [0] * len(self.variables)
        for i, e in self.powers(self.fields(monomial)):
            result[i] = e
        return tuple(result)

    def cofactors(self, a: int, others: Sequence[int]) -> list[int]:
        """lcm(a, b)/a for each b of ``others``, all as fields."""
        guards, shift = self.field_guards, self.width - 1
        differences = [(b | guards) - a for b in others]
        return [d & (kept := d & guards) - (kept >> shift) for d in differences]

    def pack(self, p: nmod_mpoly) -> Packed:
        return {sum(e * self.variables[i] for i, e in m): c for m, c in sparse_terms(p).items()}

    def unpack(self, p: Packed) -> nmod_mpoly:
        return self.context.from_dict({self.exponents(m): c for m, c in p.items()})
