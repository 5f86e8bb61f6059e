"""The table of commands, by package."""

from rgservice.errors import InputError
from rgservice.maple import general, ideals, modulo, polynomials, queries, series, tools
from rgservice.maple.calls import Call, Command
from rgservice.maple.values import Indexed, List, Name, Value, brief

_TOOLS: dict[str, Command] = tools.TOOLS | {
    "DifferentialPrem": modulo.differential_prem,
    "PretendRegularDifferentialChain": ideals.pretend_chain,
}
PACKAGES: dict[tuple[str, ...], dict[str, Command]] = {
    ("DifferentialAlgebra",): {
        "BelongsTo": modulo.belongs_to,
        "DifferentialRing": ideals.differential_ring,
        "Equations": tools.equations,
        "Get": queries.get,
        "Inequations": tools.inequations,
        "Is": queries.is_,
        "NormalForm": modulo.normal_form,
        "PowerSeriesSolution": series.power_series_solution,
        "ReducedForm": modulo.reduced,
        "RosenfeldGroebner": ideals.rosenfeld_groebner,
    },
    ("DifferentialAlgebra", "Tools"): _TOOLS,
    ("Tools",): _TOOLS,
    ("LinearAlgebra",): polynomials.LINEAR_ALGEBRA,
    ("ListTools",): general.LIST_TOOLS,
    ("VectorCalculus",): polynomials.VECTOR_CALCULUS,
}

# Applied to a name or a number, these would otherwise pass for unknown functions.
_OTHERS = """abs add alias appendto arccos arccosh arcsin arcsinh arctan arctanh argument Array array assign assume
apply binomial ceil combine conjugate content cos cosh cot coth csc csch csgn currentdir declare define discrim dsolve
erf evalf exp factorial factors fclose floor fopen fprintf frac fsolve GAMMA Heaviside ifactor igcd ilcm Im int Int iquo
irem is isolate isprime LambertW latex ldegree length limit ln log log10 macro max min mtaylor mul odetest parse pdsolve
piecewise plot prem primpart product quo radnormal rand Re readlib rem resultant RootOf round sec sech seq series sign
signum sin sinh solve sort sprintf sqrt ssystem sum Sum surd system table tan tanh taylor tcoeff trunc type unapply
if ithprime timelimit value Vector whattype writeto
ArrayTools CodeTools DEtools DifferentialThomas FileTools Groebner PDEtools
PolynomialIdeals PolynomialTools RegularChains StringTools Student Threads combinat diffalg linalg plots"""
UNSUPPORTED = frozenset(_OTHERS.split())


def path(value: Value) -> tuple[str, ...]:
    """The names in P[Q][f] or P:-Q:-f. Other values have none."""
    if isinstance(value, Indexed) and all(isinstance(index, Name) for index in value.indices) and path(value.base):
        return (*path(value.base), *map(str, value.indices))
    return (value.text,) if isinstance(value, Name) else ()


def _with(call: Call) -> Value:
    """Every command is there without it. It shows those of the package that are supported."""
    package, *wanted = call.at_least(1)
    if not isinstance(package, Name | Indexed):
        raise InputError(f"expected the name of a package, not {brief(package)}")
    names = [*PACKAGES.get(path(package), ()), *["Tools"] * (path(package) == ("DifferentialAlgebra",))]
    return List(wanted or map(Name, sorted(names)))


COMMANDS: dict[str, Command] = {
    **{name: command for package in PACKAGES.values() for name, command in package.items()},
    **general.COMMANDS,
    **polynomials.COMMANDS,
    **dict.fromkeys(("interface", "kernelopts", "gc"), lambda call: ()),
    "with": _with,
}


def command_at(names: tuple[str, ...]) -> Command | None:
    return COMMANDS.get(names[0]) if len(names) == 1 else PACKAGES.get(names[:-1], {}).get(names[-1]) if names else None
