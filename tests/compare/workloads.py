# SPDX-License-Identifier: GPL-2.0
"""The traffic of the comparison. A packet's class gives it its weight and delay budget."""

import csv
import io
import random
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

MS = 1_000_000
SECOND = 1000 * MS
FRAME_BYTES = 1514
# Ethernet pads what is shorter.
LEAST_BYTES = 60
CAPTURE_PACKETS = 4000


class Class(NamedTuple):
    name: str
    weight: float
    budget: int


class Packet(NamedTuple):
    release: int
    size: int
    kind: Class


@dataclass
class Workload:
    name: str
    packets: list[Packet]

    def __post_init__(self) -> None:
        self.packets.sort(key=lambda p: p.release)
        self.classes = list(dict.fromkeys(p.kind for p in self.packets))
        self.duration = self.packets[-1].release
        self.largest = max(p.size for p in self.packets)

    def of(self, kind: Class) -> list[Packet]:
        return [p for p in self.packets if p.kind == kind]

    def rate_for(self, load: float) -> int:
        """The link, in bytes a second, of which the mean traffic is `load` times."""
        return round(sum(p.size for p in self.packets) * SECOND / self.duration / load)

    def save(self, path: Path) -> None:
        with path.open("w", newline="") as file:
            rows = csv.writer(file, lineterminator="\n")
            rows.writerow(["release_ns", "budget_ns", "weight", "bytes", "class"])
            rows.writerows((p.release, p.kind.budget, f"{p.kind.weight:g}", p.size, p.kind.name)
                           for p in self.packets)


def control() -> Workload:
    """Six cyclic streams of a machine cell, for a second."""
    # The class, its period and phase in microseconds, and the sizes of a cycle's packets.
    streams = [
        (Class("safety", 20, 2 * MS), 4000, 100, [64]),
        (Class("motion", 12, 1 * MS), 1000, 0, [84] * 2),
        (Class("io", 6, 4 * MS), 2000, 300, [128] * 3),
        (Class("sensors", 4, 10 * MS), 5000, 1700, [256] * 4),
        (Class("vision", 7, 20 * MS), 20000, 8400, [1200] * 6),
        (Class("logs", 1, 100 * MS), 50000, 3600, [1000] * 4),
    ]
    return Workload("control", [Packet(at * 1000, size, kind)
                                for kind, period, phase, sizes in streams
                                for at in range(phase, 1_000_000, period) for size in sizes])


def call() -> Workload:
    """Four voice calls, two video streams and bulk, with the built-in classes' values."""
    rng = random.Random(1)
    length = 6 * SECOND
    voice, bulk = Class("voice", 50, 50 * MS), Class("bulk", 1, 100 * MS)
    frames = {"I": (Class("video-i", 20, 100 * MS), 30000),
              "P": (Class("video-p", 12, 100 * MS), 10000),
              "B": (Class("video-b", 8, 100 * MS), 4000)}
    packets = []

    for _ in range(4):
        packets += [Packet(at, 214, voice) for at in range(rng.randrange(20 * MS), length, 20 * MS)]
    for _ in range(2):
        first = rng.randrange(12)
        for n, at in enumerate(range(rng.randrange(33 * MS), length, SECOND // 30), first):
            kind, median = frames["IBBPBBPBBPBB"[n % 12]]
            payload = round(median * rng.lognormvariate(0, 0.3))
            packets += [Packet(at, max(min(payload - done, 1200) + 54, LEAST_BYTES), kind)
                        for done in range(0, payload, 1200)]
    at = 0
    while (at := at + round(rng.expovariate(150) * SECOND)) < length:
        packets.append(Packet(at, FRAME_BYTES, bulk))
    return Workload("call", packets)


def video(path: Path) -> Workload:
    """A job of this trace is a full packet, and 48 of its slots are one picture at 30 Hz."""
    slot = SECOND // 30 // 48
    packets = []

    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            release, weight = int(row["release"]), int(row["weight"])
            slots = int(row["deadline"]) - release
            kind = Class(f"w{weight}-in-{slots}", weight, slots * slot)
            packets.append(Packet(release * slot, FRAME_BYTES, kind))
    return Workload("video", packets)


def capture(path: Path, lapctl: Path) -> Workload:
    """Its first packets, at their own times, in the built-in classes of their own markings."""
    text = subprocess.run([lapctl, "import", path, "--count", str(CAPTURE_PACKETS)],
                          check=True, stdout=subprocess.PIPE, text=True).stdout
    packets = []

    for row in csv.DictReader(line for line in io.StringIO(text) if not line.startswith("#")):
        release = int(row["release_ns"])
        kind = Class(row["class"], float(row["weight"]), int(row["deadline_ns"]) - release)
        packets.append(Packet(release, max(int(row["bytes"]), LEAST_BYTES), kind))
    return Workload(path.stem, packets)


def workloads(data: Path | None, lapctl: Path, wanted: Callable[[str], bool]) -> Iterator[Workload]:
    yield from (make() for make in (control, call) if wanted(make.__name__))
    if not data:
        return
    if wanted("video"):
        yield video(data / "traces" / "video.csv")
    for path in sorted((data / "captures").glob("*.pcap*")):
        if wanted(path.stem):
            yield capture(path, lapctl)
