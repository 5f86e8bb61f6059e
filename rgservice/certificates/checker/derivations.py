"""The claim that some quantities are rational functions of what is observed, and so globally identifiable.

Let F be the field of the known quantities and of the Taylor coefficients of the outputs and inputs. A name is
*observed* if its series on the general solution has its coefficients in F, and *settled* if its value at t = 0 is in F.
"""

import re
from collections.abc import Callable, Collection
from copy import copy
from functools import cache
from math import gcd, prod
from typing import Any

from .arithmetic import Functions, Quotient, slope
from .formulas import EXPONENT, Jet, Rejected, count, entries, fields, items, names, power, total
from .polynomials import VARIABLES, Budget, Polynomial, words
from .settings import Model
from .witness import Values, Witness, gcd_degree, rank


class _Derivation:
    def __init__(self, model: Model, definitions: Any, witness: Any, budget: Budget) -> None:
        self.model, self.budget, self.field = copy(model), budget, Functions(budget)
        self.model.names, self.model.varies = (
            set(model.names),
            {z: [model.time] for z in (*model.inputs, *model.outputs)},
        )
        self.rates, self.definitions = dict(model.rates), dict(model.outputs)
        self.constants = set(model.parameters)
        self.observed = {model.time, *model.inputs, *model.outputs, *model.known}
        self.settled = set(model.known_initial)
        self.equations: list[Polynomial] = []
        count(len(items(definitions)), VARIABLES)
        for definition in definitions:
            self._define(*fields(definition, "kind", "name", "formula"))
        self.integrals = self.rates.keys() - model.rates.keys()
        self.witness = Witness(model, witness, budget, self.integrals)
        self.solution, self.factor = cache(self._solution), cache(self._factor)
        self.solution(True, 1), self.solution(False, 1)  # no denominator vanishes

    def _define(self, kind: Any, name: Any, text: Any) -> None:
        if names([name])[0] in self.model.names or kind not in ("integral", "constant", "function"):
            raise Rejected("a definition gives a new name to an integral, a constant or a function")
        formula = self.model.formula(text, self.observed if kind == "integral" else self.model.names)
        self.model.names.add(name)
        (self.rates if kind == "integral" else self.definitions)[name] = formula
        if kind == "integral":
            self.observed.add(name)
        elif kind == "constant":
            if slope(formula, self.field, self._unfolded, self._rate):
                raise Rejected(f"{name} is not constant")
            self.constants.add(name)

    def _solution(self, general: bool, precision: int) -> Values:
        """Through the witness if ``general``. Otherwise from t = 0, with the fixed starts, and integrals that are 0."""
        point, modulus = self.witness.point, self.witness.modulus
        if not general:
            point = self.witness.start(point, modulus) | {name: [0] for name in self.integrals}
        return self.witness.solution(point, precision, modulus, self.rates, self.definitions)

    def _series(self, jets: Collection[Jet], terms: int = 1, *, general: bool = False) -> Values:
        return self.solution(general, terms + max((jet.orders[0] for jet in jets), default=0))

    def _expanded(self, chosen: Collection[str], leaf: Callable[[Jet], Quotient]) -> Callable[[Jet], Quotient]:
        """The values of the jets, with the definitions of the chosen names in their place."""

        @cache
        def value(jet: Jet) -> Quotient:
            is_defined = jet.name in chosen and jet.orders == (0,)
            return self.definitions[jet.name].value(self.field.integer, value) if is_defined else leaf(jet)

        return value

    def _unfolded(self, jet: Jet) -> Quotient:
        return self._expanded(self.definitions, self.field.variable)(jet)

    def _rate(self, jet: Jet) -> Quotient:
        """The derivative of a name, in the model's variables, the integrals and the derivatives of the inputs."""
        if jet.name in self.rates:
            return self.rates[jet.name].value(self.field.integer, self._unfolded)
        if jet.name in self.definitions and jet.name not in self.constants:
            return slope(self.definitions[jet.name], self.field, self._unfolded, self._rate)
        return self._next(jet)

    def _next(self, jet: Jet) -> Quotient:
        """The derivative of a jet, with that of an output, an input or a function as a new jet."""
        if jet.name in self.rates:
            return self.field.value(self.rates[jet.name])
        if jet.name in self.constants or jet.name == self.model.time:
            return self.field.integer(jet.name == self.model.time)
        return self.field.variable(Jet(jet.name, (jet.orders[0] + 1,)))

    def _factor(self, text: str) -> tuple[int, int, int]:
        """The monomial, the coefficient and the degree of an integer or a power of a jet."""
        if not re.fullmatch(r"[^-+/() ]+", text) or not (p := self.field.value(self.model.formula(text)).numerator):
            raise Rejected("a polynomial is written out as terms that are not zero, such as 2*a*y'^2 - x")
        return *next(iter(p.terms.items())), p.degree

    def _polynomial(self, text: Any) -> Polynomial:
        if not isinstance(text, str):
            raise Rejected("expected a polynomial")
        self.budget.spend(len(text) // 4)
        terms, highest = dict[int, int](), 0
        for term in text.replace(" - ", " + -").split(" + "):
            monomials, numbers, degrees = zip(*map(self.factor, term.removeprefix("-").split("*")))
            self.budget.spend(words(numbers) ** 2 // 100)
            m, highest = sum(monomials), max(highest, sum(degrees))
            terms[m] = terms.get(m, 0) + prod(numbers, start=-1 if term[0] == "-" else 1)
        return Polynomial(self.field.ring, terms, highest)

    def _equation(self, number: Any) -> Polynomial:
        if type(number) is not int or not 0 <= number < len(self.equations):
            raise Rejected("a step refers to no earlier equation")
        return self.equations[number]

    def _name(self, name: Any) -> Jet:
        if names([name])[0] not in self.model.names:
            raise Rejected(f"{name} is not declared")
        return self.model.jet(name)

    def _require(self, jets: Collection[Jet], known: Collection[str]) -> None:
        if missing := sorted({jet.name for jet in jets} - set(known)):
            raise Rejected(f"it uses {missing[0]}, which is not shown to be observed")

    def equation(self, step: Any) -> None:
        """h·zeroᵏ = Σ q·e, where each e is an earlier equation or its derivative, and h is not zero."""
        _, zero, exponent, multiplier, terms, expand = fields(
            step, "kind", "zero", "power", "multiplier", "terms", "expand"
        )
        if not set(names(expand)) <= self.definitions.keys() or not count(exponent, EXPONENT):
            raise Rejected("only a definition can be expanded, and the power is positive")
        zero, multiplier, field = self._polynomial(zero), self._polynomial(multiplier), self.field
        if not self._series(multiplier.jets(), general=True).of(multiplier):
            raise Rejected("the multiplier is zero at the witness")
        left = zero.value(field.integer, self._expanded(expand, field.variable)) if expand else field.quotient(zero)
        parts = [field.quotient(-multiplier) * power(left, exponent, field.integer(1))]
        for term in items(terms):
            cofactor, number, differentiated = fields(term, "cofactor", "equation", "differentiated")
            e = field.quotient(p := self._equation(number))
            if count(differentiated, 1):
                e = total([field.integer(0), *(e.partial(jet) * self._next(jet) for jet in p.jets())])
            parts.append(field.quotient(self._polynomial(cofactor)) * e)
        if total(parts):
            raise Rejected("the identity does not hold")
        self.equations.append(zero)

    def coefficients(self, step: Any) -> None:
        """Σ cᵢ·φᵢ = 0 with observed φᵢ. If that is their only relation, the ratios of the cᵢ are in F (Cramer)."""
        _, number, terms, ratios = fields(step, "kind", "equation", "terms", "ratios")
        p, field = self._equation(number), self.field
        moving = [jet for jet in p.jets() if jet.name not in self.constants]
        self._require(moving, self.observed)
        parts, groups = p.collected(moving), dict[Polynomial, dict[int, int]]()
        for m, c in parts.items():
            self.budget.spend(words(c.terms.values()) ** 2)
            common = gcd(*c.terms.values()) * (1 if c.terms[max(c.terms)] > 0 else -1)
            groups.setdefault(Polynomial(p.ring, {k: d // common for k, d in c.terms.items()}, 0), {})[m] = common
        values = self._series(moving, count(terms, 10**4) or 1)
        taylor = [values.of(Polynomial(p.ring, group, p.degree)).first(terms) for group in groups.values()]
        if rank(taylor, self.witness.modulus, self.budget) != len(groups) - 1:
            raise Rejected("the Wronskian is zero at the witness")
        for ratio in items(ratios):
            name, *texts = fields(ratio, "name", "above", "below")
            above, below = (self._coefficient(parts, text) for text in texts)
            x = self._name(name)
            forms = field.variable(x), self._expanded({name} & self.definitions.keys(), field.variable)(x)
            if not values.of(below.numerator) or all(form - above / below for form in forms):
                raise Rejected(f"{name} is not the ratio of those coefficients")
            self.observed.add(name)

    def _coefficient(self, parts: dict[int, Polynomial], term: Any) -> Quotient:
        """That of a monomial with an integer factor."""
        terms = self._polynomial(term).terms
        if len(terms) != 1 or min(terms) not in parts:
            raise Rejected("a ratio is of the coefficients of two terms of the equation")
        return self.field.quotient(parts[min(terms)]) / self.field.integer(terms[min(terms)])

    def root(self, step: Any) -> None:
        """The only common root of polynomials with observed coefficients is that of their gcd, and so is observed."""
        _, name, numbers = fields(step, "kind", "name", "equations")
        x, equations = self._name(name), list(map(self._equation, items(numbers)))
        jets = set().union(*(p.jets() for p in equations))
        self._require(jets - {x}, self.observed)
        values = self._series(jets, 1 + len(self.model.states))
        images = [list(map(values.of, p.coefficients(x))) for p in equations]
        if len(images) == 2:
            a, b = ([c.first(1)[0] for c in image] for image in images)
            is_single = gcd_degree(a, b, self.witness.modulus, self.budget.spend) == 1
        else:
            is_single = len(images) == 1 and len(images[0]) == 2 and bool(images[0][1])
        if not is_single:
            raise Rejected(f"at the witness, these equations do not leave one value to {name}")
        self.observed.add(name)

    def value(self, step: Any) -> None:
        """An identity at t = 0. A constant that is settled is observed."""
        _, name, text = fields(step, "kind", "name", "formula")
        formula, field = self.model.formula(text, self.model.names), self.field
        self._require(formula.jets, self.observed | self.settled)

        def at_start(jet: Jet) -> Quotient:
            if jet.name in self.model.starts:
                return field.value(self.model.starts[jet.name])
            return field.integer(0) if jet.name in (self.model.time, *self.integrals) else field.variable(jet)

        value = self._expanded(self.definitions, at_start)
        if value(self._name(name)) - formula.value(field.integer, value):
            raise Rejected(f"that is not the value of {name} at t = 0")
        (self.observed if name in self.constants else self.settled).add(name)

    def quantity(self, name: str) -> str:
        """One that is settled, in the model's own names."""
        self._require([self._name(name)], self.observed | self.settled)
        formula = self.definitions.get(name) or self.model.formula(name)
        if not {jet.name for jet in formula.jets} <= {*self.model.parameters, *self.model.states}:
            raise Rejected(f"{name} is no function of the parameters and states")
        return formula.at_start(self.model.states)


def derivation(model: Model, claim: Any, budget: Budget) -> str:
    _, definitions, witness, steps, proves = fields(claim, "kind", "definitions", "witness", "steps", "proves")
    state = _Derivation(model, definitions, witness, budget)
    rules = {"equation": state.equation, "coefficients": state.coefficients, "root": state.root, "value": state.value}
    for number, step in enumerate(items(steps), 1):
        try:
            if (kind := entries(step).get("kind")) not in list(rules):
                raise Rejected(f"a step is of one of the kinds {', '.join(rules)}")
            rules[str(kind)](step)
        except Rejected as error:
            raise Rejected(f"step {number}: {error}") from None
    if not (quantities := list(map(state.quantity, names(proves)))):
        raise Rejected("the derivation is not claimed to prove anything")
    return (
        f"Globally identifiable: {', '.join(quantities)}. At a generic point, each is a rational function of what is"
        " known and of the derivatives of the outputs and inputs at t = 0."
    )
