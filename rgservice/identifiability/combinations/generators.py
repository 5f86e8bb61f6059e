"""Simple generators of the field of identifiable functions.

We collect identifiable functions from larger and larger spaces, and keep the simplest that enlarge the field. They
generate all of it when they have the Jacobian's rank and leave as many points in the fibre's cut as the outputs do:
then the two fields have the same degree in Q(unknowns) once a transcendence basis is adjoined.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import chain, combinations, islice
from math import inf
from operator import add, mul

from flint import fmpz_mpoly, nmod_poly

from rgservice.errors import LimitError
from rgservice.identifiability.combinations.ansatz import Ansatz, at_time_zero, derivatives, input_coefficients
from rgservice.identifiability.combinations.invariants import Block, Invariants
from rgservice.identifiability.combinations.subfield import Subfield
from rgservice.identifiability.fibre.points import Fibre
from rgservice.identifiability.symmetries.scalings import by_role, monomial, oriented
from rgservice.identifiability.verdicts import Decision
from rgservice.ode.model import OdeModel
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.lattices import integer_kernel
from rgservice.polynomial.modular import Span, echelon_form
from rgservice.polynomial.multivariate import collected, primitive, variables
from rgservice.polynomial.rational_functions import RationalFunction, support
from rgservice.timing.budget import Budget

_SECONDS = 120.0
"""The search's time if none is given. An incomplete list serves better than none."""

_SIMPLE = 24
"""The length up to which a generator is not worth a costly search for a better one."""

_MANY_SOLUTIONS = 50
"""With more, each space takes seconds, and the first complete list stands."""

_MOST_RATES = 7


@dataclass(frozen=True)
class Generators:
    """Each function is globally identifiable. ``complete``: with what is known, they generate all that is."""

    functions: list[RationalFunction]
    complete: bool
    fibre: Fibre | None = None


def identifiable_field(
    model: OdeModel, decision: Decision, *, seed: int = 0, seconds: float | None = None
) -> Generators:
    """Without a fibre nothing is known to be globally identifiable. When time runs out, the list so far is returned."""
    if decision.fibre is None:
        return Generators([], False)
    search = _Search(decision.fibre, seed, Budget(_SECONDS if seconds is None else seconds))
    with suppress(LimitError):
        search.run()
    places = {z: k for k, z in enumerate((*model.parameters, *model.states))}

    def order(f: RationalFunction) -> tuple[object, ...]:
        names = [model.variables[i] for i in support(f)]
        return any(z in model.rates for z in names), _length(f), sorted(map(places.__getitem__, names))[::-1]

    return Generators(sorted(search.chosen, key=order), search.complete, decision.fibre)


