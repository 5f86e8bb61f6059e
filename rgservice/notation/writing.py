"""Writing a model as a file that reads back to it."""

from rgservice.notation.expression import Expression
from rgservice.ode.model import OdeModel


def write_model(model: OdeModel) -> str:
    lists = {
        "derivations": () if model.time == "t" else (model.time,),
        # A name such as βh is ambiguous unless it is declared.
        "parameters": model.parameters if any(len(p) > 1 and not p.isascii() for p in model.parameters) else (),
        "inputs": model.inputs,
        "known": [name for name in model.parameters if name in model.known],
        "known initial": [name for name in model.states if name in model.known_initial],
    }
    lines = [f"{keyword}: {', '.join(names)}" for keyword, names in lists.items() if names]
    lines += [f"{state}' = {Expression.in_model(rate, model)}" for state, rate in model.rates.items()]
    lines += [f"{name} = {Expression.in_model(output, model)}" for name, output in model.outputs.items()]
    lines += [f"{state}(0) = {Expression.at_start(start, model)}" for state, start in model.starts.items()]
    return "\n".join(lines) + "\n"
