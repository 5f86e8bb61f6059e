"""Generators and advice on a folder of models: whether they are right, and the processor time they take.

    python benchmarks/combinations.py FOLDER [NAME ...]

FOLDER has NAME.txt for each model and expected.json, which maps each name to its "tier" (by default "core") and,
where they are published, its "generators". Without names, the core models are run. The exit status is 1 on any fault.
"""

import argparse
import json
import sys
from pathlib import Path
from time import process_time

sys.path.insert(0, str(Path(__file__).parents[1]))

from rgservice.formats.sources import read_model
from rgservice.identifiability.advice.by_kernel import advise
from rgservice.identifiability.combinations.generators import identifiable_field
from rgservice.identifiability.verdicts import decide
from rgservice.notation.combination_text import combination_text
from tests.identifiability.advice.promises import broken_promises, same_field


def examine(text, published):
    """The faults, and the figures for one model."""
    model, start = read_model(text).model, process_time()
    decision, decided = decide(model), process_time()
    generators, generated = identifiable_field(model, decision), process_time()
    advice, advised = advise(model, decision, generators).to_dict(), process_time()
    ours = [combination_text(f, model) for f in generators.functions]
    faults = broken_promises(text, advice) + ["not shown complete"] * (not generators.complete)
    if published and not same_field(text, ours, published):
        faults.append("not the published field")
    return faults, {
        "models": 1,
        "complete": generators.complete,
        "published lists": bool(published),
        "characters in ours": sum(map(len, ours)) if published else 0,
        "characters in published": sum(map(len, published)),
        "sets to fix": len(advice["fix"]),
        "compartments to measure": len(advice["measure"]),
        "rescaled models": advice["rescaled"] is not None,
        "seconds for verdicts": decided - start,
        "seconds for generators": generated - decided,
        "seconds for advice": advised - generated,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    args = parser.parse_args()
    expected = json.loads((args.folder / "expected.json").read_text())
    totals = {"faults": 0}
    for name in args.names or [name for name, case in expected.items() if case.get("tier", "core") == "core"]:
        faults, figures = examine((args.folder / f"{name}.txt").read_text(), expected[name].get("generators", []))
        seconds = " ".join(f"{value:6.2f}" for key, value in figures.items() if key.startswith("seconds"))
        print(f"{name:36} {seconds}  {'; '.join(faults) or 'ok'}", flush=True)
        totals = {key: totals.get(key, 0) + value for key, value in (figures | {"faults": len(faults)}).items()}
    print("\n".join(f"{key}: {round(value, 1)}" for key, value in totals.items()))
    return 1 if totals["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
