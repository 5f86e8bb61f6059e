"""The structural question that a fit poses, as a model file, and what its answer means for the fit."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from flint import fmpq

from rgservice.estimation.dynamics import start_of
from rgservice.formats.sources import read_model
from rgservice.identifiability.symmetries.scalings import invariant_monomials, monomial
from rgservice.notation.combination_text import combination_text
from rgservice.notation.models import ParsedModel
from rgservice.notation.printing import to_text
from rgservice.notation.tree import Call, Node, Number, names_in, replaced

_ZERO = Number(fmpq(0))


@dataclass(frozen=True)
class Structure:
    """The verdicts of the estimated values, and what is identifiable of those that are not."""

    verdicts: dict[str, str]
    combinations: list[str] = field(default_factory=list)
    complete: bool = False
    failure: str = ""

    def having(self, verdict: str) -> list[str]:
        return [name for name, found in self.verdicts.items() if found == verdict]

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if names := self.having("nonidentifiable"):
            lead = "The data determine only" if self.complete else "What the data determine includes"
            rest = f"{lead} {', '.join(self.combinations)}. " if self.combinations else ""
            warnings.append(
                f"structurally non-identifiable: {', '.join(names)}. Other values fit exactly as well, whatever the "
                f"data. {rest}Fix some of them, or measure more"
            )
        if names := self.having("locally"):
            warnings.append(f"only locally identifiable: {', '.join(names)}. Several separate values fit equally well")
        if names := self.having("undecided"):
            reason = f" ({self.failure})" if self.failure else ""
            warnings.append(f"structural identifiability was not decided for {', '.join(names)}{reason}")
        return warnings


def as_fitted(
    model: ParsedModel, outputs: Sequence[str], inputs: Collection[str], free: Collection[str], zeros: Collection[str]
) -> str:
    """The model with only the observed outputs, and with all that is not estimated known.

    A fixed value counts as generic unless it is among ``zeros``, since 0 can cut a part of the model off.
    """
    vanishing: dict[str, Node] = dict.fromkeys(zeros, _ZERO)
    at_start: dict[str, Node] = {x: _ZERO if start_of(x) in zeros else Call(x, (_ZERO,)) for x in model.states}

    def expanded(node: Node) -> Node:
        return replaced(model.written_out(node), vanishing)

    sides = {f"{x}'": expanded(rate) for x, rate in model.rates.items()}
    sides |= {y: expanded(model.outputs[y]) for y in outputs}
    starts = {x: _ZERO for x in model.states if start_of(x) in zeros} | dict(model.starts)
    sides |= {start_of(x): replaced(expanded(start), at_start) for x, start in starts.items()}
    used = names_in(*sides.values())
    constants = [name for name in (*model.parameters, *model.inputs) if name in used and name not in inputs]
    headings = {
        "derivations": [model.time],
        "parameters": constants,
        "inputs": [name for name in inputs if name in used],
        "known": [name for name in constants if name not in free],
        "known initial": [x for x in model.states if x not in starts and start_of(x) not in free],
    }
    lines = [f"{heading}: {', '.join(names)}" for heading, names in headings.items() if names]
    return "\n".join(lines + [f"{left} = {to_text(right)}" for left, right in sides.items()]) + "\n"


def invariant_products(question: str, verdicts: Mapping[str, str]) -> list[str]:
    """Candidates for combinations: the products with a non-identifiable factor that no scaling changes."""
    parsed = read_model(question)
    if not parsed.is_rational:
        return []
    return [
        combination_text(monomial(parsed.model, exponents), parsed.model)
        for exponents in invariant_monomials(parsed.model)
        if any(verdicts.get(start_of(z) if z in parsed.states else z) == "nonidentifiable" for z in exponents)
    ]
