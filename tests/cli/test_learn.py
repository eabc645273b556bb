# SPDX-License-Identifier: GPL-2.0
"""lapctl learn, on seeded stream sets and on the shared traces and captures."""

import math
import random
from pathlib import Path
from typing import Any

import harness
from streams import Stream, arrivals, halves, stream_set

TIMED = "release_ns,deadline_ns,weight"
SLOT_NS = 250_000
# mg sends 27 in each 4 slots, and the optimum 35.
CYCLE = [Stream(4, 0, 1, 5, 1), Stream(4, 0, 1, 10, 2), Stream(4, 2, 1, 7, 1),
         Stream(4, 2, 1, 10, 2), Stream(4, 3, 1, 10, 1)]
# The many long runs use the build without sanitizers, within this much memory.
PLAIN = {"megabytes": 256}


class Learning(harness.Case):
    def learn(self, rows: list, *link: str, **options: Any) -> Any:
        self.jobs("first", rows, *[TIMED] * bool(link))
        return self.json("learn", "first", "-o", "learned", *link, **options)

    def next_stretch(self, rows: list, at: int, *link: str, **options: Any) -> Any:
        """Learn from the rows before `at`, and simulate the rest with no option but the file."""
        first, second = halves(rows, at)
        self.lesson = self.learn(first, *link, **options)
        self.jobs("second", second, *[TIMED] * bool(link))
        return self.json("sim", "second", "--predict", "learned", **options)


class Streams(Learning):
    def assert_found(self, lesson: Any, streams: list[Stream], slots: float, unit: int = 1) -> None:
        """Each within `slots` in phase, and in period over 100 cycles; and no others."""
        self.assertEqual(len(lesson["streams"]), len(streams), lesson["streams"])
        for want in streams:
            self.assertTrue(any(
                (got["weight"], got["burst"]) == (want.weight, want.burst) and
                abs(got["budget"] / unit - want.budget) < slots and
                abs(got["period"] / unit - want.period) < slots / 100 and
                abs(math.remainder(got["phase"] / unit - want.phase, want.period)) < slots
                for got in lesson["streams"]), (want, lesson["streams"]))

    def test_whole_periods_are_exact(self) -> None:
        streams = [Stream(10, 0, 2, 10, 3), Stream(8, 2, 3, 1, 40), Stream(35, 34, 14, 8, 30)]
        lesson = self.learn(arrivals(streams, 2000))
        self.assert_found(lesson, streams, 1e-6)
        self.assertEqual(lesson["period"], 280)

    def test_periods_that_are_no_whole_number_of_slots(self) -> None:
        streams = [Stream(7.3, 1.2, 4, 5, 6), Stream(math.pi * 6, 11.7, 9, 2, 12)]
        lesson = self.learn(arrivals(streams, 3000, slot_ns=SLOT_NS), "--slot", "250us")
        self.assert_found(lesson, streams, 1e-4, SLOT_NS)
        # Rounded down to slots, a packet is half a slot early on average.
        rounded = [s._replace(phase=s.phase - 0.5) for s in streams]
        self.assert_found(self.learn(arrivals(streams, 3000)), rounded, 0.1)
        self.assertEqual(self.learn(arrivals(streams[:1], 3000))["period"], 73)

    def test_jitter_and_missing_packets(self) -> None:
        streams = [Stream(5, 1, 1, 6, 2), Stream(12, 7, 2, 4, 6), Stream(31, 3, 1, 8, 30)]
        lesson = self.learn(arrivals(streams, 4000, jitter=1, loss=0.1))
        self.assert_found(lesson, streams, 0.25)
        for got in lesson["streams"]:
            self.assertAlmostEqual(got["jitter"], math.sqrt(2 / 3), delta=0.1)
            self.assertAlmostEqual(got["missing"], 0.1, delta=0.05)

    def test_streams_of_one_kind_are_told_apart(self) -> None:
        streams = [Stream(17.2, 3, 1, 5, 9), Stream(23, 11, 2, 5, 9), Stream(40, 0, 1, 5, 9),
                   Stream(40, 13, 1, 5, 9)]
        lesson = self.learn(arrivals(streams, 4000, slot_ns=SLOT_NS), "--slot", "250us")
        self.assert_found(lesson, streams, 0.01, SLOT_NS)

    def test_streams_among_random_packets_of_their_kind(self) -> None:
        streams = [Stream(20, 6, 1, 3, 8)]
        noise = [(t, t + 8, 3) for t in random.Random(1).sample(range(4000), 400)]
        self.assert_found(self.learn(sorted(arrivals(streams, 4000) + noise)), streams, 0.1)

    def test_regular_gaps_are_a_pattern(self) -> None:
        rows = [row for row in arrivals(CYCLE, 2400) if row[2] != 7 or row[0] % 20 != 2]
        sim = self.next_stretch(rows, 1200)
        self.assertEqual(self.lesson["period"], 20)
        self.assertEqual(sim["weight"], sim["optimum"])

    def test_only_what_runs_to_the_end_counts(self) -> None:
        old, new = [Stream(9, 1, 2, 4, 5), Stream(14, 0, 1, 2, 5)], [Stream(11, 4, 1, 4, 5)]
        rows = arrivals(old, 3000) + halves(arrivals(new, 3600), 3000)[1]
        self.assert_found(self.learn(rows), new, 1e-6)

    def test_after_a_step_the_new_phase_counts(self) -> None:
        old, new = [Stream(40, 5, 1, 4, 5)], [Stream(40, 9, 1, 4, 5)]
        rows = arrivals(old, 1800) + halves(arrivals(new, 4000), 1800)[1]
        self.assert_found(self.learn(rows), new, 1e-6)

    def test_the_burst_at_the_end_is_no_stream(self) -> None:
        for cut in range(7, 13):
            times = [cycle * 6_000_000 + rank * 12_000
                     for cycle in range(100) for rank in range(12)]
            rows = [(t, t + 2_000_000, 5) for t in times[:99 * 12 + cut]]
            streams = self.learn(rows, "--slot", "250us")["streams"]
            self.assertEqual([(round(s["period"]), s["burst"]) for s in streams], [(6_000_000, 12)])

    def test_random_traffic_has_none(self) -> None:
        for seed, noise in enumerate([0.05, 0.5, 1.5, 4]):
            self.assertEqual(self.learn(arrivals([], 2000, seed, noise=noise))["streams"], [])


