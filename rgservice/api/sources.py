"""Reading what the public functions are given."""

from dataclasses import replace

from rgservice.differential.decomposition.algebraic_parameters import with_relations
from rgservice.differential.ring import DifferentialRing, Polynomial
from rgservice.errors import InputError
from rgservice.formats.sources import read_system
from rgservice.notation.expression import Expression
from rgservice.notation.systems import ParsedSystem, read_expression


def read(source: object) -> ParsedSystem:
    """A system or a model, with its ``relations:`` among the equations."""
    parsed = read_system(source)
    if not parsed.relations:
        return parsed
    return replace(parsed, system=with_relations(parsed.system, parsed.relations), model=None, relations=())


def read_polynomial(ring: DifferentialRing, expression: object) -> tuple[Polynomial, Polynomial]:
    """A differential polynomial, as a numerator and a denominator in the base field."""
    numerator, denominator = read_expression(ring, expression)
    if denominator.leader:
        raise InputError(
            f"expected a differential polynomial, but this divides by {str(Expression.of(denominator))[:80]}"
        )
    return numerator, denominator
