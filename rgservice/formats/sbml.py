"""SBML, read by python-libsbml and translated into our notation."""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from flint import fmpq

from rgservice.errors import Error, InputError, LimitError
from rgservice.formats.mathml import Mathematics, number
from rgservice.notation import limits
from rgservice.notation.printing import to_text
from rgservice.notation.tree import PRIME, Derived, Negative, Node, Number, Product, Sum, Symbol, names_in

_ONE = Number(fmpq(1))
_VALUES = (
    "the values of the SBML file's parameters and species are not used, so these count as unknown; "
    "rgservice.from_sbml gives the model as text, in which they can be fixed"
)


def sbml_text(text: str) -> tuple[str, list[str]]:
    """The model in our notation, without outputs, and warnings."""
    document = _document(text)  # it owns the model's memory, so it must outlive the translation
    model = document.getModel()
    _refuse_unsupported(model)
    return "\n".join(_Translation(model).lines()) + "\n", [_VALUES]


def _document(text: str) -> Any:
    try:
        import libsbml
    except ImportError:
        raise Error("reading SBML needs python-libsbml: pip install 'rgservice[sbml]'") from None
    # The text is decoded already, so the encoding that it declares no longer holds.
    blank, _, rest = re.split(r"(<)", re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text) + "<", maxsplit=1)
    text = f'<?xml version="1.0" encoding="UTF-8"?>{blank}<{rest[:-1]}'
    _check_xml(text)
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.isFatal() or (error.isError() and error.getCategory() in _grave_categories(libsbml)):
            raise InputError(f"this is not valid SBML: {error.getShortMessage()}", error.getLine())
    if document.getModel() is None:
        raise InputError("this XML file holds no SBML model")
    for package in map(document.getPlugin, range(document.getNumPlugins())):
        name = package.getPackageName()
        if document.getLevel() > 2 and name not in ("layout", "render", "groups", "l3v2extendedmath"):
            raise InputError(f"the SBML package {name} is not supported; export a flat model of core SBML")
    return document


def _grave_categories(libsbml: Any) -> tuple[int, ...]:
    """After these errors, libsbml goes on with a part of the model missing."""
    return (
        libsbml.LIBSBML_CAT_XML,
        libsbml.LIBSBML_CAT_SBML,
        libsbml.LIBSBML_CAT_MATHML_CONSISTENCY,
        libsbml.LIBSBML_CAT_IDENTIFIER_CONSISTENCY,
    )


def _check_xml(text: str) -> None:
    """libsbml recurses on the nesting until it crashes, and a document type can expand without bound or read files."""
    parser, depth = expat.ParserCreate(), 0

    def descend(levels: int) -> None:
        nonlocal depth
        depth += levels
        if depth > 2 * limits.NESTING:
            raise LimitError(f"line {parser.CurrentLineNumber}: the XML is nested more than {2 * limits.NESTING} deep")

    def refuse(*_: object) -> None:
        raise InputError("SBML has no DOCTYPE declaration", parser.CurrentLineNumber)

    parser.StartElementHandler = lambda *_: descend(1)
    parser.EndElementHandler = lambda _: descend(-1)
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"this is not well-formed XML: {expat.ErrorString(error.code)}", error.lineno) from None


def _refuse_unsupported(model: Any) -> None:
    for event in model.getListOfEvents():
        cause = "SBML events are not supported: they make the solution jump; analyse the time between two events"
        raise InputError(cause, event.getLine())
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise InputError("algebraic rules are not supported; solve it, as an assignment rule", rule.getLine())
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise InputError(f"the reaction {reaction.getId()} is fast, which is not supported", reaction.getLine())
        if not (reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetMath()):
            raise InputError(f"the reaction {reaction.getId()} has no kinetic law", reaction.getLine())


def _identifier(element: Any, name: str | None = None) -> str:
    name = element.getId() if name is None else name
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(f"{name!r} is not an SBML identifier", element.getLine())
    return name


