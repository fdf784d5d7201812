"""Seeded histories of faults: `python -m benchmarks.histories [COUNT]`."""

from __future__ import annotations

import multiprocessing
import sys
from collections import Counter

from benchmarks.timing import table
from rigs.faults.histories import Ending, fault_history


def histories(count: int = 1000) -> None:
    with multiprocessing.Pool() as pool:
        results = pool.map(fault_history, range(count), 50)
    endings = Counter(result.ending for result in results)
    frames, missed = sum(r.frames for r in results), sum(r.missed for r in results)
    columns = {
        "Histories": count,
        "Collisions": sum(result.collisions for result in results),
        "Frames sent": f"{frames / (frames + missed):.3%}",
        "Most missed by one radar": max(result.most_missed for result in results),
        "Neighbours met": sum(result.neighbours_met for result in results),
        **{ending.name.capitalize(): endings[ending] for ending in Ending},
    }
    table("Fault histories", list(columns), [tuple(columns.values())])
    if failed := [n for n, r in enumerate(results) if r.collisions or r.ending is Ending.STUCK]:
        sys.exit(f"these seeds failed: {failed[:20]}")


TABLES = (histories,)

if __name__ == "__main__":
    histories(int(sys.argv[1]) if sys.argv[1:] else 100_000)
