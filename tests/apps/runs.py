# SPDX-License-Identifier: GPL-2.0
"""Debian's own programs through a qdisc in the guest, and what their users get."""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
FPS = 30
FFMPEG = ["ffmpeg", "-nostdin", "-hide_banner", "-v", "quiet", "-threads", "1"]
LIBRARIES = Path("/usr/lib/x86_64-linux-gnu")
GSTREAMER = ("gst-launch-1.0", "coreelements", "matroska", "rtp", "rtpmanager", "udp")
# The ciphers are NSS's, which opens these itself.
SRTP = ("srtp", "libsoftokn3.so", "libfreeblpriv3.so")
WEBRTC = ("webrtc", "nice", "dtls", "sctp", "app", "python3", "girepository-1.0",
          "../python3/dist-packages/gi", f"../python3.{sys.version_info.minor}")


@dataclass(frozen=True)
class App:
    """ends.sh has the commands, under its name."""
    name: str
    title: str
    frames: str
    output: str
    needs: tuple[str, ...]


APPS = {app.name: app for app in [
    App("rtp", "GStreamer, RTP", "h264", "h264", GSTREAMER),
    App("rtx", "GStreamer, RTP with RTX", "h264", "h264", GSTREAMER),
    App("srtp", "GStreamer, SRTP", "rtp", "h264", GSTREAMER + SRTP),
    App("webrtc", "GStreamer, a webrtcbin call", "rtp", "h264", GSTREAMER + SRTP + WEBRTC),
    App("ts", "ffmpeg, MPEG-TS over UDP", "ts", "mpegts", ("ffmpeg",)),
    App("srt", "SRT", "off", "mpegts", ("ffmpeg", "srt-live-transmit")),
    App("dds", "Cyclone DDS, samples of 5 kB", "off", "log", ("ddsperf",)),
]}


@dataclass(frozen=True)
class Run:
    app: App
    load: str
    qdisc: str

    def name(self) -> str:
        return f"{self.app.name}-{self.load}-{self.qdisc}"


def make_film(path: Path, seconds: int) -> None:
    """As a camera sends it: 1.2 Mbit/s, a key frame every second and no B frames."""
    subprocess.run([*FFMPEG, "-f", "lavfi", "-i", f"testsrc2=size=480x270:rate={FPS}",
                    "-t", str(seconds), "-c:v", "libx264", "-threads", "1", "-preset", "veryfast",
                    "-g", str(FPS), "-bf", "0", "-b:v", "1200k", "-maxrate", "1200k",
                    "-bufsize", "300k", path], check=True)


def add_to_kit(kit: Path, folder: str, path: Path) -> None:
    """With the libraries that it loads."""
    listed = subprocess.run(["ldd", *(path.glob("**/_gi.*so") if path.is_dir() else []), path],
                            check=False, capture_output=True, text=True).stdout
    links = {f"lib/{name}": place for name, place in re.findall(r"(\S+) => (/\S+)", listed)}
    for name, place in {**links, f"{folder}/{path.name}": str(path)}.items():
        (kit / name).parent.mkdir(parents=True, exist_ok=True)
        if not (kit / name).exists():
            (kit / name).symlink_to(place)


def make_kit(kit: Path, needs: set[str]) -> None:
    """Each is one of GStreamer's plugins, a library, a program or a part of Python."""
    for name in needs:
        places = [("plugins", LIBRARIES / f"gstreamer-1.0/libgst{name}.so"),
                  ("lib", LIBRARIES / name), ("bin", Path("/usr/bin", name))]
        found = [place for place in places if place[1].exists()]
        if not found:
            sys.exit(f"{name} is not installed: see scripts/setup")
        add_to_kit(kit, *found[0])


def pictures(path: Path, form: str) -> set[str]:
    """A checksum of each that the decoder shows, right or wrong."""
    lines = subprocess.run([*FFMPEG, "-f", form, "-i", path, "-an", "-fps_mode", "passthrough",
                            "-f", "framecrc", "-"], stdout=subprocess.PIPE, text=True,
                           check=False).stdout.splitlines()
    return {line.split()[-1] for line in lines if not line.startswith("#")}


def samples(path: Path) -> int:
    return max(map(int, re.findall(r" total (\d+) ", path.read_text())), default=0)


def measure(runs: list[Run], seconds: int) -> dict[Run, int]:
    """The pictures that are bit-exact, or the samples that are whole. An application's
    runs must follow one on a free link."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_film(folder / "film.mkv", seconds)
        make_kit(folder / "kit", {need for run in runs for need in run.app.needs})
        (folder / "plan").write_text("".join(
            f"{run.name()} {run.app.name} {run.app.frames} {run.load} {run.qdisc}\n"
            for run in runs))
        subprocess.run([TESTS / "vm/run", "--icount", "--memory", "2000", "--timeout", "7200",
                        "--env", f"SECONDS_OF_FILM={seconds}", "--out", folder / "out",
                        *(TESTS / "apps" / file for file in ("guest.sh", "ends.sh", "webrtc.py")),
                        *folder.iterdir(),
                        *(TESTS / f"netns/{lib}.sh" for lib in ("lib", "jobs-lib", "traffic-lib"))],
                       check=True, stdout=2)
        right = pictures(folder / "film.mkv", "matroska")
        assert len(right) == seconds * FPS
        return {run: samples(folder / "out" / run.name()) if run.app.output == "log" else
                len(right & pictures(folder / "out" / run.name(), run.app.output)) for run in runs}
