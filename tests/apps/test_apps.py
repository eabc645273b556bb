#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The short form of the comparison of applications: ffmpeg's MPEG-TS at 1.2 times the link."""

from runs import APPS, FPS, Run, measure

SECONDS = 6
free, over = Run(APPS["ts"], "free", "pfifo"), Run(APPS["ts"], "over", "class")
right = measure([free, over], SECONDS)
print(f"# {right[free]} and {right[over]} pictures of {SECONDS * FPS} are right")
print(f"{'ok' if right[free] == SECONDS * FPS else 'not ok'} - a free link carries every picture")
print(f"{'ok' if 0.5 <= right[over] / right[free] < 0.9 else 'not ok'} - frames ts saves over half")