class _Search:
    def __init__(self, fibre: Fibre, seed: int, budget: Budget) -> None:
        self.fibre, self.local, self.model, self.budget = fibre, fibre.local, fibre.local.model, budget
        model, local = self.model, self.local
        self.invariants = Invariants(fibre, seed, budget)
        unique = [z for z in local.unknowns if fibre.is_constant(model.variable(z))]
        seen = [z for k, z in enumerate(local.unknowns) if any(row[k] for row in local.rows)]
        self.moving = [model.index[z] for z in seen if z not in unique]
        self.settled = sorted(model.index[z] for z in (*unique, *model.known, *model.known_initial))
        self.chosen = self.unique = [model.variable(z) for z in unique]
        self.complete = not self.moving
        self.pool: dict[str, RationalFunction] = {}
        self.local_pool: dict[str, RationalFunction] = {}
        self._tried: set[str] = set()
        self._symmetric: dict[str, float] = {}
        self._role = {model.index[z]: k for k, z in enumerate(by_role(model))}

    def run(self) -> None:
        """Completeness costs Gröbner bases, so it is not tested while the cheap spaces promise a simpler list."""
        if self.complete:
            return
        tested = 0
        for bearable, spaces in self._stages():
            if len(self.pool) > tested and (bearable >= _SIMPLE or self._clumsiness() <= bearable):
                tested = len(self.pool)
                self._complete()
            if self.complete and (self._clumsiness() <= bearable or self.fibre.degree > _MANY_SOLUTIONS):
                return
            for functions in spaces:
                if self.fibre.degree > 1:
                    self.local_pool |= {repr(f): f for f in functions if _length(f) <= 2 * _SIMPLE}
                for f in self.invariants.globally(functions):
                    self._collect(f)
            if not bearable:
                self._symmetrize()
            if not self.complete:
                self.chosen = self.unique + self._independent(self.pool.values())
        if len(self.pool) > tested:
            self._complete()

    def _symmetrize(self) -> None:
        """Where a sum of rates is identifiable and they are not, try their other elementary symmetric functions."""
        rates, sums = (
            [f for f in pool.values() if _is_linear(f) and not self._has_state(f)]
            for pool in (self.local_pool, self.pool)
        )
        for total in sums:
            parts = [f for f in rates if {*support(f)} < {*support(total)} and not self.fibre.is_constant(f)]
            if 2 < len(parts) <= _MOST_RATES and reduce(add, parts) == total:
                for k in range(2, len(parts) + 1):
                    f = reduce(add, (reduce(mul, some) for some in combinations(parts, k)))
                    self._symmetric[repr(f)] = min(_length(f), _length(total) + k)
                    self._collect(f)

    def _length(self, f: RationalFunction) -> float:
        """A symmetric function is read at a glance, however long it is."""
        return self._symmetric.get(repr(f)) or _length(f)

    def _clumsiness(self) -> float:
        """The longest generator's length, or more if some combination of parameters alone is only implied."""
        local, count = self.local, sum(z in self.model.parameters for z in self.local.unknowns)
        free = len(echelon_form([v[:count] for v in local.kernel], local.prime))
        shown = self._independent(f for f in self.chosen if not self._has_state(f))
        shown += [f for f in self.unique if not self._has_state(f)]
        return max([_SIMPLE * (len(shown) < count - free), *map(self._length, self.chosen)])

    def _has_state(self, f: RationalFunction) -> bool:
        return any(i < len(self.model.states) for i in support(f))

    def _stages(self) -> Iterator[tuple[float, Iterable[list[RationalFunction]]]]:
        """Spaces of locally identifiable functions, cheapest first, each with the clumsiness that spares us it."""
        ansatz = Ansatz(self.model, self.moving, self.settled, self.invariants.scalings)

        def solved(blocks: Iterable[Block]) -> Iterator[list[RationalFunction]]:
            return map(self.invariants.locally, blocks)

        def of_degree(degree: int, laurent: bool) -> Iterator[list[RationalFunction]]:
            return solved(ansatz.of_degree(degree, laurent=laurent))

        yield 0, chain(of_degree(1, False), of_degree(2, False), of_degree(2, True), self._monomials())
        yield 6, of_degree(3, False)
        yield 9, of_degree(3, True)
        yield 14, of_degree(4, False)
        observed = [c for g in self.model.outputs.values() for c in input_coefficients(self.model, g)]
        for _ in range(3):
            yield _SIMPLE, self._parts(ansatz, observed + self._derived(self.chosen))
            observed = self._derived(observed)
        for degree in (1, 2, 3):
            blocks = (ansatz.of_degree(degree, laurent=False, denominator=q) for q in self._denominators(ansatz))
            yield _SIMPLE, solved(chain.from_iterable(blocks))
        if self.fibre.degree > 1:
            yield _SIMPLE, ansatz.products(self._independent(self.local_pool.values()), 2)
        yield 2 * _SIMPLE, of_degree(4, True)
        for _ in range(len(self.local.unknowns)):
            yield inf, self._parts(ansatz, observed + self._derived(self.chosen))
            observed = self._derived(observed)
        yield inf, of_degree(5, False)

    def _monomials(self) -> Iterator[list[RationalFunction]]:
        """Locally identifiable monomials of any degree, their products and their powers."""
        model, names = self.model, [self.model.variables[i] for i in self.moving]
        span = [{z: v[i] for z, i in zip(names, self.moving)} for v in self.invariants.monomial_exponents]
        forms = integer_kernel(span, names)
        for chosen in (names, [z for z in names if z in model.parameters], *combinations(names, 2)):
            basis = [monomial(model, exponents) for exponents in integer_kernel(forms, chosen)]
            yield from ([h] for f, g in combinations(basis, 2) for h in (f * g, f / g))
            yield from ([f**k] for f in basis for k in range(1, min(self.fibre.degree, 12) + 1))

    def _derived(self, functions: list[RationalFunction]) -> list[RationalFunction]:
        self.budget.check()
        found = {repr(g): g for f in functions for g in derivatives(self.model, f) if support(g)}
        return sorted(found.values(), key=_length)[: 4 * len(self.local.unknowns)]

    def _parts(self, ansatz: Ansatz, functions: list[RationalFunction]) -> Iterator[list[RationalFunction]]:
        """The derivatives of what is observed generate the field in the end, though seldom simply."""
        for f in at_time_zero(self.model, functions):
            if repr(f) not in self._tried and self._moves(f):
                self._tried.add(repr(f))
                yield [f] * self.local.is_identifiable(f)
                yield self.invariants.locally(ansatz.support(f))

    def _denominators(self, ansatz: Ansatz) -> list[fmpz_mpoly]:
        """The factors of what we have found, then guesses."""
        found = sorted((*self.chosen, *self._independent(self.local_pool.values())), key=_length)
        factors = [q for f in found for p in (f.denominator, f.numerator) for q in distinct_factors(p)]
        factors = [q for q in factors if 1 < len(q) < 6 and not self.local.is_identifiable(RationalFunction.of(q))]
        return list(islice({repr(q): q for q in (*factors, *ansatz.binomials())}.values(), 60))

    def _collect(self, f: RationalFunction) -> None:
        """The search fits no value on the given fibre, so that checks the lattices' guesses."""
        if (
            self._moves(f)
            and self._moves(f := self._plain(f))
            and repr(f) not in self.pool
            and self.fibre.is_constant(f)
        ):
            self.pool[repr(f)] = f

    def _moves(self, f: RationalFunction) -> bool:
        return not set(self.moving).isdisjoint(support(f))

    def _plain(self, f: RationalFunction) -> RationalFunction:
        """Without the factors and terms that are identifiable by themselves, and the right way up."""
        above, below = (self._without_content(p) for p in (f.numerator, f.denominator))
        if len(above) == len(below) == 1:
            exponents = {
                z: int(a - b) for z, a, b in zip(self.model.variables, above.degrees(), below.degrees()) if a != b
            }
            return monomial(self.model, oriented(self.model, exponents) if exponents else {})
        if above.is_constant():
            above, below = below, above
        if below.is_constant():
            constant = collected(above, self.moving).get((0,) * len(self.model.variables))
            if constant is not None:
                return self._plain(RationalFunction.of(above - constant))
        return RationalFunction.of(_mostly_positive(above), below)

    def _without_content(self, p: fmpz_mpoly) -> fmpz_mpoly:
        if set(variables(p)).issubset(self.moving):
            return primitive(p)
        return primitive(p / reduce(fmpz_mpoly.gcd, collected(p, self.moving).values()))

    def _complexity(self, f: RationalFunction) -> tuple[object, ...]:
        """People ask first about parameters, so initial values count for more."""
        return self._length(f) + _SIMPLE * self._has_state(f), sorted(self._role[i] for i in support(f))

    def _independent(self, functions: Iterable[RationalFunction]) -> list[RationalFunction]:
        """The simplest that are algebraically independent of each other and of the unique unknowns."""
        span = Span(nmod_poly(self.local.gradient(f), self.local.prime) for f in self.unique)
        found = []
        for f in sorted(functions, key=self._complexity):
            if len(span) < self.local.rank and span.add(nmod_poly(self.local.gradient(f), self.local.prime)):
                found.append(f)
        return found

    def _field(self, functions: list[RationalFunction]) -> Subfield:
        return Subfield(self.local, self.unique + functions, self.budget)

    def _complete(self) -> None:
        """Choose the simplest functions that generate the same field as the pool, none of them redundant."""
        chosen = self._independent(self.pool.values())
        if not self.complete:
            self.chosen = self.unique + chosen
        field = self._field(chosen)
        if field.rank < self.local.rank:
            return
        for f in sorted(self.pool.values(), key=self._complexity):
            if field.degree <= self.fibre.degree:
                break
            if not field.is_constant_on_cut(f):
                chosen.append(f)
                field = self._field(chosen)
        self.chosen, self.complete = self.unique + chosen, field.degree == self.fibre.degree
        for f in sorted(chosen, key=self._complexity, reverse=True) if self.complete else ():
            rest = [g for g in chosen if g is not f]
            if (smaller := self._field(rest)).rank == field.rank and smaller.degree == field.degree:
                chosen, self.chosen = rest, self.unique + rest


def _is_linear(f: RationalFunction) -> bool:
    return f.denominator.is_one() and f.numerator.total_degree() == 1


def _length(f: RationalFunction) -> float:
    """About the number of symbols in print."""
    terms = [*f.numerator.terms(), *(() if f.denominator.is_one() else f.denominator.terms())]
    if len(f.numerator) == len(f.denominator) == 1:  # kappa/mu^3 reads better than kappa/(tau*mu)
        return sum(1 + sum(2 - 1 / int(e) for e in m if e) for m, _ in terms)
    return sum(1 + (abs(c) != 1) + sum(1.1 * int(e) - 0.1 for e in m if e) for m, c in terms)


def _mostly_positive(p: fmpz_mpoly) -> fmpz_mpoly:
    return -p if 2 * sum(c < 0 for c in p.coeffs()) > len(p) else p
