#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The short form of the closed-loop comparison: 10 Mbit/s, and cake where a target needs it."""

from closed_loop import SCENARIOS, Run, measure, miss

MBIT = 10

results = dict(measure([Run(scenario, MBIT, qdisc) for scenario in SCENARIOS
                        for qdisc in ("lap", "cake")[:1 + scenario.against_cake]],
                       "6.12", (1, 2)))
for scenario in SCENARIOS:
    for figure in scenario.figures:
        target = miss(results, scenario, MBIT, figure)
        print(f"# {figure.read(results[Run(scenario, MBIT, 'lap')]):.{figure.decimals}f}"
              f"{target and ', and should be '}{target}")
        print(f"{'not ok' if target else 'ok'} - {scenario.name}: {figure.name}")

# At 1 Mbit/s TCP's queues often run empty, and so are sparse too. A full packet takes 12.1 ms.
for _, seen in measure([Run(SCENARIOS[0], 1, "lap")], "6.12"):
    print(f"# {seen['ping']['p99_ns'] / 1e6:.2f}")
    print(f"{'ok' if seen['ping']['p99_ns'] < 13e6 else 'not ok'} - on a slow link a ping waits "
          "only for the packet on the wire")
