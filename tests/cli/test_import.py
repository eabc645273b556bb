# SPDX-License-Identifier: GPL-2.0
"""lapctl import, on captures built here and on the shared ones."""

import csv
import struct
from pathlib import Path

from harness import Case, main

ETHERNET, RAW, WIFI, COOKED, COOKED2 = 1, 101, 105, 113, 276
EF, AF41 = 46, 34
EPOCH_NS = 1_700_000_000 * 10**9
SHARED_PACKETS = {
    "sip_fax_call.pcap": 7217, "kakaotalk_voice_sll.pcap": 3203, "zoom_call.pcap": 2514,
    "voip_mixed.pcapng": 5933, "ethercat_twincat.pcapng": 22298, "st2110_audio_ns.pcap": 10062,
    "web_tls_ipv6.pcap": 7451,
}


def ipv4(dscp=0, port=9):
    """100 bytes."""
    return struct.pack(">BBHIBB10xHHH74x", 0x45, dscp << 2, 100, 0, 64, 17, 1024, port, 80)


def ipv6(dscp=0):
    return struct.pack(">IHBB92x", 6 << 28 | dscp << 22, 60, 17, 64)


def ethernet(payload, *types):
    return bytes(12) + b"\0\7".join(struct.pack(">H", t) for t in types or [0x800]) + payload


def pcap(frames, link=ETHERNET, times=None, nano=False, order="<", snap=65535):
    data = struct.pack(order + "IHH8xII", 0xa1b23c4d if nano else 0xa1b2c3d4, 2, 4, snap, link)
    for frame, ns in zip(frames, times or range(0, 10**9, 10**6)):
        seconds, rest = divmod(EPOCH_NS + ns, 10**9)
        data += struct.pack(order + "4I", seconds, rest // (1 if nano else 1000), len(frame[:snap]),
                            len(frame)) + frame[:snap]
    return data


def pcapng(frames, times):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(f"<II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)

    nanoseconds = struct.pack("<HHB3x4x", 9, 1, 9)
    return (block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1)) +
            block(1, struct.pack("<HHI", ETHERNET, 0, 0) + nanoseconds) +
            b"".join(block(6, struct.pack("<5I", 0, *divmod(EPOCH_NS + ns, 2**32),
                                          len(f), len(f)) + f)
                     for f, ns in zip(frames, times)))


