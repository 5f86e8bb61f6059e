"""The exact solution of an eigenproblem, by interpolation modulo many primes.

The result is proved (Cabay, "Exact solution of linear equations"). The system holds at each point of the grid modulo
each prime. So if the grid has room for the degrees of its products, and the primes for their coefficients, it holds
over Z. A curve that showed too low a degree can only make this give up.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from flint import fmpz, fmpz_mpoly, fmpz_mpoly_ctx

from rgservice.polynomial.plane.eigenproblem import Eigenproblem
from rgservice.polynomial.plane.intersection import Unsuited
from rgservice.polynomial.plane.lifting import Lifting
from rgservice.polynomial.plane.staircase import Axis, Staircase
from rgservice.timing.steps import Steps

_LARGEST_PRIME, _MOST_SUMMANDS = 2**23, 500
"""So many products of two residues stay below 2^53. That bounds the degrees, and the number of primes."""

_MOST_VALUES, _MOST_RESIDUES = 40_000_000, 150_000_000
"""Of the entries on the grid, and of the result. Together they take about 1 GB."""

_VALUE_SECONDS = 4e-8


class Eigenvector:
    """The unknowns of a ``problem``, once ``solve`` has ended."""

    def __init__(self, problem: Eigenproblem) -> None:
        self.problem, self._lifting = problem, Lifting()
        self._monomials = np.zeros((0, 0), np.int16)
        """For each of the integers: the number of its unknown, then its exponents."""

    def solve(self, weights: np.ndarray) -> Steps[None]:
        """The grid is bounded in the direction of each row of ``weights``."""
        problem, degrees = self.problem, self.problem.degrees(weights)
        bounds, growth = problem.room(weights, degrees)
        grid = Staircase.below(weights, bounds[-1], _MOST_VALUES // problem.size**2)
        if grid is None or max(problem.size, bounds.max()) >= _MOST_SUMMANDS:
            raise Unsuited
        slices = [_Slice(grid, weights, *both) for both in zip(bounds, degrees)]
        self._monomials = np.vstack([part.monomials(problem.size - k) for k, part in enumerate(slices)])
        for prime in islice(_primes(), min(_MOST_SUMMANDS, _MOST_RESIDUES // len(self._monomials))):
            yield len(grid) * problem.size**2 * _VALUE_SECONDS
            axes = grid.axes(prime)
            if (values := problem.values(grid, axes)) is None:
                continue
            found = [c for part, some in zip(slices, values) if (c := part.coefficients(some, axes)) is not None]
            if len(found) < len(slices):
                break
            self._lifting.add(prime, np.concatenate(found))
            if self._lifting.has_room(growth):
                return
        raise Unsuited

    def unknown(self, j: int, ring: fmpz_mpoly_ctx, places: Sequence[int]) -> fmpz_mpoly:
        """Gⱼ, or F for the last j, times its multiplier and a common integer. T has the first of the places."""
        chosen = np.flatnonzero(self._monomials[:, 0] == j)
        exponents = np.zeros((ring.nvars(), len(chosen)), int)
        exponents[places] = self._monomials[chosen, 1:].T
        return ring.from_dict({m: c for m, c in zip(zip(*exponents.tolist()), self._lifting.integers(chosen)) if c})


class _Slice:
    """The part of the grid for one power of T, and the exponents that each unknown may have there."""

    def __init__(self, grid: Staircase, weights: np.ndarray, bounds: np.ndarray, degrees: np.ndarray) -> None:
        self.points = np.flatnonzero(grid.has(weights, bounds))
        self.grid = Staircase(grid.exponents[self.points])
        self.allowed = np.column_stack([self.grid.has(weights, own) for own in degrees])
        self.used = np.flatnonzero(self.allowed.any(axis=1))
        self.support = Staircase(self.grid.exponents[self.used])

    def monomials(self, power: int) -> np.ndarray:
        rows, unknowns = np.nonzero(self.allowed[self.used])
        return np.column_stack([unknowns, np.full(len(rows), power), self.support.exponents[rows]]).astype(np.int16)

    def coefficients(self, values: np.ndarray, axes: list[Axis]) -> np.ndarray | None:
        """None if the degrees are higher than they were on the curves."""
        differences = self.grid.differences(values.take(self.points, axis=0), axes)
        if ((differences != 0) > self.allowed).any():
            return None
        return self.support.expanded(differences.take(self.used, axis=0), axes)[self.allowed[self.used]]


def _primes() -> Iterator[int]:
    return (n for n in range(_LARGEST_PRIME - 1, 0, -2) if fmpz(n).is_prime())
