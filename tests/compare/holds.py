# SPDX-License-Identifier: GPL-2.0
"""Streams whose budget is shorter than a frame, beside bulk: lap on autopilot and its peers.

Every qdisc gets the whole trace, and is judged on the second half, behind a wire.
"""

import csv
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
from bisect import bisect_right
from pathlib import Path
from typing import Any, Iterator, NamedTuple

import report
from qdiscs import DEVICE, Link, Setup, qdisc, root
from workloads import FRAME_BYTES, MS, SECOND, Class, Packet, Workload

TESTS = Path(__file__).resolve().parents[1]
GUEST_SECONDS = 7200
BULK = Class("bulk", 1, 100 * MS)
QDISCS = ("lap", "lap+autopilot", "taprio", "tbf+prio", "hfsc")
# A gate stays open this much longer than its frames take, for its timer to be late.
GATE_SLACK = 20_000
# As for lapctl learn: one percent of a stream is worth so many of the link.
PRICE = 4

Result = dict[str, Any]


class Case(NamedTuple):
    workload: Workload
    mbit: int

    @property
    def streams(self) -> list[Class]:
        return [kind for kind in self.workload.classes if kind.name != BULK.name]


def generated(name: str, mbit: int, seconds: int, size: int, budget: int, jitter: int,
              periods: list[int]) -> Case:
    """The bulk is full frames at random, a tenth more than the link can carry."""
    rng, length, packets, at = random.Random(1), seconds * SECOND, [], 0

    for n, period in enumerate(periods):
        kind = Class(f"stream{n}", 50, budget)
        packets += [Packet(t + rng.randrange(jitter), size, kind)
                    for t in range(rng.randrange(period), length, period)]
    while (at := at + round(rng.expovariate(1.1 * mbit * 125_000 / FRAME_BYTES) * SECOND)) < length:
        packets.append(Packet(at, FRAME_BYTES, BULK))
    return Case(Workload(name, packets), mbit)


def recorded(path: Path, mbit: int) -> Case:
    with path.open(newline="") as file:
        return Case(Workload(path.stem, [
            Packet(int(row["release_ns"]), int(row["bytes"]),
                   Class(row["class"], float(row["weight"]), int(row["budget_ns"])))
            for row in csv.DictReader(file)]), mbit)


def cases() -> Iterator[Case]:
    yield generated("cycle", 10, 4, 128, 200_000, 50_000, [2 * MS])
    yield generated("one-call", 1, 20, 214, 5 * MS, 2 * MS, [20 * MS])
    yield generated("three-periods", 4, 10, 214, MS, 300_000, [20 * MS, 33_366_667, 14_142_136])
    if os.environ.get("LAP_DATA"):
        for name, mbit in ("audio", 20), ("voice", 1):
            yield recorded(Path(os.environ["LAP_DATA"], f"cases/{name}-beside-bulk.csv"), mbit)


class Gates(NamedTuple):
    score: float
    cycle: int
    opens: int      # for the bulk, counted from the trace's start
    length: int