class Import(Case):
    def rows(self, capture, *args, columns=("class", "bytes")):
        text = self.lapctl("import", self.write("in.pcap", capture), *args).stdout
        rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
        return [" ".join(row[c] for c in columns) for row in rows]

    def test_every_shared_capture_gives_its_packets(self):
        self.assertEqual({p.name for p in self.shared("captures").iterdir()}, set(SHARED_PACKETS))
        for name, packets in SHARED_PACKETS.items():
            got = self.json("import", self.shared("captures") / name, "-o", "a.csv")
            self.assertEqual(got["jobs"], packets)
            got = self.json("sim", "a.csv", "--rate", "200kbit")
            self.assertEqual(got["sent"] + got["expired"], packets)
            self.assertLessEqual(got["weight"], got["optimum"])

    def test_the_whole_file(self):
        self.write("a.pcap", pcap([ethernet(ipv4(EF)), ethernet(ipv4())]))
        summary = self.json("import", "a.pcap", "-o", "a.csv")
        self.assertEqual((summary["jobs"], summary["bytes"], summary["duration_ns"]),
                         (2, 228, 10**6))
        self.assertEqual(Path("a.csv").read_text().splitlines(), [
            "# lap-jobs: 2", "# origin: 1700000000s", "# clock: realtime",
            "release_ns,deadline_ns,weight,class,bytes,elastic",
            "0,50000000,50,voice,114,0", "1000000,101000000,1,default,114,1"])
        with open("a.pcap", "rb") as capture:
            self.assertEqual(self.lapctl("import", "-", stdin=capture).stdout,
                             Path("a.csv").read_text())

    def test_ethernet_with_tags_and_without_ip(self):
        frames = [ethernet(ipv6(AF41), 0x86dd), ethernet(ipv4(EF), 0x8100, 0x800),
                  ethernet(ipv4(EF), 0x88a8, 0x8100, 0x800), ethernet(bytes(28), 0x806),
                  ethernet(ipv4(EF), 0x88a4), ethernet(ipv4(port=319)), bytes(5)]
        self.assertEqual(self.rows(pcap(frames)), [
            "conference-1 114", "voice 118", "voice 122", "link 42", "default 114", "link 114",
            "default 5"])

    def test_other_link_types(self):
        self.assertEqual(self.rows(pcap([ipv4(EF), ipv6(EF)], RAW)), ["voice 100"] * 2)
        cooked = [struct.pack(">HH10xH", 4, device, 0x800) + ipv4(EF) for device in (1, 512)]
        self.assertEqual(self.rows(pcap(cooked, COOKED)), ["voice 114", "voice 100"])
        cooked2 = struct.pack(">H6xH10x", 0x86dd, 1) + ipv6(EF)
        self.assertEqual(self.rows(pcap([cooked2], COOKED2)), ["voice 114"])
        self.assertIn("no markings",
                      self.lapctl("import", self.write("a", pcap([bytes(50)], WIFI))).stderr)

    def test_a_short_snapshot_keeps_the_real_size(self):
        self.assertEqual(self.rows(pcap([ethernet(ipv4(EF))], snap=40)), ["voice 114"])

    def test_nanoseconds_and_backward_stamps(self):
        frames, times = [ethernet(ipv4(dscp)) for dscp in (0, EF, 0)], [8, 1, 1001]
        for capture in (pcap(frames, times=times, nano=True), pcapng(frames, times),
                        pcap(frames, times=times, nano=True, order=">")):
            self.assertEqual(self.rows(capture, columns=["release_ns", "class"]),
                             ["0 voice", "7 default", "1000 default"])
        done = self.lapctl("import", self.write("a", pcap(frames, times=[5 * 10**9, 0])))
        self.assertIn("time goes back by 5s at packet 2", done.stderr)

    def test_rules_override_and_see_through_tags(self):
        capture = pcap([ethernet(ipv4(EF, 5004)), ethernet(ipv4(0, 5004), 0x8100, 0x800),
                        ethernet(ipv4(0, 53)), ethernet(bytes(28), 0x806)], times=[0] * 4)
        rules = "--rule", "udp port 5004 -> 7.5, 2ms, audio, left", "--rule", "udp → 2, 1s"
        self.assertEqual(self.rows(capture, *rules, columns=["weight", "deadline_ns", "class"]),
                         ["7.5 2000000 audio, left"] * 2 +
                         ["2 1000000000 udp", "100 1000000000 link"])
        self.assertEqual(self.rows(capture, "--filter", "vlan"), ["default 118"])
        self.assertIn("rule 1 (tcp) took no packet",
                      self.lapctl("import", "in.pcap", "--rule", "tcp -> 1, 1s").stderr)

    def test_a_class_does_not_become_a_formula(self):
        self.assertEqual(self.rows(pcap([ethernet(ipv4())]), "--rule", "ip -> 1, 1s, =1+1"),
                         [" =1+1 114"])

    def test_a_damaged_capture_says_how_to_take_the_rest(self):
        self.write("old.csv", "kept")
        damaged = pcap([ethernet(ipv4())] * 2) + b"\xff" * 100
        self.refused("--count 2 takes those before it",
                     "import", self.write("a", damaged), "-o", "old.csv")
        self.assertEqual(len(self.rows(damaged, "--count", "2")), 2)

    def test_no_packets(self):
        self.assertEqual(self.json("import", self.write("a", pcap([])), "-o", "a.csv")["jobs"], 0)

    def test_bad_input(self):
        good = self.write("a.pcap", pcap([ethernet(ipv4())]))
        self.refused("cannot read it as pcap or pcapng", "import", self.jobs("a.csv", [(0, 1, 1)]))
        self.refused("cannot read it as pcap or pcapng", "import", "/dev/zero", megabytes=32)
        self.refused("convert it with 'lapctl import'", "solve", good)
        self.refused("filter 'prot 5'", "import", good, "--filter", "prot 5")
        self.refused("would replace the input", "import", good, "-o", good, status=2)
        self.refused("--json needs -o", "import", good, "--json", status=2)
        for cause, rule in {"write it as": "udp", "weight: '-1'": "udp -> -1, 1s",
                            "budget: '20'": "udp -> 1, 20"}.items():
            self.refused(cause, "import", good, "--rule", rule, status=2)


if __name__ == "__main__":
    main()
