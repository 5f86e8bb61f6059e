"""PowerSeriesSolution."""

from collections.abc import Callable
from functools import partial

from rgservice.differential.fractions import Fraction
from rgservice.differential.power_series import TaylorSeries
from rgservice.differential.ranking import Derivative
from rgservice.errors import InputError
from rgservice.maple.calculus import rewritten
from rgservice.maple.calls import Call
from rgservice.maple.formulas import ZERO, integer, total
from rgservice.maple.modulo import COMMON, per_chain
from rgservice.maple.polynomials import arranged_sum
from rgservice.maple.rings import NOTATIONS, Chain, Ring, shown_with
from rgservice.maple.values import Applied, List, Name, Relation, Value, brief, elements, listed
from rgservice.notation.initial_values import check_order


def power_series_solution(call: Call) -> Value:
    wants_conditions = call.arguments[:1] == (Name("conditions"),)
    call = call._replace(arguments=call.arguments[wants_conditions:])
    call, options = call.with_options(1, "order", "disregard", *COMMON)
    ideal, *rest = call.exactly(1, 2)
    values = elements(rest[0]) if rest else ()
    if stray := [item for item in values if not (isinstance(item, Relation) and item.sign == "=")]:
        raise InputError(f"expected initial values such as y(0) = 1, not {brief(stray[0])}")
    order = integer(options["order"]) if "order" in options else call.default_order()

    def solve(chain: Chain) -> Value:
        check_order(chain.ring.ring.ranking, order)
        ring, taylor = _taylor(chain, _at_one_point(chain.ring, values))
        shown = _printer(ring, taylor)
        equations = List(Relation(shown(Fraction.of(p)), "=", ZERO) for p in taylor.equations)
        if wants_conditions:
            return List([equations, List(Relation(shown(Fraction.of(h)), "<>", ZERO) for h in taylor.inequations)])
        if equations.parts:
            call.warn(f"the series is a solution only if {listed(equations.parts)[:400]}")
        notation = options.word("notation", NOTATIONS, "Diff" if ring.notation == "Diff" else "diff")
        shifts = [total([x, shown(at)], "+-") for x, at in zip(ring.derivations, taylor.point)]
        return List(
            Relation(
                ring.atom(ring.ring.ranking.symbol(name), notation),
                "=",
                arranged_sum((shown(c), list(zip(shifts, theta))) for theta, c in terms.items()),
            )
            for name, terms in taylor.coefficients(order).items()
        )

    return per_chain(ideal, solve)


def _at_one_point(ring: Ring, values: tuple[Value, ...]) -> list[Value]:
    """D(y)(1) = 2 as diff(y(t), t) = 2 and t = 1."""
    point: list[Value] = []

    def rule(f: Value) -> Value | None:
        if not isinstance(f, Applied) or f.head not in ring.variables or set(f.arguments) & set(ring.derivations):
            return None
        if len(own := ring.arguments_of(f.head)) != len(f.arguments):
            return None
        point.extend(Relation(x, "=", at) for x, at in zip(own, f.arguments))
        return Applied(f.head, own, f.counts)

    equations = [rewritten(value, rule) for value in values]
    return [*equations, *point]


def _taylor(chain: Chain, values: list[Value]) -> tuple[Ring, TaylorSeries]:
    known = {*chain.ring.variables, *chain.ring.derivations}
    if stray := [value.parts[0] for value in values if chain.ring.reading(value.parts[0])[0] not in known]:
        raise InputError(f"only a derivative, a parameter or a derivation takes a value, not {brief(stray[0])}")
    chain = chain.covering(values, lambda _: None)
    ring, given = chain.ring, dict[Derivative, Fraction]()
    for left, right in (value.parts for value in values):
        if given.setdefault(ring.symbol(left), ring.fraction(right)) != ring.fraction(right):
            raise InputError(f"{brief(left)} is given two values")
    placeholders = [str(name) for name in ring.arbitrary if name not in known]
    return ring, TaylorSeries(chain.shown, given, placeholders, lambda p: brief(ring.value(p, ring.notation)))


def _printer(ring: Ring, taylor: TaylorSeries) -> Callable[[Fraction], Value]:
    """Values that were left open are shown as y(0) and D(y)(0)."""
    point = {x: ring.value(at, "diff") for x, at in zip(ring.derivations, taylor.point)}

    def at_point(symbol: Derivative) -> Value:
        f = ring.atom(symbol, "diff")
        return Applied(f.head, map(point.__getitem__, f.arguments), f.counts) if isinstance(f, Applied) else f

    return partial(shown_with, atom=at_point)
