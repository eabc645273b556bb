#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Send the same overloaded traffic through lap and its peers, in the QEMU guest.

The open-loop part replays traces, and prints the weight that reached the receiver
on time, as a share of the bound from the link's byte capacity. The folder gets the
job files, every result with the commands that set its qdisc up, the tables and a
plot. With LAP_DATA set, the video trace and the captures there are workloads too.

The closed-loop part runs TCP beside other traffic through a router, and prints
goodput, delay and loss. The third has urgent streams beside bulk, and prints how much
of each is on time. The fourth has links whose queue is in a modem. All run, unless the
options choose from some.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import closed_loop
import holds
import links
import report
from qdiscs import QDISCS, Link, Setup
from workloads import workloads

TOP = Path(__file__).resolve().parents[2]
BUILD = TOP / os.environ.get("B", "build")
LAPCTL = BUILD / "lapctl"
LOADS = (1.2, 2)
GUEST_SECONDS = 7200

Result = dict[str, Any]


def note(text: str) -> None:
    print(f"# {text}", file=sys.stderr, flush=True)


def bound(trace: Path, rate: str) -> float:
    output = subprocess.check_output([LAPCTL, "solve", trace, "--rate", rate, "--json"])
    return json.loads(output)["optimum"]


def sender_arguments(link: Link, setup: Setup) -> list[str]:
    words = [f"{link.workload.name}.csv", "--rate", link.rate]
    for kind, priority in setup.priority.items():
        words += ["--priority", f"{kind.name}={priority:#x}"]
    return words + (["--txtime", "tai"] if setup.txtime else [])


def make_plan(plan: Path, options: argparse.Namespace) -> list[Result]:
    """Write what the guest needs into `plan`, and return the runs, as yet without figures."""
    data = Path(os.environ["LAP_DATA"]) if os.environ.get("LAP_DATA") else None
    runs: list[Result] = []

    if not data:
        note("LAP_DATA is not set: the video trace and the captures are skipped")
    for workload in workloads(data, LAPCTL, lambda name: name in (options.workload or [name])):
        note(f"setting the qdiscs up for {workload.name}")
        trace = plan / f"{workload.name}.csv"
        workload.save(trace)
        for load in LOADS:
            link = Link(workload, workload.rate_for(load))
            case = {"workload": workload.name, "load": load, "bits_per_s": link.bytes_per_s * 8,
                    "duration_ns": workload.duration, "bound": bound(trace, link.rate)}
            runs += [case | {"qdisc": name, "commands": setup.commands,
                             "sender": sender_arguments(link, setup), "autopilot": setup.autopilot}
                     for name in options.qdisc or QDISCS for setup in QDISCS[name](link)]

    for number, run in enumerate(runs):
        (plan / f"{number}.tc").write_text("\n".join(run["commands"]) + "\n")
        if run["autopilot"]:
            (plan / f"{number}.interval").write_text(f"{run['duration_ns']}ns\n")
    (plan / "runs").write_text("".join(f"{number} {' '.join(run['sender'])}\n"
                                       for number, run in enumerate(runs)))
    return runs


def measure(runs: list[Result], plan: Path, kernel: str) -> None:
    command: list[str | Path]
    command = [TOP / "tests/vm/run", "--kernel", kernel, "--icount",
               "--timeout", str(GUEST_SECONDS), Path(__file__).with_name("guest.sh"), plan]

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          env=os.environ | {"LAP_DATA": ""}) as guest:
        for line in guest.stdout or ():
            number, figures = line.split(" ", 1)
            run = runs[int(number)]
            run |= json.loads(figures)
            note(f"{int(number) + 1}/{len(runs)} {run['workload']} at {run['load']}, "
                 f"{run['qdisc']}: {report.share(run, 'weight'):.1f}%"
                 f"{'' if report.held_rate(run) else ', but above the rate'}")
    if guest.returncode:
        sys.exit("compare.py: the guest failed")


def with_earlier(runs: list[Result], path: Path) -> list[Result]:
    """Add the results in `path` that these runs do not replace."""
    def key(run: Result) -> tuple[str, float, str]:
        return run["workload"], run["load"], run["qdisc"]

    replaced = set(map(key, runs))
    earlier = json.loads(path.read_text()) if path.exists() else []
    return [run for run in earlier if key(run) not in replaced] + runs


def compare_open(options: argparse.Namespace, out: Path) -> None:
    plan, results = out / "plan", out / "results.json"

    shutil.rmtree(plan, ignore_errors=True)
    plan.mkdir()
    runs = make_plan(plan, options)
    if not runs:
        sys.exit("compare.py: there is no such workload")
    measure(runs, plan, options.kernel)
    if options.workload or options.qdisc:
        runs = with_earlier(runs, results)
    results.write_text(json.dumps(runs, indent=1) + "\n")

    tables = report.tables(runs)
    (out / "tables.md").write_text(tables)
    report.plot(runs, out / "comparison.svg")
    print(tables)


def compare_closed(rates: list[int], kernel: str, out: Path) -> None:
    runs = closed_loop.all_runs(rates)
    results: closed_loop.Results = {}

    for run, seen in closed_loop.measure(runs, kernel):
        results[run] = seen
        note(f"{len(results)}/{len(runs)} {run.scenario.name} at {run.mbit}mbit, {run.qdisc}")
    (out / "closed-loop.json").write_text(json.dumps(
        [{"scenario": run.scenario.name, "mbit": run.mbit, "qdisc": run.qdisc, "flows": seen}
         for run, seen in results.items()], indent=1) + "\n")
    table = report.table(["scenario", "figure", *(f"{mbit} Mbit/s" for mbit in rates)],
                         list(closed_loop.rows(results, rates)), labels=2)
    (out / "closed-loop.md").write_text(table)
    print(f"With TCP: {' / '.join(closed_loop.QDISCS)}\n\n{table}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", default="6.12", help="as for tests/vm/run (6.12)")
    parser.add_argument("--workload", action="append",
                        help="of the open-loop part, only this one; may be repeated")
    parser.add_argument("--qdisc", action="append", choices=QDISCS, help="likewise")
    parser.add_argument("--mbit", action="append", type=int, choices=closed_loop.RATES,
                        help="of the closed-loop part, only this rate; may be repeated")
    parser.add_argument("--holds", action="store_true", help="the streams beside bulk")
    parser.add_argument("--links", nargs="?", const="", metavar="WORD",
                        help="the links with a modem, or those with this in their name")
    parser.add_argument("--out", type=Path, help="the folder (build/compare/KERNEL); with "
                        "--workload or --qdisc, its other results stay")
    options = parser.parse_args()
    out = options.out or BUILD / "compare" / options.kernel
    chose_open = options.workload or options.qdisc
    everything = not (chose_open or options.mbit or options.holds or options.links is not None)

    out.mkdir(parents=True, exist_ok=True)
    if chose_open or everything:
        compare_open(options, out)
    if options.mbit or everything:
        compare_closed(sorted(set(options.mbit or closed_loop.RATES)), options.kernel, out)
    if options.holds or everything:
        holds.compare(options.kernel, out)
    if options.links is not None or everything:
        links.compare(options.kernel, out, options.links or "")
    note(f"the results are in {out}")


if __name__ == "__main__":
    main()
