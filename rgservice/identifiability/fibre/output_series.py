"""What one experiment at the random point shows: the outputs and inputs as series, their integrals, and time."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from math import inf
from random import Random

from flint import nmod, nmod_mat, nmod_poly

from rgservice.identifiability.fibre.free_jets import FreeJets, Law
from rgservice.identifiability.local import LocalAnalysis, occurring
from rgservice.ode.elimination import Jet
from rgservice.ode.first_integrals import first_integrals
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import Solution, monomial_series, solve
from rgservice.polynomial.factorization import is_irreducible
from rgservice.polynomial.modular import modular_context
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import common_denominator
from rgservice.timing.steps import Steps

_MOST_STATES = 40
"""Beyond this, the search for first integrals may take long, and it cannot be interrupted."""

_QUICK_COLUMNS, _FEW_COLUMNS, _MOST_COLUMNS = 100, 500, 4000

Exponents = tuple[int, ...]

Columns = Sequence[Mapping[Exponents, nmod]]
"""Polynomials in the jets."""


class OutputSeries:
    """The jet of order −1 is an integral, which starts at a random value so that no factor vanishes by accident.

    Each of ``laws`` trades a hidden state for one of ``constants``, which lowers the order of the relations among the
    outputs.
    """

    def __init__(self, model: OdeModel, local: LocalAnalysis, *, laws: bool = True) -> None:
        self.model, self.local, self.prime = model, local, local.prime
        seen = occurring(model)
        self.autonomous = model.time not in seen
        self.laws: list[Law] = []
        self.constants: dict[str, int] = {}
        self._unique: dict[object, bool] = {}
        wanted = laws and self.autonomous and model.parameters and len(seen & {*model.states}) <= _MOST_STATES
        for integral in first_integrals(model) if wanted else []:
            if integral.states.keys() <= seen:
                parts = {(x, 0): c for x, c in integral.states.items()}
                parts |= {(y, 0 if y == model.time else -1): c for y, c in integral.integrals.items()}
                name, below = f"#{len(self.laws)}", common_denominator(list(parts.values()))
                self.constants[name] = sum(self._probe.value(c) * self.probe(j) for j, c in parts.items()) % self.prime
                self.laws.append({j: c.numerator * (below / c.denominator) for j, c in parts.items()})
                self.laws[-1][name, 0] = -below

    def probe(self, jet: Jet) -> int:
        """The value at the random point and a random time, which is generic even where time 0 is not."""
        name, order = jet
        if name in self.constants:
            return self.constants[name]
        return self._offset(name) if order < 0 else self._probe.jet(name, order)

    @cached_property
    def are_free(self) -> FreeJets:
        return FreeJets(self._probe, self.laws)

    def kernel(self, columns: Columns, jets: Sequence[Jet]) -> Steps[list[list[int]]]:
        """The linear relations among polynomials in the jets whose sum is zero: a matrix with a row for each.

        Its transpose is in reduced echelon form. Too few Taylor coefficients could only make the kernel larger.
        """
        if (
            len(columns) < 2
            or (len(columns) > _QUICK_COLUMNS and (yield from self._is_minimal(columns, jets)))
            or (len(columns) > _FEW_COLUMNS and (yield from self._has_one_relation(columns, jets)))
        ):
            return [[1]] * len(columns)
        size, precision = len(columns), len(columns) + 4
        exponents = [m for column in columns for m in column]
        yield 6e-7 * len(exponents) * precision + 3e-10 * size**3 if len(exponents) * size < _MOST_COLUMNS**2 else inf
        values = iter(monomial_series(exponents, self._series(exponents, jets, self.prime, precision), precision))
        matrix = nmod_mat(precision, size, self.prime)
        for j, column in enumerate(columns):
            total = sum((next(values) * c for c in column.values()), nmod_poly([], self.prime))
            for i, entry in enumerate(total.coeffs()):
                matrix[i, size - 1 - j] = entry  # reversed, since FLINT leaves the last columns free
        yield 3e-10 * size**3
        basis, nullity = matrix.nullspace()
        vectors = nmod_mat([[basis[size - 1 - j, k] for j in range(size)] for k in range(nullity)], self.prime)
        return [list(map(int, row)) for row in vectors.rref()[0].transpose().tolist()]

    def _is_minimal(self, columns: Columns, jets: Sequence[Jet]) -> Steps[bool]:
        """True only if their sum is the minimal polynomial of a jet over free ones, and so divides every relation."""
        terms = {m: int(c) for column in columns for m, c in column.items()}
        p = modular_context(len(next(iter(terms))), self.prime).from_dict(terms)
        used = [jets[i] for i in variables(p)]
        leader = next((jet for jet in reversed(used) if jet[0] in self.model.outputs), None)
        return (yield from self.are_free([jet for jet in used if jet != leader])) and is_irreducible(p)

    def _has_one_relation(self, columns: Sequence[Iterable[Exponents]], jets: Sequence[Jet]) -> Steps[bool]:
        """True only if the monomials have no second relation. A rank anywhere, modulo any prime, is a lower bound."""
        from rgservice.polynomial import large_rank  # only large models pay for NumPy's import

        exponents = sorted(m for column in columns for m in column)
        key = frozenset(tuple((jets[i], e) for i, e in enumerate(m) if e) for m in exponents)
        if key not in self._unique:
            size, width = len(exponents), len(exponents) + large_rank.SURPLUS
            yield 1e-7 * size**2 if size < large_rank.MOST_ROWS else inf
            try:
                series = self._series(exponents, jets, large_rank.SMALL_PRIME, width)
            except ZeroDivisionError:
                return False
            rows = yield from large_rank.monomial_rows(exponents, series, width)
            self._unique[key] = yield from large_rank.has_rank(rows, size - 1)
        return self._unique[key]

    def _series(
        self, exponents: Sequence[Exponents], jets: Sequence[Jet], prime: int, precision: int
    ) -> list[nmod_poly]:
        """Those of the jets, or zero for the ones that no monomial has."""
        used = {jet for i, jet in enumerate(jets) if any(m[i] for m in exponents)}
        longer = precision + max(order for _, order in jets)
        solution = solve(self.model, longer, seed=self.local.seed, prime=prime, point=self._start)

        def series(name: str, order: int) -> nmod_poly:
            if (name, order) not in used:
                return nmod_poly([], prime)
            return (
                solution.derivative(name, order)
                if order >= 0
                else solution.series[name].integral() + self._offset(name)
            )

        return [series(*jet) for jet in jets]

    @property
    def _start(self) -> dict[str, int]:
        return self._probe.point if self.autonomous else self.local.point

    @cached_property
    def _probe(self) -> Solution:
        point = self.local.point | {self.model.time: self._offset(self.model.time)}
        return solve(self.model, len(self.model.states) + 2, seed=self.local.seed, prime=self.prime, point=point)

    def _offset(self, name: str) -> int:
        return Random(f"offset/{self.local.seed}/{name}").randrange(self.prime)
