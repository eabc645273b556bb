#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Calls, fragments and frames in captures."""

import struct

from captures import EF, ImportCase, ethernet, ipv4, ipv6, pcap, udp
from harness import main

VIDEO = "udp port 5004 -> 20, 250ms, video"
MORE, HOP_BY_HOP, FRAGMENT = 0x2000, 0, 44


def rtp(sequence, payload=b"\x65", size=100):
    body = (struct.pack(">BBHII", 0x80, 96, sequence, 3000 * sequence, 1) + payload).ljust(size)
    return udp(5004, len(body))[:8] + body


def fragments(datagram, version, ident=1):
    """In two, of which the first has 64 bytes."""
    pieces = (0, True, datagram[:64]), (64, False, datagram[64:])
    if version == 4:
        return [ethernet(ipv4(0, data, fragment=at // 8 | MORE * more, ident=ident))
                for at, more, data in pieces]
    return [ethernet(ipv6(0, struct.pack(">BxHI", 17, at | more, ident) + data, FRAGMENT))
            for at, more, data in pieces]


class Calls(ImportCase):
    def classes(self, capture, *args):
        return self.rows(capture, *args, columns=["class"], notice=...)

    def test_a_flow_is_a_call_from_its_fourth_packet(self):
        for ip in ipv4, ipv6:
            capture = pcap([ethernet(ip(0, rtp(n))) for n in range(5)])
            self.assertEqual(self.rows(capture, columns=["class", "weight", "elastic"]),
                             ["default 1 1"] * 3 + ["call 4 1"] * 2)

    def test_a_marking_a_rule_or_frames_in_the_default_class_win(self):
        capture = pcap([ethernet(ipv4(0, rtp(n))) for n in range(5)])
        self.assertEqual(set(self.classes(capture, "--rule", VIDEO)), {"video"})
        self.assertEqual(set(self.classes(capture, "--frames", "default=rtp")), {"default"})
        self.assertEqual(set(self.classes(pcap([ethernet(ipv4(EF, rtp(n))) for n in range(5)]))),
                         {"voice"})

    def test_later_fragments_follow_the_first(self):
        for version in 4, 6:
            capture = pcap([f for n in range(4) for f in fragments(rtp(n), version, n)])
            self.assertEqual(self.classes(capture), ["default"] * 6 + ["call"] * 2)
            self.assertEqual(self.rows(capture, "--rule", VIDEO, "--frames", "h264",
                                       columns=["class", "frame", "kind"]),
                             [f"video {1 + n // 2} key" for n in range(8)])

    def test_a_port_is_found_behind_extension_headers_unless_they_are_asked_for(self):
        capture = pcap([*fragments(rtp(0), 6),
                        ethernet(ipv6(0, b"\x11\0\1\4\0\0\0\0" + rtp(1), HOP_BY_HOP))])
        self.assertEqual(self.taken(capture, "udp port 5004"), [0, 1, 2])
        self.assertEqual(self.taken(capture, "not port 5004"), [])
        self.assertEqual(self.taken(capture, "ip6 proto 44"), [0, 1])
        self.assertEqual(self.taken(capture, "ip6[6] = 0"), [2])

    def test_real_calls_are_found_and_quic_and_games_are_not(self):
        """Some of Meet's packets are marked CS4, which wins."""
        for name, least in ("stun_google_meet.pcapng", 100), ("discord.pcap", 170), \
                           ("wa_video.pcap", 500):
            self.assertGreaterEqual(self.classes(self.shared("calls") / name).count("call"), least)
        for name in "quic-28.pcap", "roblox.pcapng":
            self.assertNotIn("call", self.classes(self.shared("calls") / name))

    def test_phasors_are_not_rtp(self):
        self.rows(self.case("phasors-not-rtp.pcap"), "--rule", "udp -> 20, 250ms, v",
                  "--frames", "v=rtp", notice="found no RTP packet")


if __name__ == "__main__":
    main()
