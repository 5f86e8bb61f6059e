"""The Wronskian's verdict for one output, where the equation is too large even with numbers for the parameters.

The groups and φ₀ span a space V of polynomials in the jets and the known parameters. They are dependent just when V has
two relations on a solution, one of which is the equation. How many groups there are stays unknown.
"""

from collections.abc import Sequence
from random import Random

from flint import fmpz_mat, nmod, nmod_poly

from rgservice.identifiability.fibre.free_jets import FreeJets
from rgservice.identifiability.local import occurring
from rgservice.identifiability.symmetries.scalings import jet_units
from rgservice.ode.elimination import Jet
from rgservice.ode.model import OdeModel
from rgservice.ode.output_equations import Projection, generic_solution
from rgservice.polynomial.modular import echelon_form, null_space
from rgservice.polynomial.plane.common_zero import CommonZero
from rgservice.timing.steps import Steps


def are_dependent(model: OdeModel, seed: int = 0) -> Steps[bool | None]:
    """None if neither argument applies."""
    if len(model.outputs) > 1 or model.inputs or model.time in occurring(model):
        return None
    known = [p for p in model.parameters if p in model.known and p in occurring(model)]
    if _are_tied_to_the_jets(model, known):
        return False if (yield from _has_free_jets(model, seed)) else None
    return (yield from _has_twin_groups(model, known, seed)) or None


def _are_tied_to_the_jets(model: OdeModel, known: Sequence[str]) -> bool:
    """Whether the changes of units that fix the unknown parameters can give the known ones any values.

    The equation is homogeneous for these, so a monomial in the jets occurs with one in the known parameters at most.
    Giving those their values then makes no member of V zero.
    """
    unknown = [(p, 0) for p in model.parameters if p not in model.known and p in occurring(model)]
    return _rank(model, [*unknown, *((p, 0) for p in known)]) == _rank(model, unknown) + len(known)


def _has_free_jets(model: OdeModel, seed: int) -> Steps[bool]:
    """Whether the equation's jets below its leader satisfy no relation on a solution.

    A relation is then a multiple of the equation. One in V has no higher degrees, so it is a constant multiple.
    """
    (y,), solution = model.outputs, generic_solution(model, seed)
    are_free, jets = FreeJets(solution, []), [(y, order) for order in range(len(model.states) + 1)]
    gradients = are_free.gradients(jets)
    columns = echelon_form([[row.get((x, 0), 0) for row in gradients] for x in model.states], solution.prime)
    # The first dependence among the gradients is the differential of the equation.
    *lower, _ = (jet for jet, c in zip(jets, null_space(columns, len(jets), solution.prime)[0]) if c)
    return bool(lower) and (yield from are_free(lower))


def _has_twin_groups(model: OdeModel, known: Sequence[str], seed: int) -> Steps[bool]:
    """Whether V has two members that differ only by a factor in the known parameters, as N·y³ and N²·y³ do.

    V is a direct sum over the units. If these tell apart the jets' degree, their total order and the powers of the
    known parameters, then the terms of an equation that agree in all that add up to a member.
    """
    (y,), draw = model.outputs, Random(f"sample/{seed}")
    if _rank(model, [(y, 0), (y, 1), *((p, 0) for p in known)]) < 2 + len(known):
        return False
    values = {p: draw.randrange(2, 2**24) for p in model.parameters if p not in model.known}
    projection = _UpToThePlane(model, generic_solution(model, seed, None, values))
    projection.specialize(values)
    yield from projection.run(projection.cheapness)
    if not (zero := projection.zero):
        return False
    jets = [projection.elimination.jets[i] for i in (zero.plane.leader, *zero.variables)]
    return _has_a_coefficient_that_splits(zero, jets, y, draw)


def _has_a_coefficient_that_splits(zero: CommonZero, jets: Sequence[Jet], y: str, draw: Random) -> bool:
    """With aₖ·τ^(3 + 2k) for the jets, whether a power of τ has a coefficient g(N)·h(a), where g has several terms.

    Those weights are meant to meet the Newton polytope in a vertex.
    """
    prime, lowest = zero.plane.prime, min(order for name, order in jets if name == y)
    tau, known = nmod_poly([0, 1], prime), {name: draw.randrange(prime) for name, _ in jets}
    ratio, a, b = draw.randrange(prime), *([draw.randrange(prime) for _ in jets] for _ in range(2))

    def equation(a: Sequence[int], power: int) -> list[nmod]:
        leader, *curve = (
            c * tau ** (3 + 2 * (k - lowest)) if name == y else tau**0 * known[name] * ratio**power
            for (name, k), c in zip(jets, a)
        )
        return zero.on_curve(leader, curve).coeffs()

    values = zip(equation(a, 0), equation(a, 1), equation(a, 2), equation(b, 0), equation(b, 1))
    # Only for a monomial are the values at a geometric progression one too.
    return any(a0 * b1 == a1 * b0 and a0 * a2 != a1**2 for a0, a1, a2, b0, b1 in values)


class _UpToThePlane(Projection):
    def use_zero(self, y: str, zero: CommonZero) -> Steps[None]:
        """The equation stays unwritten."""
        self.relations[y].polynomial *= 0
        yield 0


def _rank(model: OdeModel, jets: Sequence[Jet]) -> int:
    weights = jet_units(model, jets)
    return int(fmpz_mat(weights).rank()) if weights and jets else 0
