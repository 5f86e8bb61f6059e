"""Evaluating the trees of a Maple script."""

import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager

from flint import fmpq

from rgservice.errors import InputError, LimitError
from rgservice.maple import packages
from rgservice.maple.calls import Call, Function
from rgservice.maple.formulas import Arranged, Formula, integer, number, product, total
from rgservice.maple.general import counted, holds, is_range, joined, operands
from rgservice.maple.operators import arithmetic, binary, elementwise
from rgservice.maple.syntax import Statement, Tree
from rgservice.maple.tools import MODIFIERS
from rgservice.maple.values import (
    Applied,
    Atom,
    Differentiated,
    Indexed,
    List,
    Member,
    Name,
    Set,
    Text,
    Value,
    Values,
    brief,
    listed,
    single,
    truth,
)
from rgservice.maple.variables import Variables
from rgservice.notation import limits
from rgservice.notation.names import GREEK, suggestion
from rgservice.notation.tree import Place

Scope = Mapping[str, Values]
"""The parameters of the arrow functions, and the variables of the seq, around a tree."""

_D, _ORDER, _DEFAULT_ORDER = Name("D"), Name("Order"), 6
_TIMED = ("CodeTools", "CPUTime"), ("CodeTools", "RealTime"), ("CPUTime",)
_MEASURED = ("CodeTools", "Usage"), ("Usage",)


