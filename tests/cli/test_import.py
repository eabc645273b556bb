# SPDX-License-Identifier: GPL-2.0
"""lapctl import: classes, rules, flows, and the job file that comes of them."""

import struct
from pathlib import Path

from captures import (AF41, ARP, EF, TCP, UDP, ImportCase, Pcapng, ethernet, ipv4, ipv6, pcap, tcp,
                      udp)
from harness import main

SHARED_PACKETS = {
    "sip_fax_call.pcap": 7217, "kakaotalk_voice_sll.pcap": 3203, "zoom_call.pcap": 2514,
    "voip_mixed.pcapng": 5933, "ethercat_twincat.pcapng": 22298, "st2110_audio_ns.pcap": 10062,
    "web_tls_ipv6.pcap": 7451,
}
MORE_FRAGMENTS, FRAGMENT_HEADER = 0x2000, 44


class Import(ImportCase):
    def test_every_shared_capture_gives_its_packets(self):
        self.assertEqual({p.name for p in self.shared("captures").iterdir()}, set(SHARED_PACKETS))
        for name, packets in SHARED_PACKETS.items():
            got = self.json("import", self.shared("captures") / name, "-o", "a.csv")
            self.assertEqual(got["jobs"], packets)
            got = self.json("sim", "a.csv", "--rate", "200kbit")
            self.assertEqual(got["sent"] + got["expired"], packets)
            self.assertLessEqual(got["weight"], got["optimum"])

    def test_the_whole_file(self):
        self.write("a.pcap", pcap([ethernet(ipv4(EF)), ethernet(ipv4(0, udp(53)))]))
        summary = self.json("import", "a.pcap", "-o", "a.csv")
        self.assertEqual((summary["jobs"], summary["bytes"], summary["duration_ns"]),
                         (2, 228, 10**6))
        self.assertEqual(Path("a.csv").read_text().splitlines(), [
            "# lap-jobs: 2", "# origin: 1700000000s", "# clock: realtime",
            "release_ns,deadline_ns,weight,class,bytes,flow,elastic",
            "0,50000000,50,voice,114,1,0", "1000000,101000000,1,default,114,2,1"])
        with open("a.pcap", "rb") as capture:
            self.assertEqual(self.lapctl("import", "-", stdin=capture).stdout,
                             Path("a.csv").read_text())

    def test_one_timed_flow_needs_only_version_1(self):
        self.write("a.pcap", pcap([ethernet(ipv4(EF)), ethernet(ipv4(AF41))]))
        self.assertEqual(self.lapctl("import", "a.pcap").stdout.splitlines(), [
            "# lap-jobs: 1", "# origin: 1700000000s", "# clock: realtime",
            "release_ns,deadline_ns,weight,class,bytes",
            "0,50000000,50,voice,114", "1000000,101000000,20,conference-1,114"])

    def test_elastic_packets_are_those_of_the_qdisc(self):
        capture = pcap([ethernet(ipv4(dscp)) for dscp in range(64)] + [ethernet(bytes(28), ARP)])
        rows = self.rows(capture, columns=["elastic"])
        self.assertEqual([i for i, elastic in enumerate(rows) if elastic == "0"],
                         [24, 32, 34, 36, 38, 40, 44, 46, 48, 56, 64])
        rows = self.rows(capture, "--rule", "ip[1] = 0 -> 1, 100ms", columns=["elastic"])
        self.assertEqual(rows[:2], ["0", "1"])

    def test_flows_are_numbered_in_order_of_time(self):
        hop_by_hop = bytes([UDP]) + bytes(7)
        packets = [ipv4(), ipv4(hosts=(2, 1)), ipv4(0, udp(10)), ipv4(0, udp(source=5)),
                   ipv4(0, tcp(ports=(1024, 9)), TCP), ipv6(), ipv6(hosts=(1, 3)), ipv4(EF),
                   ipv6(0, hop_by_hop + udp(), 0)]
        frames = [*map(ethernet, packets), ethernet(bytes(28), ARP)]
        self.assertEqual("".join(self.rows(pcap(frames), columns=["flow"])), "1234567160")
        self.assertEqual(self.rows(pcap(frames[:3], times=[2000, 1000, 0]), columns=["flow"]),
                         ["1", "2", "3"])

    def test_flows_beyond_the_limit_are_unknown(self):
        frames = [ethernet(ipv4(0, udp(size=0, source=port % 65536))) for port in range(65537)]
        rows = self.rows(pcap(frames), columns=["flow"], notice="more than 65535 flows")
        self.assertEqual(rows[-3:], ["65535", "0", "1"])

    def test_later_fragments_follow_the_first(self):
        def piece(offset, more, ident):
            return struct.pack(">BxHI", UDP, offset | more, ident)

        packets = [ipv4(0, udp(5004), fragment=MORE_FRAGMENTS, ident=1),
                   ipv4(0, udp(53), fragment=MORE_FRAGMENTS, ident=2),
                   ipv4(0, udp(5004), fragment=10, ident=2),
                   ipv4(0, udp(53), fragment=10, ident=1),
                   ipv4(0, udp(5004), fragment=10, ident=3)]
        self.assertEqual(self.rows(pcap(map(ethernet, packets)), "--rule",
                                   "port 5004 -> 9, 1s, audio", columns=["class", "flow"]),
                         ["audio 1", "default 2", "default 2", "audio 1", "default 3"])
        packets = [ipv6(0, head + udp(port), FRAGMENT_HEADER) for head, port in [
            (piece(0, 1, 8), 1), (piece(0, 1, 9), 2), (piece(80, 0, 9), 3), (piece(80, 0, 8), 4)]]
        self.assertEqual("".join(self.rows(pcap(map(ethernet, packets)), columns=["flow"])), "1221")

    def test_a_short_snapshot_keeps_the_real_size(self):
        self.assertEqual(self.rows(pcap([ethernet(ipv4(EF))], snap=40)), ["voice 114"])

    def test_nanoseconds_and_backward_stamps(self):
        frames, times = [ethernet(ipv4(dscp)) for dscp in (0, EF, 0)], [8, 1, 1001]
        section = Pcapng().interface(resolution=9)
        for frame, ns in zip(frames, times):
            section.packet(frame, ns)
        for capture in (pcap(frames, times=times, nano=True), section.data,
                        pcap(frames, times=times, nano=True, order=">")):
            self.assertEqual(self.rows(capture, columns=["release_ns", "class"]),
                             ["0 voice", "7 default", "1000 default"])
        self.rows(pcap(frames, times=[5 * 10**9, 0]), notice="time goes back by 5s at packet 2")

    def test_rules_override_and_see_through_tags(self):
        capture = pcap([ethernet(ipv4(EF, udp(5004))), ethernet(ipv4(0, udp(5004)), vlans=[7]),
                        ethernet(ipv4(0, udp(53))), ethernet(bytes(28), ARP)], times=[0] * 4)
        rules = "--rule", "udp port 5004 -> 7.5, 2ms, audio, left", "--rule", "udp → 2, 1s"
        self.assertEqual(self.rows(capture, *rules, columns=["weight", "deadline_ns", "class"]),
                         ["7.5 2000000 audio, left"] * 2 +
                         ["2 1000000000 udp", "100 1000000000 link"])
        self.assertEqual(self.rows(capture, "--filter", "vlan"), ["default 114"])
        self.rows(capture, "--rule", "tcp -> 1, 1s", notice="rule 1 (tcp) took no packet")
        self.assertEqual(self.rows(capture, "--filter", "tcp", notice="took no packet of 4"), [])

    def test_a_class_does_not_become_a_formula(self):
        self.assertEqual(self.rows(pcap([ethernet(ipv4())]), "--rule", "ip -> 1, 1s, =1+1"),
                         [" =1+1 114"])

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
        self.refused("--mtu", "import", good, "--mtu", "67", status=2)
        for cause, rule in {"write it as": "udp", "weight: '-1'": "udp -> -1, 1s",
                            "budget: '20'": "udp -> 1, 20"}.items():
            self.refused(cause, "import", good, "--rule", rule, status=2)


if __name__ == "__main__":
    main()
