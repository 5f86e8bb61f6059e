"""A system of differential equations and inequations."""

from collections.abc import Iterable
from dataclasses import dataclass

from rgservice.differential.ring import DifferentialRing, Polynomial


@dataclass(frozen=True)
class System:
    """Every equation is zero, and no inequation is. It stands for the radical ideal {equations} : inequations^∞."""

    ring: DifferentialRing
    equations: tuple[Polynomial, ...]
    inequations: tuple[Polynomial, ...] = ()

    @classmethod
    def adopted(
        cls, ring: DifferentialRing, equations: Iterable[Polynomial], inequations: Iterable[Polynomial] = ()
    ) -> "System":
        """From polynomials of a ring with another ranking."""
        return cls(ring, tuple(map(ring.adopt, equations)), tuple(map(ring.adopt, inequations)))
