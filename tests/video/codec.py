# SPDX-License-Identifier: GPL-2.0
"""ffmpeg as the encoder, the RTP sender and the decoder."""

import functools
import struct
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator

FRAMES, FPS, GOP = 240, 30, 30
WIDTH, HEIGHT = 320, 180
TICKS = 90000 // FPS
START_CODE = b"\0\0\0\1"
FFMPEG = ["ffmpeg", "-nostdin", "-hide_banner", "-threads", "1"]


@dataclass
class Frame:
    """In the order of sending. Its kind comes from the decoder's side, not from RTP."""
    packets: list[bytes] = field(default_factory=list)
    shown_at: int = 0
    key: bool = False
    needed: bool = True


@dataclass
class Video:
    codec: str
    frames: list[Frame]

    def packets(self) -> list[bytes]:
        return [packet for frame in self.frames for packet in frame.packets]


def split_packets(data: bytes, ssrc: int) -> list[bytes]:
    """ffmpeg writes them to a file end to end. Each has the source's number 8 bytes in."""
    mark, starts = struct.pack(">I", ssrc), []
    at = data.find(mark)
    while at >= 0:
        starts.append(at - 8)
        at = data.find(mark, at + 1)
    return [data[a:b] for a, b in zip(starts, [*starts[1:], len(data)])]


def units(codec: str, packets: list[bytes]) -> Iterator[bytes]:
    """The NAL units, as a receiver gives them to its decoder: one with a gap ends there."""
    header = 1 if codec == "h264" else 2
    aggregate, fragment = (24, 28) if codec == "h264" else (48, 49)
    unit, expected = b"", -1
    for packet in packets:
        sequence, payload = int.from_bytes(packet[2:4], "big"), packet[12:]
        kind = payload[0] & 31 if codec == "h264" else payload[0] >> 1
        if kind == fragment and not payload[header] & 0x80:
            if unit and sequence == expected:
                unit += payload[header + 1:]
                expected = (sequence + 1) % 65536
            continue
        if unit:
            yield unit
        unit, expected = b"", (sequence + 1) % 65536
        if kind == fragment and codec == "h264":
            unit = bytes([payload[0] & 0xe0 | payload[1] & 31]) + payload[2:]
        elif kind == fragment:
            unit = bytes([(payload[2] & 63) << 1, payload[1]]) + payload[3:]
        elif kind == aggregate:
            rest = payload[header:]
            while rest:
                size = 2 + int.from_bytes(rest[:2], "big")
                yield rest[2:size]
                rest = rest[size:]
        else:
            yield payload
    if unit:
        yield unit


def describe(codec: str, frame: Frame) -> None:
    for unit in units(codec, frame.packets):
        kind = unit[0] & 31 if codec == "h264" else unit[0] >> 1
        if codec == "h264" and kind <= 5:
            frame.key, frame.needed = kind == 5, unit[0] >> 5 > 0
        elif codec == "h265" and kind < 32:
            frame.key, frame.needed = kind >= 16, kind >= 16 or kind in (1, 3, 5)


@functools.cache
def encode(codec: str, b_frames: int | None, ssrc: int = 0x6c617031) -> Video:
    """8 s of a moving test picture at 600 kbit/s, with a key frame every second. Without
    b_frames all else is the default, and so x265 makes leading pictures."""
    options = f"keyint={GOP}:repeat-headers=1"
    preset, packet_bytes = ("medium", 1472) if b_frames is None else ("veryfast", 1200)
    if b_frames is not None:
        options += f":min-keyint={GOP}:scenecut=0:bframes={b_frames}:open-gop=0"
    if codec == "h265":
        options += ":log-level=error:pools=none:info=0"
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [*FFMPEG, "-v", "error", "-f", "lavfi", "-i",
             f"testsrc2=size={WIDTH}x{HEIGHT}:rate={FPS},hue=h={ssrc % 360}",
             "-frames:v", str(FRAMES), "-c:v", f"libx{codec[1:]}", "-threads", "1",
             "-preset", preset, "-b:v", "600k", "-maxrate", "600k", "-bufsize", "300k",
             f"-x{codec[1:]}-params", options, "-f", "rtp", "-packetsize", str(packet_bytes),
             "-ssrc", str(ssrc), "-seq", "1", "-rtpflags", "skip_rtcp", f"{folder}/rtp"],
            check=True, stdout=subprocess.DEVNULL)
        packets = split_packets(Path(folder, "rtp").read_bytes(), ssrc)
    frames: dict[bytes, Frame] = {}
    for packet in packets:
        frames.setdefault(packet[4:8], Frame()).packets.append(packet)
    for stamp, frame in frames.items():
        ticks = int.from_bytes(stamp, "big") - int.from_bytes(packets[0][4:8], "big")
        frame.shown_at = ticks % 2**32 // TICKS
        describe(codec, frame)
    assert len(frames) == FRAMES
    return Video(codec, list(frames.values()))


def decode(codec: str, packets: list[bytes]) -> list[bytes]:
    """Every picture that the decoder shows, right or wrong, as YUV 4:2:0."""
    stream = b"".join(START_CODE + unit for unit in units(codec, packets))
    raw = subprocess.run(
        [*FFMPEG, "-v", "quiet", "-f", "hevc" if codec == "h265" else codec, "-i", "-",
         "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "yuv420p", "-"],
        input=stream, stdout=subprocess.PIPE, check=False).stdout
    size = WIDTH * HEIGHT * 3 // 2
    return [raw[at:at + size] for at in range(0, len(raw), size)]
