# SPDX-License-Identifier: GPL-2.0
"""lapctl solve, and how every command takes its files."""

import csv
import random
import subprocess
from pathlib import Path

from scipy.optimize import linear_sum_assignment

from harness import Case, main

# The two heavy jobs fit only if the first leaves its slot to them.
JOBS = [(0, 1, 1), (0, 2, 5), (1, 2, 4.5)]


def matching(jobs):
    gain = [[w * (r <= t < d) for t in range(max(job[1] for job in jobs))] for r, d, w in jobs]
    return sum(gain[job][slot] for job, slot in zip(*linear_sum_assignment(gain, maximize=True)))


class Solve(Case):
    def test_the_shared_traces_give_the_expected_weights(self):
        expected = list(csv.DictReader(self.shared("traces/expected.csv").read_text().splitlines()))
        self.assertEqual(len(expected), 7)
        for want in expected:
            path = self.shared(f"traces/{want['trace']}.csv")
            best = self.json("solve", path)
            got = {"trace": want["trace"], "jobs": str(best["jobs"]),
                   "optimum": str(best["optimum"])}
            for rule in "greedy", "edf":
                got[rule] = str(self.json("sim", path, "--fallback", rule)["weight"])
            self.assertEqual(got, want)

    def test_the_optimum_is_scipys(self):
        for seed, weights in enumerate([2, 8, 10**6]):
            draw = random.Random(seed).randrange
            jobs = [(r := draw(300), r + 1 + draw(150), draw(weights)) for _ in range(700)]
            self.assertEqual(self.json("solve", self.jobs("a.csv", jobs))["optimum"],
                             matching(jobs))

    def test_text_and_json_say_the_same(self):
        path = self.jobs("a.csv", JOBS)
        self.assertEqual(self.lapctl("solve", path).stdout.split(),
                         "jobs 3 offered 10.5 optimum 9.5 accepted 2 jobs".split())
        self.assertEqual(self.json("solve", path), {
            "jobs": 3, "offered": 10.5, "optimum": 9.5, "optimum_kind": "exact",
            "slotted_optimum": 9.5, "slot_ns": None, "accepted": 2})

    def test_the_schedule_is_a_job_file(self):
        self.lapctl("solve", self.jobs("a.csv", JOBS), "-o", "best.csv")
        self.assertEqual(Path("best.csv").read_text().split("\n")[1:],
                         ["release,deadline,weight", "0,1,5", "1,2,4.5", ""])
        self.assertEqual(self.lapctl("solve", "a.csv", "-o", "-").stdout,
                         Path("best.csv").read_text())

    def test_times_need_a_link(self):
        path = self.jobs("a.csv", [(0, 2, 3, 1000)] * 4, "release_ms,budget_ms,weight,bytes")
        self.refused("give --slot TIME or --rate RATE", "solve", path, status=2)
        self.assertEqual(self.json("solve", path, "--slot", "1ms")["optimum"], 6)
        # A packet takes 1 ms, and need only start by its deadline: at 0, 1 and 2 ms.
        bound = self.json("solve", path, "--rate", "8mbit")
        self.assertAlmostEqual(bound["optimum"], 9, delta=0.01)
        self.assertEqual(bound["optimum_kind"], "capacity_bound")

    def test_idle_slots_cost_nothing(self):
        path = self.jobs("a.csv", [(0, 1, 1), (10**18, 2 * 10**18, 2)])
        self.assertEqual(self.json("solve", path, megabytes=64)["optimum"], 3)
        self.assertEqual(self.json("sim", path, megabytes=64)["weight"], 3)

    def test_standard_input(self):
        self.assertEqual(self.json("solve", "-", input="release;budget;weight\n0;1;2,5")["optimum"],
                         2.5)
        self.refused("standard input: the file is empty", "solve", "-")

    def test_bad_arguments(self):
        path = self.jobs("a.csv", JOBS)
        for cause, *args in [
            ("missing FILE",), ("unexpected argument 'b'", path, "b"),
            ("unknown option '--rho'", path, "--rho", "1"),
            ("--slot needs a value", path, "--slot"),
            ("'5' is not a time", path, "--slot", "5"),
            ("'fast' is not a rate", path, "--rate", "fast"),
            ("not both", path, "--slot", "1ms", "--rate", "1mbit"),
            ("need --rate", path, "--quantum", "100"),
            ("would replace the input", path, "-o", "./a.csv"),
            ("--json needs -o FILE", path, "-o", "-", "--json"),
            ("-o needs one packet to a slot", path, "--rate", "1mbit", "-o", "b.csv"),
        ]:
            self.refused(cause, "solve", *args, status=2)

    def test_bad_files_leave_the_output_alone(self):
        self.write("old.csv", "kept")
        self.jobs("bad.csv", JOBS + [(3, 3, 1)])
        self.refused("bad.csv: line 5: deadline 3 is not after",
                     "solve", "bad.csv", "-o", "old.csv")
        self.refused("cannot read none.csv: No such file", "solve", "none.csv")
        self.refused("Is a directory", "solve", ".")
        self.refused("cannot write no/b.csv", "solve", self.jobs("a.csv", JOBS), "-o", "no/b.csv")

    def test_a_full_disk_is_an_error(self):
        self.refused("No space left", "solve", self.jobs("a.csv", JOBS), "-o", "/dev/full")
        with open("/dev/full", "wb") as full:
            self.refused("No space left", "solve", "a.csv", stdout=full)

    def refuses_endless(self, cause, script, megabytes=32):
        with subprocess.Popen(script, shell=True, stdout=subprocess.PIPE) as source:
            self.refused(cause, "solve", "-", stdin=source.stdout, megabytes=megabytes)

    def test_endless_input_is_refused_in_little_memory(self):
        header = "echo release,deadline,weight;"
        self.refused("/dev/zero: line 1: a NUL byte", "solve", "/dev/zero", megabytes=32)
        self.refuses_endless("line 1: the line is longer than 65536 bytes", r"tr '\0' 7 </dev/zero")
        self.refuses_endless("line 1000: no header so far", "yes")
        self.refuses_endless("32 MiB without a job", header + "yes '# a comment, again and again'")
        self.refuses_endless("line 2: a quote is not closed within", header + "echo '\"'; yes")
        self.refuses_endless("out of memory", header + "yes 0,1,1")

    def test_the_number_of_jobs_has_a_limit(self):
        self.refuses_endless("line 33554434: more than 33554432 jobs",
                             "echo release,deadline,weight; yes 0,1,1", megabytes=1100)


if __name__ == "__main__":
    main()
