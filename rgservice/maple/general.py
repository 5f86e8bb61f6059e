"""Maple's general commands on lists, sets, names and output."""

import re
from collections.abc import Callable
from itertools import product as combinations

from rgservice.differential.chains.properties import COMPARISONS
from rgservice.errors import InputError, LimitError
from rgservice.maple.calculus import mapped, rewritten
from rgservice.maple.calls import Call, Command, word
from rgservice.maple.formulas import Formula, as_formula, integer, number
from rgservice.maple.polynomials import operands_of_formula
from rgservice.maple.values import (
    FALSE,
    TRUE,
    Applied,
    Container,
    Indexed,
    List,
    Matrix,
    Name,
    Relation,
    Set,
    Text,
    Value,
    Values,
    brief,
    elements,
    listed,
    single,
    truth,
)
from rgservice.notation import limits


def is_range(value: Value) -> bool:
    return isinstance(value, Relation) and value.sign == ".."


def counted(bounds: Value, step: int = 1) -> Values:
    """The numbers of a range."""
    first, last = map(integer, bounds.parts)
    if not step or (last - first) // step >= limits.NODES:
        raise LimitError(f"this range has more than {limits.NODES:,} numbers")
    return tuple(map(number, range(first, last + (1 if step > 0 else -1), step)))


def operands(value: Value) -> Values:
    if isinstance(value, Formula):
        return operands_of_formula(value)
    if isinstance(value, Applied) and any(value.counts) and value.has_variables:
        last = max(i for i, n in enumerate(value.counts) if n)
        counts = [n - (i == last) for i, n in enumerate(value.counts)]
        return Applied(value.head, value.arguments, counts, value.inert), value.arguments[last]
    if isinstance(value, Applied | Indexed):
        return value.parts[1:]
    if isinstance(value, Matrix):
        raise InputError("the operands of a matrix are not supported; index it, as in M[1, 2]")
    return value.parts if isinstance(value, Container | Relation) else (value,)


def selected(items: Values, index: Value) -> Values:
    """One item, or a range of them. They count from 1, and from -1 at the end."""
    first, last = (
        n + len(items) + 1 if n < 0 else n for n in map(integer, index.parts if is_range(index) else [index] * 2)
    )
    if not 1 <= first <= last + 1 <= len(items) + 1:
        raise InputError(
            f"the index {index} is out of range: there {'is 1 item' if len(items) == 1 else f'are {len(items)} items'}"
        )
    return items[first - 1 : last]


def holds(value: Value) -> bool:
    """Maple's evalb. Expressions are in a canonical form here, so = tests whether they are equal in value."""
    if value in (TRUE, FALSE):
        return value == TRUE
    if isinstance(value, Relation) and value.sign in ("=", "<>"):
        return (value.left == value.right) == (value.sign == "=")
    if isinstance(value, Relation) and value.sign in COMPARISONS:
        left, right = (getattr(side, "number", None) for side in value.parts)
        if left is not None and right is not None:
            return COMPARISONS[value.sign](left, right)
    raise InputError(f"cannot tell whether {brief(value)} is true or false")


def joined(pieces: Values) -> Values:
    """Maple's cat. A range among the pieces gives a sequence."""
    choices = [counted(piece) if is_range(piece) else (piece,) for piece in pieces]
    if sum(len(choice) > 1 for choice in choices) > 1:
        raise InputError("joining more than one range is not supported")
    for piece in (piece for choice in choices for piece in choice[:1] if not isinstance(piece, Name | Text)):
        integer(piece)
    if sum(piece.size for piece in pieces) * max(map(len, choices), default=0) > limits.TERMS:
        raise LimitError(f"written out, this has more than {limits.TERMS:,} parts")
    kind = Text if pieces and isinstance(pieces[0], Text) else Name
    return tuple(kind("".join(map(_unquoted, chosen))) for chosen in combinations(*choices))


def _unquoted(value: Value) -> str:
    return value.text if isinstance(value, Name | Text) else str(value)


def _op(call: Call) -> Values:
    *index, value = call.exactly(1, 2)
    if index == [number(0)] and isinstance(value, Applied | Indexed):
        return (Name("diff"),) if isinstance(value, Applied) and any(value.counts) else value.parts[:1]
    return selected(operands(value), index[0]) if index else operands(value)


def _container(value: Value) -> List | Set:
    if not isinstance(value, List | Set):
        raise InputError(f"expected a list or a set, not {brief(value)}")
    return value


def _map(position: int) -> Command:
    def command(call: Call) -> Value | Values:
        function, *arguments = call.at_least(position + 2)

        def image(item: Value) -> Values:
            return call.apply(function, (*arguments[:position], item, *arguments[position + 1 :]))

        target = arguments[position]
        if isinstance(target, Matrix):
            return Matrix(List(x for item in row.parts for x in image(item)) for row in target.parts)
        if isinstance(target, Relation):
            return target.with_parts(single(image(side)) for side in target.parts)
        if isinstance(target, Name) or getattr(target, "number", None) is not None:
            return image(target)
        return _container(target).with_parts(x for item in target.parts for x in image(item))

    return command


