"""Decomposes systems whose solutions were planted: ``python -m benchmarks.planted``. Exits with 1 on any fault."""

import argparse
import itertools
import random
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial

from benchmarks.processes import reports
from tests.planted import planted_system


def check(seed: int) -> Iterator[str | None]:
    yield planted_system(seed).fault()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=5000, help="how many to check")
    parser.add_argument("--seed", type=int, default=random.randrange(10**9), help="the first system's seed")
    parser.add_argument("--limit", type=float, default=2, help="seconds for each; a slower one is counted and replaced")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    for seed in itertools.count(options.seed):
        if counts["right"] + counts["wrong"] >= options.systems:
            break
        found = list(reports(partial(check, seed), options.limit))
        counts["not checked in time" if not found else "wrong" if found[0] else "right"] += 1
        if found != [None]:
            print(f"seed {seed}: {found[0] if found else 'not checked in time'}", flush=True)
    print(f"from seed {options.seed}:", dict(counts))
    return counts["wrong"] > 0


if __name__ == "__main__":
    sys.exit(main())
