"""Compares membership with BLAD on fresh random systems: ``python -m benchmarks.agreement``.

Exits with 1 on any disagreement. A system that BLAD cannot decompose in time, or for which its own reduction refutes
its chains, is replaced.
"""

import argparse
import itertools
import random
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial

from benchmarks.applications import nonclassical_symmetries
from benchmarks.processes import reports
from tests.blad import UNNORMALIZED, Blad
from tests.random_systems import disagreement, linear_system, random_system, shuffled


def drawn(seed: int) -> str:
    """Mostly small dense systems; also linear ones, and determining equations with their names in any order."""
    if seed % 50 == 0:
        power, factor = random.Random(seed).choices(range(2, 5), k=2)
        source, slope = f"u - {factor}*u^{power}", f"1 - {factor * power}*u^{power - 1}"
        return shuffled(nonclassical_symmetries(source, slope, "x, t, u"), seed)
    return linear_system(seed) if seed % 5 == 0 else random_system(seed)


def compare(seed: int) -> Iterator[str | None]:
    text = drawn(seed)
    blad = Blad(text)
    chains = blad.decompose(attributes=UNNORMALIZED)
    yield "decomposed" if all(blad.contains(chains, p) for p in blad.system.equations) else "unsound"
    yield disagreement(text, seed, (blad, chains))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=2000, help="how many to compare")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="the first system's seed")
    parser.add_argument("--limit", type=float, default=2, help="seconds for BLAD, and again for the comparison")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in itertools.count(options.seed):
        if counts["ordinary"] + counts["partial"] + counts["disagreements"] >= options.systems:
            break
        found, text = list(reports(partial(compare, seed), options.limit)), drawn(seed)
        if found[:1] == ["unsound"]:
            counts["whose chains from BLAD fail the equations"] += 1
            print(f"seed {seed}: BLAD's chains do not reduce the system's own equations to zero", flush=True)
        elif found[:1] != ["decomposed"]:
            counts["without an answer from BLAD"] += 1
        elif len(found) == 1:
            counts["not compared in time"] += 1
            print(f"seed {seed}: not compared in time", flush=True)
        elif found[1]:
            counts["disagreements"] += 1
            print(f"seed {seed}: {found[1]}\n{text}", flush=True)
        else:
            counts["ordinary" if "derivations: t\n" in text else "partial"] += 1
    print(f"from seed {options.seed}: {counts.pop('disagreements', 0)} disagreements;", dict(counts))
    return counts["ordinary"] + counts["partial"] < options.systems


if __name__ == "__main__":
    sys.exit(main())
