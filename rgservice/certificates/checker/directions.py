"""The claim that the unknowns can move unseen in some directions, and perhaps in no others.

Let the vector fields Vᵢ kill the outputs, and let each bracket [D, Vᵢ] with the model's field D be a combination of
them. By induction they kill every derivative of the outputs. So a quantity that one of their combinations moves is
transcendental over what is observed. If the outputs' Jacobian has no other kernel, one that none moves is algebraic.
"""

from collections.abc import Callable
from typing import Any

from .arithmetic import Functions, Quotient, slope
from .formulas import ORDER, Formula, Jet, Rejected, count, entries, fields, items, names, total
from .polynomials import Budget
from .settings import Model
from .witness import Values, Witness, rank

Vector = dict[str, Formula]


def _check_fields(model: Model, vectors: dict[str, Vector], field: Functions) -> None:
    """Each is listed under a pivot, at which the brackets' coefficients are read. Unseen states do not matter."""
    zero, unseen = field.integer(0), model.unseen()
    seen = [z for z in (*model.parameters, *model.states) if z not in unseen]

    def along(vector: Vector) -> Callable[[Jet], Quotient]:
        return lambda jet: field.value(vector[jet.name]) if jet.name in vector else zero

    def applied(vector: Vector, f: Formula | None) -> Quotient:
        return slope(f, field, field.variable, along(vector)) if f else zero

    flow = model.rates | {model.time: model.formula("1")}
    for pivot, vector in vectors.items():
        if any(applied(vector, g) for g in model.outputs.values()):
            raise Rejected(f"the field of {pivot} changes an output")
        bracket = {z: applied(flow, vector.get(z)) - applied(vector, model.rates.get(z)) for z in seen}
        for z in seen:
            field.ring.budget.spend(len(vectors) // 8)
            parts = [bracket[k] * field.value(v[z]) for k, v in vectors.items() if z in v and k in bracket]
            if total([-bracket[z], *parts]):
                raise Rejected(f"the model does not keep the field of {pivot}")


def _jacobian_rank(witness: Witness, unknowns: list[str], terms: int) -> int:
    """Of the outputs' first Taylor coefficients. Modulo m², a step of m shows a derivative modulo m."""
    model, m = witness.model, witness.modulus

    def taylor(moved: str | None) -> list[int]:
        point = witness.start({z: [v[0] + m] if z == moved else v for z, v in witness.point.items()}, m * m)
        values = witness.solution(point, terms, m * m, model.rates, model.outputs)
        return [c for y in model.outputs for c in values.jet(model.jet(y)).first(terms)]

    here = taylor(None)
    return rank([[(a - b) // m for a, b in zip(taylor(z), here)] for z in unknowns], m, witness.budget)


def directions(model: Model, claim: Any, budget: Budget) -> str:
    keys = "kind", "fields", "directions", "witness", "terms", "infinite", "finite"
    _, given, combinations, witness, terms, infinite, finite = fields(claim, *keys)
    field, movable = Functions(budget), [*(p for p in model.parameters if p not in model.known), *model.states]
    constants, zero = [*model.parameters, *model.states], field.integer(0)

    def read(vector: Any, allowed: list[str], at_start: list[str]) -> Vector:
        if not set(names(list(entries(vector)))) <= set(allowed):
            raise Rejected("a field moves unknown parameters and states only, and a direction combines fields")
        return {z: model.formula(f, [*constants, *[model.time] * (not at_start)], at_start) for z, f in vector.items()}

    def start(jet: Jet) -> Quotient:
        if jet.name in model.starts:
            return field.value(model.starts[jet.name])
        return zero if jet.name == model.time else field.variable(jet)

    def combined(weights: Vector, integer: Callable[[int], Any], value: Callable[[Jet], Any]) -> dict[str, Any]:
        found = {z: integer(0) for z in movable}
        for pivot, weight in weights.items():
            for z, f in vectors[pivot].items():
                found[z] += weight.value(integer, value) * f.value(integer, value)
        return found

    witness, terms = Witness(model, witness, budget), count(terms, ORDER) or 1
    if not entries(given).keys() <= set(movable):
        raise Rejected("a pivot is an unknown parameter or a state")
    vectors = {pivot: read(vector, movable, []) for pivot, vector in given.items()}
    _check_fields(model, vectors, field)
    at_witness: Values = witness.solution(
        witness.start(witness.point, witness.modulus), 1, witness.modulus, model.rates, model.outputs
    )
    combinations = [read(weights, list(vectors), model.states) for weights in items(combinations)]
    tangents = [combined(weights, field.integer, start) for weights in combinations]

    def moves(f: Formula) -> bool:
        f.value(field.integer, start)
        return any(slope(f, field, start, lambda jet, w=w: w.get(jet.name, zero)) for w in tangents)  # type: ignore[misc]

    for x in (*model.known_initial, *model.starts):
        fixed = f"({model.starts[x].text})" if x in model.starts else "0"
        if moves(model.formula(f"{x}(0) - {fixed}", constants, model.states)):
            raise Rejected(f"a direction changes the start of {x}")
    infinite, finite = ([model.formula(f, constants, model.states) for f in items(some)] for some in (infinite, finite))
    if not (infinite or finite) or not all(map(moves, infinite)) or any(map(moves, finite)):
        raise Rejected("the directions do not move just the quantities that they are claimed to move")
    if finite:
        unknowns = [z for z in movable if z not in model.known_initial and z not in model.starts]
        numbers = (combined(weights, at_witness.integer, at_witness.jet) for weights in combinations)
        free = rank([[w[z].first(1)[0] for z in unknowns] for w in numbers], witness.modulus, budget)
        if free + _jacobian_rank(witness, unknowns, terms) < len(unknowns):
            raise Rejected("at the witness, the outputs' Jacobian has further directions in its kernel")
    statements = [
        ("Not identifiable", infinite, "The unknowns can move without changing the outputs, and that changes each"),
        ("At least locally identifiable", finite, "At a generic point, the outputs leave each finitely many values"),
    ]
    return " ".join(f"{a}: {', '.join(f.text for f in some)}. {b}." for a, some, b in statements if some)
