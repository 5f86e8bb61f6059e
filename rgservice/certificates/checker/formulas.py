"""Reads the JSON values and the formulas of a certificate. No text is executed."""

import operator
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

DIGITS, EXPONENT, NESTING, ORDER = 4000, 1000, 50, 300

NAME = r"[^\W\d][\w\u0300-\u036f]*(?:\[[0-9]+(?:,[0-9]+)*\])?"
_RESPELLED = "[µℎℯʹʼˆ]|^.(\u0307|\u0308(?=[_0-9₀-₉[]|$))"
"""Letters that the notation of models takes for others, or for primes, as it does the dot in ẋ."""
_SYMBOL = re.compile(rf"({NAME})(?:('+)|\[([\w, ]+)\]|(\(0\)))?")
_TOKEN = re.compile(rf"{_SYMBOL.pattern}|[0-9]+|[^ ]", re.DOTALL)
_DIVISOR = re.compile(rf"/ *({_SYMBOL.pattern})")


class Rejected(Exception):
    """The certificate does not prove what it claims."""


class Unreadable(Exception):
    """The text is not a certificate of a version that we know."""


class TooLarge(Exception):
    """Checking would exceed a size guard. The certificate may be right or wrong."""


def fields(value: Any, *keys: str) -> list[Any]:
    """An object's values. Any other key is refused, so that a certificate holds nothing that goes unchecked."""
    if not isinstance(value, dict) or set(value) != set(keys):
        raise Rejected(f"expected an object with exactly the keys {', '.join(keys)}")
    return [value[key] for key in keys]


def items(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise Rejected("expected a list")
    return value


def entries(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Rejected("expected an object")
    return value


def names(value: Any) -> list[str]:
    if not all(isinstance(name, str) and re.fullmatch(NAME, name) for name in items(value)):
        raise Rejected("expected a list of names")
    for name in value:
        if not name.isascii() and not _reads_as_itself(name):
            raise Rejected(f"{name[:60]} is no name: in a model, {name[:60]!a} would be read as something else")
    return value


def _reads_as_itself(name: str) -> bool:
    digits = {c for c in name if c.isnumeric() and not c.isalpha()}
    if not (name[0].isalpha() or name[0] == "_") or not digits <= set("0123456789₀₁₂₃₄₅₆₇₈₉"):
        return False
    if any(c >= "\uff00" and not unicodedata.is_normalized("NFKC", c) for c in name):  # italic or full-width
        return False
    return unicodedata.is_normalized("NFC", name) and not re.search(_RESPELLED, unicodedata.normalize("NFD", name))


def count(value: Any, most: int) -> int:
    if type(value) is not int or value < 0:
        raise Rejected("expected a whole number")
    if value > most:
        raise TooLarge(f"an exponent, order or size exceeds {most}")
    return value


class Jet(NamedTuple):
    """A name, and how often each derivation is applied to it."""

    name: str
    orders: tuple[int, ...]


class Node(NamedTuple):
    operation: str
    operands: Any


class Formula:
    """A rational expression. With ``at_start``, the names in it are written ``x(0)``, as values at time zero."""

    def __init__(self, text: Any, derivations: Sequence[str], at_start: Sequence[str] = ()) -> None:
        if not isinstance(text, str):
            raise Rejected("expected a formula")
        self.jets = set[Jet]()
        self._derivations, self._at_start = derivations, at_start
        self._tokens: Iterator[re.Match[str]] = _TOKEN.finditer(text)
        self._advance()
        self._tree = self._sum(0)
        if self._word:
            raise Rejected(f"unexpected {self._word[:20]!r} in a formula")
        # The quotient of two names dx and dt must not be printed as a derivative.
        differentials = tuple(f"d{by}" for by in derivations)
        self.text = _DIVISOR.sub(
            lambda below: f"/({below[1]})" if below[1].startswith(differentials) else below[0], text
        )

    def at_start(self, states: Sequence[str]) -> str:
        """The text with x(0) for each state x."""
        return _SYMBOL.sub(lambda symbol: symbol[0] + "(0)" * (symbol[0] in states), self.text)

    def _advance(self) -> None:
        self._token = next(self._tokens, None)
        self._word = self._token[0] if self._token else ""

    def _take(self, *words: str) -> str:
        if (word := self._word) not in words:
            return ""
        self._advance()
        return word

    def _sum(self, depth: int) -> Node:
        if depth > NESTING:
            raise TooLarge(f"a formula is nested more than {NESTING} deep")
        terms, sign = [], self._take("-") or "+"
        while sign:
            term = self._product(depth)
            terms.append(term if sign == "+" else Node("-", term))
            sign = self._take("+", "-")
        return Node("+", terms)

    def _product(self, depth: int) -> Node:
        factors = [("*", self._power(depth))]
        while operation := self._take("*", "/"):
            factors.append((operation, self._power(depth)))
        return Node("*", factors)

    def _power(self, depth: int) -> Node:
        if self._take("("):
            base = self._sum(depth + 1)
            if not self._take(")"):
                raise Rejected("a parenthesis is not closed")
        elif self._token and self._token[1]:
            base = Node("jet", self._jet(*self._token.groups()))
        else:
            base = Node("integer", self._integer())
        return Node("^", (base, count(self._integer(), EXPONENT))) if self._take("^") else base

    def _integer(self) -> int:
        word = self._word
        if not (word.isascii() and word.isdigit()):
            raise Rejected(f"unexpected {word[:20]!r} in a formula" if word else "a formula ends too early")
        if len(word) > DIGITS:
            raise TooLarge(f"a number has more than {DIGITS} digits")
        self._advance()
        return int(word)

    def _jet(self, name: str, primes: str | None, subscripts: str | None, zero: str | None) -> Jet:
        by = subscripts.replace(" ", "").split(",") if subscripts else [*self._derivations] * len(primes or "")
        if not set(by) <= set(self._derivations) or (primes and len(self._derivations) != 1):
            raise Rejected(f"{self._word[:20]} is not a derivative here")
        if bool(zero) != (name in self._at_start):
            raise Rejected(f"{self._word[:20]} should be written {'without' if zero else 'with'} (0)")
        count(len(by), ORDER)
        self._advance()
        self.jets.add(jet := Jet(name, tuple(by.count(d) for d in self._derivations)))
        return jet

    def value(self, integer: Callable[[int], Any], jet: Callable[[Jet], Any]) -> Any:
        """The value in any field, given the values of the integers and of the jets."""

        def of(node: Node) -> Any:
            operation, operands = node
            if operation == "+":
                return total([of(term) for term in operands])
            if operation == "*":
                product = of(operands[0][1])
                for sign, factor in operands[1:]:
                    product = product * of(factor) if sign == "*" else product / of(factor)
                return product
            if operation == "^":
                base, exponent = of(operands[0]), operands[1]
                if not exponent:
                    return base * integer(0) + integer(1)  # a pole in the base must still show
                return power(base, exponent, integer(1))
            if operation == "-":
                return -of(operands)
            return jet(operands) if operation == "jet" else integer(operands)

        return of(self._tree)


def balanced(combine: Callable[[Any, Any], Any], values: list[Any]) -> Any:
    """Combine by halves: adding n terms one by one would copy the sum n times."""
    half = len(values) // 2
    return combine(balanced(combine, values[:half]), balanced(combine, values[half:])) if half else values[0]


def total(values: list[Any]) -> Any:
    return balanced(operator.add, values)


def power(base: Any, exponent: int, one: Any) -> Any:
    if exponent < 2:
        return base if exponent else one
    root = power(base, exponent // 2, one)
    return root * root * base if exponent % 2 else root * root
