#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The short form of the comparison on real links: slower, and a few seconds each."""

from dataclasses import replace

from links import Downlink, Link, cell, game_ms, measure, on_time, steady, tcp_mbit

FADE = Link("fade", ((0, 1600, 0), (2500, 800, 0), (4000, 1600, 0)), 3, 300, most_kbit=4000)
DRIVER = replace(FADE, kind="driver")
DOWNLINK = Downlink("downloads", steady(1250), 3, warm=14, downloads=12)

results = list(measure([(link, "lap") for link in (FADE, DRIVER, DOWNLINK)], "6.12"))
fade, driver, downloads = results
print("".join(f"# {cell(result)}\n" for result in results), end="")
for held, name in (
        *((on_time(result, "call") >= 98 and on_time(result, "video") >= 90 and
           tcp_mbit(result) >= 0.65, f"a call, video and TCP pass a fade {where}")
          for result, where in ((fade, "beyond the router"), (driver, "in the driver"))),
        (game_ms(downloads) <= 60, "ingress empties the provider's queue"),
        (tcp_mbit(downloads) >= 0.8, "and leaves the downloads more than cake's 0.78 Mbit/s")):
    print(f"{'ok' if held else 'not ok'} - {name}")
