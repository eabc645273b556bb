#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print the table of applications in docs/frames.md: all rows, or those of the ones named."""

import sys

from runs import APPS, Run, measure

SECONDS = 20
LOADS = {"uploads": "beside 4 uploads", "over": "1.2 times the link"}
QDISCS = {"lap": "lap, unmarked", "class": "lap, a class", "cake": "cake",
          "fq_codel": "htb+fq_codel"}


def main() -> None:
    names = sys.argv[1:] or list(APPS)
    if not APPS.keys() >= set(names):
        sys.exit(f"the applications are: {' '.join(APPS)}")
    print("| application | free link | load | " + " | ".join(QDISCS.values()) + " |")
    print("|---|--:|---|" + "--:|" * len(QDISCS), flush=True)
    for app in map(APPS.__getitem__, names):
        free = Run(app, "free", "pfifo")
        got = measure([free, *(Run(app, load, qdisc) for load in LOADS for qdisc in QDISCS)],
                      SECONDS)
        for load, words in LOADS.items():
            print(f"| {app.title} | {got[free]} | {words} | " +
                  " | ".join(str(got[Run(app, load, qdisc)]) for qdisc in QDISCS) + " |",
                  flush=True)


if __name__ == "__main__":
    main()
