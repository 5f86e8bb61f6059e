"""Systems that are explicit ODE models, and membership in their ideals without any decomposition."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import prod

from flint import fmpz_mpoly

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.decomposition.solved_form import solved_form
from rgservice.differential.ranking import Block, Derivative, Ranking
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.system import System
from rgservice.ode.model import OdeModel
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.multivariate import context, renamed
from rgservice.polynomial.rational_functions import RationalFunction, support


def explicit_model(system: System) -> OdeModel | None:
    """The model with the system's ideal, if each equation gives an x' or a y. A ranked constant is a state at rest."""
    ranking = system.ring.ranking
    chain = solved_form(system) if len(ranking.derivations) == 1 else None
    if chain is None or any(s.order > (s == a.leader) for a in chain.elements for s in a.symbols):
        return None
    defined = {a.leader.name: a.leader.order for a in chain.elements if a.leader}
    states = tuple(x for x in ranking.unknowns if defined.get(x, x in ranking.dependencies))
    inputs = tuple(u for u in ranking.unknowns if u not in defined and u not in states)
    model = OdeModel(states, ranking.parameters, inputs, {}, {}, time=ranking.derivations[0])
    values = {ranking.symbol(name): model.variable(name) for name in model.variables}
    for a in chain.elements:
        assert a.leader is not None
        values[a.leader] = -_substituted(a.tail, values.__getitem__, model.variable(model.time)) / _substituted(
            a.initial, values.__getitem__, model.variable(model.time)
        )
    at_rest = RationalFunction.of(model.context.constant(0))
    rates = {x: values.get(Derivative(x, (1,)), at_rest) for x in states}
    outputs = {y: values[ranking.symbol(y)] for y in ranking.unknowns if defined.get(y) == 0}
    return replace(model, rates=rates, outputs=outputs)


def observing(model: OdeModel, ranking: Ranking) -> OdeModel | None:
    """The model that observes the lowest block with an equation, if the ranking eliminates the rest but no input.

    The output ``x*`` is the state x.
    """
    last = max((i for i, block in enumerate(ranking.blocks) if set(block.names) - set(model.inputs)), default=0)
    if not last or ranking.dependencies or any(set(b.names) & set(model.inputs) for b in ranking.blocks[:last]):
        return None
    names = [name for name in ranking.blocks[last].names if name not in model.inputs]
    outputs = dict((f"{z}*", model.variable(z)) if z in model.rates else (z, model.outputs[z]) for z in names)
    return replace(model, outputs=outputs)


def model_contains(model: OdeModel, p: Polynomial) -> bool:
    """A nonzero value on one solution proves non-membership; membership is proved by exact substitution."""
    return not p or (not _is_nonzero_on_a_solution(model, p) and not in_model(model, p))


def _is_nonzero_on_a_solution(model: OdeModel, p: Polynomial) -> bool:
    order = max((s.order for s in p.symbols), default=0)
    try:
        solution = solve(model, order + 1, point={model.time: 987654321})
    except ZeroDivisionError:
        return False
    values = {s: solution.jet(s.name, s.order) for s in p.symbols}
    return p.value(values, solution.prime) != 0


def in_model(model: OdeModel, p: Polynomial) -> RationalFunction:
    """``p`` in the model's variables, which are followed by those for u', u'', ... of each input u in turn."""
    order, size = max((s.order for s in p.symbols), default=0), len(model.variables)
    jets = context(size + order * len(model.inputs))

    def lifted(f: RationalFunction) -> RationalFunction:
        if jets is model.context:
            return f
        return RationalFunction(*(renamed(q, jets, {i: i for i in range(size)}) for q in (f.numerator, f.denominator)))

    field = {model.index[x]: lifted(rate) for x, rate in model.rates.items()}
    field[model.index[model.time]] = one = RationalFunction.of(jets.constant(1))
    for k, u in enumerate(model.inputs):
        tower = [model.index[u], *range(size + k * order, size + (k + 1) * order)]
        field |= {i: RationalFunction.of(jets.gen(j)) for i, j in pairwise(tower)}

    @cache
    def value(symbol: Derivative) -> RationalFunction:
        if not symbol.order:
            name = symbol.name
            return lifted(model.outputs[name] if name in model.outputs else model.variable(name))
        f = value(Derivative(symbol.name, (symbol.order - 1,)))
        moving = field.keys() & support(f)
        return sum((f.derivative(i) * field[i] for i in moving), one - one)

    return _substituted(p, value, one)


def _substituted(
    p: Polynomial, value: Callable[[Derivative], RationalFunction], like: RationalFunction
) -> RationalFunction:
    """``p`` at rational functions of the same context as ``like``."""
    target = like.numerator.context()
    values = [value(symbol) for symbol in p.symbols]
    bounds = [degree * (not f.denominator.is_one()) for f, degree in zip(values, p.degrees.values())]
    if not values:
        return RationalFunction.of(target.constant(p.raw.leading_coefficient() if p else 0))
    images = [f.numerator for f in values] + [f.denominator for f, bound in zip(values, bounds) if bound]
    numerator = _homogenized(p.compact, bounds).compose(*images, ctx=target)
    return RationalFunction.of(
        numerator, prod((f.denominator**n for f, n in zip(values, bounds)), start=target.constant(1))
    )


def _homogenized(p: fmpz_mpoly, bounds: Sequence[int]) -> fmpz_mpoly:
    """With a new variable for each nonzero bound, which fills up the degree of the corresponding old one."""
    filled = [(i, bound) for i, bound in enumerate(bounds) if bound]
    if not filled:
        return p
    terms = {(*m, *(bound - m[i] for i, bound in filled)): c for m, c in p.terms()}
    return context(len(bounds) + len(filled)).from_dict(terms)


def model_chain(model: OdeModel) -> RegularChain:
    """The model's own equations, a characteristic set when the outputs rank highest."""
    blocks = tuple(Block(names) for names in (tuple(model.outputs), (*model.states, *model.inputs)) if names)
    ring = DifferentialRing(Ranking((model.time,), blocks, model.parameters))
    sides = {Derivative(x, (1,)): f for x, f in model.rates.items()}
    sides |= {Derivative(y, (0,)): g for y, g in model.outputs.items()}
    ring.include(sides)
    places = {i: ring.index[Derivative(name, (0,))] for i, name in enumerate(model.variables)}
    equations = []
    for leader, f in sides.items():
        above, below = (ring.polynomial(renamed(p, ring.context, places)) for p in (f.numerator, f.denominator))
        equations.append(below * ring.variable(leader) - above)
    return RegularChain(ring, equations)
