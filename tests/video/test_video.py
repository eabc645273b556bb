#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A real encoder's packets, through the module and through import and sim."""

import csv
import struct
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "cli"))

import harness  # noqa: E402
from trials import (BUDGET_US, FILMS, Judge, Trial, run_in_guest,  # noqa: E402
                    run_knowing_dropper)


def jobs_of(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(line for line in text.splitlines() if line[0] != "#"))


def capture_of(trial: Trial, recording: str) -> bytes:
    """With the times at which the packets really came: microseconds can decide a frame's fate."""
    records = [struct.pack("<IHHiIII", 0xa1b23c4d, 2, 4, 0, 0, 65535, 1)]
    for job, (_, video, _, packet) in zip(jobs_of(recording), trial.schedule(), strict=True):
        frame = (bytes(12) + b"\x08\0" +
                 struct.pack(">BBHIBBH8B", 0x45, 0, 28 + len(packet), 0, 64, 17, 0,
                             192, 0, 2, 1, 192, 0, 2, 2) +
                 struct.pack(">4H", 5004, 5004 + video, 8 + len(packet), 0) + packet)
        time = divmod(int(job["release_ns"]), 10**9)
        records.append(struct.pack("<4I", *time, len(frame), len(frame)) + frame)
    return b"".join(records)


class RealVideo(harness.Case):
    trials = [Trial(film, 1.2, paced=i == 3) for i, film in enumerate(FILMS)]
    plain = Trial("H.264", 1.2, False, "lap")
    judge = Judge()
    arrived: dict[Trial, list[list[bytes]]] = {}
    recordings: dict[Trial, str] = {}

    def setUp(self) -> None:
        super().setUp()
        if not self.arrived:
            self.arrived.update(run_in_guest([*self.trials, self.plain], self.recordings))

    def test_nearly_as_many_pictures_are_right_as_with_knowledge_of_their_sizes(self) -> None:
        for trial in self.trials:
            known = self.judge.count(trial, run_knowing_dropper(trial))
            self.assertGreater(known, 100, trial)
            self.assertGreaterEqual(self.judge.count(trial, self.arrived[trial]), 0.95 * known,
                                    trial)

    def test_without_frames_few_are(self) -> None:
        self.assertLess(self.judge.count(self.plain, self.arrived[self.plain]), 60)

    def test_sim_shows_the_same_from_a_capture(self) -> None:
        for trial in self.trials:
            capture = capture_of(trial, self.recordings[trial])
            self.lapctl("import", self.write("video.pcap", capture), "-o", "video.csv",
                        "--rule", f"udp -> 20, {BUDGET_US}us, video",
                        "--frames", f"video={trial.videos()[0].codec}")
            imported, recorded = (
                [(job["bytes"], job["frame"], job["kind"]) for job in jobs_of(text)]
                for text in (Path("video.csv").read_text(), self.recordings[trial]))
            self.assertTrue(imported == recorded, trial)
            result = self.json("sim", "video.csv", "--rate", 8 * trial.rate())
            got = {packet for packets in self.arrived[trial] for packet in packets}
            frames = [frame for video in trial.videos() for frame in video.frames]
            whole = sum(got.issuperset(frame.packets) for frame in frames)
            self.assertAlmostEqual(result["frames_sent"], whole, delta=whole / 50, msg=trial)
            self.assertEqual(sum(result["classes"][0][f"frames_{fate}"]
                                 for fate in ("sent", "dropped", "damaged")), len(frames))
        self.lapctl("report", "video.csv", "--rate", 8 * trial.rate(), "-o", "video.html")
        self.assertIn(f"<th>video</th><td>{result['frames_sent']}</td>",
                      Path("video.html").read_text())


if __name__ == "__main__":
    harness.main()
