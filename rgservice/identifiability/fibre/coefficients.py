"""Equations in the constants, from the coefficients of a relation among the outputs.

Every point of the fibre satisfies a relation Σ cᵢ(constants)·mᵢ(outputs) = 0 with the same series mᵢ, so its vector c
is in the kernel of their Wronskian matrix. That holds for one experiment whether or not the Wronskian vanishes
(Ovchinnikov, Pillay, Pogudin and Scanlon, "Computing all identifiable functions of parameters for ODE models").
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random

from flint import nmod

from rgservice.identifiability.fibre.ideal import LONGEST, FibreIdeal, complexity
from rgservice.identifiability.fibre.output_series import Exponents
from rgservice.identifiability.fibre.relations import Relations
from rgservice.polynomial.modular import Span, moved
from rgservice.polynomial.multivariate import Poly, collected, composed, content, variables
from rgservice.timing.steps import Steps

_NEIGHBOURS = 40
"""A coefficient is compared with this many of the simplest others."""

_SIMPLEST = 24


def learn_from(relation: Poly, source: Relations, known: FibreIdeal) -> Steps[None]:
    """Learn from a relation without states, in waves. The simplest equations say nearly all that it has to say."""
    moving = [i for i in variables(relation) if i not in known.constants]
    if not known.free:
        return
    yield len(relation) * 3e-6
    relation = composed(relation, {i: p.project_to_context(relation.context()) for i, p in known.images.items()})
    groups = {m: c.project_to_context(known.ring) for m, c in collected(relation, moving).items()}
    equations = _equations(*(yield from _kernel(groups, source, known)), known.prime)
    found: list[tuple[Poly, Poly]] = []
    for drawn, used, pause in (40, 16, 0.2), (200, 30, 2), (600, 100, 0):
        for pair in islice(equations, drawn):
            found.append(pair)
            yield 0
        found.sort(key=lambda pair: complexity(pair[0]))
        known.learn([p for p, _ in found[:used]], [q for _, q in found[:used]])
        if not (found := found[used:]):
            return
        yield pause


def learn_from_ratios(polynomials: Sequence[Poly], constants: Sequence[int], known: FibreIdeal) -> None:
    """Learn from polynomials, in these of the constants, whose ratios are the same on the whole fibre."""
    scaled = [moved(p, known.ring, dict(enumerate(constants))) for p in sorted(polynomials, key=complexity)]
    scaled = [p * pow(int(p(*known.point)), -1, known.prime) for p in scaled]
    chosen = scaled[:_SIMPLEST]
    if len(scaled) > _SIMPLEST:  # beyond those, only the ones that constrain a new direction
        span = Span(known.normals.pivots.values())
        chosen += [p for k, p in enumerate(scaled) if span.add(known.gradient(p - scaled[0])) and k >= _SIMPLEST]
    found = list(_equations(chosen, [[1]] * len(chosen), known.prime))
    known.learn([p for p, _ in found], [q for _, q in found])


def direction(entries: Sequence[int], prime: int) -> tuple[int, ...]:
    """Coefficients whose entries in the kernel have the same one keep their ratio on the fibre."""
    inverse = pow(next(filter(None, entries)), -1, prime)
    return tuple(e * inverse % prime for e in entries)


def _kernel(
    groups: dict[Exponents, Poly], source: Relations, known: FibreIdeal
) -> Steps[tuple[list[Poly], list[list[int]]]]:
    """The coefficients, simplest first, and for each its entries in a basis of the kernel.

    Monomials whose coefficients are proportional share a column.
    """
    if all(c.is_constant() for c in groups.values()):
        return [], []
    prime, draw = known.prime, Random(known.prime)
    elsewhere = [draw.randrange(prime) for _ in known.names]
    values = {m: nmod(c(*known.point), prime) for m, c in groups.items()}
    classes: dict[int, list[Exponents]] = {}
    for m, c in groups.items():
        classes.setdefault(int(c(*elsewhere) / values[m]), []).append(m)
    ordered = sorted(classes.values(), key=lambda members: complexity(groups[members[0]]))
    kernel = yield from source.kernel([{m: values[m] for m in members} for members in ordered])
    return [groups[members[0]] * int(~values[members[0]]) for members in ordered], kernel


def _equations(
    coefficients: Sequence[Poly], kernel: Sequence[Sequence[int]], prime: int
) -> Iterator[tuple[Poly, Poly]]:
    """(equation, inequation) for each coefficient that the simpler ones determine."""
    free: list[Poly] = []
    alike: dict[tuple[int, ...], list[Poly]] = {}
    for c, entries in zip(coefficients, kernel):
        c, way = c * pow(next(filter(None, entries)), -1, prime), direction(entries, prime)
        if len(c) > 2 * LONGEST and way in alike:
            continue
        if others := alike.setdefault(way, []):
            # The two are equal on the fibre, and their common factor is not zero there.
            pairs = ((c // g, other // g) for other in others[:_NEIGHBOURS] for g in [c.gcd(other)])
            a, b = min(pairs, key=lambda pair: complexity(pair[0] - pair[1]))
            yield a - b, b
        elif len(free) < len(entries) and entries[len(free)]:
            free.append(c)
        else:
            common = content([c, *(f for f, e in zip(free, way) if e)])
            yield (c - sum(f * e for f, e in zip(free, way))) // common, free[0]
        others.append(c)
