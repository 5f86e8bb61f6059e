"""Proofs that a triangular set is prime, or an element regular, from integer values for its free variables.

Over the field of the free variables the set defines a finite algebra. If the specialized algebra has the same
dimension, an idempotent or a zero divisor of the first specializes to one of the second. So each test here can
prove, and none can refute.
"""

import random
from collections.abc import Sequence
from math import prod

from flint import fmpz_mpoly

from rgservice.differential.ring import Polynomial
from rgservice.polynomial.factorization import factors
from rgservice.polynomial.multivariate import context, degree

_TRIES = 3


class _Specialization:
    """The elements in Z[leaders, z], highest leader first."""

    def __init__(self, elements: Sequence[Polynomial], seed: int) -> None:
        self.elements = elements[::-1]
        self.random = random.Random(seed)
        self.context = context(len(elements) + 1)
        self.images = dict(zip((a.leader for a in self.elements), self.context.gens()))
        self.triangle = [self.image(a) for a in self.elements]

    def image(self, p: Polynomial) -> fmpz_mpoly:
        for symbol in p.symbols:
            if symbol not in self.images:
                self.images[symbol] = self.context.constant(self.random.randrange(-99, 100))
        zero = self.context.constant(0)
        return p.raw.compose(*(self.images.get(symbol, zero) for symbol in p.ring.symbols), ctx=self.context)

    def norm(self, p: fmpz_mpoly) -> fmpz_mpoly:
        """The iterated resultant."""
        for i, a in enumerate(self.triangle):
            p = p.resultant(a, i).primitive()[1] if p else p
        return p

    def is_faithful(self) -> bool:
        """Whether the initials stay invertible, so that no solution is lost."""
        return all(self.norm(self.image(a.initial)) for a in self.elements)


def proves_regular(p: Polynomial, elements: Sequence[Polynomial]) -> bool:
    """Whether ``p`` is shown to be no zero divisor modulo the regular chain."""
    special = _Specialization(elements, 0)
    return special.is_faithful() and bool(special.norm(special.image(p)))


def proves_prime(elements: Sequence[Polynomial]) -> bool:
    """Whether an autoreduced set is shown to be a regular chain whose ideal is prime."""
    # A leader of degree 1 adds nothing to the field, and occurs in no other element.
    nonlinear = [a for a in elements if a.degree > 1]
    if len(nonlinear) <= 1:
        return all(_is_irreducible(a) for a in nonlinear)
    return any(_has_primitive_element(_Specialization(nonlinear, seed)) for seed in range(_TRIES))


def _is_irreducible(a: Polynomial) -> bool:
    return any(f.rank == a.rank for f in a.factors)


def _has_primitive_element(special: _Specialization) -> bool:
    """Whether a random sum of the leaders has an irreducible characteristic polynomial of full degree."""
    if not special.is_faithful():
        return False
    *leaders, z = special.context.gens()
    characteristic = special.norm(z - sum(special.random.randrange(1, 20) * x for x in leaders))
    full = prod(a.degree for a in special.elements)
    return any(degree(f, len(leaders)) == full for f, _ in factors(characteristic))
