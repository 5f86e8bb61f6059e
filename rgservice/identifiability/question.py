"""What is asked about a model: its unknowns, and the functions of them that the user names."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rgservice.errors import InputError
from rgservice.formats.sources import read_model
from rgservice.notation.expression import as_text
from rgservice.notation.models import NotRational, ParsedModel, function_tree
from rgservice.notation.tree import Node
from rgservice.polynomial.rational_functions import RationalFunction


class Textbook(NamedTuple):
    """R0 with the whole population susceptible, where the R0 under ``key`` has a start in its place."""

    key: str
    function: Node
    description: str


@dataclass(frozen=True)
class Question:
    parsed: ParsedModel
    functions: Mapping[str, Node]
    reproduction_number: str
    warnings: tuple[str, ...]
    rewriting: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    """As the user named them, before any rewriting."""
    textbook: Textbook | None = None

    @cached_property
    def is_generic(self) -> bool:
        """Whether the theory of rational models with generic initial values applies."""
        return self.is_regular and not self.parsed.starts

    @property
    def is_regular(self) -> bool:
        """Whether the model is rational and has solutions through t = 0, so that a symmetry speaks of their starts."""
        return self.parsed.is_rational and not self.parsed.has_pole_at_start

    @cached_property
    def rational_functions(self) -> dict[str, RationalFunction]:
        found = {}
        for key, tree in self.functions.items() if self.parsed.is_rational else ():
            with suppress(NotRational):
                found[key] = self.parsed.evaluator().value(tree)
        return found

    @cached_property
    def quantities(self) -> dict[str, RationalFunction]:
        """The rational ones of all that can get a verdict, by the verdict's key."""
        if not self.parsed.is_rational:
            return {}
        model = self.parsed.model
        unknowns = {p: model.variable(p) for p in model.parameters if p not in model.known}
        unknowns |= {f"{x}(0)": model.variable(x) for x in model.states if x not in model.known_initial}
        return unknowns | self.rational_functions


def read_question(
    source: str | bytes, functions: Iterable[object], infected: Iterable[str], outputs: Iterable[str]
) -> Question:
    parsed = read_model(source, outputs)
    inputs, rewriting = parsed.inputs, tuple[str, ...]()
    if not parsed.is_rational:
        from rgservice.identifiability.nongeneric.reductions import with_plain_inputs

        parsed, rewriting = with_plain_inputs(parsed)
    trees = {}
    for function in [functions] if isinstance(functions, str) else functions:
        key = function if isinstance(function, str) else as_text(function)
        try:
            trees[key] = function_tree(parsed, function)
        except InputError as error:
            raise InputError(f"in the function {key[:60]!r}, {error}") from None
    listed = infected if isinstance(infected, str) else ",".join(infected)
    infected = re.findall(r"(?:[^,\s\[]|\[[^\]]*\])+", listed)  # "E,I" names two, and "x[1,2]" one
    if not infected:
        return Question(parsed, trees, "", parsed.warnings, rewriting, inputs)

    from rgservice.reproduction import reproduction_number

    number, textbook = reproduction_number(parsed, infected), None
    if number.function is not None:
        # A model may have a parameter R0 of its own, which keeps its verdict.
        key = number.function if "R0" in (*parsed.parameters, *trees) else "R0"
        trees[key] = function_tree(parsed, number.function)
        if whole := number.textbook:
            textbook = Textbook(
                key, function_tree(parsed, whole.function), f"at {whole.warnings[0]} it is {whole.text}"
            )
    return Question(parsed, trees, number.text, (*parsed.warnings, *number.warnings), rewriting, inputs, textbook)
