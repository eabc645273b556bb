# SPDX-License-Identifier: GPL-2.0
"""One figure for each kind of error, with a panel for each data set."""

import io
import re
from pathlib import Path
from statistics import mean

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from runs import MATCHES, Error, Ratios, standard_error

COLOURS = {"id": "#1f66c1", "floor": "#d9631e", "blind": "#1f66c1",
           "MG": "#1c2430", "Greedy": "#2a9d8f", "EDF-α": "#9b59b6", "EDF": "#8b96a5",
           "Plan": "#c0392b"}
# Above this, the differences that matter would vanish.
TOP = 1.25


def draw_panel(axes: Axes, ratios: Ratios, error: Error) -> None:
    steps = range(len(error.sizes))
    for match in MATCHES:
        runs = [ratios.lap[error.name, match, size] for size in error.sizes]
        axes.fill_between(steps, [mean(r) - standard_error(r) for r in runs],
                          [mean(r) + standard_error(r) for r in runs], color=COLOURS[match],
                          alpha=0.2, linewidth=0)
        axes.plot(steps, [mean(r) for r in runs], color=COLOURS[match], linewidth=2,
                  label=f"LAP, by {match}")
    axes.plot(steps, [mean(ratios.blind[error.name, size]) for size in error.sizes], ":",
              color=COLOURS["blind"], label="by id, no test")
    above = []
    for name, values in ratios.baseline.items():
        if mean(values) < TOP:
            axes.axhline(mean(values), color=COLOURS[name], linewidth=1.2, label=name,
                         dashes=(2, 4) if name == "EDF-α" else (5, 3))
        else:
            above.append(f"{name} {mean(values):.2f}")
    if above:
        axes.text(0.02, 0.96, "↑ " + ", ".join(above), transform=axes.transAxes, va="top")
    axes.set(xlim=(0, steps[-1]), ylim=(0.995, TOP), xticks=steps, xticklabels=error.sizes)
    axes.tick_params(length=0)
    axes.spines[["top", "right"]].set_visible(False)


def compact(svg: str) -> str:
    """A tenth of a point is as fine as a screen shows. Readers may lack matplotlib's font."""
    svg = re.sub(r"(font: [\d.]+px) [^;\"]*", r"\1 sans-serif", svg)
    svg = re.sub(r' d="[^"]*"', lambda d: re.sub(r"(\.\d)\d+", r"\1", d[0]), svg)
    svg = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"(?s)<!DOCTYPE.*?>", "", svg))
    return re.sub(r"\s+", " ", svg).replace("> <", "><").replace("<g/>", "").strip() + "\n"


def draw(results: dict[str, Ratios], error: Error, path: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lap", "font.size": 9})
    rows = (len(results) + 1) // 2
    figure = Figure(figsize=(8.5, 0.7 + 2.7 * rows), layout="constrained")
    panels = figure.subplots(rows, 2, sharey=True, squeeze=False)
    legend = {}
    for axes, (name, ratios) in zip(panels.flat, results.items()):
        draw_panel(axes, ratios, error)
        axes.set_title(name)
        legend.update({line.get_label(): line for line in axes.lines})
    for axes in panels[-1]:
        axes.set_xlabel(f"{error.meaning} {error.symbol} (not to scale)")
    for axes in panels[:, 0]:
        axes.set_ylabel("optimum / weight sent")
    figure.suptitle(" ", fontsize=16)
    figure.legend(legend.values(), legend.keys(), loc="upper center", ncol=len(legend),
                  frameon=False)
    svg = io.StringIO()
    figure.savefig(svg, format="svg",
                   metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    path.write_text(compact(svg.getvalue()), encoding="utf-8")
