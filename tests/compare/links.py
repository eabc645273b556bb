# SPDX-License-Identifier: GPL-2.0
"""Links whose queue is not lap's own: in a driver, in a modem beyond it, or at the provider."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Iterator

TESTS = Path(__file__).resolve().parents[1]
GUEST_SECONDS = 7200
WARM_SECONDS = 2
COLUMNS = ("cake", "lap, told the rate", "lap")

# Each step of a plan has a time in ms, and from then on the link's kbit/s and its delay in ms.
Plan = tuple[tuple[int, int, int], ...]
# A result has what the program "flows" says of each flow, and the modem's log. That of a Film
# says for each frame whether it was decoded in time.
Result = dict[str, Any]


@dataclass(frozen=True)
class Link:
    name: str
    plan: Plan
    seconds: float = 15
    video_kbit: int = 1000
    kind: str = "beyond"
    round_trip_ms: int = 40
    most_kbit: int = 20000
    warm: float = WARM_SECONDS
    # These add commands of links.sh, and flows beside the call, the video and four uploads.
    more_setup: str = ":"
    more_flows: str = ""
    columns: tuple[str, ...] = COLUMNS

    @property
    def mean_kbit(self) -> int:
        end = int(1000 * (self.warm + self.seconds))
        starts = [min(ms, end) for ms, _, _ in self.plan]
        return sum(kbit * (until - ms) for (_, kbit, _), ms, until
                   in zip(self.plan, starts, starts[1:] + [end])) // end

    def setup(self, column: str) -> str:
        if column == "lap, told the rate":
            return f"uplink lap rate {self.mean_kbit}kbit; tell_the_rate"
        if self.kind == "driver":
            return "uplink cake diffserv4" if column == "cake" else "uplink lap"
        if column == "cake":
            return f"uplink cake diffserv4 bandwidth {self.mean_kbit * 9 // 10}kbit"
        return f"uplink lap rate {self.most_kbit}kbit; autorate"

    def commands(self, column: str, plan: str) -> str:
        video = f"video:video,dscp=34,rate={self.video_kbit}kbit" if self.video_kbit else ""
        return (f"modem_links {self.kind} {plan} {self.round_trip_ms}ms; {self.more_setup}; "
                f"{self.setup(column)}; measure --warm {self.warm}s --time {self.seconds}s "
                f"--linger 1s $CALL {video} tcp:tcp,count=4 {self.more_flows}")


@dataclass(frozen=True)
class Downlink(Link):
    downloads: int = 32

    def commands(self, column: str, plan: str) -> str:
        qdisc = "cake bandwidth" if column == "cake" else "lap rate"
        return (f"modem_links beyond {plan} {self.round_trip_ms}ms; "
                f"downlink {qdisc} {self.mean_kbit * 9 // 10}kbit ingress; "
                f"measure --warm {self.warm}s --time {self.seconds}s "
                f"game:udp,rate={self.mean_kbit // 50}kbit,bytes=200 "
                f"tcp:tcp,count={self.downloads}")


@dataclass(frozen=True)
class Film(Link):
    """Video is alone on the link. lap has a class for it with `frames h264`."""

    def commands(self, column: str, plan: str) -> str:
        setup = self.setup(column)
        if self.kind == "driver" and column == "lap, told the rate":
            # This link is steady, so lap can be set closer to it than the usual 90%.
            setup = f"uplink lap rate {self.mean_kbit * 29 // 30}kbit"
        return (f"modem_links {self.kind} {plan} {self.round_trip_ms}ms; {setup}; "
                f"{':' if column == 'cake' else 'film_class'}; "
                f"measure_film {self.video_kbit} {self.seconds}")


def steady(kbit: int) -> Plan:
    return ((0, kbit, 0),)


FADE = Link("A made-up fade", ((0, 6000, 0), (6000, 3000, 0), (7000, 1500, 0), (10000, 0, 0),
                               (10300, 1500, 0), (12000, 4000, 0), (13000, 8000, 0)))


def made_up_links() -> Iterator[Link]:
    alone = ("lap",)
    download = Link("Beside a download, with timestamps", steady(5000), 10, columns=alone,
                    more_setup="way_back delay 40ms rate 5mbit limit 200",
                    more_flows="down:tcp,down")

    yield FADE
    for ms in 40, 120, 600:
        yield Link(f"5 Mbit/s, round trip {ms} ms", steady(5000), 8, round_trip_ms=ms,
                   warm=max(WARM_SECONDS, ms / 60), columns=alone)
    yield Link("256 kbit/s, no video", steady(256), video_kbit=0, most_kbit=1000, warm=5,
               columns=alone)
    yield Link("5 Mbit/s, round trip from 40 to 110 ms", steady(5000), columns=alone,
               more_setup="after 7 way_back delay 110ms")
    yield download
    yield replace(download, name="The same, without",
                  more_setup=f"{download.more_setup}; ignore_timestamps")
    yield Film("Video alone, through the fade", FADE.plan, 17, 2000)
    yield Film("Video alone, in a driver of 3 Mbit/s", steady(3000), 6, 3600, "driver")
    yield Downlink("32 downloads", steady(5000), 10, warm=15, columns=("cake", "lap"))


def trace(path: Path, from_second: int, bits: int = 12000, delays: Path | None = None) -> Plan:
    """Each line of `path` is a time in ms at which `bits` can leave; `delays` has one to 10 ms."""
    chances = Counter(map(int, path.read_text().split()))
    delay = [int(float(word)) for word in delays.read_text().split()] if delays else [0]
    first = 1000 * from_second
    return tuple((ms - first, bits * chances[ms], delay[ms // 10 % len(delay)])
                 for ms in range(first, first + 40000))


def real_links(folder: Path) -> Iterator[Link]:
    lte = Link("Verizon LTE", trace(folder / "verizon-lte.txt", 25), 30)
    starlink = Link("A fifth of Starlink", trace(folder / "starlink.txt", 16, 2400),
                    video_kbit=2000)

    yield lte
    yield replace(lte, name="The same, in the driver", kind="driver", columns=("cake", "lap"))
    yield Link("AT&T LTE, driving", trace(folder / "att-lte.txt", 25), 30, video_kbit=500)
    yield starlink
    yield replace(starlink, name="The same, with its own delays", round_trip_ms=20,
                  columns=("lap",),
                  plan=trace(folder / "starlink.txt", 16, 2400, folder / "starlink-delay.txt"))


def measure(runs: list[tuple[Link, str]], kernel: str) -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, (link, _) in enumerate(runs):
            (folder / f"plan{number}").write_text(
                "".join(f"{ms} {kbit} {delay}\n" for ms, kbit, delay in link.plan))
        (folder / "runs").write_text("".join(f"{link.commands(column, f'plan{number}')}\n"
                                             for number, (link, column) in enumerate(runs)))
        command: list[str | Path] = [
            TESTS / "vm/run", "--kernel", kernel, "--icount", "--timeout", str(GUEST_SECONDS),
            TESTS / "compare/links.sh", *folder.iterdir(), *TESTS.glob("netns/*lib.sh")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                              env=os.environ | {"LAP_DATA": ""}) as guest:
            for line in guest.stdout or ():
                if line.startswith("{"):
                    yield json.loads(line)
                elif not line.startswith("ok"):
                    print(line, end="", file=sys.stderr)
    if guest.returncode:
        sys.exit("the guest failed")


def on_time(result: Result, flow: str) -> float:
    return 100 * result["flows"][flow]["on_time"] / result["flows"][flow]["sent"]


def tcp_mbit(result: Result) -> float:
    return result["flows"]["tcp"]["bits_per_s"] / 1e6


def game_ms(result: Result) -> float:
    return result["flows"]["game"]["p50_ns"] / 1e6


def cell(result: Result) -> str:
    if "frames" in result:
        return f"{sum(result['frames'])} of {len(result['frames'])} frames"
    if "game" in result["flows"]:
        return f"{game_ms(result):.0f} ms / {tcp_mbit(result):.2f}"
    return " / ".join([*(f"{on_time(result, flow):.1f}" for flow in ("call", "video")
                         if flow in result["flows"]), f"{tcp_mbit(result):.2f}"])


def plot(results: dict[str, Result], path: Path) -> None:
    import report

    figure = report.Figure(figsize=(7, 4), layout="constrained")
    rates, delays = figure.subplots(2, sharex=True)
    for column, label, colour in (("cake", "cake at 90% of the mean", "#d55e00"),
                                  ("lap", "lap with autorate", "#0072b2")):
        ms, can, did, wait = zip(*(map(int, line.split())
                                   for line in results[column]["log"].splitlines()))
        seconds = [time / 1000 for time in ms]
        if column == "cake":
            rates.fill_between(seconds, [kbit / 1000 for kbit in can], step="post",
                               color="#dddddd", linewidth=0, label="capacity")
        rates.step(seconds, [kbit / 1000 for kbit in did], color=colour, label=label)
        delays.step(seconds, [max(time, 1) for time in wait], color=colour)
    rates.set(ylabel="Mbit/s")
    delays.set(ylabel="wait in the modem, ms", yscale="log", xlabel="seconds (in QEMU)",
               xlim=(FADE.warm, FADE.warm + FADE.seconds))
    delays.yaxis.set_major_formatter("{x:.0f}")
    rates.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    for axes in rates, delays:
        axes.spines[["top", "right"]].set_visible(False)
    report.save(figure, path)


def compare(kernel: str, out: Path, only: str) -> None:
    # It is imported here and in plot(), so that the short form does not wait for matplotlib.
    import report

    data = os.environ.get("LAP_DATA")
    links = [link for link in (*(real_links(Path(data, "links")) if data else ()), *made_up_links())
             if only in link.name]
    runs = [(link, column) for link in links for column in link.columns]
    results: dict[str, dict[str, Result]] = {link.name: {} for link in links}

    if not runs:
        sys.exit("compare.py: there is no such link")
    for number, result in enumerate(measure(runs, kernel)):
        link, column = runs[number]
        results[link.name][column] = result
        print(f"# {number + 1}/{len(runs)} {link.name}, {column}: {cell(result)}",
              file=sys.stderr, flush=True)
    table = report.table(["link", *COLUMNS],
                         [[name, *(cell(row[column]) if column in row else ""
                                   for column in COLUMNS)] for name, row in results.items()])
    (out / "links.json").write_text(json.dumps(results, indent=1) + "\n")
    (out / "links.md").write_text(table)
    if FADE.name in results:
        plot(results[FADE.name], out / "fade.svg")
    print(f"Real links: % of the call and of the video on time / TCP's Mbit/s\n\n{table}")
