"""Verdicts for one experiment: local ones from the Jacobian, global ones from the fibre."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from math import inf
from time import monotonic
from types import MappingProxyType

from rgservice.errors import InputError, LimitError
from rgservice.identifiability.fibre.points import Fibre, single_point
from rgservice.identifiability.fibre.search import ROUTES, Search
from rgservice.identifiability.local import LocalAnalysis, analyse_locally
from rgservice.ode.model import OdeModel
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.budget import note_limit

GLOBALLY = "globally"
LOCALLY = "locally"
AT_LEAST_LOCALLY = "at least locally"
NONIDENTIFIABLE = "nonidentifiable"
UNDECIDED = "undecided"

Progress = Callable[[str, dict[str, str]], None]
"""Called with the stage and the verdicts so far."""

NO_FUNCTIONS: Mapping[str, RationalFunction] = MappingProxyType({})


@dataclass(frozen=True)
class Decision:
    """``solutions`` is the number of values that the locally identifiable unknowns take together, and ``counts`` the
    number for each key whose verdict is ``locally``.
    """

    verdicts: dict[str, str]
    local: LocalAnalysis
    solutions: int | None = None
    counts: dict[str, int] = field(default_factory=dict)
    _find_fibre: Callable[[], Fibre | None] = field(default=lambda: None, repr=False, compare=False)

    @cached_property
    def fibre(self) -> Fibre | None:
        """None if the global step was not asked for or did not finish.

        Where the verdicts were settled before the fibre was found, reading this goes on in the time that was left.
        """
        return self._find_fibre()


def decide(
    model: OdeModel,
    functions: Mapping[str, RationalFunction] = NO_FUNCTIONS,
    *,
    local: bool = False,
    seed: int = 0,
    route: str | None = None,
    seconds: float | None = None,
    progress: Progress | None = None,
) -> Decision:
    """A verdict for each unknown parameter, each unknown start (``S(0)``) and each function.

    When the global step runs out of ``seconds``, or outgrows the memory, what it has shown to be globally identifiable
    stays so, and the rest is ``at least locally``.
    """
    deadline = inf if seconds is None else monotonic() + seconds
    if route not in (None, *ROUTES):
        raise InputError(f"the route must be one of {', '.join(ROUTES)}, not {route!r}")
    analysis = analyse_locally(model, seed=seed)
    unknowns = {key_of(model, z): model.variable(z) for z in analysis.unknowns}
    finite = {key_of(model, z): model.variable(z) for z in analysis.unknowns if z in analysis.identifiable}
    finite |= {key: f for key, f in functions.items() if analysis.is_identifiable(f)}
    verdicts = {key: AT_LEAST_LOCALLY if key in finite else NONIDENTIFIABLE for key in (*unknowns, *functions)}
    if progress:
        progress("local verdicts", dict(verdicts))
    if local:
        return Decision(verdicts, analysis)

    search = Search(analysis, route=route)
    for stage in search.run(deadline):
        verdicts |= dict.fromkeys(search.fixed(finite), GLOBALLY)
        if progress:
            progress(stage, dict(verdicts))
        if AT_LEAST_LOCALLY not in verdicts.values():
            return Decision(verdicts, analysis, 1, {}, partial(search.finish, deadline - monotonic()))
    if (fibre := search.fibre) is None:
        note_limit()
        return Decision(verdicts, analysis)
    counts = {key: count for key, f in finite.items() if fibre.degree > 1 and (count := fibre.count(f)) > 1}
    verdicts |= {key: LOCALLY if key in counts else GLOBALLY for key in finite}
    solutions = fibre.count(*(f for key, f in unknowns.items() if key in counts)) if counts else 1
    return Decision(verdicts, analysis, solutions, counts, lambda: fibre)


def key_of(model: OdeModel, unknown: str) -> str:
    return f"{unknown}(0)" if unknown in model.rates else unknown


def resample(fibre: Fibre, seed: int, *, seconds: float | None = None) -> Fibre:
    """The fibre through another random point, modulo the same prime. LimitError if it is not found in time."""
    local = analyse_locally(fibre.local.model, seed=seed, prime=fibre.prime)
    if fibre.degree == 1:
        return single_point(local)
    search = Search(local, constant=[z for z, c in fibre.coordinates.items() if c.degree() < 1])
    if (found := search.finish(inf if seconds is None else seconds)) is None:
        raise LimitError("the fibre through another point was not found in time")
    return found
