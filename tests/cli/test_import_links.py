# SPDX-License-Identifier: GPL-2.0
"""lapctl import: markings, sizes and filters on each kind of link, and captures of many devices."""

import itertools
import random
import struct
from collections import Counter
from decimal import Decimal

from captures import (AF41, ARP, CISCO_HDLC, COOKED, COOKED2, EF, ETHERNET, INBOUND, MPLS, NULL,
                      OUTBOUND, PPP, PPP_HDLC, PPP_PPPD, PPP_WITH_DIRECTION, PPPOE, RADIOTAP, RAW,
                      SESSION, TAG, TCP, USER, WIFI, ImportCase, Pcapng, cooked, cooked2, ethernet,
                      ipv4, ipv6, mpls, pcap, ppp, pppoe, radiotap, tcp, tshark, typed, udp, wifi)
from harness import main

# Each way to carry an IP packet: its link, and the bytes that a qdisc counts on top of IP's.
CARRIERS = [
    (ETHERNET, 14, ethernet),
    (ETHERNET, 14, lambda ip: ethernet(ip, vlans=[10])),
    (ETHERNET, 18, lambda ip: ethernet(ip, vlans=[10, 20])),
    (ETHERNET, 22, lambda ip: ethernet(pppoe(ip), SESSION)),
    (ETHERNET, 26, lambda ip: ethernet(pppoe(ip), SESSION, [10, 20])),
    (ETHERNET, 18, lambda ip: ethernet(mpls(ip, 100), MPLS)),
    (ETHERNET, 22, lambda ip: ethernet(mpls(ip, 100, 200), MPLS, [10])),
    (ETHERNET, 26, lambda ip: ethernet(pppoe(mpls(ip, 100), 0x281), SESSION)),
    (COOKED, 14, cooked),
    (COOKED, 0, lambda ip: cooked(ip, device=512)),
    (COOKED, 14, lambda ip: cooked(ip, vlans=[10])),
    (COOKED, 22, lambda ip: cooked(pppoe(ip), SESSION)),
    (COOKED2, 14, cooked2),
    (COOKED2, 18, lambda ip: cooked2(ip, vlans=[10, 20])),
    (RAW, 0, lambda ip: ip),
    (NULL, 0, lambda ip: struct.pack("<I", 2 if ip[0] >> 4 == 4 else 30) + ip),
    (PPP, 0, ppp),
    (PPP, 0, lambda ip: ppp(ip)[1:]),
    (PPP, 0, lambda ip: b"\xff\3" + ppp(ip)),
    (PPP_HDLC, 0, lambda ip: b"\xff\3" + ppp(ip)),
    (PPP_WITH_DIRECTION, 0, lambda ip: b"\1\xff\3" + ppp(ip)),
    (CISCO_HDLC, 0, lambda ip: b"\x0f\0" + typed(ip)),
    (PPPOE, 22, pppoe),
    (WIFI, 14, wifi),
    (WIFI, 14, lambda ip: wifi(ip, qos=False)),
    (WIFI, 14, lambda ip: wifi(ip, bridged=True, control=True)),
    (RADIOTAP, 14, lambda ip: radiotap(wifi(ip))),
    (RADIOTAP, 14, lambda ip: radiotap(wifi(ip), fcs=True)),
]
CLASSES = {
    "control": [48, 56], "voice": [44, 46], "signalling": [40], "interactive": [32],
    "conference-1": [34], "conference-2": [36], "conference-3": [38], "broadcast": [24],
    "streaming-1": [26], "streaming-2": [28], "streaming-3": [30], "transactions": [18, 20, 22],
    "management": [16], "throughput": [10, 12, 14], "lower-effort": [1, 8], "non-queuing": [45],
}
TIMED = list(CLASSES)[:8]
CLASS_OF = {str(dscp): name for name, claimed in CLASSES.items() for dscp in claimed}
# Protocols, and ICMPv6's types of neighbour discovery.
KEEP_A_LINK_UP = {"arp", "lldp", "stp", "cdp", "loop", "ptp", "133", "134", "135", "136", "137"}


def on_every_link(packets):
    """One pcapng file, with an interface for each carrier."""
    section, ticks = Pcapng(), itertools.count(0, 10**3)
    for link, _, _ in CARRIERS:
        section.interface(link)
    for (i, (_, _, carry)), packet in itertools.product(enumerate(CARRIERS), packets):
        section.packet(carry(packet), next(ticks), i)
    return section.data


def dissect(path, *fields):
    text = tshark(path, "-Tfields", "-Eoccurrence=f", *(f"-e{field}" for field in fields))
    return [line.split("\t") for line in text.splitlines()]


