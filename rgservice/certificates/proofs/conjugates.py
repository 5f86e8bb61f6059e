"""A map to another solution that needs roots: the equations g(z′) = g(z) of the generators, in triangular form."""

from collections.abc import Mapping, Sequence

from rgservice.certificates.proofs.ledger import Json
from rgservice.certificates.proofs.tower import Tower
from rgservice.certificates.proofs.witness import written
from rgservice.identifiability.combinations.swaps import substituted
from rgservice.identifiability.local import LocalAnalysis
from rgservice.notation.expression import Expression
from rgservice.notation.names import fresh
from rgservice.ode.modular_solutions import solve
from rgservice.polynomial.multivariate import coefficients, context, degree, renamed, variables
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.steps import Steps


def conjugate(
    local: LocalAnalysis,
    other: Mapping[str, int],
    generators: Sequence[RationalFunction],
    moved: Sequence[RationalFunction],
) -> Steps[Json | None]:
    """The map through the random point and this ``other`` one. None unless only parameters need roots."""
    model, n = local.model, len(local.model.variables)
    ring, point = context(2 * n), [at[z] for at in (local.point, other) for z in model.variables]
    primed = {i: i + n * (point[i] != point[i + n]) for i in range(n)}
    images: dict[int, RationalFunction] = {}
    roots = []
    equations = []
    for g in generators:
        p, q = g.numerator.project_to_context(ring), g.denominator.project_to_context(ring)
        equations.append(renamed(g.numerator, ring, primed) * q - renamed(g.denominator, ring, primed) * p)
    tower = Tower([k for k in primed.values() if k >= n], lambda _: point, local.prime)
    yield from tower.build(equations, first=range(n, n + len(model.states)))
    for x, rule in reversed(tower.rules):
        if degree(rule := substituted(RationalFunction.of(rule), images).numerator, x) > 1:
            roots.append((x, rule))
        else:
            images[x] = RationalFunction.of(-coefficients(rule, x)[0], coefficients(rule, x)[1])
    if len(tower.rules) < len(tower.hidden) or any(i % n < len(model.states) for _, p in roots for i in variables(p)):
        return None
    names = [*model.variables, *(f"_{k}" for k in range(n))]
    for x, _ in roots:
        names[x] = fresh("r", {*names, *model.outputs})
    images |= {x: RationalFunction.of(ring.gen(x)) for x, _ in roots}
    here = {z: local.point[z] for z in model.variables} | {names[x]: point[x] for x, _ in roots}
    return {
        "kind": "conjugate",
        "roots": [{"name": names[x], "equation": str(Expression.of_rational(p, names, ()))} for x, p in roots],
        "map": {names[x - n]: str(Expression.of_rational(f, names, ())) for x, f in sorted(images.items())},
        "moves": list(dict.fromkeys(str(Expression.at_start(f, model)) for f in moved)),
        "witness": written(model, here, solve(model, 1, seed=local.seed, prime=local.prime, point=local.point)),
    }
