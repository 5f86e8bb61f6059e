"""Regular differential chains."""

from collections.abc import Iterable, Iterator
from math import prod

from rgservice.differential.chains.modular_points import Point
from rgservice.differential.chains.regularization import split
from rgservice.differential.chains.specialization import proves_prime
from rgservice.differential.lazy import lazy
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.ritt_reduction import AutoreducedSet


class RegularChain(AutoreducedSet):
    """A coherent autoreduced set A whose initials and separants H are regular, standing for the ideal [A] : H^∞.

    That ideal is radical, and its members are the polynomials that A reduces to zero (Boulier, Lazard, Ollivier and
    Petitot; Hubert, "Notes on triangular sets II", theorem 5.2).
    """

    def __init__(self, ring: DifferentialRing, elements: Iterable[Polynomial], *, prime: bool = False) -> None:
        super().__init__(elements)
        self.ring = ring
        if prime:
            self.is_prime = True

    @property
    def degree(self) -> int:
        """How many solutions there are for generic values of the free derivatives."""
        return prod(a.degree for a in self.elements)

    @lazy
    def is_prime(self) -> bool:
        """True when the ideal is proved prime; False says nothing."""
        return proves_prime(self.elements)

    @property
    def is_normalized(self) -> bool:
        """Whether no initial involves a leader."""
        return not any(self.antiderivative(symbol) for a in self.elements for symbol in a.initial.symbols)

    @lazy
    def inequations(self) -> tuple[Polynomial, ...]:
        """The irreducible factors of the initials and separants, outside the base field, highest first."""
        found = {f: None for a in self.elements for h in (a.initial, a.separant) for f in h.factors if f.leader}
        return tuple(sorted(found, key=lambda f: f.rank, reverse=True))

    @lazy
    def point(self) -> Point | None:
        return Point.on(self)

    def excludes(self, p: Polynomial) -> bool:
        """Whether a glance or one evaluation proves that ``p``, of this ring or a reranked one, is no member."""
        return self._is_nonzero_at_point(p) if self.reducer(p) else bool(p)

    def contains(self, p: Polynomial) -> bool:
        if not self.reducer(p):
            return not p
        if not self._is_quick(p) and self._is_nonzero_at_point(p):
            return False
        return not self.remainder(self.ring.adopt(p))

    def _is_nonzero_at_point(self, p: Polynomial) -> bool:
        return self.point is not None and self.point.evaluate(p) != 0

    def _is_quick(self, p: Polynomial) -> bool:
        """Whether reducing ``p`` is likely to take less time than finding a point."""
        small = p.ring is self.ring and len(p) + sum(map(len, self.elements)) < 32
        return small and all(symbol.order < 3 and degree < 4 for symbol, degree in p.degrees.items())

    def is_regular(self, p: Polynomial) -> bool:
        """Whether ``p`` is no zero divisor: no prime component of the ideal contains it."""
        if self.is_prime:
            return not self.contains(p)
        return not any(vanishes for _, vanishes in self.split(p))

    def split(self, p: Polynomial) -> Iterator[tuple["RegularChain", bool]]:
        """Chains that share out the primes, each with whether ``p`` is a member. If it is not, it is regular."""
        return ((RegularChain(self.ring, part), vanishes) for part, vanishes in split(self.elements, self.remainder(p)))
