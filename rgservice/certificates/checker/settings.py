"""What a certificate is about: the equations of a model, or some chains."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from .arithmetic import Functions, Quotient
from .formulas import Formula, Jet, Rejected, entries, fields, items, names
from .polynomials import Budget

Relation = tuple[Quotient, list[Quotient]]
"""A polynomial that is zero on the solutions in question, and polynomials that are not."""


class Setting:
    """``varies`` gives the derivations on which each unknown depends. The other names generate the base field."""

    def __init__(self, derivations: list[str], parameters: list[str], varies: Sequence[tuple[str, list[str]]]) -> None:
        self.derivations, self.parameters, self.varies = derivations, parameters, dict(varies)
        declared = [*derivations, *parameters, *(name for name, _ in varies)]
        self.names = set(declared)
        if len(self.names) < len(declared):
            raise Rejected("a name is declared twice")
        if not derivations:
            raise Rejected("there is no derivation")

    def jet(self, name: str) -> Jet:
        return Jet(name, (0,) * len(self.derivations))

    def derivative(self, jet: Jet, by: str) -> Jet | None:
        """The derivative of an unknown's jet; None where that is zero."""
        if by not in self.varies.get(jet.name, ()):
            return None
        return Jet(jet.name, tuple(n + (d == by) for n, d in zip(jet.orders, self.derivations)))

    def formula(self, text: Any, only: Collection[str] | None = None, at_start: Sequence[str] = ()) -> Formula:
        """A formula in any jets, or in ``only`` these names without derivatives."""
        formula = Formula(text, self.derivations, at_start)
        for name, orders in sorted(formula.jets):
            if name not in (self.names if only is None else only):
                raise Rejected(f"{name} may not occur in {formula.text[:60]}")
            allowed = self.varies.get(name, ()) if only is None else ()
            if any(n and d not in allowed for n, d in zip(orders, self.derivations)):
                raise Rejected(f"this derivative of {name} may not occur in {formula.text[:60]}")
        return formula

    def sizes(self) -> list[int]:
        """The number of equations of each system that a member must vanish on."""
        raise NotImplementedError

    def relation(self, system: int, equation: int, field: Functions) -> Relation:
        raise NotImplementedError

    def lines(self) -> list[str]:
        """The setting for a reader, in the notation of the input files."""
        raise NotImplementedError

    def _header(self, declarations: dict[str, list[str]]) -> list[str]:
        """With a comment on each name whose letters may look like others, as Cyrillic ones do."""
        foreign = sorted(name for name in self.names if re.search("[^ -~α-ξπ-ω₀-₉]", name))
        lines = [f"{key}: {', '.join(values)}" for key, values in declarations.items() if values]
        return lines + [f"# {name} is spelled {name!a}" for name in foreign]


class Model(Setting):
    def __init__(self, about: Any) -> None:
        keys = ("kind", "time", "parameters", "inputs", "rates", "outputs", "known", "known_initial", "starts")
        _, time, parameters, inputs, rates, outputs, known, known_initial, starts = fields(about, *keys)
        self.states, self.inputs = names(list(entries(rates))), names(inputs)
        unknowns = [*self.states, *inputs, *names(list(entries(outputs)))]
        super().__init__(names([time]), names(parameters), [(name, [time]) for name in unknowns])
        self.time, self.known, self.known_initial = time, names(known), names(known_initial)
        if not (set(known) <= set(parameters) and {*known_initial, *entries(starts)} <= set(self.states)):
            raise Rejected("a known quantity or a fixed start is not declared")
        if not starts.keys().isdisjoint(known_initial):
            raise Rejected("a start is both fixed and generic")
        arguments = {time, *parameters, *inputs, *self.states}
        self.rates = {x: self.formula(f, arguments) for x, f in rates.items()}
        self.outputs = {y: self.formula(g, arguments) for y, g in outputs.items()}
        free = {*parameters, *self.states} - set(starts)
        self.starts = {x: self.formula(start, free, self.states) for x, start in starts.items()}
        self._equations = [(Jet(x, (1,)), f) for x, f in sorted(self.rates.items())]
        self._equations += [(Jet(y, (0,)), g) for y, g in sorted(self.outputs.items())]

    def unseen(self) -> list[str]:
        """The states that occur in no output, nor in the rate of any state that an output depends on."""
        seen, waiting = set[str](), list(self.outputs.values())
        while waiting:
            new = {jet.name for jet in waiting.pop().jets} - seen
            seen |= new
            waiting += [self.rates[x] for x in new if x in self.rates]
        return [x for x in self.states if x not in seen]

    def sizes(self) -> list[int]:
        return [len(self._equations)]

    def relation(self, system: int, equation: int, field: Functions) -> Relation:
        """x' = p/q stands for q·x' − p = 0 and q ≠ 0."""
        left, right = self._equations[equation]
        difference = field.variable(left) - field.value(right)
        return field.quotient(difference.numerator), list(map(field.quotient, difference.divisors))

    def lines(self) -> list[str]:
        header = {"derivations": [self.time] * (self.time != "t"), "parameters": self.parameters, "inputs": self.inputs}
        return [
            *self._header({**header, "known": self.known, "known initial": self.known_initial}),
            *(f"{x}' = {f.text}" for x, f in self.rates.items()),
            *(f"{y} = {g.text}" for y, g in self.outputs.items()),
            *(f"{x}(0) = {start.text}" for x, start in self.starts.items()),
        ]