def best_gates(case: Case) -> Gates:
    """The cycle, phase and length of the bulk's gate that suit the judged half best."""
    kind, = case.streams
    packets = [p for p in case.workload.of(kind) if 2 * p.release >= case.workload.duration]
    times = [p.release for p in packets]
    period = (times[-1] - times[0]) / round(
        (times[-1] - times[0]) / statistics.mean(b - a for a, b in zip(times, times[1:])))
    frame, own = (size * 8000 // case.mbit for size in (FRAME_BYTES, packets[0].size))
    found = []

    for cycle in {round(period * (1 + ppm / 1e6)) for ppm in range(-300, 301, 4)}:
        phases = sorted(t % cycle for t in times)
        phases += [phase + cycle for phase in phases]
        for frames in range(1, (cycle - own) // frame + 1):
            length = frames * frame + GATE_SLACK
            # From a budget before the gate shuts, until a packet would delay the bulk.
            safe = cycle - length + kind.budget - own
            caught, _, first = max(
                (end - n, phases[n] - phases[end - 1], n) for n in range(len(times))
                for end in [bisect_right(phases, phases[n] + safe, hi=n + len(times))])
            spare = safe - (phases[first + caught - 1] - phases[first])
            found.append((spare, Gates(caught / len(times) + length / cycle / PRICE, cycle,
                                       (phases[first] - spare // 2 + safe + own) % cycle, length)))
    return max(found, key=lambda one: (round(one[1].score, 3), one[0]))[1]


def taprio(case: Case) -> Iterator[tuple[Setup, list[str]]]:
    """It starts no frame that would outlast the gate at the device's speed, which shapes too.

    Its clock is the sender's, and the stream's gate never shuts. Unrelated periods
    have no cycle that a gate list could hold.
    """
    if len(case.streams) > 1:
        return
    gates = best_gates(case)
    frames = gates.length * case.mbit // 8000 // FRAME_BYTES
    schedule = (f"base-time {gates.opens} sched-entry S 3 {gates.length} "
                f"sched-entry S 1 {gates.cycle - gates.length} clockid CLOCK_TAI")
    # Grafting a child stops the schedule, so that is given again.
    yield Setup([root(f"taprio num_tc 2 map 1 0 queues 1@0 1@1 {schedule}"),
                 qdisc("parent 1:2", f"pfifo limit {frames * (BULK.budget // gates.cycle - 1)}"),
                 root(f"taprio {schedule}").replace("add", "change", 1)],
                {case.streams[0]: 1}), ["--align", f"{gates.cycle}ns"]


def setups(case: Case) -> Iterator[tuple[str, Setup, list[str]]]:
    link = Link(case.workload, case.mbit * 125_000)

    for name, method in ("lap", link.lap), ("lap+autopilot", link.lap), \
            ("tbf+prio", link.prio), ("hfsc", link.hfsc):
        for setup in method():
            yield name, setup, []
    yield from (("taprio", *setup) for setup in taprio(case))


def save(workload: Workload, path: Path) -> None:
    """A class's first half has a name of its own, but the same flow."""
    with path.open("w") as file:
        file.write("# lap-jobs: 2\nrelease_ns,budget_ns,weight,bytes,class,flow\n")
        for p in workload.packets:
            name = p.kind.name if 2 * p.release >= workload.duration else f"early-{p.kind.name}"
            file.write(f"{p.release},{p.kind.budget},{p.kind.weight:g},{p.size},{name},"
                       f"{workload.classes.index(p.kind) + 1}\n")


def make_plan(plan: Path) -> list[Result]:
    runs: list[Result] = []
    lines = []

    for case in cases():
        workload = case.workload
        save(workload, plan / f"{workload.name}.csv")
        for name, setup, words in setups(case):
            for kind, priority in setup.priority.items():
                for half in "", "early-":
                    words += ["--priority", f"{half}{kind.name}={priority:#x}"]
            interval = f"{workload.duration // 8}ns" if name == "lap+autopilot" else "-"
            (plan / f"{len(runs)}.tc").write_text("\n".join(setup.commands) + "\n")
            lines.append(f"{len(runs)} {case.mbit} {interval} {workload.name}.csv "
                         f"{' '.join(words)}\n")
            runs.append({"workload": workload.name, "mbit": case.mbit, "qdisc": name,
                         "commands": setup.commands,
                         "weights": {kind.name: kind.weight for kind in case.streams}})
    (plan / "runs").write_text("".join(lines))
    return runs


def on_time(run: Result) -> float:
    streams = [(run["class"][name], weight) for name, weight in run["weights"].items()]
    return sum(c["wire_weight"] / weight for c, weight in streams) / sum(c["jobs"]
                                                                         for c, _ in streams)


def bulk(run: Result) -> float:
    return run["class"][BULK.name]["wire_weight"]


def table(runs: list[Result]) -> str:
    rows = []

    for plain in (run for run in runs if run["qdisc"] == "lap"):
        cells = {run["qdisc"]: f"{100 * on_time(run):.1f} / {100 * bulk(run) / bulk(plain):.0f}"
                 for run in sorted(runs, key=on_time) if run["workload"] == plain["workload"]}
        rows.append([plain["workload"], str(plain["mbit"]),
                     *(cells.get(name, "") for name in QDISCS)])
    return report.table(["workload", "Mbit/s", *QDISCS], rows)


def compare(kernel: str, out: Path) -> None:
    plan = out / "holds"

    shutil.rmtree(plan, ignore_errors=True)
    plan.mkdir()
    runs = make_plan(plan)
    command: list[str | Path] = [
        TESTS / "vm/run", "--kernel", kernel, "--icount", "--timeout", str(GUEST_SECONDS),
        "--env", f"DEVICE={DEVICE}", TESTS / "compare/holds.sh", plan]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          env=os.environ | {"LAP_DATA": ""}) as guest:
        lines = (line for line in guest.stdout or () if line.startswith("{"))
        for number, (run, line) in enumerate(zip(runs, lines), 1):
            run |= json.loads(line)
            print(f"# {number}/{len(runs)} {run['workload']}, {run['qdisc']}: "
                  f"{100 * on_time(run):.1f}%", file=sys.stderr, flush=True)
        guest.communicate()
    if guest.returncode:
        sys.exit("the guest failed")
    (out / "holds.json").write_text(json.dumps(runs, indent=1) + "\n")
    (out / "holds.md").write_text(table(runs))
    print(f"Streams beside bulk: % of the streams on time / % of lap's bulk\n\n{table(runs)}")