class _Translation:
    """A species' name stands for what it does in SBML's formulas: its concentration, or its amount if it says so."""

    def __init__(self, model: Any) -> None:
        self.model = model
        quantities = (*model.getListOfCompartments(), *model.getListOfSpecies(), *model.getListOfParameters())
        self.taken = set(map(_identifier, (*quantities, *model.getListOfReactions())))
        self.taken |= {r.getId() for reaction in model.getListOfReactions() for r, _ in _participants(reaction)}
        self.math = Mathematics(model, set(self.taken), time=self._fresh("t"), pi=self._fresh("pi"))
        rules = [(rule, _identifier(rule, rule.getVariable())) for rule in model.getListOfRules()]
        self.rates = {name: self.math.tree(rule) for rule, name in rules if rule.isRate()}
        self.definitions = {name: self.math.tree(rule) for rule, name in rules if rule.isAssignment()}
        self.starts = {_identifier(a, a.getSymbol()): self.math.tree(a) for a in model.getListOfInitialAssignments()}
        self.values = {p.getId(): p.getValue() for p in model.getListOfParameters() if p.isSetValue()}
        self.values |= {c.getId(): c.getSize() for c in model.getListOfCompartments() if c.isSetSize()}
        self._add_reactions()
        self._add_constants()

    def _fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def _add_reactions(self) -> None:
        flows: dict[str, list[Node]] = {species.getId(): [] for species in self.model.getListOfSpecies()}
        for reaction in self.model.getListOfReactions():
            law, name = reaction.getKineticLaw(), reaction.getId()
            local = {p.getId(): self._fresh(f"{name}_{_identifier(p)}") for p in _local_parameters(law)}
            self.values |= {local[p.getId()]: p.getValue() for p in _local_parameters(law) if p.isSetValue()}
            self.definitions[name] = self.math.tree(law, {old: Symbol(new) for old, new in local.items()})
            for reference, produced in _participants(reaction):
                if reference.getSpecies() not in flows:
                    raise InputError(f"the species {reference.getSpecies()!r} is not declared", reference.getLine())
                count = self._stoichiometry(reference)
                flow = Symbol(name) if count == _ONE else Product((count, Symbol(name)))
                flows[reference.getSpecies()].append(flow if produced else Negative(flow))
        for species in self.model.getListOfSpecies():
            name = species.getId()
            if name not in self.rates and name not in self.definitions:
                is_fixed = species.getBoundaryCondition() or species.getConstant()  # in amount, so it can be diluted
                self._add_species(species, [] if is_fixed else flows[name])

    def _stoichiometry(self, reference: Any) -> Node:
        if reference.isSetStoichiometryMath():
            return self.math.tree(reference.getStoichiometryMath())
        name = reference.getId()
        if name in self.rates or name in self.definitions or name in self.starts:
            return Symbol(name)
        count = number(reference.getStoichiometry(), reference).value / reference.getDenominator()
        if name:
            self.definitions[_identifier(reference)] = Number(count)
        return Number(count)

    def _add_species(self, species: Any, flows: list[Node]) -> None:
        """Reactions change amounts, so a concentration c in a volume V has c' = flows/V - c*V'/V."""
        name, volume = species.getId(), species.getCompartment()
        compartment = self.model.getCompartment(volume)
        if compartment is None:
            raise InputError(f"the compartment {volume!r} is not declared", species.getLine())
        if flows and (factor := species.getConversionFactor() or self.model.getConversionFactor()):
            flows = [Product((Symbol(_identifier(species, factor)), Sum(tuple(flows))))]
        is_amount = self._is_amount(species)
        if not is_amount and volume in self.definitions and self._varies(volume):
            cause = f"the size of {volume} varies by an assignment rule, which is not supported; use a rate rule"
            raise InputError(cause, compartment.getLine())
        if not is_amount and volume in self.rates:
            flows = [*flows, Negative(Product((Symbol(name), Derived(Symbol(volume), (PRIME,)))))]
        if flows:
            self.rates[name] = Sum(tuple(flows)) if is_amount else Product((Sum(tuple(flows)),), (Symbol(volume),))

    def _is_amount(self, species: Any) -> bool:
        """A compartment of no dimensions has no size in Level 2. In Level 3 it may have one, which then counts."""
        volume = species.getCompartment()
        compartment = self.model.getCompartment(volume)
        is_point = compartment is not None and compartment.getSpatialDimensionsAsDouble() == 0
        if is_point and self.model.getLevel() > 2:
            is_point = not (compartment.isSetSize() or volume in {*self.rates, *self.definitions, *self.starts})
        return bool(species.getHasOnlySubstanceUnits() or is_point)

    def _varies(self, name: str) -> bool:
        reached, waiting = set(), [name]
        while waiting:
            if (name := waiting.pop()) not in reached:
                reached.add(name)
                waiting += names_in(self.definitions[name]) if name in self.definitions else ()
        moving = {s.getId() for s in self.model.getListOfSpecies() if not s.getConstant()}
        return not reached.isdisjoint({self.math.time, *self.rates, *moving})

    def _add_constants(self) -> None:
        """A constant that is computed from initial values is a state that stands still."""
        for name in [name for name in self.starts if name not in self.rates]:
            self.definitions[name] = self.starts[name]
            if self._varies(name):
                del self.definitions[name]
                self.rates[name] = Number(fmpq(0))
            else:
                del self.starts[name]
        for compartment in self.model.getListOfCompartments():
            if compartment.isSetSize() and compartment.getId() not in self.rates:
                self.definitions.setdefault(compartment.getId(), number(compartment.getSize(), compartment))

    def lines(self) -> Iterator[str]:
        used = names_in(*self.definitions.values(), *self.rates.values(), *self.starts.values())
        defined = {self.math.time, *self.definitions, *self.rates}
        parameters = [name for name in used if name not in defined]
        if self.math.time != "t":
            yield f"derivations: {self.math.time}"
        if "d" + self.math.time in self.taken:  # declared, so that dS/dt is a quotient
            yield f"parameters: {', '.join(parameters)}"
        if self.math.pi in used:
            yield f"known: {self.math.pi}"
        yield from (f"{name} := {to_text(node)}" for name, node in self.definitions.items())
        yield from (f"{name}' = {to_text(node)}" for name, node in self.rates.items())
        for name, node in self.starts.items():
            yield f"{name}(0) = {to_text(self.math.at_start(node, self.definitions, self.rates))}"
        yield "# The values in the file. Remove a # to fix one."
        values = {name: repr(value) for name, value in self.values.items()}
        values |= {s.getId(): value for s in self.model.getListOfSpecies() if (value := self._start(s))}
        for name, value in values.items():
            if name in parameters or (name in self.rates and name not in self.starts):
                yield f"# {name}(0) = {value}" if name in self.rates else f"# {name} := {value}"

    def _start(self, species: Any) -> str | None:
        is_amount, size = self._is_amount(species), species.getCompartment()
        if self._varies(size):
            size = f"({to_text(self.math.at_start(Symbol(size), self.definitions, self.rates))})"
        if species.isSetInitialAmount():
            return f"{species.getInitialAmount()!r}" + ("" if is_amount else f"/{size}")
        if species.isSetInitialConcentration():
            return f"{species.getInitialConcentration()!r}" + (f"*{size}" if is_amount else "")
        return None


def _participants(reaction: Any) -> list[tuple[Any, bool]]:
    """The references to species, each with whether it is produced."""
    return [(r, False) for r in reaction.getListOfReactants()] + [(r, True) for r in reaction.getListOfProducts()]


def _local_parameters(law: Any) -> list[Any]:
    return list(law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())
