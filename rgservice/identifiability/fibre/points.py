"""The points with the same outputs as the random point, cut down to finitely many by fixing a transcendence basis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod
from random import Random
from typing import NamedTuple

from flint import fmpz_mpoly, nmod_mat, nmod_mpoly, nmod_poly

from rgservice.identifiability.local import LocalAnalysis, analyse_locally
from rgservice.polynomial.groebner import Basis
from rgservice.polynomial.modular import echelon_form, sparse_terms
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.steps import Steps


class Branch(NamedTuple):
    """Another point of the fibre, and the derivatives of its unknowns by those of the random point."""

    local: LocalAnalysis
    derivative: nmod_mat


@dataclass(frozen=True)
class Fibre:
    """Its points are the roots z of the squarefree ``modulus``, and z = 0 is the random point.

    ``coordinates`` gives each of the model's variables as a polynomial in z. The points meet every component of the
    whole fibre, so a locally identifiable function takes all its values on them.
    """

    local: LocalAnalysis
    modulus: nmod_poly
    coordinates: dict[str, nmod_poly]

    @property
    def prime(self) -> int:
        return self.local.prime

    @property
    def degree(self) -> int:
        return self.modulus.degree()

    def normal_form(self, f: RationalFunction) -> nmod_poly:
        """``f`` as a polynomial in z."""
        common, inverse, _ = self._polynomial(f.denominator).xgcd(self.modulus)
        if not common.is_one():
            raise ZeroDivisionError("the function has a pole on the fibre")
        return self._polynomial(f.numerator) * inverse % self.modulus

    def is_constant(self, f: RationalFunction) -> bool:
        """Whether ``f`` is constant on the whole fibre: globally identifiable."""
        return self.local.is_identifiable(f) and self.normal_form(f).degree() < 1

    def count(self, *functions: RationalFunction) -> int:
        """How many values the functions take together."""
        draw = Random(self.prime)
        combination = sum((self.normal_form(f) * draw.randrange(self.prime) for f in functions), self.modulus * 0)
        return self._minimal_polynomial(combination).degree()

    def points(self) -> list[dict[str, int]]:
        """Those with coordinates in F_p, the random point first."""
        roots = sorted(int(root) for root, _ in self.modulus.roots())
        return [{name: int(c(root)) for name, c in self.coordinates.items()} for root in roots]

    @cached_property
    def branches(self) -> list[Branch] | None:
        """The other points, and how they follow the random one. None unless they all have coordinates in F_p."""
        local, points = self.local, self.points()
        if len(points) < self.degree:
            return None
        moving = [k for k, z in enumerate(local.unknowns) if z not in local.basis]
        found = []
        for point in points[1:]:
            other = analyse_locally(local.model, seed=local.seed, prime=self.prime, point=point)
            # The outputs move alike at both, and so does the transcendence basis.
            system = [[*(row[k] for k in moving), *mine] for row, mine in zip(other.jacobian, local.jacobian)]
            for row, theirs in zip(system, other.jacobian):
                for k in set(range(len(theirs))) - set(moving):
                    row[len(moving) + k] -= theirs[k]
            solved = echelon_form(system, self.prime)
            if other.orders != local.orders or list(solved) != list(range(len(moving))):
                return None
            slopes = {k: row[len(moving) :] for k, row in zip(moving, solved.values())}
            size = len(local.unknowns)
            derivative = [slopes.get(k) or [int(j == k) for j in range(size)] for k in range(size)]
            found.append(Branch(other, nmod_mat(derivative, self.prime)))
        return found

    def _polynomial(self, p: fmpz_mpoly) -> nmod_poly:
        names, total = self.local.model.variables, self.modulus * 0
        for monomial, c in sparse_terms(p).items():
            powers = (self.coordinates[names[i]].pow_mod(e, self.modulus) for i, e in monomial)
            total += prod(powers, start=nmod_poly([c % self.prime], self.prime))
        return total % self.modulus

    def _minimal_polynomial(self, element: nmod_poly) -> nmod_poly:
        if element.degree() < 1:
            return nmod_poly([0, 1], self.prime) - element
        multiples = [element]
        while len(multiples) < self.degree:
            multiples.append(multiples[-1].left_shift(1) % self.modulus)
        return nmod_mat([[m[k] for k in range(self.degree)] for m in multiples], self.prime).minpoly()


def single_point(local: LocalAnalysis) -> Fibre:
    coordinates = {name: nmod_poly([value], local.prime) for name, value in local.point.items()}
    return Fibre(local, nmod_poly([0, 1], local.prime), coordinates)


def from_basis(local: LocalAnalysis, basis: Basis, unknowns: Mapping[str, nmod_mpoly]) -> Steps[Fibre | None]:
    """The zeros of an ideal. None unless they are finitely many and simple."""
    if len(basis.staircase() or ()) == 1:
        return single_point(local)
    parts = (Random(f"form/{z}").randrange(local.prime) * (p - local.point[z]) for z, p in unknowns.items())
    found = yield from basis.shape(sum(parts, basis.packing.context.constant(0)), list(unknowns.values()))
    return found and Fibre(local, found[0], single_point(local).coordinates | dict(zip(unknowns, found[1])))
