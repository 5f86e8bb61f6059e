"""The field that some functions of the unknowns generate over what is known, seen at a random point modulo a prime.

For a field K of rational functions in z, the points z' at which all of K has the same value as at a generic z form a
variety. Its codimension is K's transcendence degree, and a function is in K just when it is constant there
(Müller-Quade and Steinwandt, "Basic algorithms for rational function fields").
"""

from collections.abc import Iterable
from functools import cached_property

from flint import fmpz_mpoly, nmod_mpoly, nmod_poly

from rgservice.identifiability.local import LocalAnalysis
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.groebner import Basis, groebner_steps
from rgservice.polynomial.modular import Span, echelon_form, modular_context, sparse_terms, specialized
from rgservice.polynomial.multivariate import variables
from rgservice.polynomial.rational_functions import RationalFunction, value_at
from rgservice.timing.budget import Budget
from rgservice.timing.steps import finish


class Subfield:
    """``local`` gives the point and the unknowns. ``degree`` and ``in`` raise LimitError when the budget is spent."""

    def __init__(self, local: LocalAnalysis, functions: Iterable[RationalFunction], budget: Budget) -> None:
        self.local, self.functions, self._budget = local, list(functions), budget
        self._point = [local.point[z] for z in local.model.variables]

    @cached_property
    def _gradients(self) -> list[list[int]]:
        return [self.local.gradient(f) for f in self.functions]

    @cached_property
    def rank(self) -> int:
        """The transcendence degree."""
        return len(Span(nmod_poly(row, self.local.prime) for row in self._gradients))

    @cached_property
    def basis(self) -> tuple[str, ...]:
        """Unknowns that make the rest algebraic over this field: the local analysis's, where they serve."""
        local = self.local
        columns = sorted(range(len(local.unknowns)), key=lambda i: local.unknowns[i] in local.basis)
        pivots = echelon_form([[row[i] for i in columns] for row in self._gradients], local.prime)
        return tuple(local.unknowns[i] for k, i in enumerate(columns) if k not in pivots)

    @cached_property
    def degree(self) -> int:
        """The number of points of the variety at which ``basis`` has the random point's values."""
        monomials = [()] if self._cut is None else self._cut.standard_monomials()
        assert monomials is not None
        return len(monomials)

    def __contains__(self, f: RationalFunction) -> bool:
        rows = [*self._gradients, self.local.gradient(f)]
        if len(Span(nmod_poly(row, self.local.prime) for row in rows)) > self.rank:
            return False
        return self.is_constant_on_cut(f)

    def is_constant_on_cut(self, f: RationalFunction) -> bool:
        """For a function that is algebraic over the field, this is membership."""
        return self._cut is None or self._cut.normal_form(self._level(f)).is_zero()

    @cached_property
    def _places(self) -> dict[int, int]:
        """A variable of the cut for each unknown, other than the basis and those that are generators themselves."""
        model = self.local.model
        alone = {i for f in self.functions if is_variable(f) for i in variables(f.numerator)}
        free = [i for z in self.local.unknowns if z not in self.basis and (i := model.index[z]) not in alone]
        return {i: k for k, i in enumerate(free)}

    @cached_property
    def _poles(self) -> list[fmpz_mpoly]:
        found = {repr(q): q for f in self.functions for q in distinct_factors(f.denominator)}
        return [q for q in found.values() if not self._places.keys().isdisjoint(variables(q))]

    @cached_property
    def _cut(self) -> Basis | None:
        if not self._places:
            return None
        ring = modular_context(len(self._places) + len(self._poles), self.local.prime)
        equations = [level for f in self.functions if not (level := self._level(f)).is_zero()]
        equations += [ring.gen(k) * self._image(q) - 1 for k, q in enumerate(self._poles, len(self._places))]
        return finish(groebner_steps(equations), self._budget.left)

    def _level(self, f: RationalFunction) -> nmod_mpoly:
        """The equation f(z') = f(z)."""
        return self._image(f.numerator) - self._image(f.denominator) * value_at(f, self._point, self.local.prime)

    def _image(self, p: fmpz_mpoly) -> nmod_mpoly:
        size, prime = len(self._places) + len(self._poles), self.local.prime
        fixed = {i: value for i, value in enumerate(self._point) if i not in self._places}
        terms = {}
        for monomial, c in specialized(sparse_terms(p), fixed, prime).items():
            powers = {self._places[i]: e for i, e in monomial}
            terms[tuple(powers.get(k, 0) for k in range(size))] = c
        return modular_context(size, prime).from_dict(terms)


def is_variable(f: RationalFunction) -> bool:
    return f.denominator.is_one() and len(f.numerator) == 1 and f.numerator.total_degree() == 1
