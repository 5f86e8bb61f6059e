"""The conditions on the start under which a solution follows the general chain, and not a singular one."""

from collections.abc import Iterator

from rgservice.differential.ring import Polynomial
from rgservice.notation.expression import Expression
from rgservice.ode.differential_ideal import in_model
from rgservice.ode.model import OdeModel
from rgservice.polynomial.factorization import distinct_factors
from rgservice.polynomial.multivariate import variables

_FACTORED = 2000


def initial_conditions(model: OdeModel, equation: Polynomial, wronskian: Polynomial | None) -> dict[str, int]:
    """What must not vanish, so that the initial, the separant and the Wronskian do not, and the length of each."""
    sources = [equation.initial, equation.separant, *filter(None, [wronskian])]
    factors = dict.fromkeys(f for p in sources for f in p.factors if f.leader)
    return {text: length for f in factors for text, length in _at_start(model, f)}


def _at_start(model: OdeModel, p: Polynomial) -> Iterator[tuple[str, int]]:
    """The text and the length of each factor of the value that involves a state or an input."""
    order = max(symbol.order for symbol in p.symbols)
    names = [f"{z}(0)" if z in model.rates else z for z in model.variables]
    names += [u + "'" * k for u in model.inputs for k in range(1, order + 1)]
    value = in_model(model, p).numerator
    for factor in distinct_factors(value) if len(value) <= _FACTORED else [value]:
        if any(names[i] not in (*model.parameters, model.time) for i in variables(factor)):
            yield str(Expression.of_rational(factor, names, model.parameters)), len(factor)
