"""The points with the same outputs as the random point, cut down to finitely many by fixing a transcendence basis."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, prod
from random import Random

from flint import fmpz_mpoly, nmod_mat, nmod_mpoly, nmod_poly

from rgservice.identifiability.local import LocalAnalysis
from rgservice.polynomial.groebner import Basis
from rgservice.polynomial.modular import sparse_terms
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.steps import Steps

_MOST_POINTS = 2000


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
    """The zeros of an ideal, by the powers of a random linear form z in the unknowns (the shape lemma).

    None if those do not span the quotient ring, as they do for a radical ideal with finitely many zeros.
    """
    staircase, prime = basis.staircase(), local.prime
    if not staircase:
        return None
    size = len(staircase)
    if size == 1:
        return single_point(local)
    yield 1e-6 * size**2 if size <= _MOST_POINTS else inf
    parts = (Random(f"form/{z}").randrange(prime) * (p - local.point[z]) for z, p in unknowns.items())
    form = sum(parts, basis.packing.context.constant(0))
    packed = basis.packing.pack(form)
    wanted = [{m + shift: c for m, c in packed.items()} for shift in staircase]
    forms = yield from basis.rules.remainders([*wanted, *map(basis.packing.pack, unknowns.values())])
    vectors = [[p.get(m, 0) for m in staircase] for p in forms]
    yield 5e-9 * size**3
    multiplication, power = nmod_mat(vectors[:size], prime), nmod_mat([[1] + [0] * (size - 1)], prime)
    powers = []
    for _ in range(size + 1):
        powers.append(power.entries())
        power *= multiplication
    try:
        in_powers = nmod_mat([powers[size], *vectors[size:]], prime) * nmod_mat(powers[:size], prime).inv()
    except ZeroDivisionError:
        return None
    top, *coordinates = (nmod_poly(row, prime) for row in in_powers.tolist())
    modulus = nmod_poly([0] * size + [1], prime) - top
    return Fibre(local, modulus, single_point(local).coordinates | dict(zip(unknowns, coordinates)))
