# SPDX-License-Identifier: GPL-2.0
"""Runs instances through `lapctl sim`, and keeps optimum / weight for each."""

import json
import subprocess
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from statistics import mean, stdev
from typing import Any, Callable, NamedTuple

from instances import Choice, Job, jobs_for, save, with_noise, with_shift

RHO = 1.1
BASELINES = {"MG": "mg", "Greedy": "greedy", "EDF": "edf", "EDF-α": "edf-alpha", "Plan": "plan"}
# Shown beside the paper's baselines, but no part of its claims.
OURS = "Plan"
MATCHES = ["id", "floor"]


class Error(NamedTuple):
    name: str
    symbol: str
    meaning: str
    sizes: list[int]
    apply: Callable[[list[Job], int, Random], list[Job]]


ERRORS = [
    Error("noise", "σ", "weight noise", [0, 1, 2, 5, 10, 20, 50, 100, 200, 500], with_noise),
    Error("shift", "k", "deadline shift", [0, 1, 2, 3, 5, 8, 12, 20, 40], with_shift),
]


@dataclass
class Ratios:
    """Each list has a value for each instance."""
    baseline: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    # By the error's name, the matching and the error's size.
    lap: dict[tuple[str, str, int], list[float]] = field(default_factory=lambda: defaultdict(list))
    # Following ids with no local test, by the error's name and size.
    blind: dict[tuple[str, int], list[float]] = field(default_factory=lambda: defaultdict(list))

    def best_baseline(self) -> str:
        return min(set(self.baseline) - {OURS}, key=lambda name: mean(self.baseline[name]))

    def ahead_until(self, error: Error, match: str) -> int:
        """The last size before LAP first fails to beat every baseline on average; else -1."""
        best, until = mean(self.baseline[self.best_baseline()]), -1
        for size in error.sizes:
            if mean(self.lap[error.name, match, size]) >= best:
                break
            until = size
        return until


def standard_error(values: list[float]) -> float:
    return stdev(values) / len(values) ** 0.5


def check_guarantees(result: dict[str, Any], exact: bool) -> None:
    """The paper's theorem, with MG's ratio on agreeable deadlines as gamma."""
    eta = result["eta"] or float("inf")
    bound = 1 if exact else eta if eta <= RHO else RHO + (1 + 5 ** 0.5) / 2 + 1
    if result["ratio"] > bound:
        raise ValueError(f"a ratio above the theorem's {bound}: {result}")


def run(lapctl: str, name: str, instances: list[list[int]], choice: Choice, blind: bool) -> Ratios:
    ratios = Ratios()
    with tempfile.TemporaryDirectory() as folder:
        trace, prediction = Path(folder, "trace.csv"), Path(folder, "prediction.csv")

        def sim(*args: str) -> dict[str, Any]:
            command = [lapctl, "sim", str(trace), "--json", "--rho", str(RHO), *args]
            return json.loads(subprocess.check_output(command))

        def predicted(error: Error, size: int) -> None:
            for match in MATCHES:
                result = sim("--predict", str(prediction), "--match", match)
                check_guarantees(result, exact=not size)
                ratios.lap[error.name, match, size].append(result["ratio"])
            if blind:
                result = sim("--predict", str(prediction), "--match", "id", "--blind")
                ratios.blind[error.name, size].append(result["ratio"])

        for number, releases in enumerate(instances):
            random = Random(f"{name} {number}")
            jobs = jobs_for(releases, choice, random)
            save(jobs, trace)
            for label, fallback in BASELINES.items():
                ratios.baseline[label].append(sim("--fallback", fallback)["ratio"])
            for error in ERRORS:
                for size in error.sizes:
                    save(error.apply(jobs, size, random), prediction)
                    predicted(error, size)
    return ratios
