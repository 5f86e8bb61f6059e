"""Time and peak memory of the verdicts, and their growth on chains: ``python -m benchmarks.identifiability``.

``--agreement N`` instead compares the two routes on N random models, and exits with 1 if they differ on any.
"""

import argparse
import math
import resource
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import rgservice
from benchmarks import identifiability_cases as cases
from benchmarks.processes import reports
from rgservice.formats.sources import read_model
from rgservice.identifiability.verdicts import ROUTES, decide

EXAMPLES = Path(__file__).parents[1] / "examples"


def models() -> dict[str, str]:
    names = "sir-model", "incidence-1-1-model", "humidity-seirs", "covid-turkiye-known-start", "covid-turkiye"
    examples = {name: (EXAMPLES / f"{name}.txt").read_text(encoding="utf-8") for name in names}
    return examples | {
        "humidity-seirs-infections": examples["humidity-seirs"].replace("y = I", "y = infections"),
        "goodwin": cases.GOODWIN,
        "seaijrc": cases.SEAIJRC,
        "pitavastatin": cases.PITAVASTATIN,
        "siwr": cases.SIWR,
        "pharmacokinetics": cases.PHARMACOKINETICS,
        "waning-vector": cases.epidemic("waning", "vector"),
        "waning-vector-births": cases.epidemic("waning", "vector", "births"),
        "latent-water-saturated": cases.epidemic("latent", "water", "saturated"),
        "cascade-4": cases.cascade(4),
        "chain-6": cases.compartment_chain(6),
    }


def measure(text: str, local: bool) -> Iterator[tuple[float, float, str]]:
    """Processor seconds from the text to the verdicts, megabytes, and the verdicts' tally."""
    started = time.process_time()
    tally = Counter(map(str, rgservice.identify(text, local=local).verdicts.values()))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    yield time.process_time() - started, peak, ", ".join(f"{n} {verdict}" for verdict, n in sorted(tally.items()))


def row(name: str, text: str, limit: float, *, local: bool = False) -> float:
    found = next(reports(partial(measure, text, local), limit), "no answer")
    if not isinstance(found, tuple):
        print(f"{name:28} {found}", flush=True)
        return math.nan
    print(f"{name:28} {found[0]:8.2f} s {found[1]:6.0f} MB  {found[2]}", flush=True)
    return found[0]


def agreement(count: int, limit: float) -> bool:
    def both(seed: int) -> Iterator[list[object]]:
        model = read_model(cases.random_model(seed)).model
        decisions = [decide(model, route=route, seed=seed + k) for k, route in enumerate(ROUTES)]
        yield [(d.verdicts, d.counts, d.solutions) for d in decisions]

    tally: Counter[str] = Counter()
    for seed in range(count):
        found = next(reports(partial(both, seed), limit), None)
        agree = isinstance(found, list) and found[0] == found[1]
        tally["out of time" if found is None else "agree" if agree else "differ"] += 1
        if found is not None and not agree:
            print(cases.random_model(seed), found, sep="\n", flush=True)
    print(dict(tally))
    return not tally["differ"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=120, help="seconds for one model")
    parser.add_argument("--agreement", type=int, metavar="N")
    options = parser.parse_args()
    if options.agreement:
        return not agreement(options.agreement, min(options.limit, 5))
    rgservice.identify(cases.cascade(1))  # so that no case pays for the imports
    print("Global verdicts")
    times = [row(name, text, options.limit) for name, text in models().items()]
    for kind, saturated in ("linear", False), ("saturated", True):
        print(f"Local verdicts, {kind} chains")
        for size in 10, 30, 100:
            times.append(
                row(
                    f"{size} compartments",
                    cases.compartment_chain(size, saturated=saturated),
                    options.limit,
                    local=True,
                )
            )
        print(f"from 30 to 100, time grows like size^{math.log(times[-1] / times[-2], 100 / 30):.1f}")
    return any(map(math.isnan, times))


if __name__ == "__main__":
    sys.exit(main())
