"""Linear systems, by Buchberger's algorithm on sparse rows.

Their initials are in the base field, so nothing splits and the ideal is prime. Its characteristic set is the reduced
Gröbner basis of a module over the differential operators. A row holds only the derivatives that occur in it, while a
term of a FLINT polynomial has an exponent for each of the ring's.
"""

from collections.abc import Generator, Iterator
from heapq import heappop, heappush
from itertools import count

from flint import fmpz_mpoly

from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.coherence import common_derivative, follows_from_lower_pairs
from rgservice.differential.ranking import Derivative
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.differential.system import System
from rgservice.polynomial.multivariate import content, context, renamed

Key = tuple[int, ...]
Row = dict[Key, fmpz_mpoly]
"""The nonzero coefficients, by the ranking's key of their derivative."""

_FREE: Key = (-(2**30),)
"""The key of the term without a derivative, which is the lowest."""


def is_linear(p: Polynomial) -> bool:
    size = len(p.ring.symbols) - len(p.ring.generators)
    return p.degree < 2 and (p.raw.total_degree() < 2 or all(sum(m[:size]) < 2 for m in p.raw.monoms()))


def linear_steps(system: System, *, by_size: bool) -> Iterator[RegularChain | int]:
    """A guess at the cost of each step, and then the chain, if the linear system has a solution."""
    rows = _Rows(system.ring)
    basis = _Basis(rows, by_size)
    if (yield from basis.complete([rows.of(p) for p in system.equations if p])):
        chain = RegularChain(system.ring, rows.polynomials(basis.reduced_rows()), prime=True)
        if not any(map(chain.contains, system.inequations)):
            yield chain


class _Rows:
    """The rows of one ring, with coefficients in a context of just the base field's generators."""

    def __init__(self, ring: DifferentialRing) -> None:
        self.ring, self.ranking, self.context = ring, ring.ranking, context(len(ring.generators) or 1)
        self.derivatives: dict[Key, Derivative] = {}
        self._following: list[dict[Key, Key | None]] = [{_FREE: None} for _ in ring.independents]

    def key(self, u: Derivative) -> Key:
        self.derivatives[key := self.ranking.key(u)] = u
        return key

    def of(self, p: Polynomial) -> Row:
        ring, rest, row = self.ring, p.raw, {}
        first = len(ring.symbols) - len(ring.generators)
        places = {first + i: i for i in range(len(ring.generators))}
        for u in p.symbols:
            if u not in ring.generators:
                row[self.key(u)], rest = divmod(rest, ring.context.gen(ring.index[u]))
        if rest:
            row[_FREE] = rest
        return {
            key: self.context.constant(c.leading_coefficient()) if c.is_constant() else renamed(c, self.context, places)
            for key, c in row.items()
        }

    def polynomials(self, rows: list[Row]) -> Iterator[Polynomial]:
        ring = self.ring
        ring.include(self.derivatives[key] for row in rows for key in row if key != _FREE)
        first = len(ring.symbols) - len(ring.generators)
        places = {i: first + i for i in range(len(ring.generators))}
        for row in rows:
            raw = ring.context.constant(0)
            for key, c in row.items():
                term = c.leading_coefficient() if c.is_constant() else renamed(c, ring.context, places)
                raw += term if key == _FREE else term * ring.context.gen(ring.index[self.derivatives[key]])
            yield ring.polynomial(raw)

    def differentiated(self, row: Row, derivation: int) -> Row:
        following, result = self._following[derivation], {}
        for key, c in row.items():
            if key not in following:
                u = self.derivatives[key]
                varies = self.ranking.depends(u.name, derivation)
                following[key] = self.key(u.differentiated(derivation)) if varies else None
            if higher := following[key]:
                result[higher] = c
        for key, c in row.items():
            if not c.is_constant() and (change := c.derivative(derivation)):
                _add(result, key, change)
        return result


def _add(row: Row, key: Key, c: fmpz_mpoly) -> None:
    if key not in row:
        row[key] = c
    elif total := row[key] + c:
        row[key] = total
    else:
        del row[key]


def _cancelled(row: Row, other: Row, key: Key) -> Row:
    """The combination of two rows that lacks a derivative of both. It may be the first row, changed."""
    if len(other) == 1:
        del row[key]
        return row
    top, initial = -row[key], other[key]
    if not initial.is_one():
        common = top.gcd(initial)
        top, initial = top / common, initial / common
        if not initial.is_one():
            row = {k: c * initial for k, c in row.items()}
    for k, c in other.items():
        _add(row, k, c * top)
    return row