class Gains(Learning):
    def test_near_the_optimum_without_jitter(self) -> None:
        for kinds in ({"periods": "harmonic"}, {"periods": "whole"}, {"periods": "fractional"},
                      {"kinds": 2}):
            for seed in range(5):
                with self.subTest(seed=seed, **kinds):
                    rows = arrivals(stream_set(seed, **kinds), 6000)
                    sim = self.next_stretch(rows, 3000, **PLAIN)
                    self.assertGreaterEqual(sim["weight"], 0.998 * sim["optimum"])

    def test_the_end_of_the_backtest_does_not_choose_the_method(self) -> None:
        """Here the best plan keeps a backlog, for which a trace that is cut off blames it."""
        sim = self.next_stretch(arrivals(stream_set(1016, kinds=2), 15000), 3000, **PLAIN)
        self.assertEqual(self.lesson["method"], "forecast")
        self.assertGreaterEqual(sim["weight"], 0.998 * sim["optimum"])

    def test_better_than_mg_with_jitter(self) -> None:
        """On every set where mg is 2% or more from the optimum; and on none much worse."""
        with_room = 0
        for periods in "harmonic", "whole", "fractional":
            for seed in range(5):
                with self.subTest(periods=periods, seed=seed):
                    rows = arrivals(stream_set(seed, periods), 6000, seed, jitter=1)
                    sim = self.next_stretch(rows, 3000, **PLAIN)
                    self.assertGreaterEqual(sim["weight"], 0.995 * sim["fallback_weight"])
                    if sim["optimum"] >= 1.02 * sim["fallback_weight"]:
                        with_room += 1
                        self.assertGreater(sim["weight"], sim["fallback_weight"])
        self.assertGreaterEqual(with_room, 5)

    def test_jitter_is_met_with_floors(self) -> None:
        streams = [s._replace(period=8, phase=2 * s.phase, burst=2, budget=2 * s.budget)
                   for s in CYCLE]
        sim = self.next_stretch(arrivals(streams, 2400, jitter=1), 1200)
        self.assertIn(self.lesson["method"], ["floors", "polished"])
        self.assertGreater(sim["weight"], sim["fallback_weight"])

    def test_a_clock_that_runs_slow(self) -> None:
        rows = arrivals([s._replace(budget=s.budget + 1) for s in CYCLE], 8000,
                        slot_ns=SLOT_NS, drift=777e-6)
        sim = self.next_stretch(rows, 4000 * SLOT_NS, "--slot", "250us", **PLAIN)
        self.assertAlmostEqual(self.lesson["streams"][-1]["period"], 1_000_777, delta=1)
        self.assertGreater(sim["weight"], 1.1 * sim["fallback_weight"])

    def test_deadlines_on_slot_boundaries(self) -> None:
        """As with SO_TXTIME: only the arrivals wander."""
        early = random.Random(1)
        rows = [(r + SLOT_NS - early.randrange(100_000, 100_900), d + SLOT_NS, w)
                for r, d, w in arrivals(CYCLE, 1200, slot_ns=SLOT_NS)]
        sim = self.next_stretch(sorted(rows), 600 * SLOT_NS, "--slot", "250us")
        self.assertEqual((self.lesson["method"], sim["weight"]), ("forecast", sim["optimum"]))

    def test_a_coarse_clock_does_not_split_a_stream(self) -> None:
        """Most arrivals are equally early to the nanosecond, and the others a tick more."""
        tick = random.Random(1)
        rows = [(r + SLOT_NS - 100_000 - 16 * (tick.random() < 0.35), d + SLOT_NS, w)
                for r, d, w in arrivals(CYCLE, 1200, slot_ns=SLOT_NS)]
        sim = self.next_stretch(sorted(rows), 600 * SLOT_NS, "--slot", "250us")
        self.assertEqual({s["missing"] for s in self.lesson["streams"]}, {0})
        self.assertEqual(sim["weight"], sim["optimum"])

    def test_deadlines_give_the_period_where_arrivals_blur_it(self) -> None:
        for seed in range(5):
            early = random.Random(seed)
            rows = [(r + SLOT_NS - early.randrange(20_000, 200_000), d + SLOT_NS, w)
                    for r, d, w in arrivals(CYCLE, 400, slot_ns=SLOT_NS, drift=100e-6)]
            streams = self.learn(sorted(rows), "--slot", "250us")["streams"]
            # The two streams of one kind alternate, so they are one.
            self.assertEqual({round(s["period"], 1) for s in streams}, {500_050, 1_000_100})

    def test_a_gain_that_has_ended_is_not_kept(self) -> None:
        """The streams go on, but the packet that mg overlooked no longer matters."""
        rows = [(r, d, w) for r, d, w in arrivals(CYCLE, 1200) if w == 10 or r < 600]
        self.assertEqual(self.learn(rows)["method"], "none")


