# SPDX-License-Identifier: GPL-2.0
"""lapctl learn with a rate: the streams of flows, and what holding the link for them gains."""

import csv
import random
from pathlib import Path
from typing import Any

import harness
from streams import FLOWS, MS, SECOND, beside_bulk, cycles, halves, voice

PLAIN = {"megabytes": 256}
LENGTH = 20 * SECOND
CALL = cycles(20 * MS, LENGTH, jitter=MS)


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(line for line in path.read_text().splitlines() if line[0] != "#"))


def spurts(times: list[int], talk: float, silence: float) -> list[int]:
    """Talk and silence take turns, each for about so many seconds."""
    r, kept, end = random.Random(2), [], 0.0
    while end < times[-1]:
        start = end + r.uniform(0.5, 1.5) * silence * SECOND
        end = start + r.uniform(0.5, 1.5) * talk * SECOND
        shift = r.randrange(20 * MS)
        kept += [t + shift for t in times if start <= t < end]
    return kept


def lossy(times: list[int], loss: float) -> list[int]:
    r = random.Random(3)
    return [t for t in times if r.random() >= loss]


def jumping(times: list[int], by: int) -> list[int]:
    """The phase jumps once in each half."""
    return [t + by * ((t + LENGTH // 4) // (LENGTH // 2)) for t in times]


def bursts(times: list[int], packets: int, apart: int) -> list[int]:
    return [t + n * apart for t in times for n in range(packets)]


class Learning(harness.Case):
    def learn(self, rows: list, rate: str = "1mbit", **options: Any) -> Any:
        first = self.jobs("first", sorted(rows), FLOWS)
        return self.json("learn", first, "-o", "learned", "--rate", rate, **options)

    def second_half(self, rows: list, rate: str, **options: Any) -> tuple[float, float]:
        """The share of the streams' packets on time, and of the bulk that the fallback sends."""
        def sent(*predict: str) -> dict[str, int]:
            sim = self.json("sim", "second", "--rate", rate, *predict, **options)
            return {c["class"]: c["sent"] for c in sim["classes"]}

        first, second = halves(rows, rows[-1][0] // 2)
        self.lesson = self.learn(first, rate, **options)
        self.jobs("second", second, FLOWS)
        alone, held = sent(), sent("--predict", "learned")
        bulk = held.pop("bulk") / alone.pop("bulk")
        packets = sum(row[4] != "bulk" for row in second)
        on_time = sum(held.values()) / packets
        print(f"# on time: {sum(alone.values()) / packets:.1%}, then {on_time:.1%} "
              f"with {bulk:.1%} of the bulk")
        self.assertLess(sum(alone.values()) / packets, 0.75, "it needs no hold")
        return on_time, bulk

    def assert_holds(self, rows: list, rate: str, stream: float = 0.95, bulk: float = 0.6,
                     **options: Any) -> None:
        on_time, kept = self.second_half(rows, rate, **options)
        self.assertEqual(self.lesson["method"], "streams")
        self.assertGreaterEqual(on_time, stream)
        self.assertGreaterEqual(kept, bulk)


class Finding(Learning):
    def the_stream(self, times: list[int], period: float = 20 * MS, ppm: float = 100) -> Any:
        streams = self.learn(voice(times))["streams"]
        self.assertEqual(len(streams), 1, streams)
        self.assertAlmostEqual(streams[0]["period"], period, delta=period * ppm / 1e6)
        return streams[0]

    def test_a_call(self) -> None:
        got = self.the_stream(CALL)
        self.assertEqual([got[key] for key in ("flow", "weight", "budget", "burst", "cycles")],
                         [1, 50, 5 * MS, 1, 1000])
        self.assertAlmostEqual(got["jitter"], MS / 12**0.5, delta=0.03 * MS)
        self.assertAlmostEqual(got["phase"], MS / 2, delta=MS)

    def test_periods_of_every_size(self) -> None:
        r = random.Random(1)
        for period in [11_000, 125_000, 7 * SECOND, *(10 ** r.uniform(5, 9) for _ in range(12))]:
            with self.subTest(period):
                times = cycles(period, round(300 * period), jitter=round(period / 8))
                self.the_stream(times, period, 200)

    def test_gaps_that_alternate_do_not_double_the_period(self) -> None:
        self.the_stream([t + n % 2 * 3 * MS for n, t in enumerate(cycles(20 * MS, LENGTH))])

    def test_bursts(self) -> None:
        for packets, apart in (2, 0), (3, 2 * MS), (40, 12_000), (10, MS // 2):
            with self.subTest(packets=packets):
                self.assertEqual(self.the_stream(bursts(CALL, packets, apart))["burst"], packets)

    def test_silence(self) -> None:
        self.assertLess(self.the_stream(spurts(CALL, 1, 1.5), ppm=300)["missing"], 0.01)

    def test_regular_silence_makes_no_burst_of_a_spurt(self) -> None:
        self.the_stream([t for t in CALL if t % SECOND < 350 * MS], ppm=500)

    def test_keepalives_are_no_faster_stream_with_most_cycles_missing(self) -> None:
        for period in 9.5, 10.02, 15, 25:
            times = [0, 3 * MS] + [round((5 + n * period) * SECOND) for n in range(12)]
            found = {stream["period"] for stream in self.learn(voice(times))["streams"]}
            self.assertLessEqual(found, {round(period * SECOND)})

    def test_loss(self) -> None:
        for loss in 0.05, 0.3, 0.6:
            with self.subTest(loss):
                self.assertAlmostEqual(self.the_stream(lossy(CALL, loss))["missing"], loss,
                                       delta=0.05)

    def test_jumps_of_phase(self) -> None:
        for by in 2 * MS, 5 * MS, 10 * MS, -7 * MS:
            with self.subTest(by):
                self.the_stream(jumping(CALL, by))

    def test_stray_packets(self) -> None:
        self.the_stream(CALL + random.Random(1).sample(range(LENGTH), 100))

    def test_clocks_200_ppm_apart(self) -> None:
        rows = [row for flow in (1, 2, 3) for row in voice(
            cycles(20 * MS + 4000 * (flow - 2), LENGTH, jitter=MS, seed=flow), flow)]
        periods = {s["flow"]: s["period"] for s in self.learn(rows)["streams"]}
        self.assertEqual({flow: round(p / 4000) for flow, p in periods.items()},
                         {1: 4999, 2: 5000, 3: 5001})

    def test_a_flow_that_changes_its_period_and_ends_early(self) -> None:
        rows = voice(cycles(10 * MS, 3 * SECOND) + cycles(30 * MS, 9 * SECOND, 3 * SECOND))
        streams = self.learn(rows + voice([LENGTH], 2))["streams"]
        self.assertEqual([round(s["period"]) for s in streams], [10 * MS, 30 * MS])

    def test_random_flows_are_none(self) -> None:
        r = random.Random(1)
        rows = [row for flow in range(1, 200)
                for row in voice(r.sample(range(LENGTH), round(10 ** r.uniform(0, 3))), flow)]
        # Trains at line rate, as TCP sends them.
        rows += voice(bursts(r.sample(range(LENGTH), 50), 40, 12_000), 200)
        self.assertEqual([s for s in self.learn(rows, **PLAIN)["streams"] if s["flow"]], [])

    def test_an_elastic_stream_is_shown_but_not_held_for(self) -> None:
        rows = [(*row, 1) for row in beside_bulk(voice(CALL), 1e6)]
        text = self.lapctl("learn", self.jobs("first", rows, FLOWS + ",elastic"), "-o", "learned",
                           "--rate", "1mbit").stdout
        self.assertRegex(text, r"(?s)gain +none.*flow 1 +\(elastic\).*a class with a deadline")
        self.assertEqual(table(Path("learned")), [])


class Holding(Learning):
    def test_a_call_is_one_row(self) -> None:
        self.assert_holds(beside_bulk(voice(CALL), 1e6), "1mbit")
        row, = table(Path("learned"))
        self.assertEqual((row["weight"], row["class"]), ("50", "stream"))
        self.assertAlmostEqual(int(row["period_ns"]), 20 * MS, delta=2000)
        self.assertEqual((self.lesson["predicted_streams"], self.lesson["predicted_jobs"]), (1, 0))

    def test_the_jitter_follows_the_traffics(self) -> None:
        for spread in MS // 2, MS, 4 * MS:
            self.learn(beside_bulk(voice(cycles(20 * MS, LENGTH, jitter=spread)), 1e6), **PLAIN)
            # A packet is up to half the spread late, and three jitters are allowed for that.
            jitter = int(table(Path("learned"))[0]["jitter_ns"])
            self.assertTrue(spread / 7 < jitter < spread / 2, (spread, jitter))

    def test_what_real_senders_do(self) -> None:
        for name, times in {"silence": spurts(CALL, 2, 1), "loss": lossy(CALL, 0.1),
                            "jump": jumping(CALL, 5 * MS),
                            "slower": CALL[:250] + CALL[250::2]}.items():
            with self.subTest(name):
                self.assert_holds(beside_bulk(voice(times), 1e6), "1mbit", **PLAIN)

    def test_bursts(self) -> None:
        for apart in 0, MS:
            self.assert_holds(beside_bulk(voice(bursts(CALL, 3, apart)), 1e6), "1mbit", **PLAIN)

    def test_two_clocks_that_pass_each_other(self) -> None:
        rows = [row for flow in (1, 2) for row in voice(
            cycles(20 * MS + 4000 * flow, 120 * SECOND, jitter=MS // 2, seed=flow), flow, 2 * MS)]
        self.assert_holds(beside_bulk(rows, 2e6), "2mbit", **PLAIN)

    def test_without_flows_a_class_is_one(self) -> None:
        rows = (voice(CALL, 0, MS, "a") +
                voice(cycles(33 * MS, LENGTH, jitter=MS, seed=1), 0, MS, "b"))
        self.assert_holds(beside_bulk(rows, 4e6), "4mbit", **PLAIN)

    def test_a_call_that_has_ended_counts(self) -> None:
        rows = beside_bulk(voice(CALL) + voice([3 * LENGTH], 2), 1e6)
        self.assertEqual(self.learn(rows, **PLAIN)["method"], "streams")

    def test_of_too_many_streams_the_most_urgent_are_kept(self) -> None:
        phases = random.Random(1).sample(range(400 * MS), 300)
        rows = [(t, *((MS // 2, 50) if flow > 44 else (99 * MS, 60)), 214, "stream", flow)
                for flow, phase in enumerate(phases, 1) for t in cycles(400 * MS, LENGTH, phase)]
        self.assertEqual(len(self.learn(beside_bulk(rows, 8e6), "8mbit", **PLAIN)["streams"]), 300)
        self.assertEqual([row["deadline_ns"] for row in table(Path("learned"))], ["500000"] * 256)

    def test_a_stream_that_can_wait_gets_no_row(self) -> None:
        lesson = self.learn(beside_bulk(voice(CALL, budget=50 * MS), 1e6), **PLAIN)
        self.assertEqual((lesson["predicted_streams"], len(lesson["streams"])), (0, 1))


class Shared(Learning):
    def test_the_cases(self) -> None:
        for name, rate in ("audio", "20mbit"), ("voice", "1mbit"):
            rows = [(int(row.pop("release_ns")), *row.values(), 0)
                    for row in table(self.shared(f"cases/{name}-beside-bulk.csv"))]
            self.assert_holds(rows, rate, **PLAIN)

    def imported(self, capture: str) -> list[dict[str, str]]:
        self.lapctl("import", self.shared(f"captures/{capture}"), "-o", "trace", **PLAIN)
        return table(Path("trace"))

    def test_the_audio_of_every_capture(self) -> None:
        """The periods of its first streams, in milliseconds."""
        for capture, periods in {"sip_fax_call.pcap": [20, 20, 10], "st2110_audio_ns.pcap": [1],
                                 "voip_mixed.pcapng": [20, 20], "zoom_call.pcap": [20, 20.3],
                                 "kakaotalk_voice_sll.pcap": [100]}.items():
            self.imported(capture)
            found = self.json("learn", "trace", "-o", "learned", "--rate", "1mbit", **PLAIN)
            self.assertEqual([round(s["period"] / MS, 1) for s in found["streams"][:len(periods)]],
                             periods, capture)

    def test_other_calls_beside_bulk(self) -> None:
        for capture, flow, least in (("sip_fax_call.pcap", "10", 0.95),
                                     ("voip_mixed.pcapng", "32", 0.95),
                                     ("voip_mixed.pcapng", "33", 0.95),
                                     ("zoom_call.pcap", "5", 0.8),
                                     ("kakaotalk_voice_sll.pcap", "19", 0.8)):
            with self.subTest(capture, flow=flow):
                jobs = [job for job in self.imported(capture) if job["flow"] == flow]
                rows = [(int(job["release_ns"]) - int(jobs[0]["release_ns"]), 5 * MS, 50,
                         job["bytes"], "stream", 1) for job in jobs]
                self.assert_holds(beside_bulk(rows, 1e6), "1mbit", least, **PLAIN)


if __name__ == "__main__":
    harness.main()
