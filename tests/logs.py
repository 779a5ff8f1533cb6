"""Seeded logs of a first come, first served queue. Run this file to write the notebooks' sample again."""

import datetime as dt
import random
from pathlib import Path

OPENING = dt.datetime(2025, 9, 22, 8)
SAMPLE = Path(__file__).parent.parent / "notebooks" / "data" / "visits.csv"


def visits(count=400, lam=40, mu=16, servers=3, seed=1, service=None, opening=OPENING):
    """Rows of arrival, start, end and desk, to the second. Rates are per hour."""
    chance, now, free, rows = random.Random(seed), 0.0, [0] * servers, []
    for _ in range(count):
        now += chance.expovariate(lam / 3600)
        desk = free.index(min(free))
        start = max(round(now), free[desk])
        free[desk] = start + max(1, round(service(chance) if service else chance.expovariate(mu / 3600)))
        rows.append((*(opening + dt.timedelta(seconds=time) for time in (round(now), start, free[desk])), desk + 1))
    return rows


def as_text(rows, spell=str, separator=",", header="visit,arrival,start,end,desk"):
    lines = [[str(number), *map(spell, row[:3]), f"Desk {row[3]}"] for number, row in enumerate(rows, 1)]
    return "".join(separator.join(line) + "\n" for line in [header.split(","), *lines])


if __name__ == "__main__":
    SAMPLE.write_text(as_text(visits()), encoding="utf-8")
