# SPDX-License-Identifier: GPL-2.0
"""How each qdisc is set up for a workload. Of several setups, the best result counts.

Every root is 1:, and every class is chosen by the packet's priority, so that no
qdisc pays for a filter.
"""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Iterator

from tuning import Band, Fifo, Model
from workloads import MS, SECOND, Class, Workload

DEVICE = "v0"
ROOT, CHILD = 0x10000, 0x20000
# A shaper that may not make up for a late timer falls short of its rate.
TIMER_SLACK = MS // 5
HTB_PRIORITIES = 8
# Cake's diffserv4 tins, from the most favoured: voice, video, best effort and bulk.
CAKE_TINS = (4, 3, 2, 1)


@dataclass
class Setup:
    commands: list[str]
    priority: dict[Class, int] = field(default_factory=dict)
    txtime: bool = False
    autopilot: bool = False


def qdisc(place: str, words: str) -> str:
    return f"qdisc add dev {DEVICE} {place} {words}"


def root(words: str) -> str:
    return qdisc("root handle 1:", words)


def child(words: str) -> str:
    return qdisc("parent 1:1 handle 2:", words)


def tc_class(parent: str, minor: int, words: str) -> str:
    return f"class add dev {DEVICE} parent {parent} classid 1:{minor:x} {words}"


def leaf(parent: str, fifo: Fifo) -> str:
    return qdisc(f"parent {parent}", f"{fifo.qdisc} limit {fifo.limit}")


def prio_child(bands: list[Band]) -> str:
    return child(f"prio bands {max(len(bands), 3)}")


def by_band(bands: list[Band], first: int, step: int = 1) -> dict[Class, int]:
    return {kind: first + n * step for n, band in enumerate(bands) for kind in band.classes}


