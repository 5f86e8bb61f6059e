"""Rosenfeld–Gröbner decomposition."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, cast, get_args

from rgservice.api.forecast import Forecast
from rgservice.api.sources import read, read_polynomial
from rgservice.differential.chains.normalization import normalized
from rgservice.differential.chains.prime_components import prime_components
from rgservice.differential.chains.regular_chain import RegularChain
from rgservice.differential.chains.validation import checked_chain
from rgservice.differential.decomposition import strategy
from rgservice.differential.decomposition.essential_components import (
    Components,
    general_first,
    is_irredundant,
    uncovered,
)
from rgservice.differential.ring import DifferentialRing
from rgservice.differential.system import System
from rgservice.errors import InputError, LimitError
from rgservice.notation import limits
from rgservice.notation.expression import Expression, as_text
from rgservice.notation.printed import checked_list
from rgservice.notation.systems import declarations, read_declarations
from rgservice.ode.general_chain import triangular_system

_ALWAYS = ("differential", "autoreduced", "primitive", "squarefree", "coherent")
_ON_REQUEST = ("normalized", "prime")


class Chain:
    """A regular differential chain: one case of a system. A polynomial is in its ideal when it reduces to zero."""

    def __init__(self, chain: RegularChain) -> None:
        self._chain = chain

    @cached_property
    def equations(self) -> list[Expression]:
        """The polynomials that vanish, highest leader first."""
        return [Expression.of(a) for a in reversed(self._chain.elements)]

    @cached_property
    def inequations(self) -> list[Expression]:
        """The irreducible factors of the initials and separants, which do not vanish."""
        return [Expression.of(h) for h in self._chain.inequations]

    @cached_property
    def leaders(self) -> list[Expression]:
        """The leader of each equation."""
        return [Expression.of(a.ring.variable(a.leader)) for a in reversed(self._chain.elements) if a.leader]

    @cached_property
    def attributes(self) -> list[str]:
        """What is proved of the chain. A chain that does not list ``prime`` may still be so."""
        return [*_ALWAYS, *["normalized"] * self._chain.is_normalized, *["prime"] * self._chain.is_prime]

    def to_dict(self) -> dict[str, Any]:
        parts = ("equations", "inequations", "leaders", "attributes")
        return {part: [str(item) for item in getattr(self, part)] for part in parts}

    def __str__(self) -> str:
        lines = [f"{e} = 0" for e in self.equations] + [f"{e} != 0" for e in self.inequations]
        return "\n".join(lines) or "0 = 0"

    def __repr__(self) -> str:
        return f"<Chain with leaders {', '.join(map(str, self.leaders)) or 'none'}>"

    def latex(self) -> str:
        rows = [rf"{e.latex()} &= 0" for e in self.equations] + [rf"{e.latex()} &\neq 0" for e in self.inequations]
        return r"\left\{\begin{aligned} " + (r" \\ ".join(rows) or "0 &= 0") + r" \end{aligned}\right."

    def _repr_latex_(self) -> str | None:
        return f"$${self.latex()}$$" if all(e._repr_latex_() for e in self.equations) else None


class Decomposition:
    """A radical differential ideal, as the intersection of the ideals of ``chains``. No chains means no solution.

    ``complete`` is false when the search was stopped before its end. ``sufficient`` says that the chains found decide
    membership even so: the general chain of a prime ideal, such as a model's, has that ideal by itself.
    """

    def __init__(
        self,
        ring: DifferentialRing,
        components: Components,
        warnings: Iterable[str] = (),
        complete: bool = True,
        sufficient: bool = False,
    ) -> None:
        self._ring, self._chains = ring, components.chains
        self.chains = [Chain(chain) for chain in components.chains]
        self.parameters = list(ring.ranking.parameters)
        self.complete, self._proved_irredundant, self._saved_as_irredundant = complete, components.irredundant, False
        self.sufficient = sufficient and not complete
        self.warnings = list(warnings)

    @cached_property
    def irredundant(self) -> bool:
        """True when it is proved that no chain can be left out; False says nothing."""
        return self.complete and (self._irredundant or is_irredundant(self._chains))

    @property
    def declarations(self) -> str:
        """The lines that declare the derivations, the ranking and the parameters."""
        return declarations(self._ring.ranking)

    def belongs_to(self, polynomial: object) -> bool:
        """Whether the polynomial is in the ideal of every chain, and so vanishes on all their solutions."""
        p, _ = read_polynomial(self._ring, polynomial)
        if any(chain.excludes(p) for chain in self._chains) or not all(chain.contains(p) for chain in self._chains):
            return False
        if not (self.complete or self.sufficient):
            raise LimitError("membership is undecided: it holds for these chains, but the decomposition is incomplete")
        return True

    def to_dict(self) -> dict[str, Any]:
        return {
            "declarations": self.declarations,
            "parameters": self.parameters,
            "chains": [chain.to_dict() for chain in self.chains],
            "complete": self.complete,
            "irredundant": self.irredundant,
            "warnings": self.warnings,
            "sufficient": self.sufficient,
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Decomposition":
        """What ``to_dict`` gave. Each chain is checked, and so is the claim that none is redundant."""
        ring = read_declarations(_field(saved, "declarations", str)).system.ring
        chains, polynomial = [], cache(lambda text: read_polynomial(ring, text)[0])
        for number, chain in enumerate(_saved_chains(saved), 1):
            try:
                chains.append(checked_chain(ring, [polynomial(as_text(p)) for p in _field(chain, "equations", list)]))
            except InputError as error:
                raise InputError(f"chain {number} is not a regular differential chain: {error}") from None
        complete, sufficient = _field(saved, "complete", bool), saved.get("sufficient") is True
        ideal = cls(ring, Components(chains, False), complete=complete, sufficient=sufficient)
        ideal._saved_as_irredundant = saved.get("irredundant") is True
        return ideal

    @cached_property
    def _irredundant(self) -> bool:
        """A saved claim is checked only when it is needed, since that takes each pair of chains."""
        if self._saved_as_irredundant:
            return is_irredundant(self._chains, by_low_power=True)
        return self._proved_irredundant

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            Decomposition.from_dict,
            (self.to_dict(),),
            {"warnings": self.warnings, "_irredundant": self._irredundant},
        )

    def __str__(self) -> str:
        blocks = [f"# chain {i} of {len(self.chains)}\n{chain}" for i, chain in enumerate(self.chains, 1)]
        return "\n\n".join(blocks) or "# no solution"

    def __repr__(self) -> str:
        return f"<Decomposition {self.chains}>"

    def latex(self) -> str:
        return r" \quad\text{or}\quad ".join(chain.latex() for chain in self.chains) or r"\text{no solution}"

    def _repr_latex_(self) -> str | None:
        return f"$${self.latex()}$$" if all(chain._repr_latex_() for chain in self.chains) else None

    def _repr_html_(self) -> str:
        from rgservice.report.markup import notebook_cell
        from rgservice.report.systems import chains

        # Not ``to_dict``, which would go on to prove the chains irredundant.
        shown = {name: getattr(self, name) for name in ("declarations", "parameters", "complete", "warnings")}
        return notebook_cell(chains(shown | {"chains": [chain.to_dict() for chain in self.chains]}))


def _field(saved: object, name: str, kind: type) -> Any:
    if not isinstance(saved, Mapping) or not isinstance(saved.get(name), kind):
        raise InputError(f"a saved decomposition needs the field {name!r}, as a {kind.__name__}")
    return saved[name]


def _saved_chains(saved: Mapping[str, Any]) -> list[Any]:
    """All their sizes are checked before any is read."""
    if isinstance(chains := saved.get("chains"), Sized):
        limits.check("the decomposition", len(chains), limits.CHAINS, "chains")
    found = (chain.get("equations") for chain in _field(saved, "chains", list) if isinstance(chain, Mapping))
    lists = [equations for equations in found if isinstance(equations, list)]
    limits.check("a chain", max(map(len, lists), default=0), limits.SYMBOLS, "equations")
    limits.check("the decomposition", sum(map(len, lists)), 20 * limits.CHAINS, "equations")
    texts = dict.fromkeys(text for equations in lists for text in equations if isinstance(text, str))
    checked_list("different equations", texts, limits.CHAINS)
    return _field(saved, "chains", list)


def decompose(
    system: str | Decomposition,
    singsol: str = "all",
    *,
    attributes: Sequence[str] = (),
    ranking: str | None = None,
    on_chain: Callable[[Decomposition], None] | None = None,
    on_progress: Callable[[str], object] | None = None,
) -> Decomposition:
    """Regular differential chains for the radical ideal of a system, a model or an earlier result.

    ``singsol`` is "all" for every singular case, "essential" to leave out the chains that are proved redundant, or
    "none" for the general chain alone. ``attributes`` may ask for "normalized" and "prime" chains. ``ranking`` replaces
    the system's, in the notation of its ``ranking:`` line. ``on_chain`` gets the incomplete result after each chain.
    ``on_progress`` is told each stage of a long elimination; one that begins "warning: " foresees an enormous result.
    """
    mode = checked_singsol(singsol)
    limits.check_arguments(attributes=attributes, ranking=ranking)
    attributes = [attributes] if isinstance(attributes, str) else list(attributes or ())
    if unknown := [name for name in attributes if name not in _ALWAYS + _ON_REQUEST]:
        raise InputError(f"{unknown[0]!r} is no attribute; they are {', '.join(_ALWAYS + _ON_REQUEST)}")
    if isinstance(system, Decomposition):
        ring, warnings, complete = _reranked(system._ring, ranking), system.warnings, system.complete
        sufficient = system.sufficient
        known = Components(system._chains, system._irredundant)
        known = uncovered(known.chains) if mode == "essential" and not known.irredundant else known
        components = strategy.convert(known, ring, mode)
    else:
        parsed = read(system)
        ring, warnings, complete = _reranked(parsed.system.ring, ranking), list(parsed.warnings), True
        sufficient = False

        def report(chains: list[RegularChain], enough: bool) -> None:
            if on_chain:
                on_chain(Decomposition(ring, Components(general_first(chains), False), warnings, False, enough))

        shortcut = partial(triangular_system, observer=on_progress and Forecast(on_progress))
        components = strategy.decompose(
            _in_ring(parsed.system, ring), mode, (on_chain or on_progress) and report, shortcut
        )
    return Decomposition(ring, _with_attributes(components, attributes), warnings, complete, sufficient)


def checked_singsol(singsol: str) -> strategy.Singsol:
    if singsol not in get_args(strategy.Singsol):
        raise InputError(f'singsol is "all", "essential" or "none", not {singsol!r}')
    return cast(strategy.Singsol, singsol)


def _with_attributes(components: Components, attributes: Sequence[str]) -> Components:
    chains, irredundant = components
    if "prime" in attributes:
        chains = general_first([prime for chain in chains for prime in prime_components(chain)])
        irredundant = irredundant and len(components.chains) in (1, len(chains))
    return Components(list(map(normalized, chains)) if "normalized" in attributes else chains, irredundant)


def _reranked(ring: DifferentialRing, text: str | None) -> DifferentialRing:
    if text is None:
        return ring
    old = ring.ranking
    if not isinstance(text, str) or set(text) & set("\n\r;=:"):
        raise InputError('the new ranking is one line of blocks, such as "[x, y] >> z"')
    try:
        new = read_declarations(f"ranking: {text}\nderivations: {', '.join(old.derivations)}").system.ring.ranking
    except InputError as error:
        raise InputError(f"in the new ranking: {error.cause}") from None
    if foreign := [name for name in new.unknowns if name not in old.unknowns]:
        raise InputError(f"the new ranking has {foreign[0]}, which is no unknown of the system")
    left = [name for name in old.unknowns if name not in new.unknowns]
    if missing := [name for name in left if old.dependencies.get(name) != ()]:
        raise InputError(f"the new ranking lacks {', '.join(missing)}")
    constants = [
        block._replace(names=names) for block in old.blocks if (names := tuple(n for n in block.names if n in left))
    ]
    return ring.reranked(replace(old, blocks=(*new.blocks, *constants)))


def _in_ring(system: System, ring: DifferentialRing) -> System:
    return system if ring is system.ring else System.adopted(ring, system.equations, system.inequations)
