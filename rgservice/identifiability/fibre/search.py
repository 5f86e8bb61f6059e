"""The search for the fibre, in which the two routes share the processor and what they learn.

Elimination only ever adds equations that the fibre satisfies. The jets have the last word, since they alone define it.
"""

from collections.abc import Iterable, Iterator, Mapping
from math import inf
from time import monotonic

from rgservice.identifiability.fibre.by_elimination import enter_elimination
from rgservice.identifiability.fibre.by_jets import Jets
from rgservice.identifiability.fibre.candidates import sifted
from rgservice.identifiability.fibre.ideal import FibreIdeal
from rgservice.identifiability.fibre.points import Fibre, from_basis, single_point
from rgservice.identifiability.local import LocalAnalysis
from rgservice.polynomial.multivariate import composed
from rgservice.polynomial.rational_functions import RationalFunction
from rgservice.timing.budget import note_limit
from rgservice.timing.steps import Race, Steps

ROUTES = ("elimination", "jets")

_REPORT_SECONDS = 2


class Search:
    """``constant`` names unknowns that are already known to have one value on the cut."""

    def __init__(self, local: LocalAnalysis, *, route: str | None = None, constant: Iterable[str] = ()) -> None:
        self.local, self.race = local, Race()
        self.known = FibreIdeal(local, constant)
        self.fibre: Fibre | None = None if local.rank else single_point(local)
        self._has_jets = False
        if route != "jets" and self.fibre is None:
            enter_elimination(self.known, self.race)
        if route != "elimination":
            self._enter_jets()

    def run(self, deadline: float = inf) -> Iterator[str]:
        """Name the stage now and then. It ends without ``fibre`` if no step is left that fits the time and memory.

        A later call goes on from where this one was left.
        """
        reported, news = monotonic(), self.known.news
        while self.fibre is None and (self.race.step(deadline - monotonic()) or self._enter_jets()):
            if monotonic() > reported + (_REPORT_SECONDS if news == self.known.news else 0.2):
                reported, news = monotonic(), self.known.news
                yield self._stage()
        if self.fibre is None:
            yield self._stage()

    def finish(self, seconds: float = inf) -> Fibre | None:
        for _ in self.run(monotonic() + seconds):
            pass
        if self.fibre is None:
            note_limit()
        return self.fibre

    def fixed(self, functions: Mapping[str, RationalFunction]) -> list[str]:
        """The functions to which what is known so far leaves one value on the cut."""
        known = self.known
        states = {known.model.index[x] for x in (*known.measured_states(), *known.fixed_states)}
        starts = {i: known.ring.constant(known.point[i]) for i in states}

        def is_fixed(f: RationalFunction) -> bool:
            above, below = (composed(known.lift(p), starts) for p in (f.numerator, f.denominator))
            return above * below.leading_coefficient() == below * above.leading_coefficient()

        return [key for key, f in functions.items() if is_fixed(f)]

    def _enter_jets(self) -> bool:
        if self._has_jets:
            return False
        self._has_jets = True
        self.race.enter(self._by_jets, 1, lambda: self.known.news)
        self.race.enter(self._by_pivots, 2, lambda: (len(self.known.images), len(self.known.finite)))
        return True

    def _stage(self) -> str:
        parameters = {*self.local.model.parameters} & self.local.identifiable
        return f"global verdicts: {len(parameters & self.known.known_parameters)} of {len(parameters)} parameters"

    def _by_jets(self) -> Steps[None]:
        """With few candidates, sifting them beats more equations."""
        known = self.known
        yield 0.01 if known.free else 0  # elimination gets a head start, which is all that a small model needs
        for short in (True, False) if known.has_candidates else (False,):
            if (yield from self._solve(Jets(known, short=short), short)):
                return

    def _by_pivots(self) -> Steps[None]:
        """Once the constants have few values, the pivots give the states, and nothing else is as quick."""
        if self.known.has_candidates and (pivots := (yield from self.known.state_equations())):
            yield from self._solve(Jets(self.known, short=True, pivots=pivots), True)

    def _solve(self, jets: Jets, may_have_more: bool) -> Steps[bool]:
        """True if that gives the fibre, or something new about the constants."""
        if (basis := (yield from jets.basis())) is None:
            return True
        if fibre := (yield from from_basis(self.local, basis, (yield from jets.starts()))):
            exact = fibre.degree == 1 or (self.known.outputs.autonomous and not may_have_more)
            self.fibre = fibre if exact else (yield from sifted(fibre))
        return fibre is not None