# Maple's orders inside a block, as sort keys from a jet's orders and its unknown's height.
_BLOCK_ORDERS = {
    "grlexA": lambda orders, height: (sum(orders), height, *orders),
    "grlexB": lambda orders, height: (sum(orders), *orders, height),
    "degrevlexA": lambda orders, height: (sum(orders), height, *(-n for n in orders[::-1])),
    "degrevlexB": lambda orders, height: (sum(orders), *(-n for n in orders[::-1]), height),
    "lex": lambda orders, height: (*orders, height),
}


class Chains(Setting):
    def __init__(self, about: Any, budget: Budget) -> None:
        keys = ("kind", "derivations", "parameters", "ranking", "dependencies", "chains")
        _, derivations, parameters, ranking, dependencies, chains = fields(about, *keys)
        self.blocks = [fields(block, "order", "names") for block in items(ranking)]
        if any(order not in list(_BLOCK_ORDERS) for order, _ in self.blocks):
            raise Rejected("a block of the ranking has an unknown order")
        unknowns = [name for _, block in self.blocks for name in names(block)]
        varies = [(name, names(entries(dependencies).get(name, derivations))) for name in unknowns]
        super().__init__(names(derivations), names(parameters), varies)
        if any(u not in unknowns or not set(by) <= set(derivations) for u, by in entries(dependencies).items()):
            raise Rejected("a dependency is not declared")
        self.dependencies = dependencies
        self.chains = [[self.formula(text) for text in items(chain)] for chain in items(chains)]
        if not self.chains:
            raise Rejected("there is no chain, so every claim would be empty")
        for chain in self.chains:
            leaders = {self._leader(polynomial(a, Functions(budget))) for a in chain}
            if len(leaders) < len(chain):
                raise Rejected("two equations of a chain have the same leader")

    def _rank(self, jet: Jet) -> tuple[int, ...]:
        i, (order, block) = next((i, b) for i, b in enumerate(self.blocks) if jet.name in b[1])
        return (-i, *_BLOCK_ORDERS[order](jet.orders, -block.index(jet.name)))

    def _leader(self, a: Quotient) -> Jet:
        if not (jets := [jet for jet in a.jets() if jet.name in self.varies]):
            raise Rejected("an equation of a chain has no leader")
        return max(jets, key=self._rank)

    def sizes(self) -> list[int]:
        return list(map(len, self.chains))

    def relation(self, system: int, equation: int, field: Functions) -> Relation:
        a = polynomial(self.chains[system][equation], field)
        leader = self._leader(a)
        return a, [a.initial(leader), a.partial(leader)]

    def lines(self) -> list[str]:
        ranking = " >> ".join(f"{order}[{', '.join(block)}]".removeprefix("grlexA") for order, block in self.blocks)
        header = {"derivations": self.derivations, "ranking": [ranking], "parameters": self.parameters}
        return [
            *self._header(header),
            *(f"{u} depends on {', '.join(by) or 'nothing'}" for u, by in self.dependencies.items()),
            *(f"chain {i}: {{{', '.join(a.text for a in chain)}}}" for i, chain in enumerate(self.chains, 1)),
        ]


def polynomial(formula: Formula, field: Functions) -> Quotient:
    if "/" in formula.text:
        raise Rejected(f"{formula.text[:60]} should be a polynomial with integer coefficients")
    return field.value(formula)


def read_setting(about: Any, budget: Budget) -> Setting:
    kind = entries(about).get("kind")
    if kind not in ("model", "chains"):
        raise Rejected('a certificate is about a "model" or about "chains"')
    return Model(about) if kind == "model" else Chains(about, budget)
