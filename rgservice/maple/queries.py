"""Get and Is."""

from collections.abc import Callable, Collection

from rgservice.differential.chains.properties import PROPERTIES
from rgservice.differential.power_series import derivatives
from rgservice.differential.ritt_reduction import AutoreducedSet
from rgservice.errors import InputError
from rgservice.maple.calls import Call, option, word
from rgservice.maple.formulas import integer, number
from rgservice.maple.ideals import ATTRIBUTES, chains_in, ring_of
from rgservice.maple.modulo import each, per_chain
from rgservice.maple.rings import Chain, Ring, atoms_in
from rgservice.maple.values import Applied, Atom, Indexed, List, Name, Set, Value, Values, brief, elements, truth
from rgservice.notation.initial_values import check_order


def _blocks(ring: Ring, written: Callable[[Value], Value] = lambda name: name) -> Value:
    def block(order: str, names: Values) -> Value:
        items = list(map(written, names))
        return Indexed(Name(order), items) if order != "grlexA" else items[0] if len(items) == 1 else List(items)

    return option("blocks", [block(order, names) for order, names in ring.blocks if names])


def _written(ring: Ring) -> Callable[[Value], Value]:
    return lambda name: Applied(name, ring.arguments_of(name))


def _parameters(ring: Ring) -> Value:
    names = [name for name in ring.variables if len(ring.arguments_of(name)) < len(ring.derivations)]
    return option("parameters", [_written(ring)(name) if ring.arguments_of(name) else name for name in names])


def _derivations(ring: Ring) -> Value:
    return option("derivations", ring.derivations)


_OF_RING: dict[str, Callable[[Ring], Value]] = {
    "arbitrary": lambda ring: option("arbitrary", ring.arbitrary),
    "arbitrarywithdependency": lambda ring: option("arbitrary", list(map(_written(ring), ring.arbitrary))),
    "blocks": _blocks,
    "blockswithdependency": lambda ring: _blocks(ring, _written(ring)),
    "dependentvariables": lambda ring: Set(ring.variables),
    "derivations": _derivations,
    "differentialring": lambda ring: ring,
    "differentialringdata": lambda ring: List(
        [_derivations(ring), _blocks(ring), option("arbitrary", ring.arbitrary), _parameters(ring)]
    ),
    "independentvariables": lambda ring: Set(ring.derivations),
    "parameters": _parameters,
    "ranking": lambda ring: List([_derivations(ring), _blocks(ring)]),
    "rankingwithdependency": lambda ring: List([_derivations(ring), _blocks(ring, _written(ring))]),
}
_GET = sorted([*_OF_RING, "attributes", "derivatives", "differentialorder", "initialconditions", "notation"])


def _keyword(call: Call, keywords: Collection[str]) -> str:
    """As in Maple, the start of a keyword is enough when it fits only one, or only longer forms of it."""
    typed = getattr(call.arguments[0], "text", "")
    matches = sorted(k for k in keywords if typed and k.startswith(typed))
    if not matches or (matches[0] != typed and not all(k.startswith(matches[0]) for k in matches)):
        return word(call.arguments[0], matches or keywords, "the keyword")
    if matches[0] != typed:
        call.warn(f"{typed} is read as the keyword {matches[0]}")
    return matches[0]


def get(call: Call) -> Value | Values:
    if not call.arguments:
        return tuple(map(Name, _GET))
    keyword = _keyword(call, _GET)
    _, *other, subject = call.exactly(2) if keyword in (*_OF_RING, "attributes") else call.exactly(2, 3)
    if keyword in _OF_RING:
        return _OF_RING[keyword](ring_of(subject))
    if keyword == "attributes":
        return per_chain(subject, _attributes)
    if keyword == "initialconditions":
        order = integer(other[0]) if other else call.default_order()
        return per_chain(subject, lambda chain: _free_derivatives(chain, order))
    if keyword == "notation":
        return Name(ring_of(subject).covering(other, call.warn).notation_of(other))
    if other:
        return _of_derivatives(keyword, ring_of(subject).covering(other, call.warn), other)
    return per_chain(
        subject,
        lambda c: _of_derivatives(keyword, c.ring, [c.ring.value(a, c.ring.notation) for a in c.shown.elements]),
    )


