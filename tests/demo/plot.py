#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Usage: plot.py FOLDER FILE.svg: the link's time in the demo, without and with holds."""

import sys
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

FROM_MS, LENGTH_MS = 2995, 120
BYTES_IN_MS = 125
RUNS = {"alone": "no prediction", "held": "autopilot"}
COLOURS = {"bulk": "#bbbbbb", "call": "#0072b2"}


def draw(axes: Axes, log: Path, row: int) -> None:
    packets = [(name, int(size) / BYTES_IN_MS, int(sent) / 1e6 - FROM_MS,
                int(seen) / 1e6 - FROM_MS if int(seen) >= 0 else None)
               for name, size, sent, seen in map(str.split, log.read_text().splitlines())]
    near = [p for p in packets if -100 < p[2] < LENGTH_MS]

    for kind, colour in COLOURS.items():
        axes.broken_barh([(seen, time) for name, time, _, seen in near
                          if name == kind and seen is not None], (row - 0.2, 0.4),
                         facecolor=colour, edgecolor="white", linewidth=0.6,
                         label=None if row else f"{kind} on the wire")
    for lost, marker, colour, label in ((False, "v", COLOURS["call"], "call's packet arrives"),
                                        (True, "x", "#d55e00", "arrives, and expires")):
        times = [sent for name, _, sent, seen in near if name == "call" and (seen is None) == lost]
        axes.plot(times, [row - 0.33] * len(times), linestyle="", marker=marker, color=colour,
                  label=None if row else label)


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    figure = Figure(figsize=(7.5, 2.2), layout="constrained")
    axes = figure.subplots()

    for row, name in enumerate(RUNS):
        draw(axes, Path(sys.argv[1], name), row)
    axes.set_yticks(range(len(RUNS)), list(RUNS.values()))
    axes.set(xlim=(0, LENGTH_MS), ylim=(1.4, -0.55), xlabel="milliseconds, at 1 Mbit/s (in QEMU)")
    axes.tick_params(axis="y", length=0)
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=4, frameon=False,
                fontsize="small")
    # Text stays text, and the same results give the same file.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "lap"}):
        figure.savefig(sys.argv[2], metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
