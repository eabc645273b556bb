#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Print how many pictures are right, and draw the picture of docs/frames.md into a folder."""

import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt

from codec import FFMPEG, FRAMES, HEIGHT, WIDTH, decode
from trials import FILMS, Judge, Trial, run_in_guest, run_knowing_dropper

LOADS = [1.1, 1.2, 1.5, 2]
QDISCS = ["frames", "lap", "cake", "fq_codel"]
SHOWN = {"frames": "lap, frames h264", "cake": "cake"}
MOMENTS = [100, 140, 200]


def on_screen(trial: Trial, packets: list[bytes], moment: int) -> bytes:
    """The last picture shown by frame number `moment`, as RGB."""
    video = trial.videos()[0]
    due = {packet for frame in video.frames[:moment + 1] for packet in frame.packets}
    picture = decode(video.codec, [packet for packet in packets if packet in due])[-1]
    return subprocess.run(
        [*FFMPEG, "-v", "error", "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s",
         f"{WIDTH}x{HEIGHT}", "-i", "-", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"],
        input=picture, stdout=subprocess.PIPE, check=True).stdout


def draw(path: Path, arrived: dict[Trial, list[list[bytes]]], counts: dict[Trial, int]) -> None:
    figure, axes = plt.subplots(len(SHOWN), len(MOMENTS), figsize=(9, 4), layout="constrained")
    for row, (qdisc, name) in zip(axes, SHOWN.items()):
        trial = Trial("H.264", 1.2, False, qdisc)
        row[0].set_title(f"{name}: {counts[trial]} of {FRAMES} pictures are right", loc="left",
                         fontsize=11)
        for axis, moment in zip(row, MOMENTS):
            rgb = on_screen(trial, arrived[trial][0], moment)
            axis.imshow(memoryview(rgb).cast("B", (HEIGHT, WIDTH, 3)).tolist())
            axis.set_axis_off()
    figure.savefig(path, dpi=100, pil_kwargs={"quality": 85})


def main() -> None:
    out, judge = Path(sys.argv[1]), Judge()
    arrived = run_in_guest([Trial(film, load, paced, qdisc) for film in FILMS for load in LOADS
                            for paced in (False, True) for qdisc in QDISCS])
    counts = {trial: judge.count(trial, packets) for trial, packets in arrived.items()}
    print("| video | load | knowing dropper | lap, `frames` | lap | cake | htb+fq_codel |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for film in FILMS:
        for load in LOADS:
            both = [Trial(film, load, paced) for paced in (False, True)]
            cells = [[judge.count(trial, run_knowing_dropper(trial)) for trial in both]]
            cells += [[counts[Trial(film, load, paced, qdisc)] for paced in (False, True)]
                      for qdisc in QDISCS]
            print(f"| {film} | {load} | " + " | ".join(f"{a} / {b}" for a, b in cells) + " |")
    out.mkdir(parents=True, exist_ok=True)
    draw(out / "frames.jpg", arrived, counts)


if __name__ == "__main__":
    main()
