"""Lattices of integer vectors, such as the weights of scalings."""

from collections.abc import Sequence

from flint import fmpz_mat

Weights = dict[str, int]
"""A vector of integers by name, without its zeros: a scaling's weights or a monomial's exponents."""


def combined(a: Weights, b: Weights, multiple: int) -> Weights:
    """a + multiple·b."""
    return {z: e for z in a | b if (e := a.get(z, 0) + multiple * b.get(z, 0))}


def integer_kernel(forms: Sequence[Weights], names: Sequence[str]) -> list[Weights]:
    """A basis of the integer vectors on ``names`` at which the forms vanish."""
    basis: list[Weights] = [{z: 1} for z in names]
    for form in forms:
        values = [sum(e * vector[z] for z, e in form.items() if z in vector) for vector in basis]
        # Euclid's algorithm on the values. Its steps are unimodular, so no integer solution is lost.
        while live := [i for i, value in enumerate(values) if value]:
            least = min(live, key=lambda i: abs(values[i]))
            if len(live) == 1:
                del basis[least], values[least]
                break
            for i in live:
                if i != least:
                    quotient, values[i] = divmod(values[i], values[least])
                    basis[i] = combined(basis[i], basis[least], -quotient)
    if not basis:
        return []
    short = fmpz_mat([[vector.get(z, 0) for z in names] for vector in basis]).lll()
    return [{z: int(e) for z, e in zip(names, row) if e} for row in short.tolist()]
