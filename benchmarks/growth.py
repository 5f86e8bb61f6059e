"""How parsing, membership and decomposition grow with the input: ``python -m benchmarks.growth``."""

import timeit
from collections.abc import Callable
from functools import partial

import rgservice
from benchmarks.systems import compartments, incidence
from rgservice.formats.sources import read_system


def parsing(terms: int) -> Callable[[], object]:
    line = " + ".join(f"{i + 2}*a^{i % 7}*x^{i // 7 % 40}*y'^{i // 280}" for i in range(terms))
    return partial(read_system, f"ranking: x >> y\n{line} = 0")


def refuting(n: int) -> Callable[[], object]:
    return partial(rgservice.belongs_to, compartments(n), "y" + "'" * n + " - S*y")


def proving(n: int) -> Callable[[], object]:
    """A member that involves every compartment: the derivative of the population's balance."""
    return partial(
        rgservice.belongs_to, compartments(n), " + ".join(f"I{i + 1}''" for i in range(n)) + f" + S'' + k{n}*y'"
    )


def decomposing(exponent: int) -> Callable[[], object]:
    return partial(rgservice.decompose, incidence(exponent, exponent))


SERIES = {
    "Parsing, by terms": (parsing, (1000, 10_000, 100_000)),
    "`belongs_to`, a non-member of order n, by compartments": (refuting, (10, 30, 100)),
    "`belongs_to`, a member, by compartments": (proving, (10, 30, 100)),
    "Every case of saturated incidence, by exponent": (decomposing, (2, 6, 20)),
}


def main() -> None:
    print("| Job | Sizes | Milliseconds |\n|---|---|---|")
    for name, (job, sizes) in SERIES.items():
        times = [min(timeit.repeat(job(size), number=1, repeat=3)) * 1000 for size in sizes]
        print(
            f"| {name} | {'; '.join(f'{n:,}' for n in sizes)} | {'; '.join(f'{t:,.1f}' for t in times)} |", flush=True
        )


if __name__ == "__main__":
    main()