class Links(ImportCase):
    def test_every_link_as_tshark_reads_it(self):
        packets = [ip(dscp, udp(size=60 + dscp)) for ip in (ipv4, ipv6) for dscp in range(64)]
        rows = self.rows(on_every_link(packets), notice="and more); choose one")
        theirs = dissect("in", "frame.interface_id", "ip.dsfield.dscp", "ipv6.tclass.dscp",
                         "ip.len", "ipv6.plen")
        self.assertEqual(len(rows), len(CARRIERS) * len(packets))
        self.assertEqual(rows, [
            f"{CLASS_OF.get(dscp or dscp6, 'default')} "
            f"{int(length or int(payload) + 40) + CARRIERS[int(interface)][1]}"
            for interface, dscp, dscp6, length, payload in theirs])

    def test_the_shared_captures_as_tshark_reads_them(self):
        for path in sorted(self.shared("captures").iterdir()):
            theirs = dissect(path, "frame.time_epoch", "frame.len", "ip.dsfield.dscp",
                             "ipv6.tclass.dscp", "sll.hatype", "frame.protocols", "icmpv6.type")
            theirs.sort(key=lambda packet: Decimal(packet[0]))
            wanted = []
            for time, size, dscp, dscp6, device, protocols, icmp in theirs:
                name = CLASS_OF.get(dscp or dscp6, "default")
                if name in TIMED and "tcp" in protocols.split(":")[:5]:
                    name = "transactions"
                if KEEP_A_LINK_UP & {*protocols.split(":")[:5], icmp}:
                    name = "link"
                size = int(size) - {"": 0, "1": 2, "772": 2}.get(device, 16)
                size -= 4 * (":vlan:" in protocols)
                ns = (Decimal(time) - Decimal(theirs[0][0])) * 10**9
                wanted.append(f"{ns:.0f} {size} {name}")
            # Calls have tests of their own.
            ours = [row.replace(" call", " default")
                    for row in self.rows(path, columns=["release_ns", "bytes", "class"])]
            self.assertEqual(len(ours), len(wanted))
            self.assertEqual([pair for pair in zip(ours, wanted) if pair[0] != pair[1]][:5], [])

    def test_the_shared_cases(self):
        for name in "pppoe.pcap", "radiotap.pcap":
            for args in [], ["--filter", "src host 192.0.2.1"]:
                self.assertEqual(Counter(self.rows(self.case(name), *args, columns=["class"])),
                                 {"voice": 2, "conference-1": 2, "default": 2})

    def test_what_is_not_ip(self):
        frames = [ethernet(bytes(28), ARP), ethernet(ipv4(EF), 0x88a4), ethernet(ipv4(0, udp(319))),
                  ethernet(pppoe(bytes(8), 0xc021), SESSION, [7]), bytes(5),
                  ethernet(mpls(bytes(40), 100), MPLS)]
        self.assertEqual(self.rows(pcap(frames)), [
            "link 42", "default 114", "link 114", "link 30", "default 5", "default 58"])
        self.assertEqual(self.rows(pcap([b"\xff\3" + ppp(bytes(8), 0xc021)], PPP)), ["link 8"])

    def test_a_cooked_frame_that_has_lost_its_tag(self):
        capture = pcap([cooked(ipv4(EF), TAG), cooked(ipv6(AF41), TAG)], COOKED)
        self.assertEqual(self.rows(capture), ["voice 114", "conference-1 114"])
        self.assertEqual(self.taken(capture, "vlan and ip"), [0])

    def test_markings_that_cannot_be_read(self):
        self.assertEqual(self.rows(pcap([bytes(50)], USER), notice="1 frames of link type 147"),
                         ["default 50"])
        beacon, encrypted = b"\x80" + bytes(59), b"\x88\x41" + bytes(range(98))
        capture = pcap([beacon, encrypted, wifi(ipv4(EF))], WIFI)
        self.assertEqual(self.rows(capture, notice="from 2 802.11 frames"),
                         ["default 60", "default 100", "voice 114"])
        self.assertEqual(self.rows(capture, "--filter", "ip or ip6"), ["voice 114"])
        self.assertEqual(self.taken(capture, "type mgt"), [0])

    def test_a_filter_means_the_same_on_every_link(self):
        packets = [ipv4(0, udp(5004)), ipv4(EF, hosts=(2, 1)), ipv6(0, udp(5004)),
                   ipv4(0, tcp(), TCP)]
        capture = on_every_link(packets)
        for expression, wanted in {"udp port 5004": [0, 2], "src host 192.0.2.1": [0, 3],
                                   "ip[1] >> 2 = 46": [1], "not udp": [3],
                                   "dst host 2001:db8::2": [2]}.items():
            self.assertEqual(self.taken(capture, expression),
                             [4 * i + k for i in range(len(CARRIERS)) for k in wanted])

    def test_wrappers_in_any_place_of_a_filter(self):
        data, stream = ipv4(), ipv4(0, tcp(), TCP)
        capture = pcap([
            ethernet(data), ethernet(data, vlans=[10]), ethernet(data, vlans=[20]),
            ethernet(stream), ethernet(stream, vlans=[10]), ethernet(stream, vlans=[10, 20]),
            ethernet(pppoe(data), SESSION, [20]), ethernet(mpls(stream, 100, 200), MPLS)])
        for expression, wanted in {
            "vlan 10 or udp": [0, 1, 2, 4, 5, 6], "udp or vlan 10": [0, 1, 2, 4, 5, 6],
            "udp and not vlan 20": [0, 1], "vlan 10 or vlan 20": [1, 2, 4, 5, 6],
            "vlan 10 and vlan 20": [5], "vlan and vlan": [5], "not vlan": [0, 3, 7],
            "!vlan 10&&!vlan 20": [0, 3, 7], "(vlan 20 or vlan 0xa) and tcp": [4, 5],
            "vlan 10 and not vlan": [1, 4], "pppoes 7 and udp": [6], "pppoes 8 or mpls": [7],
            "mpls 100 and mpls 200 and tcp": [7], "mpls 200": [],
            "ether src 2:0:0:0:0:1 and tcp": [3, 4, 5, 7],
            "vlan and ether[14:2] & 0xfff = 20": [2, 6],
        }.items():
            with self.subTest(expression):
                self.assertEqual(self.taken(capture, expression), wanted)

    def test_random_filters_against_sets(self):
        """A wrapper is named once at most, since a second mention may mean an inner one."""
        rng, frames = random.Random(1), []
        holds = {term: set() for term in ("vlan 10", "pppoes", "udp", "outbound", "ifindex 2")}
        for truth in itertools.product([False, True], repeat=len(holds)):
            for term in itertools.compress(holds, truth):
                holds[term].add(len(frames))
            tagged, dialled, datagram, outbound, second = truth
            packet = ipv4() if datagram else ipv4(0, tcp(), TCP)
            frames.append(cooked2(*((pppoe(packet), SESSION) if dialled else (packet, None)),
                                  [10] * tagged, OUTBOUND if outbound else INBOUND, 1 + second))

        def make(terms):
            if len(terms) == 1:
                text, found = terms[0], holds[terms[0]]
            else:
                cut, both = rng.randrange(1, len(terms)), rng.random() < 0.5
                (left, a), (right, b) = make(terms[:cut]), make(terms[cut:])
                text = f"({left} {'and' if both else 'or'} {right})"
                found = a & b if both else a | b
            if rng.random() < 0.4:
                return f"not {text}", set(range(len(frames))) - found
            return text, found

        for _ in range(40):
            text, found = make(rng.sample([*holds, "outbound", "ifindex 2"], rng.randint(2, 6)))
            self.assertEqual(self.taken(pcap(frames, COOKED2), text), sorted(found), text)

    def test_filters_that_cannot_work(self):
        self.write("a", pcap([ethernet(ipv4())]))
        for expression, cause in {
            "vlan 4096": "up to 4095", "ifindex": "needs a number", "vlan or": "syntax error",
            "(vlan": "syntax error", "vlan) or udp": "syntax error",
            "outbound": "does not say which way", " or ".join(["vlan"] * 65): "more than 64 terms",
            "(" * 99 + "udp" + ")" * 99: "more than 64 levels",
        }.items():
            self.refused(cause, "import", "a", "--filter", expression)

    def test_any_names_its_devices(self):
        frames = [cooked2(ipv4(EF), index=5), cooked2(ipv4(EF), vlans=[7], index=2),
                  cooked2(ipv4(), way=INBOUND, index=2)]
        capture = pcap(frames, COOKED2)
        self.rows(capture, notice="(1 on ifindex 5, 2 on ifindex 2); choose one, as with "
                                  "--filter 'ifindex 5'")
        self.assertEqual(self.rows(capture, "--filter", "ifindex 2 and outbound"), ["voice 114"])
        self.assertEqual(self.taken(capture, "inbound"), [2])

    def test_devices_are_named_only_if_a_packet_crosses_them(self):
        inside, outside = ipv4(0, udp(source=1), ident=7), ipv4(0, udp(), hosts=(3, 2), ident=7)
        frames = [cooked2(inside, way=INBOUND, index=2), cooked2(outside, index=3)]
        self.rows(pcap(frames, COOKED2, times=[0, 10**8]), notice="each device that it crossed")
        self.rows(pcap(frames, COOKED2, times=[0, 10**10]))
        self.rows(pcap([frames[0], cooked2(ipv4(0, udp(), ident=8), index=3)], COOKED2))

    def test_ppp_records_its_direction(self):
        for link, header in (PPP_PPPD, b"\3"), (PPP_WITH_DIRECTION, b"\xff\3"):
            capture = pcap([way + header + ppp(ipv4()) for way in (b"\0", b"\1", b"\0")], link)
            self.assertEqual(self.taken(capture, "outbound and udp"), [1])
            self.assertEqual(self.taken(capture, "inbound"), [0, 2])

    def test_any_without_devices_shows_by_its_copies(self):
        frames = [cooked(ipv4(EF, ident=n), vlans=vlans) for n in range(3) for vlans in ([], [7])]
        capture = pcap(frames, COOKED, times=[n // 2 * 10**7 + n * 5000 for n in range(6)])
        self.rows(capture, notice="3 packets look like copies")
        self.assertEqual(self.rows(capture, "--filter", "not vlan"), ["voice 114"] * 3)
        self.rows(pcap(frames[:1] * 3, COOKED, times=[0, 10**7, 2 * 10**7]))


if __name__ == "__main__":
    main()
