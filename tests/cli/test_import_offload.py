# SPDX-License-Identifier: GPL-2.0
"""lapctl import, on TCP that was captured before segmentation or after merging."""

import struct

from captures import (AF41, SESSION, TCP, ImportCase, ethernet, ipv4, ipv6, pcap, pppoe, tcp, udp)
from harness import main

SPLIT, GUESS = "that the wire would carry\n", "their size is a guess"


def data(size, ip=ipv4, **options):
    return ethernet(ip(0, tcp(size, **options), TCP))


def handshake(sender, receiver, ip=ipv4):
    return [ethernet(ip(0, tcp(mss=sender), TCP)),
            ethernet(ip(0, tcp(mss=receiver, ports=(80, 1024)), TCP, hosts=(2, 1)))]


class Offload(ImportCase):
    def test_the_shared_case_is_as_on_the_wire(self):
        columns = ["bytes", "class", "flow", "elastic"]
        self.assertEqual(
            sorted(self.rows(self.case("tso-voice.pcap"), columns=columns, notice="split 10 TCP")),
            sorted(self.rows(self.case("tso-voice-split.pcap"), columns=columns)))
        self.lapctl("import", self.case("tso-voice.pcap"), "-o", "a.csv")
        classes = self.json("sim", "a.csv", "--rate", "4mbit")["classes"]
        self.assertEqual([c["sent"] for c in classes if c["class"] == "voice"], [100])

    def test_without_a_handshake_the_mtu_is_1500(self):
        frames = [data(1460), data(1461), data(2 * 1460), data(3000, stamps=True), data(3000, ipv6)]
        self.assertEqual(self.sizes(pcap(frames), notice=GUESS), [
            1514, 1514, 55, 1514, 1514, 1514, 1514, 66 + 104, 1514, 1514, 74 + 120])

    def test_segments_share_all_but_their_size(self):
        capture = pcap([ethernet(ipv4()), ethernet(ipv4(AF41, tcp(4000), TCP))], snap=68)
        self.assertEqual(
            self.rows(capture, columns=["release_ns", "deadline_ns", "class", "flow"],
                      notice="split 1 TCP packet (TSO or GRO) into the 3 segments")[1:],
            ["1000000 201000000 transactions 2"] * 3)

    def test_each_segment_has_the_link_headers(self):
        packet = ipv4(0, tcp(2000), TCP)
        frames = [ethernet(packet, vlans=[7]), ethernet(pppoe(packet), SESSION)]
        self.assertEqual(self.sizes(pcap(frames), notice=GUESS), [1514, 54 + 540, 1514, 62 + 548])

    def test_the_option(self):
        capture = pcap([data(1460), data(20000)])
        self.assertEqual(self.sizes(capture, "--mtu", 9000, notice=SPLIT),
                         [1514, 9014, 9014, 54 + 2080])
        self.assertEqual(self.sizes(capture, "--mtu", 1280, notice=SPLIT)[:3], [1294, 274, 1294])
        self.assertEqual(self.sizes(capture, "--mtu", 65535), [1514, 20054])

    def test_the_lesser_mss_of_the_handshake(self):
        for ends in (1460, 1360), (1360, 8960):
            capture = pcap(handshake(*ends) + [data(3000, stamps=True)])
            self.assertEqual(self.sizes(capture, notice=SPLIT)[2:], [1414, 1414, 66 + 304])
        self.assertEqual(self.sizes(capture, "--mtu", 1300, notice=SPLIT)[2], 1314)
        capture = pcap(handshake(1440, 1220, ipv6) + [data(2440, ipv6)])
        self.assertEqual(self.sizes(capture, notice=SPLIT)[2:], [1294, 1294])

    def test_a_handshake_counts_for_its_own_connection_even_if_filtered_out(self):
        capture = pcap(handshake(1460, 1000) + [data(2000), data(2000, ports=(1025, 80))])
        self.assertEqual(self.sizes(capture, "--filter", "dst port 80", notice=GUESS),
                         [58, 1054, 1054, 1514, 594])

    def test_only_the_receivers_mss_splits_what_fits_ethernet(self):
        self.assertEqual(self.sizes(pcap(handshake(1460, 536) + [data(1072)]), notice=SPLIT)[2:],
                         [590, 590])
        self.assertEqual(self.sizes(pcap(handshake(536, 1460) + [data(1072)]))[2:], [1126])

    def test_jumbo_frames_stay_whole(self):
        self.assertEqual(self.sizes(pcap(handshake(8960, 8960) + [data(4000), data(8960)]))[2:],
                         [4054, 9014])
        capture = pcap([data(8960), data(4000), ethernet(ipv4(0, udp(9, 8000)))])
        self.assertEqual(self.sizes(capture), [9014, 4054, 8042])
        self.assertEqual(self.sizes(pcap([data(8961), data(2 * 8961)]), notice=GUESS), [9015] * 3)

    def test_an_offloaded_packet_of_a_jumbo_frames_length(self):
        sizes = self.sizes(pcap([data(14600), data(8960)]), notice=GUESS)
        self.assertEqual(sizes, [1514] * 16 + [254])

    def test_packets_too_long_for_their_length_field(self):
        body = tcp(100 * 1440)
        jumbogram = struct.pack(">BxBBI", TCP, 0xc2, 4, 8 + len(body)) + body
        for packet in ipv6(0, body, TCP, length=0), ipv6(0, jumbogram, 0, length=0):
            self.assertEqual(self.sizes(pcap([ethernet(packet)]), notice=GUESS), [1514] * 100)
        capture = pcap([ethernet(ipv4(0, tcp(100 * 1460), TCP, length=0))], snap=96)
        self.assertEqual(self.sizes(capture, notice=GUESS), [1514] * 100)

    def test_what_is_not_tcp_gets_a_notice(self):
        self.assertEqual(self.sizes(pcap([ethernet(ipv4(0, udp(443, 30000)))]),
                                    notice="1 jobs are larger than any jumbo frame"), [30042])


if __name__ == "__main__":
    main()
