"""Compare many random rate patterns with brute force. Too slow for CI: `python benchmarks/stress.py [COUNT]`."""

from __future__ import annotations

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import symq

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from random_rates import mismatches, random_chain  # noqa: E402


def trial(seed: int) -> str:
    rates, values = random_chain(random.Random(seed))
    try:
        found = mismatches(rates, values, symbolic=seed % 5 == 0)
    except symq.SymqError as error:
        found, outcome = [str(error)], "refused"
    else:
        outcome = "no brute-force answer" if found is None else "differed" if found else "agreed"
    if found:
        print(f"seed {seed} {outcome}: {rates} {values} {found}", flush=True)
    return outcome


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        counts = Counter(pool.map(trial, range(int(sys.argv[1]) if sys.argv[1:] else 2200), chunksize=10))
    print(", ".join(f"{count} {outcome}" for outcome, count in counts.most_common()))
    sys.exit(bool(counts["differed"]))
