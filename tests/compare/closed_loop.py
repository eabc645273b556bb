# SPDX-License-Identifier: GPL-2.0
"""TCP beside other traffic through a router's uplink: the scenarios, and what lap must reach."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

TESTS = Path(__file__).resolve().parents[1]
GUEST_SECONDS = 7200
# In Mbit/s, each with the seconds before measuring and the seconds measured.
RATES = {1: (10, 40), 10: (3, 10), 100: (3, 3)}
AF21, AF41, AF42, EF = 18, 34, 36, 46

ROOT = "qdisc add dev v0 root handle 1:"
QDISCS = {
    "lap": [ROOT + " lap rate {rate}"],
    "cake": [ROOT + " cake bandwidth {rate} diffserv4"],
    "htb+fq_codel": [ROOT + " htb default 1",
                     "class add dev v0 parent 1: classid 1:1 htb rate {rate} quantum 1514",
                     "qdisc add dev v0 parent 1:1 fq_codel"],
}

# What the program "flows" says of each flow, by its name.
Seen = dict[str, dict[str, Any]]


class Figure(NamedTuple):
    name: str
    read: Callable[[Seen], float]
    decimals: int
    # lap's figure must be within these, given the link's Mbit/s and cake's figure.
    least: Callable[[int, float], float] = lambda mbit, cake: 0
    most: Callable[[int, float], float] = lambda mbit, cake: float("inf")


def goodput(flow: str, name: str, least: Callable[[int, float], float]) -> Figure:
    return Figure(f"{name}, Mbit/s", lambda seen: seen[flow]["bits_per_s"] / 1e6, 2, least)


def no_loss(flow: str) -> Figure:
    return Figure(f"{flow} lost, %", lambda seen: 100 * seen[flow]["lost"] / seen[flow]["sent"], 1,
                  most=lambda mbit, cake: 0)


@dataclass(frozen=True)
class Scenario:
    name: str
    # Each flow with its rate as a part of the link's, or 0 if it finds its own.
    flows: tuple[tuple[str, float], ...]
    figures: tuple[Figure, ...]
    # Whether its targets depend on cake's figures.
    against_cake: bool = False
    ecn: bool = False
    # Beyond this the guest cannot send its packets fast enough.
    most_mbit: int = max(RATES)


UPLOAD, UPLOADS = ("tcp:tcp", 0), ("tcp:tcp,count=4", 0)
PING = ("ping:udp,bytes=98", 0.004)

SCENARIOS = (
    Scenario("Ping beside 4 uploads", (UPLOADS, PING), (
        Figure("ping's p99, ms", lambda seen: seen["ping"]["p99_ns"] / 1e6, 2,
               most=lambda mbit, cake: cake + 1),
        no_loss("ping"),
        goodput("tcp", "TCP", lambda mbit, cake: 0.99 * cake)), against_cake=True),
    Scenario("TCP beside an unmarked flood", (UPLOAD, ("flood:udp,bytes=1442", 2)), (
        goodput("tcp", "TCP", lambda mbit, cake: 0.9 * cake),), against_cake=True),
    Scenario("TCP beside AF21 TCP", (UPLOAD, (f"marked:tcp,dscp={AF21}", 0)), (
        goodput("tcp", "unmarked", lambda mbit, cake: 0.15 * mbit),
        goodput("marked", "AF21", lambda mbit, cake: 0.5 * mbit))),
    Scenario("TCP and ping beside an EF flood",
             (UPLOAD, PING, (f"flood:udp,bytes=1442,dscp={EF}", 2)),
             (goodput("tcp", "TCP", lambda mbit, cake: 0.04 * mbit), no_loss("ping"))),
    Scenario("AF42 video beside 100-byte packets",
             ((f"video:udp,dscp={AF42}", 0.4), ("flood:udp,bytes=100", 0.8)),
             (no_loss("video"),), most_mbit=10),
    Scenario("4 uploads with ECN", (UPLOADS,), (
        Figure("retransmissions", lambda seen: seen["tcp"]["retransmissions"], 0,
               most=lambda mbit, cake: 0),
        goodput("tcp", "TCP", lambda mbit, cake: 0.9 * mbit)), ecn=True),
    Scenario("AF41 video beside 4 uploads", (UPLOADS, (f"video:video,dscp={AF41}", 0.7)), (
        Figure("whole pictures, %",
               lambda seen: 100 * seen["video"]["whole"] / seen["video"]["pictures"], 1,
               lambda mbit, cake: 100),
        goodput("tcp", "TCP", lambda mbit, cake: 0.25 * mbit))),
)


class Run(NamedTuple):
    scenario: Scenario
    mbit: int
    qdisc: str


Results = dict[Run, Seen]


def plan_line(run: Run, warm: float, seconds: float) -> str:
    flows = [f"{flow},rate={max(part * run.mbit * 1000, 8):.0f}kbit" if part else flow
             for flow, part in run.scenario.flows]
    commands = ";".join(QDISCS[run.qdisc]).format(rate=f"{run.mbit}mbit")
    return (f"{commands}|{int(run.scenario.ecn)}|"
            f"--warm {warm}s --time {seconds}s {' '.join(flows)}\n")


def measure(runs: list[Run], kernel: str,
            times: tuple[float, float] | None = None) -> Iterator[tuple[Run, Seen]]:
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "runs")
        plan.write_text("".join(plan_line(run, *(times or RATES[run.mbit])) for run in runs))
        command: list[str | Path] = [
            TESTS / "vm/run", "--kernel", kernel, "--icount", "--timeout", str(GUEST_SECONDS),
            TESTS / "compare/router.sh", plan, *TESTS.glob("netns/*lib.sh")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                              env=os.environ | {"LAP_DATA": ""}) as guest:
            waiting = iter(runs)
            for line in guest.stdout or ():
                if line.startswith("{"):
                    yield next(waiting), json.loads(line)
                elif not line.startswith("ok"):
                    print(line, end="", file=sys.stderr)
    if guest.returncode:
        sys.exit("the guest failed")


def all_runs(rates: list[int]) -> list[Run]:
    return [Run(scenario, mbit, qdisc) for mbit in rates for scenario in SCENARIOS
            for qdisc in QDISCS if mbit <= scenario.most_mbit]


def miss(results: Results, scenario: Scenario, mbit: int, figure: Figure) -> str:
    """What lap should have reached, or nothing if it did."""
    lap = figure.read(results[Run(scenario, mbit, "lap")])
    cake = figure.read(results[Run(scenario, mbit, "cake")]) if scenario.against_cake else 0
    least, most = figure.least(mbit, cake), figure.most(mbit, cake)

    if lap < least:
        return f"at least {least:.{figure.decimals}f}"
    return f"at most {most:.{figure.decimals}f}" if lap > most else ""


def rows(results: Results, rates: list[int]) -> Iterator[list[str]]:
    """A row for each figure, and in each rate's cell a number for each qdisc."""
    for scenario in SCENARIOS:
        for figure in scenario.figures:
            row = [scenario.name if figure is scenario.figures[0] else "", figure.name]
            for mbit in rates:
                if mbit > scenario.most_mbit:
                    row.append("")
                    continue
                values = [f"{figure.read(results[Run(scenario, mbit, qdisc)]):.{figure.decimals}f}"
                          for qdisc in QDISCS]
                target = miss(results, scenario, mbit, figure)
                row.append(" / ".join(values) + (f" (misses {target})" if target else ""))
            yield row
