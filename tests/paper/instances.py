# SPDX-License-Identifier: GPL-2.0
"""The paper's arrivals and prediction errors, and our choices where it is silent."""

import math
from collections import defaultdict
from pathlib import Path
from random import Random
from typing import Callable, NamedTuple

SLOTS = 75
INSTANCES = 10
POWER, SCALE = 150, 500
DAY = 86400
RECORDS = range(300, 501)
REAL = {"CollegeMsg": "raw/CollegeMsg.txt", "Brightkite": "raw/brightkite.txt"}


class Job(NamedTuple):
    release: int
    deadline: int
    weight: float


class Choice(NamedTuple):
    """What the paper leaves open."""
    name: str
    longest_budget: int
    weight: Callable[[Random], float]


# The plots are of the first. The others show how much depends on it.
CHOICES = [
    Choice("weights 1 to 100, budgets to 10", 10, lambda r: r.uniform(1, 100)),
    Choice("budgets to 3", 3, lambda r: r.uniform(1, 100)),
    Choice("budgets to 40", 40, lambda r: r.uniform(1, 100)),
    Choice("budgets to 600", 600, lambda r: r.uniform(1, 100)),
    Choice("weights 90 to 100", 10, lambda r: r.uniform(90, 100)),
    Choice("Pareto weights", 10, lambda r: min(10 * r.paretovariate(1.2), 10_000)),
]


def uniform(random: Random) -> int:
    return random.randint(2, 8)


def power_law(random: Random) -> int:
    """M(1 - p), where p has the density a * p^(a - 1) on [0, 1]."""
    return round(SCALE * (1 - math.pow(random.random(), 1 / POWER)))


def synthetic(arrivals: Callable[[Random], int]) -> list[list[int]]:
    """The releases of each instance."""
    random = Random(arrivals.__name__)
    return [[slot for slot in range(SLOTS) for _ in range(arrivals(random))]
            for _ in range(INSTANCES)]


def real(path: Path) -> list[list[int]]:
    """The releases of each UTC day with the paper's number of records."""
    days = defaultdict(list)
    for number, line in enumerate(path.read_text().splitlines(), 1):
        try:
            day, second = divmod(int(float(line.split()[2])), DAY)
        except (IndexError, ValueError, OverflowError):
            raise ValueError(f"{path}: line {number}: the third field is not a Unix time") from None
        days[day].append(second * SLOTS // DAY)
    chosen = [sorted(slots) for _, slots in sorted(days.items()) if len(slots) in RECORDS]
    if len(chosen) < 2:
        raise ValueError(f"{path}: fewer than two days have {RECORDS[0]} to {RECORDS[-1]} records")
    return chosen


def jobs_for(releases: list[int], choice: Choice, random: Random) -> list[Job]:
    """Handing the deadlines out in order makes them agreeable, and keeps the mean budget."""
    deadlines = sorted(slot + random.randint(1, choice.longest_budget) for slot in releases)
    return [Job(r, d, round(choice.weight(random), 3)) for r, d in zip(releases, deadlines)]


def with_noise(jobs: list[Job], sigma: int, random: Random) -> list[Job]:
    return [job._replace(weight=round(max(job.weight + random.gauss(0, sigma), 0), 3))
            for job in jobs]


def with_shift(jobs: list[Job], k: int, random: Random) -> list[Job]:
    return [job._replace(deadline=max(job.deadline + random.randint(-k, k), job.release + 1))
            for job in jobs]


def save(jobs: list[Job], path: Path) -> None:
    rows = (f"{r},{d},{w:.3f},{i}\n" for i, (r, d, w) in enumerate(jobs))
    path.write_text("release,deadline,weight,id\n" + "".join(rows))
