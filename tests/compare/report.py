# SPDX-License-Identifier: GPL-2.0
"""The comparison's tables, in Markdown, and its plot."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from qdiscs import QDISCS
from workloads import FRAME_BYTES, SECOND

Result = dict[str, Any]
Case = dict[str, Result]

MEASURES = {"weight": "At the receiver", "wire_weight": "Behind a wire of the same rate"}
FIRST = ("control", "call", "video")
PLOT_FROM = 60


def share(run: Result, measure: str) -> float:
    return 100 * run[measure] / run["bound"]


def held_rate(run: Result) -> bool:
    """Whether it was never further ahead of the rate than two frames and 1% of the run."""
    frames_ns = 2 * FRAME_BYTES * 8 * SECOND / run["bits_per_s"]
    return run["wire_wait_max_ns"] <= frames_ns + run["duration_ns"] / 100


def cases(runs: list[Result], measure: str) -> list[Case]:
    """For each workload and load, each qdisc's best run of those that held the rate."""
    def place(run: Result) -> tuple[int, str, float]:
        name = run["workload"]
        return (*FIRST, name).index(name), name, run["load"]

    found: dict[tuple[int, str, float], Case] = {}
    for run in sorted(filter(held_rate, runs), key=lambda run: run[measure]):
        found.setdefault(place(run), {})[run["qdisc"]] = run
    return [found[key] for key in sorted(found)]


def any_run(case: Case) -> Result:
    return next(iter(case.values()))


def table(head: list[str], rows: list[list[str]], labels: int = 1) -> str:
    rule = ["---"] * labels + ["--:"] * (len(head) - labels)
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def shares_table(runs: list[Result], measure: str) -> str:
    rows = []

    for case in cases(runs, measure):
        shares = {name: round(share(run, measure), 1) for name, run in case.items()}
        cells = {name: f"**{value:.1f}**" if value == max(shares.values()) else f"{value:.1f}"
                 for name, value in shares.items()}
        run = any_run(case)
        rows.append([run["workload"], f"{run['load']:g}",
                     *(cells.get(name, "") for name in QDISCS)])
    return table(["workload", "load", *QDISCS], rows)


def losses_table(runs: list[Result]) -> str:
    def losses(run: Result) -> str:
        return f"{100 * run['lost'] / run['jobs']:.0f} + {run['late']}"

    rows = []
    for case in cases(runs, "weight"):
        run = any_run(case)
        rows.append([run["workload"], f"{run['load']:g}", f"{run['bits_per_s'] / 1000:.0f}",
                     str(run["jobs"]), f"{run['bound']:.0f}",
                     *(losses(case[name]) if name in case else "" for name in QDISCS)])
    return table(["workload", "load", "kbit/s", "packets", "bound", *QDISCS], rows)


def tables(runs: list[Result]) -> str:
    parts = [f"{title}: weight on time, in % of the bound\n\n{shares_table(runs, measure)}"
             for measure, title in MEASURES.items()]
    parts.append(f"At the receiver: % of packets dropped + packets late\n\n{losses_table(runs)}")
    return "\n".join(parts)


def plot(runs: list[Result], path: Path) -> None:
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots()
    found = cases(runs, "weight")
    lap, best, others = [], [], []

    for row, case in enumerate(found):
        lap += [(share(run, "weight"), row) for name, run in case.items() if name == "lap"]
        peers = sorted((share(run, "weight"), row) for name, run in case.items()
                       if not name.startswith("lap"))
        best += peers[-1:]
        others += peers[:-1]
    for points, label, style in (
            (others, "other peers", {"marker": "|", "color": "#888888"}),
            (best, "best peer", {"marker": "D", "color": "#d55e00", "markerfacecolor": "none"}),
            (lap, "lap", {"marker": "o", "color": "#0072b2", "markersize": 5})):
        axes.plot([max(x, PLOT_FROM) for x, _ in points], [y for _, y in points],
                  linestyle="", label=label, clip_on=False, **style)
    axes.set_yticks(range(len(found)),
                    [f"{run['workload']}, {run['load']:g}×" for run in map(any_run, found)])
    axes.set_xticks(range(PLOT_FROM, 101, 10),
                    [f"≤{PLOT_FROM}", *map(str, range(PLOT_FROM + 10, 101, 10))])
    axes.set(xlabel="weight on time, % of the link's bound (in QEMU)", ylim=(len(found), -1))
    axes.grid(color="#eeeeee")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    save(figure, path)


def save(figure: Figure, path: Path) -> None:
    """Text stays text, and the same results give the same file."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "lap"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