class Interpreter:
    """``write`` gets what Maple would show, and ``warn`` each warning. No more than ``steps`` trees are evaluated.

    ``functions`` are the names that the script shows to be its own functions, and no commands of Maple's.
    """

    def __init__(
        self, write: Callable[[str], None], warn: Callable[[str], None], steps: int, functions: Collection[str] = ()
    ) -> None:
        self._write, self._warn, self._steps, self._functions = write, warn, steps, {*functions, *MODIFIERS}
        self._restart()

    def _restart(self) -> None:
        self._variables, self._local = Variables(), set[Value]()
        self._dittos: list[Values] = [(), (), ()]
        self._start = time.process_time()

    def run(self, statement: Statement) -> None:
        with _located(statement.at):
            try:
                targets = [name for tree in statement.targets for name in self._names(tree, {})]
                values = self._evaluate(statement.value, {})
                if len(targets) > 1 and len(values) != len(targets):
                    raise InputError(f"{len(targets)} names are assigned {len(values)} value{'s' * (len(values) != 1)}")
                for name, own in zip(targets, [values] if len(targets) == 1 else zip(values)):
                    self._variables.assign(name, own)
            except RecursionError:
                raise LimitError("a function or a name is defined through itself, or nested too deeply") from None
            if values:
                self._dittos = [values, *self._dittos[:2]]
            if statement.is_shown and (values or targets):
                self._write(f"{listed(targets)} := {listed(values) or 'NULL'}" if targets else listed(values))

    def _names(self, tree: Tree, scope: Scope) -> Values:
        """What a tree names, without looking up a value."""
        if tree.kind == "name":
            return (Name(tree.text),)
        if tree.kind == "index":
            return (Indexed(single(self._names(tree.parts[0], scope)), self._all(tree.parts[1:], scope)),)
        if tree.kind in ("sequence", "quote"):
            return tuple(name for part in tree.parts for name in self._names(part, scope))
        if tree.kind in ("||", ":-") or (tree.kind == "call" and tree.parts[0].text == "cat"):
            return self._joined(tree, scope) if tree.kind == "||" else self._evaluate(tree, scope)
        advice = ": write f := t -> ... for a function" * (tree.kind == "call")
        raise tree.at.error(f"only a name can be assigned or quoted{advice}")

    def _all(self, trees: tuple[Tree, ...], scope: Scope) -> Values:
        return _gathered(self._evaluate(tree, scope) for tree in trees)

    def _one(self, tree: Tree, scope: Scope) -> Value:
        with _located(tree.at):
            return single(self._evaluate(tree, scope))

    def _evaluate(self, tree: Tree, scope: Scope) -> Values:
        self._steps -= 1
        if self._steps < 0:
            raise tree.at.limit("the script takes too many steps")
        if tree.kind == "name":
            if tree.text in scope:
                return scope[tree.text]
            if (name := Name(tree.text)) not in self._variables:
                return (name,)
        with _located(tree.at):
            result = self._compute(tree, scope)
        return result if isinstance(result, tuple) else (result,)

    def _compute(self, tree: Tree, scope: Scope) -> Value | Values:
        parts = tree.parts
        match tree.kind:
            case "name":
                return self._variables.value_of(Name(tree.text))
            case "number":
                return number(tree.number or 0)
            case "string":
                return Text(tree.text)
            case "ditto":
                return self._dittos[len(tree.text) - 1]
            case "quote":
                return self._names(parts[0], scope)
            case "sequence":
                return self._all(parts, scope)
            case "list" | "set":
                return (List if tree.kind == "list" else Set)(self._all(parts, scope))
            case "+" | "*":
                return arithmetic([self._one(part, scope) for part in parts], tree.text)
            case "not":
                return truth(not holds(self._one(parts[0], scope)))
            case "index":
                return self._index(tree, scope)
            case ":-":
                return Member(self._package(parts[0], scope), [Name(parts[1].text)])
            case "||":
                return _gathered(map(self._variables.value_of, self._joined(tree, scope)))
            case "call":
                return self._call(self._one(parts[0], scope), parts[1:], scope)
            case "~":
                function = self._one(parts[0], scope)
                return elementwise(self._all(parts[1:], scope), lambda xs: single(self._apply(function, tuple(xs))))
            case "arrow":
                return self._arrow(tree, scope)
            case "$":
                return self._repeated(parts, scope)
            case "@@":
                return self._iterated(*(self._one(part, scope) for part in parts))
            case "local":
                self._local.update(name for part in parts for name in self._names(part, scope))
                return ()
            case "restart":
                self._restart()
                return ()
        left, right = self._one(parts[0], scope), self._evaluate(parts[1], scope)
        # In arbitrary = params, the parameters may be a sequence.
        return binary(tree.kind, left, List(right) if tree.kind == "=" and len(right) != 1 else single(right))

    def _index(self, tree: Tree, scope: Scope) -> Values:
        base, indices = self._evaluate(tree.parts[0], scope), []
        for part in tree.parts[1:]:
            if part.kind == "..":  # In L[2..] and L[..2], a bound is left out.
                first, last = (self._evaluate(bound, scope) for bound in part.parts)
                indices.append(binary("..", single(first or (number(1),)), single(last or (number(-1),))))
            else:
                indices += self._evaluate(part, scope)
        return self._variables.indexed(base, tuple(indices))

    def _package(self, tree: Tree, scope: Scope) -> Value:
        if not packages.path(package := self._one(tree, scope)):
            raise InputError(f"expected a package before :-, not {brief(package)}")
        return package

    def _joined(self, tree: Tree, scope: Scope) -> Values:
        """a||b, whose left side is not evaluated."""
        left, right = tree.parts
        heads = (Text(left.text),) if left.kind == "string" else self._names(left, scope)
        return _gathered(joined((head, tail)) for head in heads for tail in self._evaluate(right, scope))

    def _arrow(self, tree: Tree, scope: Scope) -> Value:
        head, body = tree.parts
        parameters = head.parts if head.kind == "sequence" else (head,)
        if any(parameter.kind != "name" for parameter in parameters):
            raise InputError("the parameters before -> are names")

        def command(call: Call) -> Values:
            arguments = zip(call.at_least(len(parameters)))
            return self._evaluate(body, {**scope, **dict(zip((x.text for x in parameters), arguments))})

        return Function(f"({listed(x.text for x in parameters)}) -> ...", command)

    def _repeated(self, parts: tuple[Tree, ...], scope: Scope) -> Values:
        """t$2, x[i]$i = 1..3 and $1..3."""
        if len(parts) == 1 or parts[1].kind in ("=", "in"):
            return self._seq(parts, scope)
        count = self._one(parts[1], scope)
        values = self._evaluate(parts[0], scope)
        return _gathered(values for _ in counted(count if is_range(count) else binary("..", number(1), count)))

    def _seq(self, parts: tuple[Tree, ...], scope: Scope) -> Values:
        if len(parts) == 1 and is_range(bounds := self._one(parts[0], scope)):
            return counted(bounds)
        if len(parts) not in (2, 3) or parts[1].kind not in ("=", "in") or parts[1].parts[0].kind != "name":
            raise InputError("expected an expression and its variable, as in seq(x[i], i = 1..3) or seq(f(x), x in L)")
        variable, items = parts[1].parts[0].text, self._evaluate(parts[1].parts[1], scope)
        step = integer(self._one(parts[2], scope)) if parts[2:] else 1
        if len(items) == 1:
            items = counted(items[0], step) if is_range(items[0]) else operands(items[0])
        variables, outer = self._variables, self._variables.indices

        def term(item: Value) -> Values:
            variables.indices = outer | {Name(variable): item}
            return self._evaluate(parts[0], {**scope, variable: (item,)})

        try:
            return _gathered(map(term, items))
        finally:
            variables.indices = outer

    def _iterated(self, function: Value, count: Value) -> Value:
        if function != _D or integer(count) < 0:
            raise InputError("@@ is supported only in derivatives, as in (D@@2)(y)(0)")
        places = [1] * min(integer(count), limits.ORDER + 1)
        return Function(f"D@@{count}", lambda call: _differentiated(single(call.arguments), places, True))

    def _call(self, function: Value, trees: tuple[Tree, ...], scope: Scope) -> Value | Values:
        """The commands that must see their arguments unevaluated, or the interpreter itself, and then the others."""
        names = () if function in self._local else packages.path(function)
        if names in (("seq",), ("add",), ("mul",)):
            values = self._seq(trees, scope)
            return values if names == ("seq",) else (total if names == ("add",) else product)(values)
        if names in (("unassign",), ("unprotect",)):
            for name in self._all(trees, scope):
                self._local.add(name) if names == ("unprotect",) else self._variables.assign(name, (name,))
            return ()
        if names in (*_TIMED, *_MEASURED, ("time",)):
            start = time.process_time() if trees else self._start
            values = self._all(trees[:1], scope)
            milliseconds = round(1000 * (time.process_time() - start))
            seconds = Arranged(number(fmpq(milliseconds, 1000)), f"{milliseconds / 1000:.3f}", ())
            return values if names in _MEASURED else (seconds, *values) if names in _TIMED else seconds
        return self._apply(function, self._all(trees, scope))

    def _apply(self, function: Value, arguments: Values) -> Values:
        names = () if function in self._local else packages.path(function)
        command = function.command if isinstance(function, Function) else packages.command_at(names)
        if command is None:
            return (self._applied(function, arguments, names),)
        try:
            result = command(Call(arguments, self._apply, self._warn, self._write, self._default_order))
        except InputError as error:
            raise error if error.line or not names else InputError(f"in {names[-1]}: {error.cause}") from None
        return result if isinstance(result, tuple) else (result,)

    def _default_order(self) -> int:
        return integer(single(self._variables.value_of(_ORDER))) if _ORDER in self._variables else _DEFAULT_ORDER

    def _applied(self, function: Value, arguments: Values, names: tuple[str, ...]) -> Value:
        """An unknown function, or its derivative, at its variables or at a point."""
        if _D not in self._local and function == _D:
            return _differentiated(single(arguments), [1], True)
        if _D not in self._local and isinstance(function, Indexed) and function.base == _D:
            return _differentiated(single(arguments), list(map(integer, function.indices)), False)
        is_plain = all(isinstance(x, Name | Indexed) or (isinstance(x, Formula) and not x.parts) for x in arguments)
        if isinstance(function, Differentiated) and is_plain:
            if not 1 <= function.places[0] <= function.places[-1] <= len(arguments) or (
                function.is_ordinary and arguments[1:]
            ):
                raise InputError(f"{function} does not fit the arguments {brief(arguments)}")
            return Applied(function.head, arguments, (function.places.count(i + 1) for i in range(len(arguments))))
        if not isinstance(function, Name | Indexed):
            raise InputError(f"{brief(function)} cannot be applied to {brief(arguments)}; write * for a product")
        if names and (
            isinstance(function, Member) or names[0] in packages.UNSUPPORTED or names[:1] in packages.PACKAGES
        ):
            raise InputError(f"{':-'.join(names)} is not supported")
        if not is_plain and not (str(function) in MODIFIERS and all(isinstance(x, Atom) for x in arguments)):
            near = suggestion(str(function), packages.COMMANDS if len(str(function)) > 5 else ())
            advice = near or f"; a product is written {brief(function)}*(...)"
            raise InputError(f"{':-'.join(names) or brief(function)} is not a supported command{advice}")
        if isinstance(function, Name) and function.text not in self._functions:
            is_word = len(function.text) > 2 and function.text.isalpha() and function.text not in GREEK.values()
            if is_word or any(isinstance(x, Formula) for x in arguments):
                self._warn(f"{function} is no command here, so it stays unevaluated, as an unknown function")
        return Applied(function, arguments)


def _differentiated(function: Value, places: list[int], is_ordinary: bool) -> Value:
    if isinstance(function, Differentiated):
        return Differentiated(function.head, [*function.places, *places], is_ordinary and function.is_ordinary)
    if not isinstance(function, Name | Indexed):
        raise InputError(f"D is supported on the name of a function, as in D(y)(t), and not on {brief(function)}")
    return Differentiated(function, places, is_ordinary) if places else function


def _gathered(sequences: Iterator[Values]) -> Values:
    values, size = list[Value](), 0
    for sequence in sequences:
        values += sequence
        size += sum(value.size for value in sequence)
        if size > limits.TERMS:
            raise LimitError(f"written out, this has more than {limits.TERMS:,} parts")
    return tuple(values)


@contextmanager
def _located(at: Place) -> Iterator[None]:
    """Gives an error the innermost place."""
    try:
        yield
    except InputError as error:
        raise error if error.line else at.error(error.cause) from None
    except LimitError as error:
        raise error if str(error).startswith("line ") else at.limit(str(error)) from None
