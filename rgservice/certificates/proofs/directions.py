"""The directions in which the unknowns move unseen: the vector fields that kill the identifiable functions."""

from collections.abc import Mapping, Sequence

from rgservice.certificates.proofs.ledger import Json
from rgservice.certificates.proofs.witness import witness
from rgservice.identifiability.combinations.swaps import substituted
from rgservice.identifiability.local import LocalAnalysis
from rgservice.notation.expression import Expression
from rgservice.ode.first_integrals import linear_relations
from rgservice.ode.model import OdeModel
from rgservice.polynomial.rational_functions import RationalFunction

Vector = dict[str, RationalFunction]


def directions(
    model: OdeModel,
    local: LocalAnalysis,
    generators: Sequence[RationalFunction],
    infinite: Sequence[RationalFunction],
    finite: Sequence[RationalFunction],
) -> Json:
    """``local`` and ``generators`` are those of the model with generic starts."""
    names = sorted(local.unknowns, key=lambda z: z in local.basis)
    fields = _kernel(model, {z: [g.derivative(model.index[z]) for g in generators] for z in names})
    starts = {model.index[x]: start for x, start in model.starts.items()}
    kept = [model.variable(x) for x in model.states if x in model.known_initial]
    kept += [model.variable(x) - start for x, start in model.starts.items()]
    slopes = {pivot: [substituted(_slope(model, f, v), starts) for f in kept] for pivot, v in fields.items()}
    terms = max(local.orders.values(), default=0) + 1 + 2 * len(model.starts)

    def at_start(functions: Sequence[RationalFunction]) -> list[str]:
        return list(dict.fromkeys(str(Expression.at_start(f, model)) for f in functions))

    return {
        "kind": "directions",
        "fields": {pivot: {z: str(Expression.in_model(f, model)) for z, f in v.items()} for pivot, v in fields.items()},
        "directions": [{z: at_start([f])[0] for z, f in w.items()} for w in _kernel(model, slopes).values()],
        "witness": witness(model, terms),
        "terms": terms,
        "infinite": at_start(infinite),
        "finite": at_start(finite),
    }


def _kernel(model: OdeModel, rows: Mapping[str, Sequence[RationalFunction]]) -> dict[str, Vector]:
    """The linear relations among the rows, each by the last row that it has."""
    names, one = list(rows), RationalFunction.of(model.context.constant(1))
    relations = linear_relations([{k: f for k, f in enumerate(row) if f} for row in rows.values()], one)
    return {names[max(relation)]: {names[k]: f for k, f in sorted(relation.items())} for relation in relations}


def _slope(model: OdeModel, f: RationalFunction, vector: Vector) -> RationalFunction:
    return sum((f.derivative(model.index[z]) * c for z, c in vector.items()), f - f)