class Link:
    """A workload at a rate. The methods named in QDISCS give the setups."""

    def __init__(self, workload: Workload, rate: int) -> None:
        self.workload, self.bytes_per_s = workload, rate
        self.rate = f"{rate * 8}bit"
        self.slack = max(rate * TIMER_SLACK // SECOND, 1)
        # tbf passes no packet that is larger than its bucket.
        self.bucket = workload.largest + self.slack + 2
        self.tbf = root(f"tbf rate {self.rate} burst {self.bucket} limit {self.bucket}")
        self.tbf_model = Model(workload, rate, self.bucket)

    @cached_property
    def tbf_bands(self) -> list[Band]:
        return self.tbf_model.best_bands()

    @cached_property
    def bands(self) -> list[Band]:
        return Model(self.workload, self.bytes_per_s, 0).best_bands()

    def lap(self) -> Iterator[Setup]:
        """Told the classes, and otherwise as it comes."""
        classes = list(enumerate(self.workload.classes, 1))
        yield Setup([root(f"lap rate {self.rate}")] +
                    [tc_class("1:", n, f"lap weight {kind.weight:g} deadline {kind.budget}ns")
                     for n, kind in classes],
                    {kind: ROOT + n for n, kind in classes})

    def autopilot(self) -> Iterator[Setup]:
        """Only for a short trace, which it must see several times."""
        if self.workload.duration <= 10 * SECOND:
            yield from (replace(setup, autopilot=True) for setup in self.lap())

    def pfifo(self) -> Iterator[Setup]:
        yield Setup([self.tbf, leaf("1:1", self.tbf_model.best_fifo())])

    def prio(self) -> Iterator[Setup]:
        bands = self.tbf_bands
        yield Setup([self.tbf, prio_child(bands)] +
                    [leaf(f"2:{n:x}", band.fifo) for n, band in enumerate(bands, 1)],
                    by_band(bands, CHILD + 1))

    def skbprio(self) -> Iterator[Setup]:
        limit = self.tbf_model.best_shared_limit(self.tbf_bands)
        yield Setup([self.tbf, child(f"skbprio limit {limit}")], by_band(self.tbf_bands, 63, -1))

    def htb(self) -> Iterator[Setup]:
        """Strict priority: the leaves own next to nothing, and borrow all."""
        ceil = f"ceil {self.rate} cburst {self.slack} quantum {self.workload.largest}"
        commands = [root("htb"),
                    tc_class("1:", 0x100, f"htb rate {self.rate} burst {self.slack} {ceil}")]
        for n, band in enumerate(self.bands, 1):
            prio = min(n, HTB_PRIORITIES) - 1
            commands += [tc_class("1:100", n, f"htb rate 8bit burst 1 {ceil} prio {prio}"),
                         leaf(f"1:{n:x}", band.fifo)]
        yield Setup(commands, by_band(self.bands, ROOT + 1))

    def needs(self, kind: Class) -> tuple[int, int]:
        """In bytes a second: the most that the class offers within one budget, and its mean."""
        packets = self.workload.of(kind)
        times, sums = [p.release for p in packets], [0]
        for p in packets:
            sums.append(sums[-1] + p.size)
        peak = max(sums[bisect_right(times, at + kind.budget - 1)] - sums[n]
                   for n, at in enumerate(times))
        return peak * SECOND // kind.budget, sums[-1] * SECOND // self.workload.duration

    def hfsc(self) -> Iterator[Setup]:
        """Real-time curves in order of priority, while the link lasts: for all, or for one.

        A curve gives a class its peak for the length of its budget, and then its
        mean. What is left is shared out steeply, in the same order.
        """
        for guaranteed in sorted({1, len(self.bands)}):
            commands = [root("hfsc"),
                        tc_class("1:", 0x100, f"hfsc ls m2 {self.rate} ul m2 {self.rate}")]
            peak_left = mean_left = self.bytes_per_s
            for n, band in enumerate(self.bands, 1):
                kind = band.classes[0]
                curves = f"ls m2 {max(10**9 // 8**n, 100) * 8}bit"
                peak, mean = self.needs(kind)
                peak, mean = min(peak, peak_left), min(mean, mean_left)
                if n <= guaranteed and mean:
                    curves += f" rt m1 {peak * 8}bit d {kind.budget // 1000}us m2 {mean * 8}bit"
                    peak_left -= peak
                    mean_left -= mean
                commands += [tc_class("1:100", n, f"hfsc {curves}"), leaf(f"1:{n:x}", band.fifo)]
            yield Setup(commands, by_band(self.bands, ROOT + 1))

    def queue_packets(self) -> list[int]:
        """Limits for a qdisc that has one for all its flows, around skbprio's best."""
        limit = self.tbf_model.best_shared_limit(self.tbf_bands)
        return sorted({max(limit // 2, 2), limit})

    def usual_budget(self) -> int:
        """That of the class which offers the most weight."""
        return max(self.workload.classes, key=lambda k: k.weight * len(self.workload.of(k))).budget

    def fq_codel(self) -> Iterator[Setup]:
        """CoDel is slow to tame senders that do not back off, so its limit has to."""
        budget = self.usual_budget() // 1000
        for limit in self.queue_packets():
            yield Setup([self.tbf, child(f"fq_codel limit {limit} quantum 300 drop_batch 1 "
                                         f"target {budget // 2}us interval {budget}us noecn")])

    def cake(self) -> Iterator[Setup]:
        """The classes go to the tins in order of priority. A packet's memory is about 2 KiB."""
        count = len(self.bands)
        tins = CAKE_TINS[:count] if count > 1 else CAKE_TINS[2:3]
        priority = {band.classes[0]: ROOT + tins[n * len(tins) // count]
                    for n, band in enumerate(self.bands)}
        words = f"cake bandwidth {self.rate} diffserv4 flows rtt {self.usual_budget() // 1000}us"
        for limit in self.queue_packets():
            yield Setup([root(f"{words} memlimit {limit * 2048}")], priority)

    def etf(self) -> Iterator[Setup]:
        """It has no shaper, and sees the deadlines by SO_TXTIME.

        It refuses a packet that is due before the last one sent, which ruins mixed
        budgets, so the second setup has one for each class. With a long delta it
        wakes tbf again after a drop.
        """
        etf = f"etf clockid CLOCK_TAI delta {SECOND} deadline_mode"
        bands = self.tbf_bands
        yield Setup([self.tbf, child(etf)], txtime=True)
        if len(bands) > 1:
            yield Setup([self.tbf, prio_child(bands)] +
                        [qdisc(f"parent 2:{n + 1:x}", etf) for n in range(len(bands))],
                        by_band(bands, CHILD + 1), txtime=True)


QDISCS = {
    "lap": Link.lap,
    "lap+autopilot": Link.autopilot,
    "tbf+pfifo": Link.pfifo,
    "tbf+prio": Link.prio,
    "tbf+skbprio": Link.skbprio,
    "htb": Link.htb,
    "hfsc": Link.hfsc,
    "tbf+fq_codel": Link.fq_codel,
    "cake": Link.cake,
    "tbf+etf": Link.etf,
}
