# SPDX-License-Identifier: GPL-2.0
"""The parts of `make paper`, on instances small enough to run with every change."""

import sys
from collections import Counter
from pathlib import Path
from random import Random
from xml.etree import ElementTree

from harness import PLAIN_LAPCTL, Case, main

sys.path.append(str(Path(__file__).resolve().parents[1] / "paper"))
import instances  # noqa: E402
import plots  # noqa: E402
import runs  # noqa: E402


class Paper(Case):
    def test_arrivals_are_the_papers(self):
        for releases in instances.synthetic(instances.uniform):
            counts = Counter(releases)
            self.assertEqual((len(counts), min(counts.values()), max(counts.values())), (75, 2, 8))
        jobs = sum(map(len, instances.synthetic(instances.power_law)))
        self.assertAlmostEqual(jobs / 750, 500 / 151, delta=0.3)

    def test_deadlines_are_agreeable(self):
        releases = instances.synthetic(instances.power_law)[0]
        for choice in instances.CHOICES:
            jobs = instances.jobs_for(releases, choice, Random(1))
            self.assertTrue(all(0 < d - r <= choice.longest_budget for r, d, _ in jobs))
            self.assertTrue(all(a.deadline <= b.deadline for a, b in zip(jobs, jobs[1:])))

    def test_real_days(self):
        for path in instances.REAL.values():
            self.assertEqual(len(instances.real(self.shared(path))), 9)

    def test_a_run_and_its_plot(self):
        releases = [[slot // 4 for slot in range(120)]] * 2
        ratios = runs.run(str(PLAIN_LAPCTL), "small", releases, instances.CHOICES[0], blind=True)
        self.assertEqual(ratios.lap["noise", "id", 0], [1, 1])
        self.assertGreater(min(ratios.blind["noise", 500]), max(ratios.lap["noise", "id", 500]))
        self.assertIn(ratios.ahead_until(runs.ERRORS[0], "id"), range(50))
        plots.draw({"small": ratios}, runs.ERRORS[0], Path("a.svg"))
        self.assertLessEqual({"small", "LAP, by id", "LAP, by floor", "MG", "Plan"},
                             set(ElementTree.parse("a.svg").getroot().itertext()))

    def test_a_ratio_beyond_the_theorem_stops_the_run(self):
        for eta, ratio, exact in (1, 1.01, True), (1.05, 1.06, False), (None, 3.8, False):
            with self.assertRaises(ValueError):
                runs.check_guarantees({"eta": eta, "ratio": ratio}, exact)


if __name__ == "__main__":
    main()
