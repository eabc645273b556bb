# SPDX-License-Identifier: GPL-2.0
"""Seeded sets of periodic streams, for the tests and the benchmark of lapctl learn."""

import math
import random
from typing import Callable, NamedTuple

Row = tuple[int, int, int]


class Stream(NamedTuple):
    """Times are in slots."""

    period: float
    phase: float
    burst: int
    weight: int
    budget: int


PERIODS: dict[str, Callable[[random.Random], float]] = {
    "harmonic": lambda r: r.choice([5, 6, 8, 10, 12, 15, 20, 24, 30, 40, 60]),
    "whole": lambda r: r.randint(5, 60),
    "fractional": lambda r: r.uniform(5, 60),
}


def stream_set(seed: int, periods: str = "harmonic", kinds: int = 0) -> list[Stream]:
    """Three to six streams that offer 1.1 to 1.6 packets to a slot.

    With `kinds`, they share so many pairs of a weight and a budget.
    """
    r = random.Random(seed)
    while True:
        streams = []
        for weight in r.sample(range(1, 13), r.randint(max(3, kinds + 1), 6)):
            period = PERIODS[periods](r)
            phase = r.uniform(0, period) if periods == "fractional" else r.randrange(int(period))
            budget = r.randint(2, int(period))
            if kinds and len(streams) >= kinds:
                weight, budget = r.choice(streams)[3:]
            streams.append(Stream(period, phase, r.randint(1, int(period) // 2), weight, budget))
        if 1.1 <= sum(s.burst / s.period for s in streams) <= 1.6:
            return streams


def arrivals(streams: list[Stream], slots: int, seed: int = 0, jitter: int = 0, loss: float = 0,
             noise: float = 0, slot_ns: int = 1, drift: float = 0) -> list[Row]:
    """Rows of release, deadline and weight, in slots or with `slot_ns` in nanoseconds.

    Each burst moves by up to `jitter` slots either way, and each packet is lost
    with the chance `loss`. `noise` packets to a slot come at random.
    """
    r = random.Random(seed)
    rows = []
    for s in streams:
        for cycle in range(math.ceil(slots / s.period) + 1):
            release = math.floor((s.phase + cycle * s.period) * (1 + drift) * slot_ns)
            release += r.randint(-jitter * slot_ns, jitter * slot_ns)
            packets = sum(r.random() >= loss for _ in range(s.burst))
            rows += [(release, release + s.budget * slot_ns, s.weight)] * packets
    for _ in range(round(noise * slots)):
        release = r.randrange(slots * slot_ns)
        rows.append((release, release + r.randint(2, 20) * slot_ns, r.randint(1, 12)))
    return sorted((row for row in rows if 0 <= row[0] < slots * slot_ns), key=lambda row: row[0])


def halves(rows: list, at: int) -> tuple[list, list]:
    return [row for row in rows if row[0] < at], [row for row in rows if row[0] >= at]


# With a rate: rows of these columns, which a flow of 0 leaves to their class.
FLOWS = "# lap-jobs: 2\nrelease_ns,budget_ns,weight,bytes,class,flow"
MS = 1_000_000
SECOND = 1000 * MS


def cycles(period: float, until: int, phase: int = 0, jitter: int = 0, seed: int = 0) -> list[int]:
    """Times in nanoseconds, each late by up to `jitter`."""
    r = random.Random(seed)
    return [round(phase + n * period) + r.randint(0, jitter)
            for n in range(math.ceil((until - phase) / period))]


def voice(times: list[int], flow: int = 1, budget: int = 5 * MS, name: str = "stream") -> list:
    return [(t, budget, 50, 214, name, flow) for t in times]


def beside_bulk(rows: list, bits_per_s: float, seed: int = 0) -> list:
    """With full frames at random, a tenth more than the link can carry."""
    r, end, at, bulk = random.Random(seed), max(rows)[0], 0, []
    while (at := at + round(r.expovariate(1.1 * bits_per_s / 8 / 1514) * SECOND)) < end:
        bulk.append((at, 100 * MS, 1, 1514, "bulk", 0))
    return sorted(rows + bulk)
