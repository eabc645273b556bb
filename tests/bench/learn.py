#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What `lapctl learn` gains on seeded stream sets, beside mg and the optimum.

It learns from 3,000 slots, and `lapctl sim` schedules the next 3,000. Figures
are percent of the weight that mg sends alone, but for the last, which is the
shortfall from the optimum. "guarded" is the gain under the qdisc's default guard,
with a window of 1,000 slots. With a rate the optimum is only a bound.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli"))
from streams import arrivals, halves, stream_set  # noqa: E402

SLOTS = 3000
SLOT_NS = 250_000
SLOT = ["--slot", "250us"]
# A packet of no given size fills a slot of 1514 bytes.
RATE = ["--rate", "48448kbit"]

# Name: stream_set's options, arrivals' options, the link.
FAMILIES: dict[str, tuple[dict[str, Any], dict[str, Any], list[str]]] = {
    "harmonic": ({}, {}, []),
    "whole": ({"periods": "whole"}, {}, []),
    "fractional": ({"periods": "fractional"}, {}, []),
    "two-kinds": ({"kinds": 2}, {}, []),
    "drift": ({}, {"slot_ns": SLOT_NS, "drift": 100e-6}, SLOT),
    "rate": ({}, {"slot_ns": SLOT_NS}, RATE),
    "harmonic-jitter": ({}, {"jitter": 1}, []),
    "whole-jitter": ({"periods": "whole"}, {"jitter": 1}, []),
    "fractional-jitter": ({"periods": "fractional"}, {"jitter": 1}, []),
    "two-kinds-jitter": ({"kinds": 2}, {"jitter": 1}, []),
    "drift-jitter": ({}, {"slot_ns": SLOT_NS, "drift": 100e-6, "jitter": 1}, SLOT),
    "rate-jitter": ({}, {"slot_ns": SLOT_NS, "jitter": 1}, RATE),
    "loss": ({}, {"loss": 0.05}, []),
    "noise": ({}, {"noise": 0.1}, []),
}


def measure(lapctl: Path, folder: Path, family: str,
            seed: int) -> tuple[float, float, float, float, str]:
    """The optimum's gain, the prediction's without and with the guard, its shortfall and method."""
    of_set, of_arrivals, link = FAMILIES[family]
    rows = arrivals(stream_set(seed, **of_set), 2 * SLOTS, seed, **of_arrivals)
    header = "release_ns,deadline_ns,weight\n" if link else "release,deadline,weight\n"
    for name, half in zip(["first", "second"], halves(rows, SLOTS * of_arrivals.get("slot_ns", 1))):
        (folder / name).write_text(header + "".join("%d,%d,%d\n" % row for row in half))

    def run(*args: str) -> Any:
        return json.loads(subprocess.check_output([lapctl, *args, "--json"], cwd=folder))

    method = run("learn", "first", "-o", "learned", *link)["method"]
    sim = run("sim", "second", "--predict", "learned")
    guarded = run("sim", "second", "--predict", "learned", "--window", "1000", "--guard", "0.5%")
    return (100 * (sim["optimum"] / sim["fallback_weight"] - 1),
            100 * (sim["weight"] / sim["fallback_weight"] - 1),
            100 * (guarded["weight"] / sim["fallback_weight"] - 1),
            100 * (1 - sim["weight"] / sim["optimum"]), method)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lapctl", type=Path)
    parser.add_argument("families", nargs="*", metavar="family", help=", ".join(FAMILIES))
    parser.add_argument("--first-seed", type=int, default=2000,
                        help="2000; tune the learner on others, such as 1000")
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--each", action="store_true", help="print every set")
    args = parser.parse_intermixed_args()
    if unknown := set(args.families) - set(FAMILIES):
        parser.error(f"no such family: {', '.join(unknown)}")

    print(f"{'family':18} optimum  learned  guarded   least  better  same  worse  short at most")
    with tempfile.TemporaryDirectory() as folder:
        for family in args.families or FAMILIES:
            seeds = range(args.first_seed, args.first_seed + args.sets)
            results = [measure(args.lapctl.resolve(), Path(folder), family, s) for s in seeds]
            room, gain, guarded, short, _ = zip(*results)
            print(f"{family:18} {statistics.mean(room):7.2f} {statistics.mean(gain):8.2f}"
                  f" {statistics.mean(guarded):8.2f} {min(gain):7.2f}"
                  f" {sum(g > 0 for g in gain):7} {gain.count(0):5}"
                  f" {sum(g < 0 for g in gain):6} {max(short):14.2f}", flush=True)
            for seed, result in zip(seeds, results) if args.each else ():
                print("  seed %-11d %7.2f %8.2f %8.2f %43.2f  %s" % (seed, *result))


if __name__ == "__main__":
    main()
