"""Maps that send solutions to solutions and keep the outputs. Each is an exact proof about whatever it moves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random

from rgservice.identifiability.local import observed_part
from rgservice.identifiability.symmetries.scalings import scalable, scaling_lattice
from rgservice.notation.combination_text import combination_text
from rgservice.notation.names import fresh
from rgservice.ode.model import OdeModel
from rgservice.polynomial.lattices import Weights, integer_kernel
from rgservice.polynomial.modular import random_prime
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction, value_at

Quantities = Mapping[str, RationalFunction]


@dataclass(frozen=True)
class Symmetry:
    """``images`` has the text of each name that moves, in which ``free`` are arbitrary constants."""

    images: dict[str, str]
    free: list[str]
    moved: list[str]
    at_start_only: bool = False
    """True for a map of the initial values that does not commute with the flow, which the checker cannot follow."""


def scalings(model: OdeModel, quantities: Quantities) -> list[Symmetry]:
    def scaling(weights: Weights) -> Symmetry:
        images = {z: power_product({c: w, z: 1}) for z, w in weights.items()}
        return Symmetry(images, [c], _moved(model, quantities, lambda z, at, p: at[z] * pow(2, weights.get(z, 0), p)))

    c = fresh("c", {*model.variables, *model.outputs})
    return [scaling(weights) for weights in scaling_lattice(model)]


def shifts(model: OdeModel, quantities: Quantities) -> list[Symmetry]:
    """They need not keep the equation of a state that no output depends on."""

    def shift(weights: Weights) -> Symmetry:
        images = {z: f"{z} {'+' if w > 0 else '-'} {f'{abs(w)}*' * (abs(w) > 1)}{c}" for z, w in weights.items()}
        return Symmetry(images, [c], _moved(model, quantities, lambda z, at, _: at[z] + weights.get(z, 0)))

    c = fresh("c", {*model.variables, *model.outputs})
    return [shift(weights) for weights in _shift_lattice(observed_part(model))]


def exchange(model: OdeModel, quantities: Quantities, images: Quantities, at_start_only: bool) -> Symmetry:
    """A map without free constants, as ``solution_maps`` finds them."""

    def image(z: str, at: dict[str, int], prime: int) -> int:
        return value_at(images[z], list(at.values()), prime) if z in images else at[z]

    texts = {
        z + "(0)" * (at_start_only and z in model.rates): combination_text(f, model, at_start=at_start_only)
        for z, f in images.items()
    }
    return Symmetry(texts, [], _moved(model, quantities, image), at_start_only)


def _shift_lattice(model: OdeModel) -> list[Weights]:
    """A basis of the integer directions along which no right-hand side changes, and no fixed start is left."""
    starts = [start - model.variable(x) for x, start in model.starts.items()]
    forms: list[Weights] = []
    for f in (*model.rates.values(), *model.outputs.values(), *starts):
        p, q = f.numerator, f.denominator
        by_monomial: dict[tuple[int, ...], Weights] = {}
        for i in sorted({*variables(p), *variables(q)}):
            for monomial, c in (p.derivative(i) * q - p * q.derivative(i)).terms():
                by_monomial.setdefault(monomial, {})[model.variables[i]] = int(c)
        forms += by_monomial.values()
    return integer_kernel(forms, scalable(model))


def _moved(model: OdeModel, quantities: Quantities, image: Callable[[str, dict[str, int], int], int]) -> list[str]:
    """The quantities that differ at a point and at its image, which proves that they move."""
    prime, draw = random_prime(0), Random(0)
    point = {z: draw.randrange(1, prime) for z in model.variables}
    point |= {x: value_at(start, list(point.values()), prime) for x, start in model.starts.items()}
    here, there = list(point.values()), [image(z, point, prime) % prime for z in point]
    return [key for key, f in quantities.items() if value_at(f, here, prime) != value_at(f, there, prime)]


def power_product(exponents: Mapping[str, int]) -> str:
    """The text of a monomial whose exponents may be negative."""
    above, below = (
        [name if e == sign else f"{name}^{abs(e)}" for name, e in exponents.items() if e * sign > 0] for sign in (1, -1)
    )
    return "/".join(["*".join(above) or "1", *below])
