# SPDX-License-Identifier: GPL-2.0
"""Repeat the experiments of Liang, Stein and Wei: see docs/paper.md.

Prints that page's tables, and writes its plots. The real data sets are read from LAP_DATA.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from statistics import mean
from typing import Iterable

import plots
from instances import CHOICES, REAL, power_law, real, synthetic, uniform
from runs import BASELINES, ERRORS, MATCHES, Ratios, run


def data_sets() -> dict[str, list[list[int]]]:
    sets = {"uniform": synthetic(uniform), "power law": synthetic(power_law)}
    if os.environ.get("LAP_DATA"):
        folder = Path(os.environ["LAP_DATA"])
        return sets | {name: real(folder / path) for name, path in REAL.items()}
    print(f"LAP_DATA is not set: skipping {' and '.join(REAL)}", file=sys.stderr)
    return sets


def progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r{text}\033[K", end="", file=sys.stderr, flush=True)


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print()


def baselines(ratios: Ratios) -> list[str]:
    return [f"{mean(ratios.baseline[name]):.3f}" for name in BASELINES]


def leads(ratios: Ratios) -> list[str]:
    def cell(size: int, largest: int) -> str:
        return "never" if size < 0 else "all" if size == largest else str(size)

    return [cell(ratios.ahead_until(error, match), error.sizes[-1])
            for error in ERRORS for match in MATCHES]


def at_largest(ratios: Ratios) -> list[str]:
    cells = []
    for error in ERRORS:
        runs = [ratios.lap[error.name, match, error.sizes[-1]] for match in MATCHES]
        cells += [f"{mean(r):.3f}" for r in [*runs, ratios.blind[error.name, error.sizes[-1]]]]
    return cells


def print_tables(sets: dict[str, list[list[int]]], results: dict[str, Ratios],
                 others: dict[str, Ratios]) -> None:
    until = [f"{error.symbol}, {match}" for error in ERRORS for match in MATCHES]
    print_table(["arrivals", "instances", "mean jobs", *BASELINES, *until],
                ([name, str(len(sets[name])), f"{mean(map(len, sets[name])):.0f}", *baselines(r),
                  *leads(r)] for name, r in results.items()))
    print_table(["arrivals", *(f"{error.symbol} = {error.sizes[-1]}, {how}" for error in ERRORS
                               for how in [*MATCHES, "no test"])],
                ([name, *at_largest(r)] for name, r in results.items()))
    print_table(["uniform arrivals with", *BASELINES, *until],
                ([name, *baselines(r), *leads(r)] for name, r in others.items()))
    ratios = [ratio for r in [*results.values(), *others.values()]
              for runs in r.lap.values() for ratio in runs]
    print(f"All {len(ratios):,} runs of LAP kept to the theorem.",
          f"The worst ratio was {max(ratios):.3f}.")


def repeat(lapctl: str, folder: Path) -> None:
    sets = data_sets()
    folder.mkdir(parents=True, exist_ok=True)
    results, others = {}, {}
    for name, instances in sets.items():
        progress(f"{name} arrivals")
        results[name] = run(lapctl, name, instances, CHOICES[0], blind=True)
    for choice in CHOICES[1:]:
        progress(choice.name)
        others[choice.name] = run(lapctl, "uniform", sets["uniform"], choice, blind=False)
    progress("")
    print_tables(sets, results, others)
    for error in ERRORS:
        plots.draw(results, error, folder / f"{error.name}.svg")
    print(f"The plots are in {folder}.", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lapctl")
    parser.add_argument("folder", type=Path, help="where the plots go")
    args = parser.parse_args()
    try:
        repeat(args.lapctl, args.folder)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"paper: {error}")


if __name__ == "__main__":
    main()
