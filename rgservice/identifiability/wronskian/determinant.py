"""The Wronskian of differential polynomials, expanded."""

from collections.abc import Sequence

from rgservice.differential.ring import DifferentialRing, Polynomial

Family = Sequence[Polynomial]


LARGEST_EXPANDED = 14


def determinant(ring: DifferentialRing, family: Family, work: int | None = None) -> Polynomial | None:
    """The Wronskian; None if that takes more than ``work`` products of terms.

    Laplace's expansion, which shares its minors, beats elimination on sparse polynomials in many variables.
    """
    if len(family) > LARGEST_EXPANDED:
        return None
    minors, row, spent = {frozenset[int](): ring.constant(1)}, list(family), 0
    for k in range(len(family)):
        row = [p.differentiate() for p in row] if k else row
        spent += sum(len(minor) * len(p) for used, minor in minors.items() for j, p in enumerate(row) if j not in used)
        if work is not None and spent > work:
            return None
        larger: dict[frozenset[int], Polynomial] = {}
        for used, minor in minors.items():
            for j in set(range(len(row))) - used:
                term = minor * (-row[j] if sum(i > j for i in used) % 2 else row[j])
                larger[used | {j}] = larger[used | {j}] + term if used | {j} in larger else term
        minors = larger
    return minors.popitem()[1]


def product(ring: DifferentialRing, families: Sequence[Family], work: int | None = None) -> Polynomial | None:
    """The product of the Wronskians; None if a step takes more than ``work``."""
    result = ring.constant(1)
    for family in families:
        factor = determinant(ring, family, work)
        if factor is None or (work is not None and len(result) * len(factor) > work):
            return None
        result = result * factor
    return result