def _attributes(chain: Chain) -> Value:
    """Those that are proved. Maple leaves out coherent when there is one derivation."""
    holds = {
        "prime": chain.chain.is_prime,
        "coherent": len(chain.ring.derivations) > 1,
        "normalized": chain.wants_normalized or chain.chain.is_normalized,
    }
    return List(Name(name) for name in ATTRIBUTES if holds.get(name, True))


def _free_derivatives(chain: Chain, order: int) -> Value:
    """Those up to an order that are no leader, of whatever degree, and no derivative of one."""
    ranking = chain.ring.ring.ranking
    check_order(ranking, order)
    symbols = [symbol for name in ranking.unknowns for symbol in derivatives(ranking, name, order)]
    return Set(chain.ring.atom(s, chain.ring.notation) for s in symbols if not chain.chain.antiderivative(s))


def _of_derivatives(keyword: str, ring: Ring, values: list[Value]) -> Value:
    symbols = {atom: ring.derivative(atom) for atom in atoms_in(values)}
    found = {atom: s.order for atom, s in symbols.items() if s and ring.ring.ranking.is_unknown(s.name)}
    return Set(found) if keyword == "derivatives" else number(max(found.values(), default=0))


_OF_NAME: dict[str, Callable[[Ring, Value], bool]] = {
    "arbitrary": lambda ring, x: ring.reading(x)[0] in ring.arbitrary,
    "dependentvariable": lambda ring, x: ring.reading(x)[0] in ring.variables and not ring.reading(x)[1],
    "derivative": lambda ring, x: ring.reading(x)[0] in ring.variables,
    "independentvariable": lambda ring, x: x in ring.derivations,
}
_OF_VALUE: dict[str, Callable[[Value], bool]] = {
    "differentialring": lambda x: isinstance(x, Ring),
    "ideal": lambda x: chains_in(x) is not None,
    "regulardifferentialchain": lambda x: isinstance(x, Chain),
}
_IS = sorted([*PROPERTIES, *_OF_NAME, *_OF_VALUE, "reduced"])


def is_(call: Call) -> Value | Values:
    if not call.arguments:
        return tuple(map(Name, _IS))
    keyword = _keyword(call, _IS)
    if keyword in _OF_VALUE:
        return truth(_OF_VALUE[keyword](call.exactly(2)[1]))
    if keyword in _OF_NAME:
        _, items, subject = call.exactly(3)
        return each(items, lambda x: truth(isinstance(x, Atom) and _OF_NAME[keyword](ring_of(subject), x)))
    if keyword in PROPERTIES:
        subject = call.with_options(2)[0].exactly(2)[1]
        return per_chain(subject, lambda c: truth(PROPERTIES[keyword](c.chain if keyword == "prime" else c.shown)))
    _, items, divisors, *target = call.exactly(3, 4)
    if not target:
        return per_chain(
            divisors, lambda c: _is_reduced(items, (own := c.covering([items], call.warn)).ring, own.chain)
        )
    ring = ring_of(target[0]).covering([items, divisors], call.warn)
    reducers = [ring.polynomial(item).numerator for item in elements(divisors)]
    if not all(a.leader for a in reducers):
        raise InputError(f"a polynomial in {brief(divisors)} involves no unknown")
    return _is_reduced(items, ring, AutoreducedSet(reducers))


def _is_reduced(items: Value, ring: Ring, divisors: AutoreducedSet) -> Value:
    return each(items, lambda p: truth(divisors.reducer(ring.polynomial(p).numerator) is None))
