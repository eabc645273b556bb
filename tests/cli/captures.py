# SPDX-License-Identifier: GPL-2.0
"""Packets and capture files for the tests of lapctl import, and what those tests share."""

import csv
import itertools
import struct
import subprocess

from harness import Case

NULL, ETHERNET, PPP, PPP_HDLC, PPPOE, RAW, CISCO_HDLC, WIFI = 0, 1, 9, 50, 51, 101, 104, 105
COOKED, RADIOTAP, USER, PPP_PPPD, PPP_WITH_DIRECTION, COOKED2 = 113, 127, 147, 166, 204, 276
IP, IPV6, ARP, TAG, OUTER_TAG, MPLS, SESSION = 0x800, 0x86dd, 0x806, 0x8100, 0x88a8, 0x8847, 0x8864
TCP, UDP = 6, 17
INBOUND, OUTBOUND = 0, 4
EF, AF41 = 46, 34
EPOCH_NS = 1_700_000_000 * 10**9


def udp(port=9, size=72, source=1024):
    return struct.pack(">HHH2x", source, port, 8 + size) + bytes(size)


def tcp(size=0, mss=None, stamps=False, ports=(1024, 80)):
    """With an MSS, it is a SYN."""
    options = b"\1\1\x08\x0a" + bytes(8) if stamps else b""
    options += struct.pack(">BBH", 2, 4, mss) if mss else b""
    return struct.pack(">HH8xBB6x", *ports, 5 + len(options) // 4 << 4,
                       2 if mss else 16) + options + bytes(size)


def ipv4(dscp=0, body=udp(), protocol=UDP, hosts=(1, 2), fragment=0, ident=0, length=None):
    """100 bytes by default, from 192.0.2.1."""
    length = 20 + len(body) if length is None else length
    return (struct.pack(">BBHHHBB2x", 0x45, dscp << 2, length, ident, fragment, 64, protocol) +
            b"".join(bytes([192, 0, 2, host]) for host in hosts) + body)


def ipv6(dscp=0, body=udp(size=52), protocol=UDP, hosts=(1, 2), length=None):
    """100 bytes by default, from 2001:db8::1."""
    length = len(body) if length is None else length
    return (struct.pack(">IHBB", 6 << 28 | dscp << 22, length, protocol, 64) +
            b"".join(struct.pack(">I11xB", 0x20010db8, host) for host in hosts) + body)


def typed(payload, kind=None, vlans=()):
    """From the first ethertype on. Without a kind, the payload is IP."""
    kind = kind or (IP if payload[0] >> 4 == 4 else IPV6)
    tags = [OUTER_TAG] * (len(vlans) - 1) + [TAG]
    return (b"".join(struct.pack(">HH", *tag) for tag in zip(tags, vlans)) +
            struct.pack(">H", kind) + payload)


def ethernet(payload, kind=None, vlans=()):
    return b"\2\0\0\0\0\2\2\0\0\0\0\1" + typed(payload, kind, vlans)


def cooked(payload, kind=None, vlans=(), way=OUTBOUND, device=1):
    return struct.pack(">HHH8x", way, device, 6) + typed(payload, kind, vlans)


def cooked2(payload, kind=None, vlans=(), way=OUTBOUND, index=1):
    rest = typed(payload, kind, vlans)
    return rest[:2] + struct.pack(">2xIHBB8x", index, 1, way, 6) + rest[2:]


def ppp(payload, protocol=None):
    return struct.pack(">H", protocol or (0x21 if payload[0] >> 4 == 4 else 0x57)) + payload


def pppoe(payload, protocol=None, session=7):
    return struct.pack(">BxHH", 0x11, session, len(payload) + 2) + ppp(payload, protocol)


def mpls(payload, *labels):
    return b"".join(struct.pack(">I", label << 12 | (i == len(labels)) << 8 | 64)
                    for i, label in enumerate(labels, 1)) + payload