def _primitive(row: Row) -> Row:
    common = content(list(row.values()))
    if (common.leading_coefficient() < 0) != (row[max(row)].leading_coefficient() < 0):
        common = -common
    return row if common.is_one() else {key: c / common for key, c in row.items()}


def _size(row: Row) -> int:
    return sum(map(len, row.values()))


class _Element:
    """A row of the basis, with the derivatives of it that were needed, by their leaders."""

    def __init__(self, rows: _Rows, row: Row) -> None:
        self.rows, self.row, self.leader, self.size = rows, row, rows.derivatives[max(row)], _size(row)
        self._prolonged = {self.leader: row}

    def leading_with(self, u: Derivative) -> Row:
        if u not in self._prolonged:
            i = next(i for i, (m, n) in enumerate(zip(u.operator, self.leader.operator)) if m > n)
            self._prolonged[u] = self.rows.differentiated(self.leading_with(u.differentiated(i, -1)), i)
        return self._prolonged[u]


class _Basis:
    """No leader is a derivative of another."""

    def __init__(self, rows: _Rows, by_size: bool) -> None:
        self.rows, self.by_size = rows, by_size
        self.elements: dict[str, list[_Element]] = {name: [] for name in rows.ranking.unknowns}
        self._reducers: dict[Key, _Element | None] = {_FREE: None}
        self._queue: list[tuple[tuple[int, Key], int, Row | tuple[_Element, _Element]]] = []
        self._tickets = count()

    def complete(self, equations: list[Row]) -> Generator[int, None, bool]:
        """Take in the equations and their integrability conditions. False if 1 follows."""
        for row in equations:
            self._require(row)
        while self._queue:
            _, _, item = heappop(self._queue)
            if row := self._remainder(dict(item) if isinstance(item, dict) else self._delta(*item)):
                if max(row) == _FREE:
                    return False
                yield _size(row) ** 2
                row = _primitive(row)
                if self._queue and self._queue[0][0] < self._priority(_size(row), max(row)):
                    self._require(row)  # it has grown, and something shorter may yet simplify it
                else:
                    self._adjoin(_Element(self.rows, row))
        return True

    def reduced_rows(self) -> list[Row]:
        elements = [a for named in self.elements.values() for a in named]
        return [_primitive(self._remainder(dict(a.row), but=max(a.row))) for a in elements]

    def _priority(self, size: int, leader: Key) -> tuple[int, Key]:
        """Short and of low order first. By rank alone, rows often swell, above all when the ranking eliminates."""
        if not self.by_size:
            return 0, leader
        return size * 2 ** (0 if leader == _FREE else self.rows.derivatives[leader].order), leader

    def _require(self, row: Row) -> None:
        if row:
            heappush(self._queue, (self._priority(_size(row), max(row)), next(self._tickets), row))

    def _adjoin(self, a: _Element) -> None:
        rows, name, kept = self.rows, a.leader.name, []
        for b in self.elements[name]:
            if b.leader.operator_from(a.leader) is not None:
                self._require(b.row)
                continue
            kept.append(b)
            if len(a.row) > 1 or len(b.row) > 1:
                priority = self._priority(a.size + b.size, rows.key(common_derivative(a.leader, b.leader)))
                heappush(self._queue, (priority, next(self._tickets), (a, b)))
        self.elements[name] = sorted([*kept, a], key=lambda b: b.size)
        self._reducers = {k: b for k, b in self._reducers.items() if k == _FREE or rows.derivatives[k].name != name}
        for i in range(len(a.leader.operator)):
            if not rows.ranking.depends(name, i):
                self._require(rows.differentiated(a.row, i))

    def _delta(self, a: _Element, b: _Element) -> Row:
        """Their Δ-polynomial, or nothing if the final basis is coherent without it."""
        named = self.elements[a.leader.name]
        if a not in named or b not in named or follows_from_lower_pairs(a.leader, b.leader, [c.leader for c in named]):
            return {}
        common = common_derivative(a.leader, b.leader)
        return _cancelled(dict(a.leading_with(common)), b.leading_with(common), self.rows.key(common))

    def _reducer(self, key: Key) -> _Element | None:
        if key not in self._reducers:
            u = self.rows.derivatives[key]
            self._reducers[key] = next(
                (a for a in self.elements[u.name] if u.operator_from(a.leader) is not None), None
            )
        return self._reducers[key]

    def _remainder(self, row: Row, but: Key | None = None) -> Row:
        while reducible := [(key, a) for key in row if key != but and (a := self._reducer(key))]:
            if zeros := [key for key, a in reducible if len(a.row) == 1]:
                for key in zeros:
                    del row[key]
            else:
                key, a = max(reducible)
                row = _cancelled(row, a.leading_with(self.rows.derivatives[key]), key)
        return row
