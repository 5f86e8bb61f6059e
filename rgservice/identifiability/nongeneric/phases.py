"""A known parameter is generic, so one that stands for π has sin(pi) ≠ 0. That is harmless in cos(2*pi*t/T) only."""

from math import gcd

from rgservice.elementary.tower import Kind, Unsupported, coefficient_vectors, linear_relations
from rgservice.identifiability.nongeneric.rational_model import Rewriting


def phase_warnings(rewriting: Rewriting) -> tuple[str, ...]:
    """If the angles at the start combine to a rational multiple of π. Unsupported if it is one of π/2."""
    tower = rewriting.origin
    angles = [g.u for g in tower.generators.values() if g.kind is Kind.TANGENT]
    for name in sorted(rewriting.parsed.known & {"pi", "Pi", "PI", "π"}):
        for relation in linear_relations(coefficient_vectors([*angles, tower.variable(tower.index[name])])):
            shares = [q for i, q in relation.items() if i < len(angles)]
            # The least multiple of π that integer combinations reach is the lcm of the denominators over this.
            if gcd(*(int(q.p) for q in shares)) <= 2:
                raise Unsupported(
                    f"an angle or its start holds a multiple of {name}/2, and {name} is taken as a generic number; "
                    f"remove it, as in sin(x + {name}/2) = cos(x)"
                )
            return (f"{name} is taken as a generic number, so identities such as tan({name}/4) = 1 are not used",)
    return ()