def wifi(payload, qos=True, bridged=False, control=False):
    flags = (3 if bridged else 1) | control << 7
    return (bytes([0x88 if qos else 0x08, flags]) + bytes(22 + 6 * bridged + 2 * qos + 4 * control)
            + b"\xaa\xaa\3\0\0\0" + typed(payload))


def radiotap(frame, fcs=False):
    """Two bitmaps, so that the time must be aligned before the flags are found."""
    return struct.pack("<2xHII4xQB", 25, 0x80000003, 0, 1, fcs << 4) + frame + bytes(4 * fcs)


def pcap(frames, link=ETHERNET, times=None, nano=False, order="<", snap=262144):
    parts = [struct.pack(order + "IHH8xII", 0xa1b23c4d if nano else 0xa1b2c3d4, 2, 4, snap, link)]
    for frame, ns in zip(frames, times or itertools.count(0, 10**6)):
        seconds, rest = divmod(EPOCH_NS + ns, 10**9)
        parts += [struct.pack(order + "4I", seconds, rest // (1 if nano else 1000),
                              len(frame[:snap]), len(frame)), frame[:snap]]
    return b"".join(parts)


class Pcapng:
    """A section, to which each method adds a block."""

    def __init__(self, order="<"):
        self.order, self.data = order, b""
        self.block(0x0a0d0d0a, self.pack("IHHq", 0x1a2b3c4d, 1, 0, -1))

    def pack(self, form, *values):
        return struct.pack(self.order + form, *values)

    def block(self, kind, body, options=()):
        body += bytes(-len(body) % 4)
        for code, form, value in options:
            value = self.pack(form, value)
            body += self.pack("HH", code, len(value)) + value + bytes(-len(value) % 4)
        self.data += self.pack(f"II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)
        return self

    def interface(self, link=ETHERNET, snap=0, resolution=None, fcs=None, offset=None):
        options = (2, "5s", b"wan.7"), (9, "B", resolution), (13, "B", fcs), (14, "q", offset)
        return self.block(1, self.pack("H2xI", link, snap),
                          [option for option in options if option[2] is not None])

    def packet(self, frame, ticks=0, interface=0, snap=None, flags=None):
        head = self.pack("5I", interface, *divmod(ticks, 2**32), len(frame[:snap]), len(frame))
        return self.block(6, head + frame[:snap], [(2, "I", flags)] if flags else [])

    def simple(self, frame, snap=None):
        return self.block(3, self.pack("I", len(frame)) + frame[:snap])


def zstd(data, *flags):
    return subprocess.run(["zstd", "-c", *flags], input=data, stdout=subprocess.PIPE,
                          check=True).stdout


def tshark(path, *args):
    return subprocess.run(["tshark", "-n", "-r", path, *args], capture_output=True, check=True,
                          encoding="utf-8").stdout


class ImportCase(Case):
    def rows(self, capture, *args, columns=("class", "bytes"), notice=None):
        """The jobs of a file or of bytes. There must be just this notice, or none."""
        path = self.write("in", capture) if isinstance(capture, bytes) else capture
        done = self.lapctl("import", path, *args)
        if notice is not ...:
            self.assertEqual(len(done.stderr.splitlines()), bool(notice), done.stderr)
            self.assertIn(notice or "", done.stderr)
        rows = csv.DictReader(line for line in done.stdout.splitlines() if line[0] != "#")
        return [" ".join(row[c] for c in columns) for row in rows]

    def sizes(self, capture, *args, notice=None):
        return [int(size) for size in self.rows(capture, *args, columns=["bytes"], notice=notice)]

    def taken(self, capture, expression):
        """The positions of the packets, a millisecond apart, that a filter or a rule matches."""
        rows = self.rows(capture, "--rule", f"{expression} -> 1, 1s, yes", columns=["class"],
                         notice=...)
        found = [i for i, row in enumerate(rows) if row == "yes"]
        self.assertEqual(len(self.rows(capture, "--filter", expression, notice=...)), len(found))
        return found

    def case(self, name):
        return self.shared("cases/captures") / name
