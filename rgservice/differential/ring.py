"""Differential polynomials, on a FLINT ring that grows with the derivatives in use."""

from collections.abc import Iterable, Mapping
from itertools import islice
from math import prod

from flint import fmpz, fmpz_mpoly

from rgservice.differential.lazy import lazy
from rgservice.differential.ranking import Derivative, Operator, Ranking
from rgservice.polynomial.factorization import factors_of_primitive
from rgservice.polynomial.multivariate import SHORT, coefficients, content, context, primitive, renamed

_SMALL = 64
"""Up to this many variables, spare ones cost less than growing again."""


class DifferentialRing:
    """K{unknowns} for K = Q(derivations, parameters), with coefficients cleared of denominators.

    ``symbols`` are the variables of ``context``, in decreasing rank under lex, so that a polynomial's leading
    monomial starts with its rank. The last, ``generators``, generate K. ``include`` replaces the context: a FLINT
    polynomial taken from ``Polynomial.raw`` is good until then, and differentiation may call it.
    """

    def __init__(self, ranking: Ranking, derivatives: Iterable[Derivative] = ()) -> None:
        self.ranking = ranking
        generators = [ranking.symbol(name) for name in (*ranking.derivations, *ranking.parameters)]
        self.generators, self.independents = frozenset(generators), generators[: len(ranking.derivations)]
        self.keys: dict[Derivative, tuple[int, ...]] = {}
        self._variables: dict[Derivative, Polynomial] = {}
        self._lay_out({*map(ranking.symbol, ranking.unknowns), *generators, *derivatives})

    def reranked(self, ranking: Ranking) -> "DifferentialRing":
        """A ring that can ``adopt`` this one's polynomials. The ranking has all the same names, and maybe more."""
        return DifferentialRing(ranking, self.symbols)

    def _lay_out(self, symbols: Iterable[Derivative]) -> None:
        self.keys.update((symbol, self.ranking.key(symbol)) for symbol in symbols)
        self.symbols = tuple(sorted(self.keys, key=self.keys.__getitem__, reverse=True))
        self.index = {symbol: i for i, symbol in enumerate(self.symbols)}
        self.context = context(len(self.symbols))

    def include(self, derivatives: Iterable[Derivative]) -> None:
        """Make variables of these derivatives."""
        if missing := {d for d in derivatives if d not in self.index}:
            self._lay_out(missing | self._margin(missing))

    def _margin(self, missing: set[Derivative]) -> set[Derivative]:
        """The derivatives that are likely to be needed next, since each growth makes every polynomial move."""
        if len(self.symbols) >= _SMALL:
            return set()
        ranking, order = self.ranking, max(d.order for d in missing)
        if len(ranking.derivations) == 1:
            is_early = len(self.symbols) < _SMALL // 2 and order < 3
            names = ranking.blocks[-1].names if is_early else {d.name for d in missing}  # the others are eliminated
            orders = range(order + 3 + order // 4)
            likely = {Derivative(name, (n,)) for name in names if ranking.depends(name, 0) for n in orders}
        else:
            likely = {d for name in ranking.unknowns for d in islice(ranking.derivatives(name, order), _SMALL + 1)}
        likely -= self.keys.keys()
        if len(self.symbols) + len(likely) > _SMALL:
            likely = {d for d in likely if any(d.name == m.name for m in missing)}
        return likely if len(self.symbols) + len(likely) <= _SMALL else set()

    def polynomial(self, raw: fmpz_mpoly) -> "Polynomial":
        """Wrap a polynomial of the present context."""
        assert raw.context() is self.context
        return Polynomial(self, raw)

    def constant(self, value: int | fmpz) -> "Polynomial":
        return Polynomial(self, self.context.constant(value))

    def variable(self, derivative: Derivative) -> "Polynomial":
        if derivative not in self._variables:
            self.include([derivative])
            self._variables[derivative] = Polynomial(self, self.context.gen(self.index[derivative]))
        return self._variables[derivative]

    def adopt(self, p: "Polynomial") -> "Polynomial":
        """The same polynomial, from a ring with the same derivations and another ranking."""
        if p.ring is self:
            return p
        self.include(p.symbols)
        raw = p.raw
        return Polynomial(self, renamed(raw, self.context, {p.ring.index[s]: self.index[s] for s in p.symbols}))


class Polynomial:
    """An immutable differential polynomial."""

    def __init__(self, ring: DifferentialRing, raw: fmpz_mpoly) -> None:
        self.ring = ring
        self._raw = raw
        self._layout = ring.index

    @property
    def raw(self) -> fmpz_mpoly:
        """The FLINT polynomial, in the ring's present context."""
        if self._layout is not self.ring.index:
            self._raw, self._layout = self._moved(), self.ring.index
        return self._raw

    def _moved(self) -> fmpz_mpoly:
        """For FLINT, a move costs the product of the contexts' sizes."""
        index, target = self.ring.index, self.ring.context
        if len(self._raw) < 2:  # as most initials are
            powers = [target.gen(index[s]) ** d for s, d in self.degrees.items()]
            return prod(powers, start=target.constant(self._raw.leading_coefficient()))
        if len(self._layout) > _SMALL and len(self) >= SHORT:
            return renamed(self.compact, target, dict(enumerate(map(index.__getitem__, self.degrees))))
        return renamed(self._raw, target, {self._layout[s]: index[s] for s in self.degrees})

    def __bool__(self) -> bool:
        return not self._raw.is_zero()

    def __len__(self) -> int:
        return len(self._raw)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and len(self._raw) == len(other._raw) and self.raw == other.raw

    def __hash__(self) -> int:
        return self._hash

    @lazy
    def _hash(self) -> int:
        return hash((len(self._raw), *self.degrees.items()))

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.ring, -self.raw)

    def __add__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.ring, self.raw + other.raw)

    def __sub__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.ring, self.raw - other.raw)

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        return Polynomial(self.ring, self.raw * other.raw)

    def __truediv__(self, other: "Polynomial") -> "Polynomial":
        """Exact division."""
        return Polynomial(self.ring, self.raw / other.raw)

    def __pow__(self, exponent: int) -> "Polynomial":
        return Polynomial(self.ring, self.raw**exponent)

    @lazy
    def degrees(self) -> dict[Derivative, int]:
        """The degree in each symbol that occurs, highest first."""
        if self._raw.is_zero():
            return {}
        found = {symbol: int(d) for symbol, d in zip(self._layout, self._raw.degrees()) if d}
        highest = next(iter(found), None)
        if highest is not None and highest not in self.ring.generators:  # these three are nearly always asked next
            degree = found[highest]
            self.leader, self.degree, self.rank = highest, degree, (self.ring.keys[highest], degree)
        return found

    @property
    def symbols(self) -> Iterable[Derivative]:
        """The derivatives and the generators of the base field that occur, highest first."""
        return self.degrees.keys()

    @lazy
    def leader(self) -> Derivative | None:
        """The highest derivative that occurs; None for an element of the base field."""
        highest = next(iter(self.degrees), None)
        return None if highest in self.ring.generators else highest

    @lazy
    def degree(self) -> int:
        """The degree in the leader."""
        return self.degrees[self.leader] if self.leader else 0

    @lazy
    def rank(self) -> tuple[tuple[int, ...], int]:
        """A sort key: the leader's place in the ranking, then the degree. The base field is lowest."""
        if self.leader is None:
            return (-len(self.ring.ranking.blocks),), 0
        return self.ring.keys[self.leader], self.degree

    @lazy
    def _initial_and_tail(self) -> tuple["Polynomial", "Polynomial"]:
        if self.leader is None:
            return self, self.ring.constant(0)
        ring = self.ring
        initial, tail = divmod(self.raw, ring.context.gen(ring.index[self.leader]) ** self.degree)
        return Polynomial(ring, initial), Polynomial(ring, tail)

    @lazy
    def initial(self) -> "Polynomial":
        """The coefficient of the leader's highest power."""
        return self._initial_and_tail[0]

    @property
    def tail(self) -> "Polynomial":
        """What is left without the leader's highest power."""
        return self._initial_and_tail[1]

    @lazy
    def separant(self) -> "Polynomial":
        """The partial derivative by the leader, which is the initial of every proper derivative."""
        if self.leader is None:
            return self.ring.constant(0)
        return self.initial if self.degree == 1 else self.partial(self.leader)

    def partial(self, symbol: Derivative) -> "Polynomial":
        if symbol not in self.degrees:
            return self.ring.constant(0)
        return Polynomial(self.ring, self.raw.derivative(self.ring.index[symbol]))

    def coefficients(self, symbol: Derivative) -> list["Polynomial"]:
        """The coefficients in one symbol, from degree 0 up."""
        return [Polynomial(self.ring, c) for c in coefficients(self.raw, self.ring.index[symbol])]

    @lazy
    def factors(self) -> tuple["Polynomial", ...]:
        """The distinct irreducible factors, those in the base field included."""
        if len(self._raw) < 2:
            return tuple(map(self.ring.variable, self.degrees))
        if self.degree == 1:
            part, common = self._primitive_part_and_content()
            part.factors = (part,)
            return (part,) if common.is_constant() else (*Polynomial(self.ring, common).factors, part)
        ring, raw = self.ring, self.raw
        if not (monomial := raw.term_content()).is_constant():
            return (*Polynomial(ring, monomial).factors, *Polynomial(ring, raw / monomial).factors)
        raws = factors_of_primitive(primitive(raw), {ring.index[s]: d for s, d in self.degrees.items()})
        if len(raws) == 1 and raws[0] == raw:
            return (self,)
        found = tuple(Polynomial(ring, f) for f in raws)
        for factor in found:
            factor.factors = (factor,)
        return found

    @property
    def is_factored(self) -> bool:
        """Whether ``factors`` is known already."""
        return "factors" in self.__dict__

    @lazy
    def is_variable(self) -> bool:
        """Whether it is just its leader, up to an integer."""
        return len(self._raw) == len(self.degrees) == self.degree == 1

    @property
    def is_monic(self) -> bool:
        return self.initial._raw.is_one()

    @lazy
    def is_univariate(self) -> bool:
        """Whether the leader is the only derivative that occurs."""
        return len(self.degrees.keys() - self.ring.generators) == 1

    def content(self, symbol: Derivative) -> "Polynomial":
        """The gcd of the coefficients in one symbol."""
        return Polynomial(self.ring, content(coefficients(self.raw, self.ring.index[symbol])))

    def primitive_part(self) -> "Polynomial":
        """The polynomial without its content in the leader, and with a positive leading coefficient."""
        if self.leader is None:
            return Polynomial(self.ring, primitive(self.raw))
        return self._primitive_part_and_content()[0]

    def _primitive_part_and_content(self) -> tuple["Polynomial", fmpz_mpoly]:
        assert self.leader is not None
        common = self.initial.raw.gcd(self.tail.raw) if self.degree == 1 else self.content(self.leader).raw
        if self.raw.leading_coefficient() < 0:
            common = -common
        return self if common.is_one() else Polynomial(self.ring, self.raw / common), common

    @lazy
    def compact(self) -> fmpz_mpoly:
        """The FLINT polynomial in a context of just its ``symbols``, of which there is at least one."""
        used = [self._layout[symbol] for symbol in self.degrees]
        return renamed(self._raw, context(len(used)), {i: k for k, i in enumerate(used)})

    def value(self, values: Mapping[Derivative, int], prime: int) -> int:
        """The value modulo a prime."""
        return int(self._raw(*[values.get(symbol, 0) for symbol in self._layout]) % prime)

    @lazy
    def _derivatives(self) -> dict[int, "Polynomial"]:
        return {}

    def differentiate(self, derivation: int = 0) -> "Polynomial":
        """The total derivative by the ring's derivation with this index. It is kept, since reductions reuse it."""
        if derivation not in self._derivatives:
            ring, ranking = self.ring, self.ring.ranking
            moves = {s: s.differentiated(derivation) for s in self.degrees if ranking.depends(s.name, derivation)}
            ring.include(moves.values())
            raw, index, gen = self.raw, ring.index, ring.context.gen
            total = raw.derivative(index[ring.independents[derivation]])
            for symbol, derivative in moves.items():
                total += raw.derivative(index[symbol]) * gen(index[derivative])
            self._derivatives[derivation] = Polynomial(ring, total)
        return self._derivatives[derivation]

    def prolong(self, operator: Operator) -> "Polynomial":
        """θ applied to the polynomial."""
        result = self
        for derivation, count in enumerate(operator):
            for _ in range(count):
                result = result.differentiate(derivation)
        return result
