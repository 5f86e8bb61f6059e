"""The outputs' Taylor series at a real point, straight from the syntax trees. It shares nothing with the rewriting."""

import operator
from functools import reduce

from flint import arb, arb_series, ctx

from rgservice.notation.tree import Call, Negative, Number, Power, Product, Sum, Symbol

BITS, TERMS = 900, 16


def _value(node, values):
    match node:
        case Number(q):
            return arb_series([arb(q)], prec=TERMS)
        case Symbol(name):
            return values[name]
        case Negative(operand):
            return -_value(operand, values)
        case Sum(terms):
            return reduce(operator.add, (_value(term, values) for term in terms))
        case Product(factors, divisors):
            above = reduce(operator.mul, (_value(factor, values) for factor in factors))
            return reduce(operator.truediv, (_value(divisor, values) for divisor in divisors), above)
        case Power(base, Number(q)) if q.q == 1:
            return reduce(operator.mul, [_value(base, values)] * int(q.p))
        case Power(base, exponent):
            return (_value(base, values).log() * _value(exponent, values)).exp()
        case Call("tanh", (argument,)):
            return 1 - 2 / ((2 * _value(argument, values)).exp() + 1)
        case Call(name, (argument,)):
            return getattr(_value(argument, values), name)()


def coefficients(parsed, point):
    """``point`` has the parameters and the starts that are not fixed. An input is a fixed, irregular series."""
    cap, ctx.cap = ctx.cap, TERMS
    try:
        with ctx.workprec(BITS):
            values = {name: arb_series([arb(value)], prec=TERMS) for name, value in point.items()}
            values[parsed.time] = arb_series([0, 1], prec=TERMS)
            values |= {u: arb_series([arb(k + 2).log() for k in range(TERMS)], prec=TERMS) for u in parsed.inputs}
            starts = {x: _value(parsed.starts.get(x, Symbol(x)), values) for x in parsed.states}
            values |= starts
            for _ in range(TERMS):  # Picard's iteration gains a term each time
                values |= {x: starts[x] + _value(rate, values).integral() for x, rate in parsed.rates.items()}
            return [_value(g, values)[k] for g in parsed.outputs.values() for k in range(TERMS)]
    finally:
        ctx.cap = cap


def _rank(vectors):
    pivots = []
    for vector in vectors:
        for i, pivot in pivots:
            vector = [(a - vector[i] / pivot[i] * b).mid() for a, b in zip(vector, pivot)]
        i = max(range(len(vector)), key=lambda i: float(abs(vector[i])))
        if abs(vector[i]) > 1e-60:
            pivots.append((i, vector))
    return len(pivots)


def locally_identifiable(parsed, point):
    """The unknowns whose sensitivity, by finite differences, is independent of the others'."""
    with ctx.workprec(BITS):
        step, here = arb(2) ** -400, coefficients(parsed, point)
        columns = {
            z: [((a - b) / step).mid() for a, b in zip(coefficients(parsed, point | {z: point[z] + step}), here)]
            for z in point
            if z not in parsed.known | parsed.known_initial
        }
        rank = _rank(columns.values())
        return {z for z in columns if _rank(c for other, c in columns.items() if other != z) < rank}


def same_outputs(parsed, first, second):
    with ctx.workprec(BITS):
        return all(abs(a - b) < 1e-60 for a, b in zip(coefficients(parsed, first), coefficients(parsed, second)))
