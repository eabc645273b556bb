#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Time `lapctl solve` beside SciPy's bipartite matching, and over growing inputs.

Jobs arrive at random, two to a slot on average, with budgets of 1 to 200 slots.
lapctl's time is the whole process's, parsing included; SciPy's is that of the
matching alone. Both are processor time, and lapctl's is the least of several runs.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

BUDGET = 200
LOAD = 2
PEER_JOBS = 100_000
RUNS = 5
BURST_JOBS = 100


def make_jobs(count: int, weights: int) -> np.ndarray:
    """Rows of release, deadline and weight."""
    random = np.random.default_rng(1)
    release = np.sort(random.integers(0, count // LOAD, count))
    deadline = release + random.integers(1, BUDGET + 1, count)
    return np.column_stack([release, deadline, random.integers(1, weights + 1, count)])


def with_pauses(jobs: np.ndarray, slots: int) -> np.ndarray:
    shift = np.arange(len(jobs)) // BURST_JOBS * slots
    return jobs + np.outer(shift, [1, 1, 0])


def time_lapctl(lapctl: str, jobs: np.ndarray) -> tuple[float, int]:
    """Seconds, and the optimum."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        file.write("release,deadline,weight\n")
        for rows in np.array_split(jobs, len(jobs) // 50_000 + 1):
            file.write("%d,%d,%d\n" * len(rows) % tuple(rows.ravel().tolist()))
        file.flush()
        seconds = []
        for _ in range(RUNS):
            before = resource.getrusage(resource.RUSAGE_CHILDREN)
            output = subprocess.check_output([lapctl, "solve", "--json", file.name])
            after = resource.getrusage(resource.RUSAGE_CHILDREN)
            seconds.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(seconds), json.loads(output)["optimum"]


def time_scipy(jobs: np.ndarray) -> tuple[float, int]:
    """Each job is matched to a slot or, at the cost of its weight, to a column of its own."""
    release, deadline, weight = jobs.T
    slots, edges = int(deadline.max()), deadline - release + 1
    starts = np.concatenate([[0], np.cumsum(edges)])
    columns = np.arange(starts[-1]) - np.repeat(starts[:-1] - release, edges)
    columns[starts[1:] - 1] = slots + np.arange(len(jobs))
    costs = np.ones(len(columns))
    costs[starts[1:] - 1] += weight
    graph = csr_matrix((costs, columns, starts), shape=(len(jobs), slots + len(jobs)))
    start = time.process_time()
    rows, matched = min_weight_full_bipartite_matching(graph)
    return time.process_time() - start, int(weight[rows[matched < slots]].sum())


def report(case: str, seconds: float, figure: str = "", target: str = "", met: bool = True) -> None:
    verdict = target and f"{target}: {'met' if met else 'MISSED'}"
    print(f"| {case:<46} | {seconds:8.4f} | {figure:<20} | {verdict:<19} |", flush=True)


def beside_scipy(lapctl: str, weights: int) -> None:
    jobs = make_jobs(PEER_JOBS, weights)
    theirs, expected = time_scipy(jobs)
    ours, optimum = time_lapctl(lapctl, jobs)
    if optimum != expected:
        sys.exit(f"lapctl's optimum is {optimum}, and SciPy's is {expected}")
    case = f"{PEER_JOBS:,} jobs, {weights:,} weights"
    report(f"SciPy, {case}", theirs)
    report(f"lapctl, {case}", ours, f"{theirs / ours:.0f} times as fast", "at least 100",
           theirs >= 100 * ours)


def over_sizes(lapctl: str, most: int) -> None:
    count, previous = PEER_JOBS, time_lapctl(lapctl, make_jobs(PEER_JOBS, 1000))[0]
    report(f"lapctl, {count:,} jobs, 1,000 weights", previous)
    while count * 10 <= most:
        count *= 10
        seconds = time_lapctl(lapctl, make_jobs(count, 1000))[0]
        report(f"lapctl, {count:,} jobs, 1,000 weights", seconds,
               f"{seconds / previous:.1f} times the last", "at most 12", seconds <= 12 * previous)
        previous = seconds


def over_pauses(lapctl: str) -> None:
    jobs = make_jobs(10 * PEER_JOBS, 1000)
    short, expected = time_lapctl(lapctl, with_pauses(jobs, 10**3))
    long, optimum = time_lapctl(lapctl, with_pauses(jobs, 10**9))
    if optimum != expected:
        sys.exit(f"longer pauses changed the optimum from {expected} to {optimum}")
    report(f"lapctl, {len(jobs):,} jobs, 10^7 idle slots", short)
    report(f"lapctl, {len(jobs):,} jobs, 10^13 idle slots", long,
           f"{long / short:.2f} times the last")


def main() -> None:
    default = os.environ.get("LAPCTL", Path(os.environ.get("B", "build")) / "lapctl")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lapctl", nargs="?", default=str(default), help="an optimised build")
    parser.add_argument("--jobs", type=int, default=10_000_000, help="the largest input")
    args = parser.parse_args()
    print(f"| {'case':<46} | {'seconds':>8} | {'compared':<20} | {'target':<19} |")
    print(f"|{'-' * 48}|{'-' * 9}:|{'-' * 22}|{'-' * 21}|")
    for weights in (8, 1000, 1_000_000):
        beside_scipy(args.lapctl, weights)
    over_sizes(args.lapctl, args.jobs)
    over_pauses(args.lapctl)


if __name__ == "__main__":
    main()
