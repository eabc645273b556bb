# SPDX-License-Identifier: GPL-2.0
"""Chooses the peers' priorities and queue lengths, with hindsight.

A peer knows no deadlines, so what it delivers on time hangs on those two. They
are searched for on the very trace that it will be given, in a model of strict
priority that is far quicker than the guest. No result comes from the model.
"""

from collections import deque
from typing import Iterator, NamedTuple

from workloads import SECOND, Class, Workload

STEP = 1.25


class Fifo(NamedTuple):
    qdisc: str      # bfifo counts bytes; pfifo and pfifo_head_drop count packets
    limit: int


class Band(NamedTuple):
    classes: tuple[Class, ...]
    fifo: Fifo


class Model:
    """A link with a token bucket of `bucket` bytes; with none, a packet is paid for afterwards."""

    def __init__(self, workload: Workload, rate: int, bucket: int) -> None:
        self.workload, self.rate, self.bucket = workload, rate, bucket
        number = {kind: n for n, kind in enumerate(workload.classes)}
        # Time is counted in bytes.
        self.packets = [(p.release * rate / SECOND, (p.release + p.kind.budget) * rate / SECOND,
                         p.size, p.kind.weight, number[p.kind]) for p in workload.packets]
        self.packets.append((float("inf"), 0, 0, 0, 0))

    def weight(self, bands: list[Band], shared_limit: int = 0) -> float:
        """What leaves on time. Beyond `shared_limit` packets, the lowest band loses its last."""
        band_of = [next(n for n, band in enumerate(bands) if kind in band.classes)
                   for kind in self.workload.classes]
        queues: list[deque] = [deque() for _ in bands]
        held = [0] * len(bands)
        bucket, waiting, weight = self.bucket, 0, 0.0
        now, empty_at = 0.0, float(-bucket)

        for packet in self.packets:
            arrival, _, size, _, kind = packet
            n = 0
            while waiting:
                while not queues[n]:
                    n += 1
                _, deadline, length, worth, _ = queues[n][0]
                start = max(now, empty_at + length if bucket else empty_at)
                if start > arrival:
                    break
                queues[n].popleft()
                held[n] -= length
                waiting -= 1
                now, empty_at = start, max(empty_at, start - bucket) + length
                if start <= deadline:
                    weight += worth

            now, n = arrival, band_of[kind]
            qdisc, limit = bands[n].fifo
            if held[n] + size > limit if qdisc == "bfifo" else len(queues[n]) >= limit:
                if qdisc != "pfifo_head_drop":
                    continue
                held[n] -= queues[n].popleft()[2]
                waiting -= 1
            queues[n].append(packet)
            held[n] += size
            waiting += 1
            if 0 < shared_limit < waiting:
                n = max(n for n, queue in enumerate(queues) if queue)
                held[n] -= queues[n].pop()[2]
                waiting -= 1
        return weight

    def fifos(self, classes: tuple[Class, ...]) -> Iterator[Fifo]:
        """Lengths from one packet to all that can leave within the longest budget."""
        sizes = [p.size for p in self.workload.packets if p.kind in classes]
        reach = max(kind.budget for kind in classes) * self.rate / SECOND + max(sizes)
        yield from (Fifo("bfifo", n) for n in ladder(min(sizes), reach + self.bucket))
        for qdisc in ("pfifo", "pfifo_head_drop"):
            yield from (Fifo(qdisc, n) for n in ladder(1, (reach + self.bucket) / min(sizes)))

    def best_fifo(self) -> Fifo:
        classes = tuple(self.workload.classes)
        return max(self.fifos(classes), key=lambda fifo: self.weight([Band(classes, fifo)]))

    def best_bands(self) -> list[Band]:
        """A band for each class: the better of two orders, then of swapping neighbours."""
        def mean_size(kind: Class) -> float:
            packets = self.workload.of(kind)
            return sum(p.size for p in packets) / len(packets)

        def first_guess(kind: Class) -> Band:
            reach = kind.budget * self.rate // SECOND
            return Band((kind,), Fifo("bfifo", max(reach // 2, self.workload.largest)))

        guess = [first_guess(kind) for kind in self.workload.classes]
        by_density = sorted(guess, key=lambda b: (-b.classes[0].weight / mean_size(b.classes[0]),
                                                  b.classes[0].budget))
        by_budget = sorted(by_density, key=lambda b: b.classes[0].budget)
        orders = [by_density] if by_density == by_budget else [by_density, by_budget]
        bands = max(map(self.fit_lengths, orders), key=self.weight)

        for n in range(len(bands) - 1):
            swapped = bands[:n] + [bands[n + 1], bands[n]] + bands[n + 2:]
            bands = max(bands, swapped, key=self.weight)
        return self.fit_lengths(bands)

    def fit_lengths(self, bands: list[Band]) -> list[Band]:
        for n, (classes, fifo) in enumerate(bands):
            bands = max((bands[:n] + [Band(classes, other)] + bands[n + 1:]
                         for other in (fifo, *self.fifos(classes))), key=self.weight)
        return bands

    def best_shared_limit(self, bands: list[Band]) -> int:
        endless = [Band(band.classes, Fifo("pfifo", len(self.packets))) for band in bands]
        return max(ladder(2, len(self.packets) / 4), key=lambda n: self.weight(endless, n))


def ladder(low: float, high: float) -> list[int]:
    """Whole numbers from `high` down to `low`, each STEP times the next."""
    steps = {round(low)}
    while high > low:
        steps.add(round(high))
        high /= STEP
    return sorted(steps)
