"""A derivation of the globally identifiable quantities from the outputs, in the order of Nguyen's thesis.

The output equations give some constants, and from them the identifiable functions of the parameters. The pivots of the
same elimination then give the identifiable functions of the states. What was asked follows from these at t = 0.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf

from flint import nmod_poly

from rgservice.certificates.proofs.coefficients import OutputEquation, Ratio
from rgservice.certificates.proofs.ledger import Json, Ledger
from rgservice.certificates.proofs.tower import Tower
from rgservice.certificates.proofs.witness import witness
from rgservice.errors import LimitError
from rgservice.identifiability.combinations.subfield import Subfield, is_variable
from rgservice.identifiability.combinations.swaps import substituted
from rgservice.identifiability.fibre.output_series import OutputSeries
from rgservice.identifiability.local import LocalAnalysis, observed_part, occurring
from rgservice.ode.model import OdeModel
from rgservice.polynomial.modular import Span
from rgservice.polynomial.multivariate import Poly, coefficients, context, degree, variables
from rgservice.polynomial.rational_functions import RationalFunction, size, support, value_at
from rgservice.timing.budget import Budget
from rgservice.timing.steps import Steps, finish, if_cheap


@dataclass(eq=False)
class _Quantity:
    """One that is observed, or a ``ratio`` that will be once it is used. ``variable`` stands for it in the ledger."""

    value: RationalFunction
    ratio: Ratio | None = None
    variable: int | None = None


class Derivation:
    """``local`` is the analysis of the model with generic starts. No step may be estimated to take more than ``work``.

    ``conditions`` are the polynomials that the steps divide by.
    """

    def __init__(self, model: OdeModel, local: LocalAnalysis, budget: Budget, work: float, *, laws: bool) -> None:
        self.model, self.budget, self.work = model, budget, work
        outputs = OutputSeries(observed_part(local.model), local, laws=laws)
        self.ledger = ledger = Ledger(outputs)
        self.equations: list[OutputEquation] = []
        self.conditions: list[Poly] = []
        wider = replace(local.model, parameters=(*model.parameters, *outputs.constants))
        unknowns = tuple(z for z in (*wider.parameters, *model.states) if z not in model.known)
        point = {z: outputs.probe((z, 0)) for z in wider.variables}
        self._frame = LocalAnalysis(wider, local.seed, local.prime, point, unknowns, [], {})
        self._pool: list[_Quantity] = []
        self._observed = {model.index[p] for p in model.known}
        self._roots: dict[int, Poly] = {}
        self._states = [model.index[x] for x in model.states if x in occurring(ledger.model)]

    def prove(self, generators: Sequence[RationalFunction], wanted: Sequence[RationalFunction]) -> list[str | None]:
        """The name of each wanted quantity in the derivation, or None if it was not reached."""
        generators, wanted = ([self._widened(f) for f in some] for some in (generators, wanted))
        constants = [f for f in generators if min(support(f)) >= len(self.model.states)]
        self._attempt(self._find_equations(constants))
        for f in constants:
            self._attempt(self._settle(f))
        outputs = [
            _Quantity(self._widened(g), None, self.ledger.jets.index((y, 0))) for y, g in self.model.outputs.items()
        ]
        at_hand = [q.value for q in (*outputs, *self._pool) if not q.ratio or q.variable in self._observed]
        self._observe_functions([f for f in generators if f not in constants and not self._follows(f, at_hand)])
        self._pool += [q for q in outputs if support(q.value)]
        starts = {self.model.index[x]: self._widened(start) for x, start in self.model.starts.items()}
        self._pool = [q for q in self._pool if max(support(q.value)) < len(self.model.variables)]
        self._pool += [
            _Quantity(self._widened(self.model.variable(x)), None, self.model.index[x])
            for x in self.model.known_initial
        ]
        return [self._attempt(self._settle(f, starts)) for f in wanted]

    def claim(self, proves: Iterable[str]) -> Json:
        ledger = self.ledger
        precision = max((e.terms for e in self.equations if e.step), default=0) + 2 * len(self.model.states) + 4
        integrals = [definition["name"] for definition in ledger.definitions if definition["kind"] == "integral"]
        return {
            "kind": "derivation",
            "definitions": ledger.definitions,
            "witness": witness(self.model, precision, integrals),
            "steps": ledger.steps,
            "proves": list(dict.fromkeys(proves)),
        }

    def _usable(self) -> list[_Quantity]:
        return [q for q in self._pool if not q.ratio or q.ratio.equation.is_affordable]

    def _follows(self, f: RationalFunction, values: Sequence[RationalFunction]) -> bool:
        with suppress(LimitError):
            return f in Subfield(self._frame, values, self.budget)
        return False

    def _attempt(self, steps: Steps[str | None]) -> str | None:
        with suppress(LimitError, ZeroDivisionError):  # a fixed start can be a pole
            return finish(if_cheap(steps, self.work), self.budget.left)
        return None

    def _widened(self, f: RationalFunction) -> RationalFunction:
        ring = context(self.ledger.constants.stop)
        return RationalFunction(f.numerator.project_to_context(ring), f.denominator.project_to_context(ring))

    def _find_equations(self, constants: Sequence[RationalFunction]) -> Steps[None]:
        """Only as many as it takes."""
        ledger = self.ledger
        while ledger.pending and not all(
            self._sufficient([q.value for q in self._pool], f) is not None for f in constants
        ):
            found = None
            while ledger.pending and found is None:
                found = yield from ledger.advance(min(ledger.pending, key=ledger.effort))
            if found is not None and len(found) > 1:
                self._take_in(found)

    def _take_in(self, relation: Poly) -> None:
        if (
            len((equation := OutputEquation(relation, self.ledger, self.model)).groups) > 1
            and equation.has_one_relation
        ):
            self.equations.append(equation)
            self._pool += [_Quantity(ratio.value, ratio) for ratio in equation.ratios()]

    def _sufficient(self, values: Sequence[RationalFunction], f: RationalFunction | None) -> list[int] | None:
        """The numbers of some of the simplest values that generate ``f``, or that generate all of them."""
        order, chosen = sorted(range(len(values)), key=lambda k: size(values[k])), []
        span, prime = Span(), self._frame.prime

        def field(some: Iterable[int]) -> Subfield:
            return Subfield(self._frame, [values[k] for k in some], self.budget)

        gradient = nmod_poly(self._frame.gradient(f) if f else [], prime)
        for k in order:
            if span.add(nmod_poly(self._frame.gradient(values[k]), prime)):
                chosen.append(k)
                if f and not Span(span.pivots.values()).add(gradient) and f in field(chosen):
                    break
        current = field(chosen)
        for k in order:
            if f and f in current:
                return self._pruned(chosen, field, f)
            if k not in chosen and not current.is_constant_on_cut(values[k]):
                current = field(chosen := [*chosen, k])
        return chosen if not f or f in current else None

    @staticmethod
    def _pruned(chosen: list[int], field: Callable[[list[int]], Subfield], f: RationalFunction) -> list[int]:
        for k in reversed(chosen):
            if f in field(rest := [j for j in chosen if j != k]):
                chosen = rest
        return chosen

    def _tower(
        self, quantities: Sequence[_Quantity], values: Sequence[RationalFunction], hidden: Iterable[int]
    ) -> Steps[Tower]:
        ledger, chosen = self.ledger, list(map(self._named, quantities))
        lifted = {i: ledger.lifted(f) for i, f in zip(chosen, values)}
        # A fixed start gives a function another value than it has at the ledger's generic point.
        at_start = {i: value_at(f, ledger.point(f.numerator), ledger.prime) for i, f in lifted.items()}

        def point(p: Poly) -> list[int]:
            return [at_start.get(i, c) for i, c in enumerate(ledger.point(p))]

        tower = Tower({*hidden} - lifted.keys() - self._observed, point, ledger.prime)
        yield from tower.build([ledger.context.gen(i) * f.denominator - f.numerator for i, f in lifted.items()])
        return tower

    def _named(self, q: _Quantity) -> int:
        q.variable = self._variable(q.value) if q.variable is None else q.variable
        return q.variable

    def _variable(self, f: RationalFunction) -> int:
        if is_variable(f) and f.numerator.leading_coefficient() == 1 and support(f)[0] in self.ledger.constants:
            return support(f)[0]
        return self.ledger.define(f)[0]

    def _justify(self, used: Collection[int]) -> Steps[None]:
        """Write the steps for the ratios among these variables."""
        for q in self._pool:
            if q.ratio and q.variable is not None and q.variable in used and q.variable not in self._observed:
                yield from q.ratio.equation.justify(q.ratio, self.ledger.label(q.variable))
                self.conditions.append(q.ratio.equation.parts[q.ratio.below])
                self._observed.add(q.variable)

    def _settle(self, f: RationalFunction, starts: dict[int, RationalFunction] | None = None) -> Steps[str]:
        """By a formula at t = 0."""
        ledger, pool = self.ledger, self._usable()
        if same := next((q for q in pool if q.value == f), None):
            yield from self._justify([i := self._named(same)])
            return ledger.label(i)
        *values, target = (substituted(g, starts) if starts else g for g in (*(q.value for q in pool), f))
        chosen = self._sufficient(values, target) if target else []
        yield inf if chosen is None else 0
        assert chosen is not None
        answer = ledger.define(target)[0]
        hidden = [*range(len(self.model.states)), *ledger.constants]
        tower = yield from self._tower([pool[k] for k in chosen], [values[k] for k in chosen], hidden)
        target = ledger.lifted(target)
        found = yield from tower.rewritten(ledger.context.gen(answer) * target.denominator - target.numerator, [answer])
        yield inf if found is None else 0
        assert found is not None
        low, high = coefficients(found, answer)
        yield from self._justify([*variables(low), *variables(high)])
        i = self._variable(f)
        formula = ledger.text(RationalFunction.of(-low, high))
        ledger.steps.append({"kind": "value", "name": ledger.label(i), "formula": formula})
        self.conditions.append(high)
        self._observed |= {i} if ledger.is_constant(i) else set()
        self._pool.append(_Quantity(f, None, i))
        return ledger.label(i)

    def _observe_functions(self, functions: Sequence[RationalFunction]) -> None:
        """The one with the shortest equation goes first, and may then stand in for a root."""
        if not functions:
            return
        self._attempt(self._find_pivots())
        waiting: list[tuple[RationalFunction, int, Poly]] = []
        for f in functions:
            self._attempt(self._substitute(f, waiting))
        towers: list[Tower] = []
        self._attempt(self._tower_of_constants(towers))
        for f, i, p in sorted(
            waiting, key=lambda entry: (sum(entry[2].degrees()[: len(self.model.states)]), len(entry[2]))
        ):
            for tower in towers:
                for route in ("root", "partner", "canonical"):
                    if i not in self._observed and self._attempt(self._observe(i, p, tower, route)):
                        self._pool.append(_Quantity(f, None, i))

    def _find_pivots(self) -> Steps[None]:
        ledger = self.ledger
        while ledger.pending and not all(map(ledger.has_pivot, self._states)):
            relation = min(ledger.pending, key=ledger.effort)
            if ledger.is_blocked(relation) and (x := ledger.pivots[relation.done][0]) not in ledger.partners:
                ledger.partners[x] = relation.polynomial
            elif (found := (yield from ledger.advance(relation))) is not None and len(found) > 1:
                self._take_in(found)

    def _substitute(self, f: RationalFunction, results: list[tuple[RationalFunction, int, Poly]]) -> Steps[None]:
        """The equation of a function, without the states of the linear pivots."""
        i, p = self.ledger.define(f)
        results.append((f, i, (yield from self._by_linear_pivots(p))))

    def _by_linear_pivots(self, p: Poly) -> Steps[Poly]:
        ledger = self.ledger
        for x, pivot in ledger.pivots:
            if degree(pivot, x) == 1 and degree(p := ledger.lift(p), x) > 0:
                p = yield from ledger.eliminate(p, pivot, x)
        return ledger.lift(p)

    def _tower_of_constants(self, results: list[Tower]) -> Steps[None]:
        values = [q.value for q in self._usable()]
        chosen = self._sufficient(values, None) or []
        quantities = [self._usable()[k] for k in chosen]
        results.append((yield from self._tower(quantities, [values[k] for k in chosen], self.ledger.constants)))

    def _observe(self, i: int, p: Poly, tower: Tower, route: str) -> Steps[str]:
        """A function is the only common root of its minimal polynomials over two sets of derivatives.

        Their coefficients are observed, as those of an output equation are. Shorter equations often do as well.
        """
        ledger, equations = self.ledger, [p]
        for x, pivot in ledger.pivots:
            if x not in ledger.states(p):
                continue
            yield 0 if (x in self._roots if route == "root" else x in ledger.partners) else inf
            others = [self._roots[x]] if route == "root" else [pivot, ledger.partners[x]]
            if route == "canonical":
                newest = max(variables(pivot))
                yield 0 if degree(pivot, newest) == 1 and degree(ledger.lift(others[1]), newest) > 0 else inf
                others[1] = yield from ledger.eliminate(others[1], pivot, newest)
            equations = []
            for other in others:
                equations.append((yield from self._by_linear_pivots((yield from ledger.eliminate(p, other, x)))))
            break
        yield inf if any(map(ledger.states, equations)) else 0
        equations = [q for q in equations if degree(q, i) == 1][:1] or equations
        yield 0 if len(equations) == 2 or degree(equations[0], i) == 1 else inf
        numbers = []
        for q in (yield from self._in_observed_terms(equations, tower)):
            yield from self._justify(variables(q))
            numbers.append((yield from ledger.number(q)))
            self.conditions += coefficients(q, i)[-1:] if len(numbers) == 1 else []
        ledger.steps.append({"kind": "root", "name": ledger.label(i), "equations": numbers})
        self._observed.add(i)
        if len(states := ledger.states(p)) == 1 and degree(p, states[0]) == 1:
            self._roots.setdefault(states[0], p)
        return ledger.label(i)

    def _in_observed_terms(self, equations: Sequence[Poly], tower: Tower) -> Steps[list[Poly]]:
        ledger, found = self.ledger, []
        for p in map(ledger.lift, equations):
            moving = [i for i in variables(p) if not ledger.is_constant(i)]
            if tower.hidden.isdisjoint(variables(p)):
                found.append(p)
                continue
            q = yield from tower.rewritten(p, moving)
            yield inf if q is None else 0
            ledger.note_multiple(q, p, moving)
            found.append(q)
        return found