class Files(Learning):
    def test_it_carries_period_origin_clock_and_link(self) -> None:
        above = "# origin: 1000.0001s\n# clock: tai\n# slot: 250us\n" + TIMED
        rows = [(r + 100_000, d + 150_000, w) for r, d, w in arrivals(CYCLE, 800, slot_ns=SLOT_NS)]
        self.lapctl("learn", self.jobs("first", rows, above), "-o", "learned")
        for line in "period: 1ms", "origin: 1000.0001s", "clock: tai", "slot: 250us":
            self.assertIn(f"# {line}\n", Path("learned").read_text())
        # Another recording, begun an hour and a slot later, in which the link has no name.
        later = [(r + 3 * SLOT_NS, d + 3 * SLOT_NS, w) for r, d, w in rows]
        self.jobs("second", later, "# origin: 4600.00035s\n# clock: tai\n" + TIMED)
        sim = self.json("sim", "second", "--predict", "learned")
        self.assertEqual((sim["weight"], sim["fallback_weight"]), (200 * 35, 200 * 27))

    def test_with_a_rate(self) -> None:
        rows = arrivals(stream_set(1), 4000, slot_ns=SLOT_NS)
        sim = self.next_stretch(rows, 2000 * SLOT_NS, "--rate", "48448kbit")
        self.assertEqual(sim["optimum_kind"], "capacity_bound")
        self.assertGreater(sim["weight"], sim["fallback_weight"])

    def test_it_prints_the_gain(self) -> None:
        first = self.jobs("first", arrivals(CYCLE, 1200))
        text = self.lapctl("learn", first, "-o", "learned").stdout
        self.assertRegex(text, r"gain +\+29\.\d\d% over mg alone")
        self.assertIn("5 jobs that repeat every 4 slots", text)

    def test_without_a_gain_every_slot_is_the_fallbacks(self) -> None:
        for rows in arrivals([], 1000, noise=1.5), arrivals(CYCLE[:1], 1000), [(3, 5, 1)], []:
            text = self.lapctl("learn", self.jobs("first", rows), "-o", "learned").stdout
            self.assertRegex(text, "gain +none")
            sim = self.json("sim", "first", "--predict", "learned")
            self.assertEqual((sim["followed"], sim["distrusted"]), (0, 0))
            self.assertEqual(sim["weight"], sim["fallback_weight"])

    def test_horizon(self) -> None:
        first, second = halves(arrivals(CYCLE, 1200), 400)
        self.lapctl("learn", self.jobs("first", first), "-o", "learned", "--horizon", 400)
        self.assertNotIn("period", Path("learned").read_text())
        sim = self.json("sim", self.jobs("second", second), "--predict", "learned")
        self.assertEqual(sim["weight"], 100 * 35 + 100 * 27)

    def test_in_a_pipe_it_writes_the_same_file(self) -> None:
        self.learn(arrivals(CYCLE, 600, loss=0.02), **PLAIN)
        done = self.lapctl("learn", "-", input=Path("first").read_text(), **PLAIN)
        self.assertEqual(done.stdout, Path("learned").read_text())
        self.assertIn("gained", done.stderr)

    def test_times_far_from_zero_and_far_apart(self) -> None:
        late = 1_800_000_000 * 10**9
        rows = [(r + late, d + late, w) for r, d, w in arrivals(CYCLE, 800, slot_ns=SLOT_NS)]
        sim = self.next_stretch([(0, 1, 5), *rows], late + 400 * SLOT_NS, "--slot", "250us")
        self.assertEqual(sim["weight"], sim["optimum"])

    def test_refusals(self) -> None:
        self.jobs("slots", arrivals(CYCLE, 400))
        self.jobs("timed", [(0, 5, 1)], TIMED)
        self.refused("--slot TIME or --rate RATE", "learn", "timed", "-o", "out", status=2)
        self.refused("--json needs -o", "learn", "slots", "--json", status=2)
        self.refused("--horizon is a time", "learn", "slots", "-o", "out", "--horizon", "1s",
                     status=2)
        self.refused("--horizon would take", "learn", "slots", "-o", "out", "--horizon", 10**9,
                     status=2)
        self.refused("slots", "learn", "slots", "-o", "slots", status=2)
        bad = self.write("bad", "release,deadline,weight\n1,x,1\n")
        self.refused("bad: line 2", "learn", bad, "-o", "out")
        self.refused("--interval", "autopilot", "dev", "none", "--interval", "1ms", status=2)


