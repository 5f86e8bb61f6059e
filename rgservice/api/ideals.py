"""The ideal that a question about membership refers to: an explicit model where possible, and otherwise chains."""

from dataclasses import replace
from functools import cached_property

from rgservice.api.decomposition import Decomposition
from rgservice.api.sources import read
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.decomposition.solved_form import solved_form
from rgservice.differential.decomposition.strategy import decompose
from rgservice.ode.differential_ideal import explicit_model
from rgservice.ode.general_chain import triangular_system


class Ideal:
    def __init__(self, source: str | bytes | Decomposition) -> None:
        self._source = source if isinstance(source, Decomposition) else read(source)
        if isinstance(self._source, Decomposition):
            self.ring, self.model, self.is_model = self._source._ring, None, False
            self.is_whole = self._source.complete or self._source.sufficient
        else:
            self.ring, self.is_whole = self._source.system.ring, True
            model = self._source.model or explicit_model(self._source.system)
            self.model = model and replace(model, starts={})
            self.is_model = self._source.model is not None
        self.warnings = list(self._source.warnings)

    @cached_property
    def chains(self) -> list[RegularChain]:
        """The general chain first."""
        if isinstance(self._source, Decomposition):
            return self._source._chains
        system = self._source.system
        return decompose(system, "essential" if solved_form(system) else "all", shortcut=triangular_system).chains
