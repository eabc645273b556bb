# SPDX-License-Identifier: GPL-2.0
"""The bytes a job that docs/job-file.md states, against what lapctl takes."""

import os
import re
from pathlib import Path

from harness import PLAIN_LAPCTL, Case, main

PAGE = (Path(__file__).resolve().parents[2] / "docs/job-file.md").read_text()
JOBS = 1_000_000


def peak_bytes(*args):
    """A child begins with its parent's peak, so this cannot tell of small runs."""
    child = os.posix_spawn(PLAIN_LAPCTL, ["lapctl", *args], os.environ,
                           file_actions=[(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)])
    _, status, usage = os.wait4(child, 0)
    return status, usage.ru_maxrss * 1024


class Memory(Case):
    def test_sim_takes_what_the_manual_says(self):
        """The difference between two sizes leaves out the program, and an emulator."""
        for name, count in ("half", JOBS), ("whole", 2 * JOBS):
            with open(name, "w", encoding="ascii") as file:
                file.write("release_us,budget_ms,weight,bytes\n")
                file.writelines(f"{500 * i},{20 + i % 3 * 40},{1 + i % 50},{64 + i * 37 % 1451}\n"
                                for i in range(count))
        stated = re.search(r"^\| `solve`, `sim` \| (\d+) \| (\d+) \|", PAGE, re.M).groups()
        for link, each in zip(("--slot=1ms", "--rate=8mbit"), stated):
            statuses, peaks = zip(*(peak_bytes("sim", name, link) for name in ("half", "whole")))
            self.assertEqual(statuses, (0, 0))
            self.assertAlmostEqual((peaks[1] - peaks[0]) / JOBS, int(each), delta=5)


if __name__ == "__main__":
    main()
