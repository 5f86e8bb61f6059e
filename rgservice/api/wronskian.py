"""The Wronskian test of Nguyen's thesis: independent groups of an output equation have identifiable coefficients."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from math import inf
from operator import mul
from typing import TYPE_CHECKING, Any

from rgservice.api.decomposition import Decomposition
from rgservice.api.forecast import Forecast
from rgservice.api.ideals import Ideal
from rgservice.api.sources import read_polynomial
from rgservice.differential.ring import Polynomial
from rgservice.errors import InputError, LimitError
from rgservice.identifiability.wronskian.determinant import LARGEST_EXPANDED, Family, product
from rgservice.identifiability.wronskian.groups import Grouping, group_by, output_groupings
from rgservice.identifiability.wronskian.membership import Outcome, on_chain, on_model
from rgservice.notation.expression import Expression
from rgservice.notation.printed import checked_list
from rgservice.ode.differential_ideal import observing
from rgservice.ode.model import OdeModel
from rgservice.ode.output_equations import Observer
from rgservice.timing.steps import finish, if_cheap

if TYPE_CHECKING:
    from rgservice.identifiability.wronskian.sampled_groups import Sampled

_SMALL_WORK, _SMALL_TERMS = 10**6, 5000

_QUICK_WORK = 3.0
"""Output equations that are estimated to take more seconds are sampled, and written only on demand."""

_HOPELESS_TERMS = 60_000_000
"""The elimination gives up at a twentieth of this, which is as far as its forecast has been off."""

_UNCOUNTED = "the output equation is too large even with numbers for the parameters, so its groups are not counted"
_SAMPLED = "the output equation is too large to write{}, so its groups were found from random values of the parameters"


def wronskian(
    system: str | bytes | Decomposition,
    polynomials: Iterable[object] = (),
    *,
    on_progress: Callable[[str], object] | None = None,
) -> "Wronskian":
    """Whether the Wronskian of the polynomials, by default the groups of the output equation, belongs to the ideal.

    With several output equations, the answer is about the product of their Wronskians. ``on_progress`` is told each
    stage, as in ``decompose``.

    >>> result = wronskian("x' = a*x^2 + b*x; y = x")
    >>> result.size, result.polynomial, result.member
    (2, -y^2*y', False)
    """
    ideal = Ideal(system)
    if len(ideal.ring.ranking.derivations) != 1:
        raise InputError(f"a Wronskian needs exactly one derivation, not {len(ideal.ring.ranking.derivations)}")
    given = [read_polynomial(ideal.ring, p) for p in checked_list("polynomials", polynomials)]
    report, forecast = on_progress or (lambda _: None), on_progress and Forecast(on_progress)

    expected = [0.0]

    def observer(model: OdeModel, state: str, terms: float) -> None:
        expected.append(terms)
        if forecast:
            forecast(model, state, terms)

    def symbolic(work: float = inf) -> list[Grouping]:
        found = [] if given else _groupings(ideal, observer, work)
        report("testing the Wronskian")
        return found

    if not given and (observed := _observed(ideal)):
        with suppress(LimitError):
            return Wronskian(ideal, [], symbolic(_QUICK_WORK))
        report("sampling the output equation")
        if sampled := _sampled(observed, is_hopeless=max(expected) > _HOPELESS_TERMS):
            return Wronskian(ideal, [], [], (sampled, symbolic if sampled[0].size >= 0 else None))
    return Wronskian(ideal, given, symbolic())


@dataclass(frozen=True)
class Group:
    """The terms of an output equation that share a coefficient."""

    coefficient: Expression
    polynomial: Expression


@dataclass(frozen=True)
class OutputEquation:
    """``equation`` is a constant multiple of ``free`` plus the sum of the groups, each times its coefficient.

    Unless the groups are ``dependent`` on the general solution, each coefficient is identifiable.
    """

    equation: Expression
    free: Expression
    groups: list[Group]
    dependent: bool


class Wronskian:
    """The answer of ``wronskian``. ``member`` is proved, unless it is ``probabilistic``.

    With ``sampled`` groups, the output equations are computed when they are first read, and the answer becomes exact.
    ``size`` is −1 if the groups are too many even to sample.
    """

    def __init__(
        self,
        ideal: Ideal,
        given: list[tuple[Polynomial, Polynomial]],
        groupings: list[Grouping],
        sampled: "tuple[Sequence[Sampled], Callable[[], list[Grouping]] | None] | None" = None,
    ) -> None:
        self._ideal, self._unwritten = ideal, sampled and sampled[1]
        self._decide(given, groupings)
        if sampled:
            self.size, self.member = sum(s.size for s in sampled[0]), any(s.dependent for s in sampled[0])
            self.probabilistic = self._is_sampled = True
            self.warnings = [*ideal.warnings, _SAMPLED.format(" at once") if self._unwritten else _UNCOUNTED]

    def _decide(self, given: list[tuple[Polynomial, Polynomial]], groupings: list[Grouping]) -> None:
        ideal, self._is_sampled = self._ideal, False
        # W(d·f₁, …, d·fₙ) = dⁿ·W(f₁, …, fₙ), also when d involves time.
        common = reduce(mul, dict.fromkeys(d for _, d in given), ideal.ring.constant(1))
        self._denominator = common ** len(given)
        self._families: list[Family] = [g.family for g in groupings] or [[p * (common / d) for p, d in given]]
        general = [self._on_general_solution(family) for family in self._families]
        outcome = self._outcome(general)
        self.size = sum(map(len, self._families))
        self.member = outcome is not Outcome.NONZERO
        self.probabilistic = outcome is Outcome.ZERO_AT_RANDOM
        self._equations = [_equation(g, dependent is not Outcome.NONZERO) for g, dependent in zip(groupings, general)]
        self._polynomials = [group.polynomial for equation in self._equations for group in equation.groups]
        self._polynomials += [Expression.of(p, d) for p, d in given]
        self.warnings = list(ideal.warnings)
        if not self.member and Outcome.NONZERO not in general:
            self.warnings.append("the Wronskian is zero on the general solution, and not zero on a singular one")

    def _write(self) -> None:
        symbolic, self._unwritten = self._unwritten, None
        try:
            if symbolic:
                self._decide([], symbolic())
        except LimitError:
            self.warnings = [*self._ideal.warnings, _SAMPLED.format("") + ", and are not listed"]

    @property
    def equations(self) -> list[OutputEquation]:
        self._write()
        return self._equations

    @property
    def polynomials(self) -> list[Expression]:
        self._write()
        return self._polynomials

    def _on_general_solution(self, family: Family) -> Outcome:
        if self._ideal.model:
            return on_model(self._ideal.model, family)
        return on_chain(self._ideal.chains[0], family) if self._ideal.chains else Outcome.ZERO

    def _outcome(self, general: list[Outcome]) -> Outcome:
        if self._ideal.model:  # its ideal is prime
            return next((zero for zero in (Outcome.ZERO, Outcome.ZERO_AT_RANDOM) if zero in general), Outcome.NONZERO)
        weakest = Outcome.ZERO
        for i, chain in enumerate(self._ideal.chains):
            outcome = general[0] if i == 0 and len(general) == 1 else on_chain(chain, *self._families)
            if outcome is Outcome.NONZERO:
                return outcome
            weakest = weakest if outcome is Outcome.ZERO else outcome
        if not self._ideal.is_whole:
            raise LimitError("undecided: the Wronskian is zero on these chains, but the decomposition is incomplete")
        return weakest

    @cached_property
    def polynomial(self) -> Expression:
        """The determinant, which is expanded when this is first read."""
        self._write()
        if (expanded := self._expanded(None)) is None:
            raise LimitError(f"a Wronskian of more than {LARGEST_EXPANDED} polynomials is too large to expand")
        return expanded

    def _expanded(self, work: int | None) -> Expression | None:
        if self._is_sampled:
            return None
        ring = next((family[0].ring for family in self._families if family), self._ideal.ring)
        p = product(ring, self._families, work)
        if p is None or (work and len(p) > _SMALL_TERMS):
            return None
        if self._denominator.raw.is_one():
            return Expression.of(p)
        common = ring.polynomial(p.raw.gcd(self._denominator.raw))
        return Expression.of(p / common, self._denominator / common)

    def certificate(self) -> dict[str, Any] | None:
        """A certificate for ``verify``, or None if there is none."""
        return self._certificate[0]

    @cached_property
    def _certificate(self) -> tuple[dict[str, Any] | None, list[str]]:
        from rgservice.certificates.membership import Answer, certify

        self._write()
        if self.probabilistic:
            return None, ["the answer is probabilistic, and has no certificate"]
        several = self._ideal.model and self.equations
        members = [e.dependent for e in self.equations] if several else [self.member] * len(self._families)
        answers = [Answer("the Wronskian", family, member) for family, member in zip(self._families, members)]
        return certify(self._ideal.model or self._ideal.chains, answers)

    def to_dict(self, *, expand: bool = False, certificate: bool = False) -> dict[str, Any]:
        """The fields of ``WronskianResponse``."""
        self._write()
        return self._fields(str, expand, certificate)

    def _fields(self, show: Callable[[Expression], str], expand: bool, certificate: bool) -> dict[str, Any]:
        """Without the equations if they are not written yet."""
        polynomial = self.polynomial if expand else self._expanded(_SMALL_WORK)
        document, missing = self._certificate if certificate else (None, [])
        equations = [
            {
                "equation": show(e.equation),
                "free": show(e.free),
                "groups": [{"coefficient": show(g.coefficient), "polynomial": show(g.polynomial)} for g in e.groups],
                "dependent": e.dependent,
            }
            for e in self._equations
        ]
        return {
            "size": self.size,
            "member": self.member,
            "probabilistic": self.probabilistic,
            "polynomial": None if polynomial is None else show(polynomial),
            "polynomials": [show(p) for p in self._polynomials],
            "equations": equations,
            "certificate": document,
            "warnings": self.warnings + missing,
            "complete": not self._unwritten,
        }

    def __repr__(self) -> str:
        return f"Wronskian(size={self.size}, member={self.member})"

    def _repr_html_(self) -> str:
        """Output equations that are too large to write at once stay unwritten."""
        from rgservice.report.markup import notebook_cell
        from rgservice.report.systems import wronskian

        return notebook_cell(wronskian(self._fields(str, False, False)))


def _sampled(model: OdeModel, *, is_hopeless: bool) -> "list[Sampled] | None":
    """The verdict goes without a size only if the equation is never going to give one."""
    from rgservice.identifiability.wronskian.sampled_groups import Sampled, sampled_groups
    from rgservice.identifiability.wronskian.without_groups import are_dependent

    with suppress(LimitError):
        return sampled_groups(model)
    with suppress(LimitError, ZeroDivisionError):  # the last is a pole at the random point
        if is_hopeless and (dependent := finish(if_cheap(are_dependent(model), 10 * _QUICK_WORK))) is not None:
            return [Sampled(-1, dependent)]
    return None


def _equation(grouping: Grouping, dependent: bool) -> OutputEquation:
    groups = [Group(Expression.of(g.numerator, g.denominator), Expression.of(g.polynomial)) for g in grouping.groups]
    return OutputEquation(Expression.of(grouping.equation), Expression.of(grouping.free), groups, dependent)


def _observed(ideal: Ideal) -> OdeModel | None:
    """The model whose outputs are those of the output equations, if there is one."""
    return ideal.model if ideal.is_model or not ideal.model else observing(ideal.model, ideal.ring.ranking)


def _groupings(ideal: Ideal, observer: Observer, work: float) -> list[Grouping]:
    """The output equations are those of the general chain whose leaders lie in the block of the lowest one."""
    ranking = ideal.ring.ranking
    if model := _observed(ideal):
        if not model.outputs:
            raise InputError("the model has no output, so it has no output equation; add one, or name polynomials")
        return output_groupings(model, work=work, observer=observer)
    if not ideal.chains or not ideal.chains[0].elements:
        what = "has no solution" if not ideal.chains else "constrains nothing"
        raise InputError(f"the system {what}, so it has no output equation; name polynomials instead")
    equations = {a.leader.name: a for a in ideal.chains[0].elements if a.leader}
    lowest = next(iter(equations))
    block = next((block.names for block in ranking.blocks[1:] if lowest in block.names), [lowest])
    constants = {*ranking.parameters, *ranking.dependencies} - set(equations)
    return [group_by(equations[name], constants) for name in block if name in equations]
