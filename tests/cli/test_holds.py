# SPDX-License-Identifier: GPL-2.0
"""Streams written by hand, the guard and the fallback plan, through sim and report."""

from pathlib import Path
from typing import Any

import harness
from streams import FLOWS, MS, SECOND, beside_bulk, cycles, voice

HEADER = "# lap-jobs: 2\nrelease,budget,weight,period,jitter\n"
CALL = voice(cycles(20 * MS, 20 * SECOND, 7 * MS, jitter=MS))


class Holds(harness.Case):
    def setUp(self) -> None:
        super().setUp()
        self.jobs("trace", beside_bulk(CALL, 1e6), FLOWS)
        self.write("row", HEADER + "0ms,5ms,50,20ms,1ms\n")

    def sim(self, *args: Any) -> tuple[Any, dict[str, int]]:
        result = self.json("sim", "trace", "--rate", "1mbit", "--window", "1s", *args)
        return result, {c["class"]: c["sent"] for c in result["classes"]}

    def test_one_row_protects_a_call_at_any_phase(self) -> None:
        _, alone = self.sim()
        result, held = self.sim("--predict", "row")
        self.assertLess(alone["stream"], 0.6 * len(CALL))
        self.assertGreater(held["stream"], 0.98 * len(CALL))
        self.assertGreater(held["bulk"], 0.6 * alone["bulk"])
        self.assertEqual(result["gain"], result["weight"] - result["fallback_weight"])
        self.assertGreater(result["saved"], 0.9 * (held["stream"] - alone["stream"]))
        self.assertLessEqual(result["saved"], result["holds"])
        busy = (held["bulk"] * 1514 + held["stream"] * 214) * 8000
        self.assertAlmostEqual(result["held_ns"] + busy, 20 * SECOND, delta=SECOND / 5)

    def test_predicted_jobs_hold_the_link_too(self) -> None:
        self.assertEqual(self.sim("--predict", "trace")[1]["stream"], len(CALL))

    def test_holds_that_would_lose_are_left_out_of_a_repeating_prediction(self) -> None:
        def bursts(slots: int) -> list[tuple]:
            return [(2000 * t + 10 * n, 2000 * (t + budget), weight, 74) for t in range(slots)
                    for period, phase, packets, weight, budget in (
                        (5, 0, 2, 8, 3), (60, 45, 8, 10, 6), (12, 0, 2, 5, 7), (10, 2, 3, 12, 10),
                        (15, 5, 7, 6, 6)) for n in range(packets * (t % period == phase))]

        header = "release_us,deadline_us,weight,bytes"
        result = self.json("sim", self.jobs("bursts", bursts(1800), header), "--rate", "296kbit",
                           "--quantum", 74, "--predict", self.jobs("cycle", bursts(60), header),
                           "--repeat", "120ms")
        self.assertGreater(result["gain"], 0)

    def test_the_report_counts_them(self) -> None:
        result, _ = self.sim("--predict", "row")
        self.lapctl("report", "trace", "--rate", "1mbit", "--window", "1s", "--predict", "row",
                    "-o", "page")
        self.assertIn(f"which saved {result['saved']:,} packets", Path("page").read_text())

    def test_bad_rows_are_refused(self) -> None:
        for rows, cause in (("0ms,5ms,50,20ms,11ms\n", "line 3: .*half"),
                            ("0ms,5ms,50,9s,\n", "8s"),
                            ("0ms,5ms,50,20ms,\n" * 257, "line 259: more than 256 streams")):
            done = self.lapctl("sim", "trace", "--rate", "1mbit", "--predict",
                               self.write("bad", HEADER + rows), status=1)
            self.assertRegex(done.stderr, cause)

    def test_a_short_budget_gets_nearly_what_strict_priority_does(self) -> None:
        result = self.json("sim", self.shared("cases/short-budget.csv"), "--rate", "100mbit")
        self.assertGreaterEqual(min(result["classes"], key=lambda c: c["jobs"])["sent"], 0.95 * 275)


class Guard(harness.Case):
    def setUp(self) -> None:
        super().setUp()
        self.jobs("trace", [(t, t + budget, 8 + budget) for t in range(0, 6000, 2)
                            for budget in (1, 2)])
        self.wrong = ["--predict", self.jobs("wrong", [(0, 1, 10)]), "--repeat", 2, "--rho", 1000]

    def test_it_comes_with_the_window(self) -> None:
        for options, guarded in (([], False), (["--window", 1000], True),
                                 (["--guard", "0.5%"], True),
                                 (["--window", 1000, "--guard", "off"], False)):
            result = self.json("sim", "trace", *self.wrong, *options)
            self.assertEqual(result["fallback_weight"], 57000)
            self.assertEqual(result["guarded"] > 0, guarded)
            self.assertEqual(result["gain"] > -0.0075 * 57000, guarded)

    def test_the_report_shows_its_refusals_and_the_fallback_plan(self) -> None:
        refusals = self.json("sim", "trace", *self.wrong, "--window", 1000)["guarded"]
        self.lapctl("report", "trace", *self.wrong, "--window", 1000, "-o", "page")
        self.assertIn(f"refused a pick or a hold {refusals:,} times", Path("page").read_text())
        self.assertRegex(Path("page").read_text(), r"<th[^>]*>plan\b")

    def test_a_value_out_of_range_is_refused(self) -> None:
        for value in "101%", "-1%", "much":
            self.refused("--guard", "sim", "trace", f"--guard={value}", status=2)


if __name__ == "__main__":
    harness.main()
