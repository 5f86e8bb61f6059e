"""Linear first integrals over Q(parameters), in the states and the integrals of what is observed."""

from dataclasses import dataclass
from itertools import combinations, permutations
from random import Random

from flint import nmod_poly

from rgservice.ode.model import OdeModel
from rgservice.ode.terms import independent_terms
from rgservice.polynomial.lattices import integer_kernel
from rgservice.polynomial.modular import Span, random_prime
from rgservice.polynomial.rational_functions import RationalFunction, common_denominator, size, value_at

_Vector = dict[int, RationalFunction]
_READABLE = 60  # symbols; a longer relation is not worth shortening, nor preferred for having no integral


@dataclass(frozen=True)
class FirstIntegral:
    """Σ states[x]·x + Σ integrals[y]·∫₀ᵗ y is constant along every solution.

    A key of ``integrals`` is an output, an input, or the name of time, which stands for ∫1 = t.
    """

    states: dict[str, RationalFunction]
    integrals: dict[str, RationalFunction]


def first_integrals(model: OdeModel, *, integrals: bool = True) -> list[FirstIntegral]:
    """A basis that is short in print. Each element has a state with coefficient 1."""
    one = RationalFunction.of(model.context.constant(1))
    observed = {model.time: one, **{u: model.variable(u) for u in model.inputs}, **model.outputs} if integrals else {}
    names, n = [*model.states, *observed], len(model.states)
    _, rows = independent_terms(model, [*(model.rates[x] for x in model.states), *observed.values()])
    rates, watched = dict(enumerate(rows[:n])), dict(enumerate(rows[n:], n))
    found = _relations(rates, one)
    mixed = [v for v in _relations(watched | rates, one) if min(v) < n] if watched else []
    if found or mixed:
        # A balance with few integrals is lost among the others when all are allowed at once.
        used = sorted({k for v in mixed for k in v if k >= n})
        few = [keys for count in range(3 if len(used) < 8 else 2) for keys in combinations(used, count)]
        for keys in dict.fromkeys([*few, tuple(used)]):
            found += _balances(rates, {k: watched[k] for k in keys}, one)
        found += mixed

    def preference(v: _Vector) -> tuple[bool, float, list[int]]:
        return max(v) >= n or _length(v) > _READABLE, _length(v), sorted(v)

    basis = _independent(sorted((_scaled(v, n) for v in found), key=preference), n)
    return [
        FirstIntegral({names[i]: v[i] for i in sorted(v) if i < n}, {names[i]: v[i] for i in sorted(v) if i >= n})
        for v in sorted(_sparser(basis, n), key=preference)
    ]


class _Elimination:
    """Gaussian elimination that remembers how each row was combined from the given ones."""

    def __init__(self, one: RationalFunction) -> None:
        self.one = one
        self.pivots: list[tuple[int, _Vector, _Vector]] = []

    def reduce(self, key: int, row: _Vector) -> tuple[_Vector, _Vector]:
        combination = {key: self.one}
        for pivot, earlier, its_combination in self.pivots:
            if pivot in row:
                ratio = row[pivot] / earlier[pivot]
                row, combination = _minus(row, ratio, earlier), _minus(combination, ratio, its_combination)
        return row, combination

    def add(self, key: int, row: _Vector) -> _Vector | None:
        """The relation with the earlier rows, if there is one."""
        rest, combination = self.reduce(key, row)
        if rest:
            self.pivots.append((min(rest, key=lambda k: size(rest[k])), rest, combination))
        return None if rest else combination


def linear_relations(rows: list[_Vector], one: RationalFunction) -> list[_Vector]:
    """A basis of the linear relations among sparse rows. Each ends in a row with coefficient 1."""
    return _relations(dict(enumerate(rows)), one)


def _relations(rows: dict[int, _Vector], one: RationalFunction) -> list[_Vector]:
    elimination = _Elimination(one)
    return [relation for key, row in rows.items() if (relation := elimination.add(key, row))]


def _balances(rates: dict[int, _Vector], watched: dict[int, _Vector], one: RationalFunction) -> list[_Vector]:
    """The relations whose coefficients on the states are integers: the ones that a modeller finds by adding lines."""
    elimination = _Elimination(one)
    for key, row in watched.items():
        elimination.add(key, row)
    reduced = {i: elimination.reduce(i, row) for i, row in rates.items()}
    forms: dict[object, dict[str, int]] = {}
    for part in sorted({part for rest, _ in reduced.values() for part in rest}):
        column = {i: rest[part] for i, (rest, _) in reduced.items() if part in rest}
        common = common_denominator(list(column.values()))
        for i, c in column.items():
            for monomial, coefficient in (c.numerator * (common / c.denominator)).terms():
                forms.setdefault((part, monomial), {})[str(i)] = int(coefficient)
    balances = []
    for weights in integer_kernel(list(forms.values()), [str(i) for i in rates]):
        total: _Vector = {}
        for state, weight in weights.items():
            total = _minus(total, RationalFunction.of(one.numerator * -weight), reduced[int(state)][1])
        balances.append(total)
    return _sparser(balances, len(rates))


def _independent(vectors: list[_Vector], n: int) -> list[_Vector]:
    """The first ones that are independent on the states, as their values at a random point show."""
    if not vectors:
        return []
    prime, draw, span = random_prime(0), Random(0), Span()
    point = [draw.randrange(2**40) for _ in range(vectors[0][min(vectors[0])].numerator.context().nvars())]
    return [
        v
        for v in vectors
        if span.add(nmod_poly([value_at(v[i], point, prime) if i in v else 0 for i in range(n)], prime))
    ]


def _sparser(basis: list[_Vector], n: int) -> list[_Vector]:
    """Cancel an entry of one vector by another vector, for as long as that shortens it."""
    vectors = [_scaled(v, n) for v in basis]
    changed = True
    while changed:
        changed = False
        for i, j in permutations(range(len(vectors)), 2):
            v, w = vectors[i], vectors[j]
            if max(v) < n <= max(w) or not (shared := v.keys() & w.keys()):
                continue
            if _length(w) <= _READABLE and _length(v) <= 4 * _READABLE:
                ratios = {repr(ratio := v[k] / w[k]): ratio for k in sorted(shared)}
                best = min((_scaled(_minus(v, ratio, w), n) for ratio in ratios.values()), key=_length)
                if _length(best) < _length(v):
                    vectors[i], changed = best, True
    return vectors


def _scaled(v: _Vector, n: int) -> _Vector:
    """The shortest multiple in which some state has the coefficient 1."""
    units = {repr(v[k]): v[k] for k in sorted(v) if k < n}
    return min(({k: c / unit for k, c in v.items()} for unit in list(units.values())[:4]), key=_length)


def _minus(a: _Vector, ratio: RationalFunction, b: _Vector) -> _Vector:
    result = a | {k: a[k] - ratio * c if k in a else -ratio * c for k, c in b.items()}
    return {k: c for k, c in result.items() if c}


def _length(v: _Vector) -> float:
    """A minus sign counts a little, so that a total is preferred to a difference."""
    return sum(size(c) + (c.numerator.leading_coefficient() < 0) / 4 for c in v.values())
