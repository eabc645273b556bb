# SPDX-License-Identifier: GPL-2.0
"""Video through a qdisc in the guest, and through a dropper that knows each frame's size."""

import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from codec import FPS, FRAMES, Frame, Video, decode, encode

HERE = Path(__file__).resolve().parent
BUDGET_US = 250_000
HEADERS = 42
FILMS: dict[str, list[tuple[str, int | None]]] = {
    "H.264": [("h264", 0)],
    "x264's defaults": [("h264", None)],
    "x265's defaults": [("h265", None)],
    "two of H.264": [("h264", 0), ("h264", 2)],
}


@dataclass(frozen=True)
class Trial:
    film: str
    load: float
    paced: bool
    qdisc: str = "frames"

    def videos(self) -> list[Video]:
        return [encode(*way, 0x6c617031 + 100 * i) for i, way in enumerate(FILMS[self.film])]

    def rate(self) -> int:
        """In bytes a second."""
        size = sum(len(packet) + HEADERS for video in self.videos() for packet in video.packets())
        return round(size * FPS / FRAMES / self.load)

    def schedule(self) -> list[tuple[int, int, Frame, bytes]]:
        """Microseconds, video, frame and packet. A second video is 13.4 frames later."""
        rows = []
        for v, video in enumerate(self.videos()):
            for n, frame in enumerate(video.frames):
                for i, packet in enumerate(frame.packets):
                    at = n + 13.4 * v + self.paced * i / len(frame.packets)
                    rows.append((round(at * 1e6 / FPS), v, frame, packet))
        return sorted(rows, key=lambda row: row[0])


def run_in_guest(trials: list[Trial],
                 recordings: dict[Trial, str] | None = None) -> dict[Trial, list[list[bytes]]]:
    """The packets of each video that arrive. Job files of the trials with frames go
    into recordings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plan: list[str] = []
        for trial in trials:
            packets = folder / f"packets-{list(FILMS).index(trial.film)}-{trial.paced}"
            if not packets.exists():
                packets.write_text("".join(f"{at} {5004 + v} {len(packet)} 0 {packet.hex()}\n"
                                           for at, v, _, packet in trial.schedule()))
            plan.append(f"{len(plan)} {packets.name} {trial.qdisc} {8 * trial.rate()} "
                        f"{trial.videos()[0].codec} {BUDGET_US}us\n")
        (folder / "plan").write_text("".join(plan))
        subprocess.run([HERE.parent / "vm/run", "--icount", "--timeout", "3000", "--out",
                        folder / "out", HERE / "guest.sh", HERE.parent / "netns/lib.sh",
                        HERE.parent / "netns/jobs-lib.sh", *folder.iterdir()],
                       check=True, stdout=subprocess.DEVNULL)
        arrived = {}
        for number, trial in enumerate(trials):
            lines = (folder / "out" / str(number)).read_text().splitlines()
            if recordings is not None and trial.qdisc == "frames":
                recordings[trial] = (folder / "out" / f"{number}.csv").read_text()
            sums = [int(line.split()[3]) for line in lines]
            known = [{zlib.crc32(p): p for p in video.packets()} for video in trial.videos()]
            arrived[trial] = [[sent[crc] for crc in sums if crc in sent] for sent in known]
    return arrived


def run_knowing_dropper(trial: Trial) -> list[list[bytes]]:
    """A FIFO that takes a frame if it will be on time; after a lost reference, no
    other before a key frame."""
    rows, rate = trial.schedule(), trial.rate()
    taken: set[int] = set()
    broken = [False] * len(trial.videos())

    def all_fit() -> bool:
        free = 0.0
        for at, _, frame, packet in rows:
            if id(frame) in taken:
                free = max(free, at)
                if free > at + BUDGET_US:
                    return False
                free += (len(packet) + HEADERS) * 1e6 / rate
        return True

    for _, v, frame, packet in rows:
        if packet is frame.packets[0]:
            broken[v] &= not frame.key
            taken.add(id(frame))
            if broken[v] or not all_fit():
                taken.remove(id(frame))
                broken[v] |= frame.needed
    return [[packet for frame in video.frames if id(frame) in taken for packet in frame.packets]
            for video in trial.videos()]


class Judge:
    """Counts the pictures that come out of the decoder bit for bit as they do with no loss."""

    def __init__(self) -> None:
        self.right: dict[int, set[int]] = {}

    def count(self, trial: Trial, arrived: list[list[bytes]]) -> int:
        total = 0
        for video, packets in zip(trial.videos(), arrived):
            if id(video) not in self.right:
                self.right[id(video)] = set(map(hash, decode(video.codec, video.packets())))
                assert len(self.right[id(video)]) == FRAMES
            total += len(self.right[id(video)] & set(map(hash, decode(video.codec, packets))))
        return total
