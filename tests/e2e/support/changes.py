"""The random search of tests/changes. To print the manual's table, with the worst cases after it:

    PYTHONPATH=tests/e2e python3 -m support.changes FIRST-SEED COUNT HIGHEST-ORDER [KIND...]
"""
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .programs import BUILD, run

SEARCH = BUILD / "bin/change_search"
MEASURES = ["dip", "overshoot", "leak", "click", "lateness"]


def search(kind, seed, count, highest_order):
    return [json.loads(line) for line in run(SEARCH, kind, seed, count, highest_order, timeout=3600).stdout.splitlines()]


def figures(cases, measure):
    """The median, the 95th percentile and the worst."""
    values = [case[measure] for case in cases if case[measure] is not None]
    return np.percentile(values, [50, 95, 100]) if values else []


def cell(cases, measure):
    digits = 1 if measure in ("dip", "overshoot") else 0
    return " / ".join(f"{round(value, digits) + 0:.{digits}f}" for value in figures(cases, measure))


def report(seed, count, highest_order, *kinds):
    kinds = kinds or run(SEARCH).stdout.splitlines()
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda kind: search(kind, seed, count, highest_order), kinds))
    print("| change |", " | ".join(MEASURES), "|\n|" + " --- |" * (1 + len(MEASURES)))
    for kind, cases in zip(kinds, found):
        print(f"| {kind} |", " | ".join(cell(cases, measure) for measure in MEASURES), "|")
    for measure in MEASURES:
        print(f"\nThe worst {measure}:", max(sum(found, []), key=lambda case: case[measure] or -np.inf))
    return found


if __name__ == "__main__":
    report(*sys.argv[1:])
