"""Evaluation and interpolation of many polynomials at once, on a grid that has one point for each of their monomials.

The exponents form a staircase: a set that is closed under division. On the grid points with these indices, Newton's
divided differences can be taken one axis after another (van der Hoeven and Schost, "Multi-point evaluation in higher
dimensions"), and each such pass is a product of matrices.
"""

from functools import cached_property
from random import Random

import numpy as np
from flint import nmod_mat, nmod_poly

from rgservice.polynomial.float_residues import centred, table

_PRODUCTS = 250_000
"""Those in one product of matrices. For more, BLAS starts threads, which stall when another process has a core."""

_COLUMNS = 20
"""About how many polynomials are interpolated together."""


class Axis:
    """Nodes modulo a prime, and the changes of basis that they define."""

    def __init__(self, nodes: list[int], prime: int) -> None:
        newton, size = [nmod_poly([1], prime)], len(nodes)
        for node in nodes[:-1]:
            newton.append(newton[-1] * nmod_poly([-node, 1], prime))
        self.prime, self.nodes = prime, nodes
        self.differences = table(nmod_mat([[p(node) for p in newton] for node in nodes], prime).inv().tolist(), prime)
        self.expansion = table([[p[e] for p in newton] for e in range(size)], prime)

    def powers(self, count: int) -> np.ndarray:
        return table([[pow(node, e, self.prime) for e in range(count)] for node in self.nodes], self.prime)


class Staircase:
    """The exponents m with ``weights`` · m ≤ ``bounds``, in lexicographic order. Weights are not negative.

    An array on a staircase has a row for each exponent, and a column for each polynomial.
    """

    def __init__(self, exponents: np.ndarray) -> None:
        self.exponents = exponents

    @classmethod
    def below(cls, weights: np.ndarray, bounds: np.ndarray, most: int) -> "Staircase | None":
        """None if there are more than ``most``."""
        exponents = np.zeros((1, 0), int)
        for axis, column in enumerate(weights.T):
            room = (bounds - exponents @ weights[:, :axis].T)[:, column > 0] // column[column > 0]
            lengths = room.min(axis=1) + 1
            if (size := lengths.sum()) > most:
                return None
            last = np.arange(size) - np.repeat(lengths.cumsum() - lengths, lengths)
            exponents = np.column_stack([np.repeat(exponents, lengths, axis=0), last])
        return cls(exponents)

    def __len__(self) -> int:
        return len(self.exponents)

    @cached_property
    def _lines(self) -> list[list[np.ndarray]]:
        """For each axis, bundles of lines along it that have one length. A column has the places of one line."""
        found = []
        for axis, along in enumerate(self.exponents.T):
            order = np.lexsort((along, *np.delete(self.exponents, axis, axis=1).T))
            starts = np.flatnonzero(along[order] == 0)
            lengths = np.diff(starts, append=len(self))
            groups = (order[starts[lengths == n] + np.arange(n)[:, None]] for n in np.unique(lengths))
            found.append([some for g in groups for some in _split(g, g.size * len(g) * _COLUMNS // _PRODUCTS)])
        return found

    @cached_property
    def _moves(self) -> tuple[list[list[np.ndarray]], np.ndarray]:
        """The lines again, as places in what the pass along the previous axis wrote; and the way back from the last."""
        found, places = [], np.arange(len(self))
        for bundles in self._lines:
            found.append([places[lines] for lines in bundles])
            places = np.argsort(np.concatenate([lines.ravel() for lines in bundles]))
        return found, places

    @cached_property
    def _base(self) -> tuple["Staircase", np.ndarray]:
        """The staircase without the last axis, and the place in it of each point."""
        is_first = self.exponents[:, -1] == 0
        return Staircase(self.exponents[is_first, :-1]), is_first.cumsum() - 1

    def axes(self, prime: int) -> list[Axis]:
        """With random nodes."""
        draw, degrees = Random(prime), self.exponents.max(axis=0).tolist()
        return [Axis(draw.sample(range(1, prime), degree + 1), prime) for degree in degrees]

    def has(self, weights: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """For each exponent, whether it lies below these."""
        return np.asarray((self.exponents @ weights.T <= bounds).all(axis=1))

    def values(self, places: np.ndarray, coefficients: np.ndarray, axes: list[Axis]) -> np.ndarray:
        """Of the polynomials with these terms. A place is an exponent followed by the number of its polynomial."""
        dense = np.zeros(places.max(axis=0) + 1, np.float32)
        dense[*places.T] = coefficients
        return self._values(dense, axes)

    def _values(self, dense: np.ndarray, axes: list[Axis]) -> np.ndarray:
        if not axes:
            return dense[None]
        (base, below), (*box, size, width) = self._base, dense.shape
        partial = base._values(dense.reshape(*box, -1), axes[:-1]).reshape(-1, size, width)
        found, powers = np.empty((len(self), width), np.float32), axes[-1].powers(size)
        for lines in self._lines[-1]:
            step = max(1, _PRODUCTS // (len(lines) * size))
            for some in map(np.transpose, _split(lines, lines.size * width // 2**15)):
                for columns in (slice(first, first + step) for first in range(0, width, step)):
                    product = powers[: len(lines)] @ partial[below[some[:, 0]], :, columns].astype(float)
                    found[some, columns] = centred(product, axes[-1].prime)
        return found

    def differences(self, values: np.ndarray, axes: list[Axis]) -> np.ndarray:
        """The coefficients in Newton's basis. They vanish off a smaller staircase just if those of the monomials do."""
        return self._along_each(values, [axis.differences for axis in axes], axes[0].prime)

    def expanded(self, differences: np.ndarray, axes: list[Axis]) -> np.ndarray:
        """The coefficients of the monomials."""
        return self._along_each(differences, [axis.expansion for axis in axes], axes[0].prime)

    def _along_each(self, array: np.ndarray, triangles: list[np.ndarray], prime: int) -> np.ndarray:
        moves, back = self._moves
        for bundles, triangle in zip(moves, triangles):
            written, first = np.empty(array.shape, np.float32), 0
            for lines in bundles:
                taken = array.take(lines, axis=0).reshape(len(lines), -1).astype(float)
                product = centred(triangle[: len(lines), : len(lines)] @ taken, prime)
                written[first : (first := first + lines.size)] = product.reshape(lines.size, -1)
            array = written
        return array.take(back, axis=0)


def _split(lines: np.ndarray, cuts: int) -> list[np.ndarray]:
    return np.array_split(lines, min(lines.shape[1], cuts + 1), axis=1)
