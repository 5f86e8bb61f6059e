"""To and from sympy. Objects are built and taken apart one node at a time, since sympify executes text."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from rgservice.errors import InputError, LimitError
from rgservice.notation import limits
from rgservice.notation.parser import exact, parse_expression
from rgservice.notation.printing import to_text
from rgservice.notation.tree import (
    FUNCTIONS,
    NOWHERE,
    PRIME,
    Call,
    Derived,
    Negative,
    Node,
    Number,
    Power,
    Product,
    Sum,
    Symbol,
)


def to_sympy(node: Node, functions: Mapping[str, tuple[str, ...]]) -> sympy.Expr:
    """``functions`` gives the arguments of the names that become functions."""

    def convert(node: Node) -> sympy.Expr:
        match node:
            case Number(value):
                return sympy.Rational(int(value.p), int(value.q))
            case Symbol(name) if functions.get(name):
                return sympy.Function(name)(*map(sympy.Symbol, functions[name]))
            case Symbol(name):
                return sympy.Symbol(name)
            case Call(name, arguments):
                function = getattr(sympy, name) if name in FUNCTIONS else sympy.Function(name)
                return function(*map(convert, arguments))
            case Derived(operand, by):
                primed = (functions.get(getattr(operand, "name", "")) or ("t",))[0]
                return sympy.diff(convert(operand), *(sympy.Symbol(primed if d == PRIME else d) for d in by))
            case Negative(operand):
                return -convert(operand)
            case Sum(terms):
                return sympy.Add(*map(convert, terms))
            case Product(factors, divisors):
                return sympy.Mul(*map(convert, factors), *(1 / convert(divisor) for divisor in divisors))
            case Power(base, exponent):
                return convert(base) ** convert(exponent)

    return convert(node)


def sympy_text(expression: Any, derivations: tuple[str, ...] | None = None) -> str:
    """An expression, Eq or Ne in our notation. Given the ``derivations``, y(t) is shortened to y."""
    sign = "=" if isinstance(expression, sympy.Eq) else "!=" if isinstance(expression, sympy.Ne) else ""
    sides = expression.args if sign else (expression,)
    return f" {sign} ".join(to_text(_tree(side, derivations, 0)) for side in sides)


def _name(name: str) -> str:
    """A sympy name may be any string, and must not smuggle in an expression or a line."""
    try:
        node = parse_expression(name, ())
    except InputError:
        node = None
    is_start = isinstance(node, Call) and node.arguments == (Number(fmpq(0)),)
    if node and (isinstance(node, Symbol) or is_start) and "#" not in name:
        return to_text(node)
    raise InputError(f"{name!r} is not a name: use letters, digits and _")


def _tree(e: Any, derivations: tuple[str, ...] | None, depth: int) -> Node:
    if depth > 2 * limits.NESTING:
        raise LimitError(f"the expression is nested more than {limits.NESTING} deep")

    def trees(parts: Iterable[Any]) -> tuple[Node, ...]:
        return tuple([_tree(part, derivations, depth + 1) for part in parts])

    if isinstance(e, sympy.Poly):
        return trees([e.as_expr()])[0]
    if isinstance(e, sympy.Rational):
        return Number(fmpq(e.p, e.q))
    if isinstance(e, sympy.Float):  # as it prints, so that 0.05 is 1/20
        return Number(exact(str(abs(e)), NOWHERE) * (-1 if e < 0 else 1))
    if isinstance(e, sympy.Symbol):
        return Symbol(_name(e.name))
    if isinstance(e, AppliedUndef):
        shortened = derivations is not None and all(isinstance(argument, sympy.Symbol) for argument in e.args)
        return Symbol(_name(e.name)) if shortened else Call(_name(e.name), trees(e.args))
    if isinstance(e, sympy.Derivative):
        if not all(isinstance(x, sympy.Symbol) and n.is_Integer and n <= limits.ORDER for x, n in e.variable_count):
            raise InputError(f"a derivative is by symbols, to a whole order of at most {limits.ORDER}")
        by = [_name(x.name) for x in e.variables]
        return Derived(trees([e.expr])[0], tuple(PRIME if derivations == (x,) else x for x in by))
    if isinstance(e, sympy.Add):
        return Sum(trees(e.args))
    if isinstance(e, sympy.Mul | sympy.Pow):
        return _product(
            [(f.base, f.exp) if isinstance(f, sympy.Pow) else (f, 1) for f in sympy.Mul.make_args(e)], trees
        )
    if isinstance(e, sympy.Function) and type(e).__name__ in FUNCTIONS:
        return Call(type(e).__name__, trees(e.args))
    if e is sympy.I or e is sympy.E or e is sympy.pi:
        raise InputError(f"sympy's {e} is a number that is not rational; for a name, use Symbol('{e}')")
    if e is sympy.true or e is sympy.false:
        raise InputError(f"sympy has simplified an equation to {e}; write Eq(lhs, rhs, evaluate=False)")
    raise InputError(f"sympy's {type(e).__name__} is not supported")


def _product(powers: list[tuple[Any, Any]], trees: Any) -> Node:
    sides: tuple[list[Node], list[Node]] = ([], [])
    negative = False
    for base, exponent in powers:
        if exponent == 1 and base.is_Number and base < 0:
            base, negative = -base, not negative
        below = bool(exponent != 1 and exponent.is_Integer and exponent < 0)
        exponent = -exponent if below else exponent
        if base != 1:
            sides[below].append(trees([base])[0] if exponent == 1 else Power(*trees([base, exponent])))
    product = Product(tuple(sides[0]), tuple(sides[1]))
    return Negative(product) if negative else product


def from_sympy(
    equations: Iterable[Any],
    *,
    ranking: Iterable[Any] | str | None = None,
    derivations: Iterable[Any] | None = None,
    known: Iterable[Any] = (),
    known_initial: Iterable[Any] = (),
) -> str:
    """The text of a system or, without a ``ranking``, of a model, from sympy's expressions, Eq and Ne.

    Unknowns are functions such as y(t). A ranking lists its blocks, highest first: ``[[u, v], w]``. A ranked Symbol
    is a constant. In a model, a function that no equation defines is an input.
    """
    equations = list(equations)
    if not all(isinstance(equation, sympy.Basic) for equation in equations):
        raise InputError("an equation is a sympy expression, Eq or Ne; note that == compares, and Eq(a, b) equates")
    applied = [f for equation in equations for f in sympy.ordered(equation.atoms(AppliedUndef))]
    arguments: dict[str, tuple[str, ...]] = {}
    for f in applied:
        if all(isinstance(x, sympy.Symbol) for x in f.args):
            names = tuple(_name(x.name) for x in f.args)
            if arguments.setdefault(_name(f.name), names) != names:
                raise InputError(f"{f.name} occurs with different arguments")
    found = dict.fromkeys(x for names in sorted(arguments.values(), key=len, reverse=True) for x in names)
    variables = tuple(found or ("t",)) if derivations is None else tuple(map(_name_of, derivations))
    lines = {"derivations": ", ".join(variables)}
    if ranking is None:
        defined = {_name_of(e.lhs.expr if e.lhs.is_Derivative else e.lhs) for e in equations if _defines(e)}
        lines["inputs"] = ", ".join(name for name in arguments if name not in defined)
    else:
        lines["ranking"] = ranking if isinstance(ranking, str) else _ranking(ranking, arguments, variables)
    lines |= {"known": ", ".join(map(_name_of, known)), "known initial": ", ".join(map(_name_of, known_initial))}
    header = [f"{keyword}: {text}" for keyword, text in lines.items() if text]
    # A ranking in text may omit the arguments, so they stay in the equations, where they are checked.
    shortened = None if isinstance(ranking, str) else variables
    return "\n".join([*header, *(sympy_text(equation, shortened) for equation in equations)]) + "\n"


def _defines(equation: Any) -> bool:
    if not isinstance(equation, sympy.Eq):
        return False
    left = equation.lhs.expr if equation.lhs.is_Derivative else equation.lhs
    return isinstance(left, sympy.Symbol) or (isinstance(left, AppliedUndef) and not left.args[0].is_Number)


def _name_of(item: Any) -> str:
    if not isinstance(name := item if isinstance(item, str) else getattr(item, "name", None), str):
        raise InputError(f"expected a symbol, a function or a name, not {type(item).__name__}")
    return _name(name)


def _ranking(blocks: Iterable[Any], arguments: Mapping[str, tuple[str, ...]], derivations: tuple[str, ...]) -> str:
    def entry(item: Any) -> str:
        name = _name_of(item)
        own = arguments.get(name, tuple(map(_name_of, item.args)) if isinstance(item, AppliedUndef) else ())
        return name if set(own) == set(derivations) else f"{name}({', '.join(own)})"

    listed = [block if isinstance(block, list | tuple) else [block] for block in blocks]
    return " >> ".join(f"[{', '.join(map(entry, block))}]" for block in listed)
