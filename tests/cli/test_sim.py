# SPDX-License-Identifier: GPL-2.0
"""lapctl sim, on traces small enough to schedule in one's head."""

from harness import Case, main

WITH_IDS = "release,deadline,weight,id"
# Every fallback but edf sends the heavy job first, and loses the light one.
PAIR = [(0, 1, 1), (0, 2, 2)]


def every(period, jobs, times, start=0):
    return [(r + t, d + t, *rest) for t in range(start, start + period * times, period)
            for r, d, *rest in jobs]


class Sim(Case):
    def expect(self, args, **want):
        got = self.json("sim", *args.split())
        self.assertEqual({key: got[key] for key in want}, want)

    def test_each_fallback(self):
        self.jobs("a.csv", PAIR + [(5, 6, 7), (5, 7, 10), (9, 10, 1), (9, 11, 50), (10, 11, 50)])
        self.expect("a.csv", fallback="mg", weight=119, optimum=120, sent=5, expired=2, eta=None)
        self.expect("a.csv --fallback greedy", weight=112)
        self.expect("a.csv --fallback edf", weight=71)
        self.expect("a.csv --fallback edf-alpha --alpha 0.5", weight=120, ratio=1)

    def test_an_exact_prediction_sends_the_optimum(self):
        self.jobs("a.csv", every(4, PAIR, 10))
        self.expect("a.csv --predict a.csv --rho 1", weight=30, fallback_weight=20, ratio=1, eta=1,
                    followed=20, distrusted=0, no_pick=0)
        self.assertRegex(self.lapctl("sim", "a.csv", "--predict", "a.csv").stdout,
                         r"weight +30\n(.*\n)*fallback +20 with mg alone\n"
                         r"eta +1.0+\nslots +20 followed")

    def test_a_shared_trace_predicts_itself(self):
        for name in "college", "video", "cell-jitter":
            path = self.shared(f"traces/{name}.csv")
            for match in "floor", "id":
                got = self.json("sim", path, "--predict", path, "--rho", "1", "--match", match)
                self.assertEqual((got["weight"], got["distrusted"]), (got["optimum"], 0))

    def test_a_wrong_prediction_is_distrusted_unless_blind(self):
        self.jobs("guess.csv", every(1, [(0, 1, 2, 1), (0, 1, 1, 2)], 10), WITH_IDS)
        self.jobs("a.csv", every(1, [(0, 1, 2, 1), (0, 1, 100, 2)], 10), WITH_IDS)
        args = "a.csv --predict guess.csv --match id"
        self.expect(args + " --rho 1", weight=1000, distrusted=10, eta=50)
        self.expect(args + " --blind", weight=20, followed=10, ratio=50)

    def test_blind_leaves_slots_idle(self):
        self.jobs("guess.csv", [(0, 1, 5)])
        self.jobs("a.csv", [(0, 3, 1)])
        self.expect("a.csv --predict guess.csv", weight=1)
        self.expect("a.csv --predict guess.csv --blind", weight=0, ratio=None, eta=None)

    def test_repeat_and_start(self):
        self.jobs("a.csv", every(4, PAIR, 10, start=2))
        self.jobs("one.csv", PAIR)
        self.expect("a.csv --predict one.csv --start 2", weight=21)
        self.expect("a.csv --predict one.csv --repeat 4", weight=20, followed=0)
        self.expect("a.csv --predict one.csv --repeat 4 --start 2", weight=30)
        self.jobs("own.csv", PAIR, "# period: 4\n# origin: 2\nrelease,deadline,weight")
        self.expect("a.csv --predict own.csv", weight=30)

    def test_a_prediction_for_other_times_is_pointed_out(self):
        done = self.lapctl("sim", self.jobs("a.csv", PAIR),
                           "--predict", self.jobs("b.csv", [(9, 10, 1)]))
        self.assertIn("b.csv covers other times than a.csv", done.stderr)

    def test_the_limit_costs_the_lightest(self):
        self.jobs("a.csv", [(0, 9, 2), (0, 9, 3), (0, 9, 4), (0, 9, 1)])
        self.expect("a.csv --limit 2", weight=7, evicted=1, refused=1)

    def test_a_rate_counts_bytes_and_overhead(self):
        # At 8mbit a byte takes a microsecond, and a packet must start by its deadline.
        self.jobs("a.csv", [(0, 1000, 1, 100)] * 20, "release_us,budget_us,weight,bytes")
        self.expect("a.csv --rate 8mbit", sent=11, slot_ns=1514000)
        self.expect("a.csv --rate 8mbit --overhead 100", sent=6)
        self.expect("a.csv --slot 250us", sent=4)

    def test_classes_are_counted_and_stay_text(self):
        self.jobs("a.csv", [(0, 1, 5, '"a ""b"" \\ é"'), (0, 1, 1, "\033[2Jbulk")],
                  "release,deadline,weight,class")
        self.assertEqual([(c["class"], c["sent"]) for c in self.json("sim", "a.csv")["classes"]],
                         [('a "b" \\ é', 1), ("[2Jbulk", 0)])
        self.assertRegex(self.lapctl("sim", "a.csv").stdout, r"1 +0 100.00% +0  \[2Jbulk\n")

    def test_no_jobs(self):
        self.jobs("a.csv", [])
        self.expect("a.csv --predict a.csv", jobs=0, weight=0, ratio=1)

    def test_bad_arguments(self):
        self.jobs("a.csv", PAIR)
        for cause, args in {
            "'0.1' is not a number from 1 to 1000": "--rho 0.1",
            "'fifo' is not one of mg, greedy": "--fallback fifo",
            "'1.5' is not a number from 0 to 1": "--alpha 1.5",
            "--blind needs --predict": "--blind",
            "--repeat needs --predict": "--repeat 4",
            "--match id needs --predict": "--match id",
            "'0' is not above 0": "--predict a.csv --repeat 0",
            "--window is a time": "--window 1s",
            "--rho is given twice": "--rho 1 --rho 2",
            "--blind needs one packet to a slot": "--predict a.csv --blind --rate 1mbit",
        }.items():
            self.refused(cause, "sim", "a.csv", *args.split(), status=2)
        self.refused("only one file", "sim", "-", "--predict", "-", status=2,
                     input="release,deadline,weight\n")

    def test_bad_predictions(self):
        sim = "sim", self.jobs("a.csv", PAIR), "--predict"
        self.refused("a.csv has no id column", *sim, "a.csv", "--match", "id")
        self.refused("b.csv: line 2: weight 'x'", *sim, self.jobs("b.csv", [(0, 1, "x")]))
        self.refused("not within the period of 4", *sim, self.jobs("b.csv", [(4, 5, 1)]),
                     "--repeat", "4")


if __name__ == "__main__":
    main()