def _select(wanted: bool) -> Command:
    def command(call: Call) -> Value:
        test, items, *more = call.at_least(2)
        verdicts = [holds(single(call.apply(test, (item, *more)))) for item in _container(items).parts]
        return items.with_parts(item for item, verdict in zip(items.parts, verdicts) if verdict == wanted)

    return command


def _zip(call: Call) -> Value:
    function, first, second = call.exactly(3)
    return List(
        x for pair in zip(_container(first).parts, _container(second).parts) for x in call.apply(function, pair)
    )


def _side(i: int) -> Command:
    def command(call: Call) -> Value:
        if not isinstance(relation := call.exactly(1)[0], Relation):
            raise InputError(f"expected an equation, not {brief(relation)}")
        return relation.parts[i]

    return command


def _has(call: Call) -> Value:
    value, wanted = call.exactly(2)
    if any(isinstance(x, Formula) for x in elements(wanted)):
        raise InputError("only names, functions and derivatives can be looked for")
    return truth(not _atoms(value).isdisjoint(elements(wanted)))


def _atoms(value: Value) -> set[Value]:
    """With y(t) and diff(y(t), t) for diff(y(t), t, t), which Maple stores inside it."""
    found = set(value.walk())
    for f in [f for f in found if isinstance(f, Applied) and f.has_variables]:
        while any(f.counts):
            found.add(lower := operands(f)[0])
            assert isinstance(lower, Applied)
            f = lower
    return found


def _indets(call: Call) -> Value:
    value, *kind = call.exactly(1, 2)
    kinds = {"name": (Name, Indexed), "symbol": (Name,), "function": (Applied,), "": (Name, Indexed, Applied)}
    wanted = kinds[word(kind[0], list(kinds)[:3], "the type") if kind else ""]
    found: set[Value] = set()

    def collect(x: Value) -> Value:
        for atom in as_formula(x).parts:
            found.add(atom)
            if isinstance(atom, Applied):
                for part in operands(atom):
                    collect(part)
        return x

    mapped(collect, value)
    return Set(x for x in found if isinstance(x, wanted))


def _convert(call: Call) -> Value:
    value, form = call.exactly(2)
    target = word(form, ("list", "set", "string", "diff", "Diff", "rational"), "the form")
    if target in ("list", "set"):
        return (List if target == "list" else Set)(operands(value))
    if target in ("diff", "Diff"):
        is_inert = target == "Diff"
        return rewritten(
            value, lambda f: Applied(f.head, f.arguments, f.counts, is_inert) if isinstance(f, Applied) else None
        )
    return Text(_unquoted(value)) if target == "string" else value


def _print(call: Call) -> Values:
    call.write(listed(call.arguments))
    return ()


def _printf(call: Call) -> Values:
    template, *rest = call.at_least(1)

    def field(match: re.Match[str]) -> str:
        if match[1] == "%":
            return "%"
        if match[1] not in ("a", "A", "s", "d", "q"):
            raise InputError(f"the format {match[0]} is not supported, only %a, %A, %d, %q and %s")
        if match[1] == "q":
            return listed(rest.pop(0) for _ in range(len(rest)))
        if not rest:
            raise InputError(f"there is no argument for {match[0]}")
        return str(rest.pop(0)) if match[1] == "a" else _unquoted(rest.pop(0))

    call.write(re.sub(r"%([-+0-9.]*.?)", field, _unquoted(template)).removesuffix("\n"))
    return ()


def _unary(function: Callable[[Value], Value]) -> Command:
    return lambda call: function(*call.exactly(1))


COMMANDS: dict[str, Command] = {
    "op": _op,
    "nops": _unary(lambda value: number(len(operands(value)))),
    "numelems": _unary(lambda value: number(len(_container(value).parts))),
    "map": _map(0),
    "map2": _map(1),
    "zip": _zip,
    "select": _select(True),
    "remove": _select(False),
    "member": lambda call: truth(call.exactly(2)[0] in _container(call.arguments[1]).parts),
    "lhs": _side(0),
    "rhs": _side(1),
    "has": _has,
    "indets": _indets,
    "evalb": _unary(lambda value: truth(holds(value))),
    "cat": lambda call: joined(call.arguments),
    "convert": _convert,
    "print": _print,
    "lprint": _print,
    "printf": _printf,
}


def _flattened(value: Value) -> Values:
    return tuple(x for part in value.parts for x in _flattened(part)) if isinstance(value, List) else (value,)


LIST_TOOLS: dict[str, Command] = {
    "Flatten": _unary(lambda value: List(_flattened(value))),
    "Reverse": _unary(lambda value: List(reversed(_container(value).parts))),
}
