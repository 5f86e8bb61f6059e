"""Reading a series' order, and the values at its point: y' = 2 or y'(0) = 2, a = 1/2, t = 1."""

import numbers
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from rgservice.differential.fractions import Fraction
from rgservice.differential.power_series import count_derivatives
from rgservice.differential.ranking import Derivative, Ranking
from rgservice.differential.ring import DifferentialRing
from rgservice.errors import InputError, LimitError
from rgservice.notation import limits
from rgservice.notation.parser import parse_expression
from rgservice.notation.systems import evaluate
from rgservice.notation.tree import Call, Derived, Node, Symbol, names_in, substitute

Pairs = Sequence[tuple[str, str]]


def check_order(ranking: Ranking, order: object) -> None:
    if not isinstance(order, numbers.Integral) or int(order) < 0:
        raise InputError(f"the order is a whole number of 0 or more, not {order!r}")
    if int(order) > limits.ORDER:
        raise LimitError(f"the order of the series is above {limits.ORDER}")
    if count_derivatives(ranking, int(order)) > limits.SYMBOLS:
        raise LimitError(f"series of this order have more than {limits.SYMBOLS} coefficients")


class InitialValues:
    """``given`` is in a new ``ring``, which has the new names in the values, its ``placeholders``, as parameters.

    A value in ``defaults`` counts only for what has none in ``typed``.
    """

    def __init__(self, ring: DifferentialRing, typed: Pairs, defaults: Pairs = ()) -> None:
        ranking = ring.ranking
        known = {*ranking.unknowns, *ranking.parameters, *ranking.derivations}
        entries = []
        for text, written in (*typed, *defaults):
            with _naming(text):
                key, value = (parse_expression(side, ranking.derivations, known) for side in (text, written))
            entries.append((text, key, value))
        arguments = [x for _, key, _ in entries for x in getattr(getattr(key, "operand", key), "arguments", ())]
        new = names_in(*arguments, *(value for _, _, value in entries))
        self.placeholders = tuple(name for name in new if name not in known)
        if len(known) + len(self.placeholders) > limits.SYMBOLS:
            raise new[self.placeholders[-1]].limit(f"there are more than {limits.SYMBOLS} symbols")
        self.ring = ring.reranked(replace(ranking, parameters=(*ranking.parameters, *self.placeholders)))
        self.given: dict[Derivative, Fraction] = {}
        for number, (text, key, value) in enumerate(entries):
            with _naming(text):
                symbol = self._symbol(key)
                if number < len(typed) or symbol not in self.given:
                    self._give(symbol, self._fraction(value))

    def _give(self, symbol: Derivative, value: Fraction) -> None:
        if self.given.setdefault(symbol, value) != value:
            raise InputError(f"{symbol.name} has another value already")

    def _symbol(self, key: Node) -> Derivative:
        f = self._fraction(key)
        if (
            not f.symbols
            or f != Fraction.of(self.ring.variable(f.symbols[0]))
            or f.symbols[0].name in self.placeholders
        ):
            raise InputError("only a derivative, a parameter or a derivation takes a value")
        return f.symbols[0]

    def _fraction(self, node: Node) -> Fraction:
        return Fraction.of(*evaluate(self.ring, substitute(node, self._without_point)))

    def _without_point(self, node: Node) -> Node:
        """y(1) as y, at the point t = 1."""
        ranking = self.ring.ranking
        if isinstance(node, Derived):
            return replace(node, operand=self._without_point(node.operand))
        if not isinstance(node, Call) or node.name not in ranking.unknowns:
            return node
        derivations = ranking.dependencies.get(node.name, ranking.derivations)
        if len(derivations) != len(node.arguments):
            return node
        if sorted(getattr(x, "name", "") for x in node.arguments) != sorted(derivations):
            for name, argument in zip(derivations, node.arguments):
                self._give(ranking.symbol(name), self._fraction(argument))
        return Symbol(node.name, node.at)


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in the value of {key[:40]}: {error.cause}") from None
