"""An elimination over Z that can justify each of its polynomials, as steps of a derivation."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf
from typing import Any

from rgservice.identifiability.combinations.swaps import substituted
from rgservice.identifiability.fibre.output_series import OutputSeries
from rgservice.identifiability.fibre.relations import Relations
from rgservice.notation.expression import Expression
from rgservice.notation.names import fresh
from rgservice.ode.elimination import Relation
from rgservice.polynomial.multivariate import Poly, cofactor, collected, content, degree, lcm, variables
from rgservice.polynomial.rational_functions import RationalFunction, support
from rgservice.polynomial.resultants import bezout_identity
from rgservice.timing.steps import Steps

Json = dict[str, Any]

_MOST_WORK = 1.5e7
_PAIR_WORK, _TERM_WORK = 0.3, 15
"""What the checker spends, as it counts, on a product of two terms and on reading one."""


class Ledger(Relations):
    """``steps`` and ``definitions`` are written only when they are needed. ``meanings`` has the defined variables."""

    def __init__(self, outputs: OutputSeries) -> None:
        super().__init__(outputs, modular=False)
        self.steps: list[Json] = []
        self.definitions: list[Json] = []
        self.meanings: dict[int, RationalFunction] = {}
        self.partners: dict[int, Poly] = {}
        """By the state of a pivot that is not linear, another relation in it."""
        self._labels = {(z, 0): z for z in (*self.model.variables, *self.model.outputs)}
        self._origins: dict[str, Callable[[], Steps[Json]]] = {}
        self._numbers: dict[str, int] = {}
        self._work = 0.0
        names = [*reversed(outputs.constants), *self.model.outputs] if outputs.laws else self.model.outputs
        for name, relation in zip(names, self.pending):
            i, p = self.jets.index((name, 0)), self.lift(relation.polynomial)
            self.meanings[i] = RationalFunction.of(-(p % self.context.gen(i)), p.derivative(i))
            self._origins[repr(p)] = partial(self._identity, p, p**0, [], [i])

    def point(self, p: Poly) -> list[int]:
        return (self._values + [0] * p.context().nvars())[: p.context().nvars()]

    def lifted(self, f: RationalFunction) -> RationalFunction:
        return RationalFunction(self.lift(f.numerator), self.lift(f.denominator))

    def define(self, f: RationalFunction) -> tuple[int, Poly]:
        """A new variable that stands for ``f``, and its equation."""
        name = f"#={len(self.meanings)}"
        self.outputs.constants[name] = self.at_point(f.numerator) * pow(self.at_point(f.denominator), -1, self.prime)
        p = self.variable((name, 0)) * self.lift(f.denominator) - self.lift(f.numerator)
        self.meanings[i := len(self.jets) - 1] = f
        self._origins[repr(p)] = partial(self._identity, p, p**0, [], [i])
        return i, p

    def is_constant(self, i: int) -> bool:
        if i in self.meanings and i not in self.constants:
            return all(map(self.is_constant, support(self.meanings[i]))) and self.jets[i][0] not in self.model.outputs
        return i in self.constants

    def label(self, i: int) -> str:
        """The name of a variable in the certificate, which is defined there on first use."""
        name, order = jet = self.jets[i]
        if order > 0:
            return name + "'" * order
        if jet not in self._labels:
            kind = "integral" if order else "constant" if self.is_constant(i) else "function"
            formula = name if order else self.text(self.meanings[i])
            count = 1 + sum(definition["kind"] == kind for definition in self.definitions)
            self._labels[jet] = fresh(f"{'J' if order else kind[0]}{count}", set(self._labels.values()))
            self.definitions.append({"kind": kind, "name": self._labels[jet], "formula": formula})
        return self._labels[jet]

    def text(self, f: RationalFunction | Poly) -> str:
        f = self.lifted(f if isinstance(f, RationalFunction) else RationalFunction.of(f))
        used = support(f)
        names = [self.label(i) if i in used else f"_{i}" for i in range(self.size)]
        return str(Expression.of_rational(f, names, [names[i] for i in used if self.is_constant(i)]))

    def expanded(self, p: Poly, chosen: Iterable[int]) -> RationalFunction:
        return substituted(RationalFunction.of(self.lift(p)), {i: self.lifted(self.meanings[i]) for i in chosen})

    def derivative(self, p: Poly) -> Steps[Poly]:
        result = yield from super().derivative(p)
        below = lcm([result**0, *(self.lift(self._rates[i][1]) for i in self.states(p))])
        self._origins.setdefault(repr(result), partial(self._identity, result, result**0, [(below, p, 1)], []))
        return result

    def reduce(self, relation: Relation) -> Steps[None]:
        if self.is_blocked(relation):
            self.partners.setdefault(self.pivots[relation.done][0], relation.polynomial)
        yield from super().reduce(relation)

    def eliminate(self, p: Poly, q: Poly, variable: int) -> Steps[Poly]:
        def justified() -> Steps[Json]:
            a, b, factor = map(self.lift, (p, q, result))
            u, v, multiplier = yield from bezout_identity(a, b, variable)
            power = 0
            while (rest := cofactor(multiplier, factor)) is not None:
                multiplier, power = rest, power + 1
            common = content([u, v, multiplier])
            yield 0 if power and not self.vanishes(multiplier) else inf
            terms = [(u // common, a, 0), (v // common, b, 0)]
            return (yield from self._identity(factor, multiplier // common, terms, [], power))

        result = yield from super().eliminate(p, q, variable)
        yield 0 if len(result) else inf
        self._origins.setdefault(repr(result), justified)
        return result

    def note_multiple(self, p: Poly, of: Poly, moving: Iterable[int]) -> None:
        """``p`` is a multiple of an equation once its constants are written out, as any one coefficient shows."""

        def justified() -> Steps[Json]:
            ours, theirs = (collected(self.lift(q), moving) for q in (p, of))
            m, chosen = min(theirs, key=lambda m: len(ours[m])), {*variables(p)} - {*variables(of)}
            ratio = self.expanded(ours[m], chosen := chosen & self.meanings.keys() - {*self.constants})
            ratio /= RationalFunction.of(theirs[m])
            return self._identity(p, ratio.denominator, [(ratio.numerator, of, 0)], sorted(chosen))

        self._origins.setdefault(repr(p), justified)

    def number(self, p: Poly) -> Steps[int]:
        """That of its equation, which is written with those that it rests on."""
        if (key := repr(p)) not in self._numbers:
            self.steps.append((yield from self._origins[key]()))
            self._numbers[key] = len(self._numbers)
        return self._numbers[key]

    def spend(self, work: float) -> Steps[None]:
        """Give up on a step that the checker would not have the time for."""
        yield 0 if self._work + work < _MOST_WORK else inf
        self._work += work

    def _identity(
        self, zero: Poly, multiplier: Poly, terms: list[tuple[Poly, Poly, int]], expand: list[int], power: int = 1
    ) -> Steps[Json]:
        pairs = [(multiplier, self.lift(zero) ** power), *((q, e) for q, e, _ in terms)]
        yield from self.spend(sum(len(a) * len(b) * _PAIR_WORK + len(a) * _TERM_WORK for a, b in pairs))
        yield from self.spend(len(zero) * _TERM_WORK)
        written = []
        for q, e, differentiated in (term for term in terms if len(term[0])):
            number = yield from self.number(e)
            written.append({"cofactor": self.text(q), "equation": number, "differentiated": differentiated})
        return {
            "kind": "equation",
            "zero": self.text(zero),
            "power": power,
            "multiplier": self.text(multiplier),
            "terms": written,
            "expand": list(map(self.label, expand)),
        }

    def _use_if_linear(self, p: Poly) -> None:
        """Any relation removes its leader from the later ones, whose monomials would else have several relations."""
        if observed := [i for i in variables(p) if self.jets[i][0] in self.model.outputs]:
            self.pivots.append((max(observed, key=lambda i: (self.jets[i][1] >= 0, i)), p))

    def has_pivot(self, x: int) -> bool:
        """Whether a pivot gives the state, with a partner if it is not linear."""
        return any(i == x and (degree(p, x) == 1 or x in self.partners) for i, p in self.pivots)