class Shared(Learning):
    # Most captures are unmarked, and with one weight no prediction could do harm.
    RULES = ["--rule", "less 100 -> 9, 20ms", "--rule", "less 230 -> 5, 40ms",
             "--rule", "less 600 -> 12, 150ms"]

    def rows_of(self, path: Path) -> tuple[str, list]:
        lines = path.read_text().splitlines()
        above = "\n".join(line for line in lines if not line[0].isdigit())
        rows = [line.split(",") for line in lines if line[0].isdigit()]
        return above, [(int(row[0]), *row[1:]) for row in rows]

    def second_half(self, above: str, rows: list, at: int, *link: str) -> Any:
        first, second = halves(rows, at)
        self.lapctl("learn", self.jobs("first", first, above), "-o", "learned", *link, **PLAIN)
        return self.json("sim", self.jobs("second", second, above), "--predict", "learned", **PLAIN)

    def assert_no_cost(self, name: str, sims: list) -> None:
        room, gain = ([100 * (sim[key] / sim["fallback_weight"] - 1) for sim in sims]
                      for key in ("optimum", "weight"))
        print(f"# {name}: {min(gain):+.2f}% to {max(gain):+.2f}%, "
              f"the optimum up to {max(room):+.2f}%")
        with self.subTest(name):
            self.assertGreaterEqual(min(gain), -0.5)

    def overloaded(self, above: str, rows: list, at: int, *link: str) -> Any:
        sim = self.second_half(above, rows, at, *link)
        self.assertTrue(sim["expired"], "the link is not overloaded")
        return sim

    def test_cell(self) -> None:
        for name in "cell", "cell-shifted":
            sim = self.second_half(*self.rows_of(self.shared(f"traces/{name}.csv")), 1000)
            self.assertGreaterEqual(sim["weight"], 0.998 * sim["optimum"])
        sim = self.second_half(*self.rows_of(self.shared("traces/cell-jitter.csv")), 1000)
        self.assertGreater(sim["weight"], sim["fallback_weight"])

    def busiest(self, capture: str) -> Any:
        self.lapctl("import", self.shared(f"captures/{capture}"), "-o", "trace")
        return self.json("learn", "trace", "-o", "learned", "--rate", "100kbit")["streams"][0]

    def test_the_period_of_st2110_audio(self) -> None:
        self.assertAlmostEqual(self.busiest("st2110_audio_ns.pcap")["period"], 1e6, delta=100)

    def test_the_cycle_of_ethercat(self) -> None:
        """In the last 8 of its 202 seconds, a frame and its echo come every 16 ms."""
        stream = self.busiest("ethercat_twincat.pcapng")
        self.assertAlmostEqual(stream["period"], 16e6, delta=16e3)
        self.assertEqual(stream["burst"], 2)

    def test_no_trace_loses(self) -> None:
        paths = [p for p in sorted(self.shared("traces").glob("*.csv")) if p.stem != "expected"]
        self.assertTrue(paths)
        for path in paths:
            above, rows = self.rows_of(path)
            at, sims = rows[-1][0] // 2, []
            # As it is, which not every trace overloads, and with each packet twice.
            for link in [], ["--rate", "10mbit"]:
                sims.append(self.second_half(above, rows, at, *link))
                sims.append(self.overloaded(above, sorted(rows * 2), at, *link))
            self.assert_no_cost(path.name, sims)

    def test_no_capture_loses(self) -> None:
        paths = sorted(self.shared("captures").glob("*.pcap*"))
        self.assertTrue(paths)
        for path in paths:
            sims = []
            for rules in [], self.RULES:
                self.lapctl("import", path, "-o", "trace", *rules, **PLAIN)
                above, rows = self.rows_of(Path("trace"))
                # Half of the time, and half of the packets; the link carries 70% of what follows.
                for at in rows[-1][0] // 2, rows[len(rows) // 2][0]:
                    second, ns = halves(rows, at)[1], rows[-1][0] - at
                    bits = 8 * sum(int(row[4]) for row in second)
                    slot, rate = ns / len(second) / 0.7, 0.7 * bits * 1e9 / ns
                    sims.append(self.overloaded(above, rows, at, "--slot", f"{slot:.0f}ns"))
                    sims.append(self.overloaded(above, rows, at, "--rate", f"{rate:.0f}bit"))
            self.assert_no_cost(path.name, sims)


if __name__ == "__main__":
    harness.main()
