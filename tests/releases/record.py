"""Records what the importable rgservice offers and writes: ``python tests/releases/record.py PROTO_FOLDER``.

Run it once for each release. The tests then hold every later version to the folder that it makes.
"""

import argparse
import dataclasses
import inspect
import json
import pickle
import subprocess
import sys
import typing
from importlib import import_module
from pathlib import Path

import rgclient

import rgservice
from rgservice.cli.main import COMMANDS

BUF = Path(sys.executable).with_name("buf")
INPUTS = {
    "pendulum.txt": "ranking: [x, y] >> l\nx'' = -l*x\ny'' = -l*y + g\nx^2 + y^2 = 1\n",
    "parabolas.txt": "ranking: y\ny'^2 = 4*y\n",
    "models/swap.txt": "inputs: u\nx' = u - α*x\nz' = α*x - dt*z/(1 + dt)\ny = k*z\n",
    "growth.txt": "x' = r*x\ny = x\n",
    "growth.csv": "day,y\n0,1\n1,2.1\n2,3.9\n3,8\n",
}
COMMAND_LINES = {
    "pendulum.json": "decompose pendulum.txt",
    "parabolas.json": "decompose parabolas.txt --singsol essential",
    "identify.json": "identify models/swap.txt --reasons --advice --certificate verdicts.certificate",
    "wronskian.json": "wronskian models/swap.txt --certificate wronskian.certificate",
    "belongs-to.json": "belongs-to pendulum.txt x*x'+y*y' --certificate chains.certificate",
    "fit.json": "fit growth.txt growth.csv --starts 3",
}


def run(line, folder):
    command = [sys.executable, "-m", "rgservice", *line.split()]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True).stdout


def _arguments(function):
    """Each way to pass each argument, with its default. A required one has the default "required"."""
    found = {}
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind == p.VAR_KEYWORD:
            for options in typing.get_args(p.annotation):
                found |= dict.fromkeys(typing.get_type_hints(options), "optional")
        else:
            default = "required" if p.default is p.empty and p.kind != p.VAR_POSITIONAL else repr(p.default)
            found[p.name if p.kind == p.KEYWORD_ONLY else f"{position}: {p.name}"] = default
    return found


def _members(name, kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in sorted({*fields, *dir(kind)} - set(dir(Exception))):
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            yield f"{name}.{member}", _arguments(value) if callable(value) else {}
    yield name, _arguments(kind) if name.endswith(("Client", "Tls")) else {}


def _options(command):
    parser = argparse.ArgumentParser()
    getattr(import_module(f"rgservice.cli.{COMMANDS[command][0]}"), f"add_{command.replace('-', '_')}")(parser)
    return {
        (action.option_strings or [action.dest])[-1]: "required" if action.required else "optional"
        for action in parser._actions
    }


def surface():
    """The arguments of each public function, method and command."""
    found = {f"rgservice {command}": _options(command) for command in COMMANDS}
    for package in (rgservice, rgclient):
        for name, value in ((f"{package.__name__}.{name}", getattr(package, name)) for name in package.__all__):
            found |= _members(name, value) if inspect.isclass(value) else {name: _arguments(value)}
    return found


def record(protos):
    folder = Path(__file__).with_name(rgservice.__version__)
    (folder / "models").mkdir(parents=True)
    for name, text in INPUTS.items():
        (folder / name).write_text(text, "utf-8")
    for name, line in COMMAND_LINES.items():
        (folder / name).write_text(run(f"{line} --json", folder), "utf-8")
    run("batch models", folder)
    ideal = rgservice.decompose(INPUTS["parabolas.txt"], "essential")
    (folder / "results.pickle").write_bytes(pickle.dumps((ideal, ideal.chains[0].equations[0]), protocol=0))
    entries = [f"{json.dumps(name)}: {json.dumps(arguments)}" for name, arguments in sorted(surface().items())]
    (folder / "surface.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
    subprocess.run([BUF, "build", protos, "--exclude-source-info", "-o", folder / "protos.binpb"], check=True)


if __name__ == "__main__":
    record(sys.argv[1])
