"""Times rgservice beside BLAD, and prints a Markdown table: ``python -m benchmarks.decomposition``.

Each engine gets each case in a process of its own. A time is the best of up to five runs, and includes our parsing but
not BLAD's translation into sympy. Memory is how far the process's peak grows. BLAD is not asked to normalize.
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import rgservice
from benchmarks import applications, systems
from benchmarks.processes import reports
from tests.blad import UNNORMALIZED, Blad

ENGINES = ("BLAD", "all", "essential")


class Measure(NamedTuple):
    seconds: float
    mebibytes: float


def measured(run: Callable[[], object]) -> Iterator[Measure]:
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    yield Measure(min(times), (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024)


def measure(text: str, engine: str, limit: float) -> Measure | None:
    if engine == "BLAD":
        run = partial(Blad(text).decompose, attributes=UNNORMALIZED)
    else:
        run = partial(rgservice.decompose, text, engine)
    found = list(reports(partial(measured, run), limit))
    return found[0] if found and isinstance(found[0], Measure) else None


def cell(own: Measure | None, peer: Measure | None) -> str:
    if own is None:
        return "none | "
    ratio = f" ({peer.seconds / own.seconds:,.1f}×)" if peer and peer is not own else ""
    return f"{own.seconds * 1000:,.1f}{ratio} | {own.mebibytes:.0f}"


def overview(rows: list[list[Measure | None]]) -> Iterator[str]:
    """The geometric mean and the range of the ratios, where both engines answer; and how often each does not."""
    for i in (1, 2):
        ratios = [peer.seconds / own.seconds for row in rows if (peer := row[0]) and (own := row[i])]
        yield f"{geometric_mean(ratios):.1f}× ({min(ratios):.1f} to {max(ratios):,.1f})" if ratios else ""
    yield ", ".join(str(sum(row[i] is None for row in rows)) for i in range(len(ENGINES)))


def plot(rows: dict[str, list[Measure | None]], limit: float, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 9), layout="constrained")
    axes = figure.subplots()
    names = sorted(rows, key=lambda name: [m.seconds if m else limit for m in rows[name]])
    labels = ("BLAD", "rgservice, all", "rgservice, essential")
    for i, (label, marker, colour) in enumerate(zip(labels, "sox", ("0.35", "tab:blue", "tab:orange"))):
        seconds = [m.seconds if (m := rows[name][i]) else limit for name in names]
        axes.plot(seconds, names, marker, color=colour, label=label)
    axes.axvline(limit, color="0.6", linestyle=":")
    axes.set(xscale="log", xlabel=f"seconds (on the dotted line: no answer in {limit:g} s)")
    axes.grid(axis="y", color="0.92")
    axes.legend(loc="lower right", framealpha=1)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=30, help="seconds for one engine on one case")
    parser.add_argument("--plot", metavar="FILE", help="also draw the times")
    options = parser.parse_args()
    rgservice.decompose("x' = x\ny = x")  # so that no case pays for imports
    print("| System | " + " | ".join(f"{engine}, ms | MiB" for engine in ENGINES) + " |\n|---|" + "---:|" * 6)
    kinds = systems.KINDS | {
        kind: {name: derive() for name, derive in cases.items()} for kind, cases in applications.KINDS.items()
    }
    rows = {}
    for name, text in (case for cases in kinds.values() for case in cases.items()):
        row = rows[name] = [measure(text, engine, options.limit) for engine in ENGINES]
        print(f"| {name} | " + " | ".join(cell(m, row[0]) for m in row) + " |", flush=True)
    print(
        "\n| Kind of system | Systems | `all` | `essential` | No answer: BLAD, `all`, `essential` |\n|---|"
        + "---:|" * 4
    )
    for kind, cases in kinds.items():
        print(f"| {kind} | {len(cases)} | {' | '.join(overview([rows[name] for name in cases]))} |")
    if options.plot:
        plot(rows, options.limit, options.plot)


if __name__ == "__main__":
    main()
