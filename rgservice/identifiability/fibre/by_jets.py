"""The route by jets: the outputs' Taylor coefficients, equated with those at the random point.

The unknowns are the constants and the Taylor coefficients of the states, so the equations keep the model's low degree
(Hong, Ovchinnikov, Pogudin and Yap, "Global identifiability of differential models"). A state weighs more the farther
it is from the outputs (Bessonov, Ilmer, Konstantinova, Ovchinnikov, Pogudin and Soto, arXiv 2202.06297).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf

from flint import nmod_mpoly_ctx, nmod_poly

from rgservice.identifiability.fibre.ideal import SHORT, FibreIdeal, monic_factors
from rgservice.identifiability.local import analyse_locally
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.groebner.basis import Basis, start
from rgservice.polynomial.modular import modular_context, moved
from rgservice.polynomial.multivariate import Poly, coefficients, collected, variables
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.polynomial.resultants import product
from rgservice.timing.steps import Steps

_MOST_VARIABLES = 1500


class Jets:
    """The equations of the fibre, given what is known of it.

    If ``short``, they stop at the orders that would do if the constants with few values were known. Their solutions
    may then be more than the fibre. So may those of ``pivots``, which take the place of all the derivatives.
    """

    def __init__(self, known: FibreIdeal, *, short: bool, pivots: Sequence[Poly] = ()) -> None:
        self.known, self.model = known, known.model
        model, local = known.model, known.local
        self.pivots = pivots
        self.orders = dict.fromkeys(model.outputs, 0) if pivots else self._orders(short)
        self.depths, self.levels = self._depths()
        precision = max(self.orders.values(), default=0) + 1
        self.solution = solve(model, precision, seed=local.seed, prime=local.prime, point=local.point)
        poles = [f.denominator for f in (*model.rates.values(), *model.outputs.values())]
        self.nonzero = monic_factors([*map(known.lift, poles), *known.inequations])
        measured = known.measured_states()
        hidden = [x for x in self.depths if x not in measured]
        self.slots = [("", k) for k in range(len(self.nonzero))]
        self.slots += sorted(
            ((x, k) for x in hidden for k in range(x in known.fixed_states, self.depths[x] + 1)), key=lambda s: -s[1]
        )
        self.places = {i: len(self.slots) + k for k, i in enumerate(known.free)}
        self.slots += [(known.names[i], 0) for i in self.places] + [(model.time, 0)]

    @cached_property
    def ring(self) -> nmod_mpoly_ctx:
        return modular_context(len(self.slots), self.known.prime)

    @cached_property
    def variables(self) -> dict[tuple[str, int], Poly]:
        """By slot: the reciprocals of ``nonzero``, the states' Taylor coefficients, the constants, and time."""
        return dict(zip(self.slots, self.ring.gens()))

    @property
    def time(self) -> Poly:
        return self.variables[self.model.time, 0]

    def _orders(self, short: bool) -> dict[str, int]:
        """With fewer unknown parameters, fewer derivatives say it all."""
        known, local = self.known, self.known.local
        settled = known.finite_parameters if short else known.known_parameters
        if settled == self.model.known:
            return local.orders
        fewer = replace(self.model, known=frozenset(settled))
        return analyse_locally(fewer, seed=local.seed, prime=local.prime, point=local.point).orders

    def _states(self, f: RationalFunction) -> set[str]:
        names = {self.model.variables[i] for p in (f.numerator, f.denominator) for i in variables(p)}
        return names & self.model.rates.keys()

    def _depths(self) -> tuple[dict[str, int], dict[str, int]]:
        """For each state that matters, the last Taylor coefficient needed and the distance from the outputs."""
        depths: dict[str, int] = {}
        levels: dict[str, int] = {}
        waiting = [(x, self.orders[y], 0) for y, g in self.model.outputs.items() for x in self._states(g)]
        for x, depth, level in waiting:
            if x not in depths or depth > depths[x]:
                depths[x], levels[x] = depth, levels.get(x, level)
                if depth:
                    waiting += [(z, depth - 1, level + 1) for z in self._states(self.model.rates[x])]
        return {x: depths.get(x, 0) for x in self.model.states if x in self.known.seen}, levels

    def _series(self, name: str, terms: int) -> Poly:
        """A variable in powers of the time since the start."""
        known = self.solution.series.get(name, nmod_poly([], self.known.prime))
        parts = (self.variables.get((name, k)) if name != self.model.time else None for k in range(terms))
        return sum(
            ((int(known[k]) if part is None else part) * self.time**k for k, part in enumerate(parts)), self.time * 0
        )

    def expand(self, p: Poly, terms: int) -> Steps[Poly]:
        """The first terms of the Taylor series of a polynomial in the variables of ``known``."""
        modulus, result = self.time**terms, self.time * 0
        series = {i: self._series(self.known.names[i], terms) for i in variables(p) if i not in self.places}
        for exponents, coefficient in collected(p, list(series)).items():
            term = moved(coefficient, self.ring, self.places)
            for i in series:
                for _ in range(exponents[i]):
                    term = (yield from product(term, series[i])) % modulus
            result += term
        return result

    def _equate(self, left: Poly, f: RationalFunction, terms: int) -> Steps[list[Poly]]:
        above = yield from self.expand(self.known.lift(f.numerator), terms)
        below = yield from self.expand(self.known.lift(f.denominator), terms)
        difference = (yield from product(left, below)) % self.time**terms - above
        yield len(difference) * len(self.slots) * 1e-7 if len(difference) * len(self.slots) < 2e7 else inf
        return coefficients(difference, len(self.slots) - 1)

    def equations(self) -> Steps[list[Poly]]:
        known, model, system = self.known, self.model, [self.time]
        for y, g in model.outputs.items():
            system += yield from self._equate(self._series(y, self.orders[y] + 1), g, self.orders[y] + 1)
        for x, depth in self.depths.items():
            rate = self._series(x, depth + 1).derivative(len(self.slots) - 1)
            system += (yield from self._equate(rate, model.rates[x], depth)) if depth else []
        for k, q in enumerate(self.nonzero):
            system.append((yield from self.expand(q, 1)) * self.variables["", k] - 1)
        for law in known.outputs.laws:
            parts = (known.lift(c) * self._at_start(jet) for jet, c in law.items())
            system.append((yield from self.expand(sum(parts, known.ring.constant(0)), 1)))
        for p in self.pivots:
            system.append((yield from self.expand(p, 1)))
        return system + [moved(p, self.ring, self.places) for p in known.equations if len(p) <= SHORT]

    def _at_start(self, jet: tuple[str, int]) -> Poly:
        known = self.known
        if jet[1] < 0 or jet[0] == self.model.time:
            return known.ring.constant(known.outputs.probe(jet))
        i = known.names.index(jet[0])
        return known.images.get(i, known.ring.gen(i))

    def weights(self) -> list[int]:
        return [self.levels.get(name, 0) + 1 for name, _ in self.slots]

    def basis(self) -> Steps[Basis | None]:
        """The Gröbner basis; None if it has shown something new about the constants, which is reason to start anew."""
        yield 2e-7 * len(self.slots) ** 2 if len(self.slots) <= _MOST_VARIABLES else inf
        f4 = start(self.ring, (yield from self.equations()), self.weights())
        constants = {k: i for i, k in self.places.items()}
        while not f4.complete:
            yield 0
            yield from f4.step()
            if linear := self.known.found(f4, constants, 1):
                self.known.learn(linear)
                return None
        return Basis(f4.rules)

    def starts(self) -> Steps[dict[str, Poly]]:
        """Each unknown in the ring's variables."""
        result = {}
        for z in self.known.local.unknowns:
            result[z] = yield from self.expand(self._at_start((z, 0)), 1)
        return result
