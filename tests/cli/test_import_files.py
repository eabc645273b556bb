# SPDX-License-Identifier: GPL-2.0
"""The files around the packets: pcap, pcapng, gzip and zstd; whole, cut or damaged."""

import gzip
import lzma
import random
import struct
import subprocess

from captures import (AF41, EF, EPOCH_NS, ETHERNET, RAW, ImportCase, Pcapng, ethernet, ipv4, pcap,
                      udp, zstd)
from harness import main

VOICE, VIDEO = ethernet(ipv4(EF)), ethernet(ipv4(AF41))
TIMES = ["release_ns", "class", "bytes"]
DEVICES = "once for each device"
JOBS = b"release,deadline,weight\n0,1,1\n0,2,5\n1,2,4.5\n"


def noise(packets):
    """A capture that does not compress, and so spans many of a decoder's chunks."""
    rng = random.Random(1)
    return pcap(ethernet(ipv4(EF, udp(size=0) + rng.randbytes(1000))) for _ in range(packets))


class Formats(ImportCase):
    def test_the_shared_cases(self):
        for name, jobs, notice in [
            ("two-links.pcapng", 12, DEVICES), ("two-raw.pcapng", 12, None),
            ("two-snaplens.pcapng", 12, None), ("two-interfaces-no-copies.pcapng", 6, None),
            ("eth.pcap.gz", 6, None), ("eth.pcapng.gz", 6, None), ("cut.pcap", 5, "cut short"),
        ]:
            self.assertEqual(len(self.rows(self.case(name), notice=notice)), jobs)

    def test_interfaces_that_differ(self):
        for order in "<>":
            section = (Pcapng(order).interface().interface(RAW, snap=40, resolution=9)
                       .interface(resolution=0x80 | 10, offset=100).block(0xbad, b"other")
                       .packet(VOICE, 100_000_001)
                       .packet(ipv4(AF41), 100_000_002_003, 1, snap=40).packet(VOICE, 512, 2))
            self.assertEqual(self.rows(section.data, columns=TIMES, notice=DEVICES),
                             ["0 voice 114", "1003 conference-1 100", "499999000 voice 114"])
            self.assertEqual(self.rows(section.data, "--filter", "ifindex 1"), ["conference-1 100"])

    def test_what_mergecap_writes(self):
        self.write("a", pcap([VOICE] * 2, snap=60))
        self.write("b", pcap([ipv4(AF41)], RAW, times=[7], nano=True))
        subprocess.run(["mergecap", "-w", "both", "a", "b"], check=True)
        self.assertEqual(self.rows("both", columns=TIMES),
                         ["0 voice 114", "7 conference-1 100", "1000000 voice 114"])

    def test_what_editcap_writes(self):
        self.write("a", pcap([VOICE, VIDEO]))
        for form in "modpcap", "nsecpcap", "pcapng":
            subprocess.run(["editcap", "-F", form, "a", "b"], check=True)
            self.assertEqual(self.rows("b", columns=TIMES),
                             ["0 voice 114", "1000000 conference-1 114"])

    def test_joined_files_have_their_own_interfaces(self):
        first = Pcapng().interface().packet(VOICE, 1)
        second = Pcapng(">").interface(RAW, resolution=3).packet(ipv4(AF41), 1)
        self.assertEqual(self.rows(first.data + second.data, columns=TIMES),
                         ["0 voice 114", "999000 conference-1 100"])

    def test_the_direction_of_a_packet(self):
        section = Pcapng().interface().packet(VOICE, flags=1).packet(VIDEO, flags=2)
        self.assertEqual(self.rows(section.data, "--filter", "outbound"), ["conference-1 114"])

    def test_a_declared_check_sequence_does_not_count(self):
        frame = VOICE + bytes(4)
        for capture in (pcap([frame], ETHERNET | 0x24000000),
                        pcap([frame], ETHERNET | 0x24000000, snap=40),
                        Pcapng().interface(fcs=4).packet(frame).data,
                        Pcapng().interface(fcs=32).packet(frame).data,
                        Pcapng().interface().packet(frame, flags=4 << 5).data):
            self.assertEqual(self.rows(capture), ["voice 114"])
        self.assertEqual(self.rows(pcap([frame])), ["voice 118"])

    def test_simple_blocks_have_no_time(self):
        section = (Pcapng().interface(snap=50).packet(VOICE, EPOCH_NS // 1000)
                   .packet(VOICE, EPOCH_NS // 1000 + 5).simple(VIDEO, snap=50))
        self.assertEqual(self.rows(section.data, columns=TIMES, notice="1 packets have no time"),
                         ["0 voice 114", "5000 voice 114", "5000 conference-1 114"])
        self.refused("packet 1: it has no timestamp", "import",
                     self.write("a", Pcapng().interface().simple(VOICE).data))

    def test_a_cut_capture_gives_its_whole_packets(self):
        section = Pcapng().interface().packet(VOICE).packet(VOICE).packet(VOICE)
        for capture, last in (pcap([VOICE] * 3), 16 + 114), (section.data, 32 + 116):
            for missing in 1, 50, last - 1:
                self.assertEqual(self.rows(capture[:-missing], notice="the 2 whole packets"),
                                 ["voice 114"] * 2)
            self.assertEqual(len(self.rows(capture[:-last])), 2)
            self.refused("ends within its header", "import", self.write("a", capture[:20]))

    def test_a_damaged_capture_says_how_to_take_the_rest(self):
        self.write("old.csv", "kept")
        old, new = pcap([VOICE] * 2), Pcapng().interface().packet(VOICE).packet(VOICE).data
        header = len(Pcapng().data)
        for cause, damaged in {
            "a record claims 4294967311 bytes": old + b"\xff" * 100,
            "zeros in the place of a packet": old + bytes(100),
            "its timestamp is damaged": old + struct.pack("<4I", 1, 2 * 10**6, 0, 60),
            "the limit is 1048576": old + struct.pack("<4I", 1, 0, 0, 2**20 + 1),
            "a block claims 0 bytes": new + bytes(100),
            "a block's two lengths differ": new + struct.pack("<3I", 6, 12, 16),
            "a block is too short": new + struct.pack("<8I", 6, 32, 0, 0, 0, 4, 4, 32),
            "not described interface 1": new + Pcapng().packet(VOICE, 0, 1).data[header:],
            "too fine a resolution": new + Pcapng().interface(resolution=19).data,
            "not from 1970 to 2115": new + Pcapng().packet(VOICE, 2**63).data[header:],
        }.items():
            for text in cause, "packet 3: ", "--count 2 takes those before it":
                self.refused(text, "import", self.write("a", damaged), "-o", "old.csv")
            self.assertEqual(len(self.rows(damaged, "--count", "2")), 2)


class Compression(ImportCase):
    def forms(self, plain):
        head, tail = plain[:2], plain[2:]
        skipped = struct.pack("<II", 0x184d2a50, 4) + bytes(4)
        return [gzip.compress(plain), gzip.compress(head) + gzip.compress(tail) + bytes(512),
                zstd(plain), skipped + zstd(head) + zstd(tail)]

    def test_by_content_and_from_a_pipe(self):
        for command, plain in [("import", noise(200)), ("solve", JOBS),
                               ("import", Pcapng().interface().packet(VOICE).data),
                               ("import", b"Time,Length\n0.5,100\n"),
                               ("solve", JOBS.decode().encode("utf-16"))]:
            wanted = self.lapctl(command, self.write("a", plain)).stdout
            for packed in self.forms(plain):
                self.assertEqual(self.lapctl(command, self.write("a", packed)).stdout, wanted)
                with subprocess.Popen(["cat", "a"], stdout=subprocess.PIPE) as cat:
                    self.assertEqual(self.lapctl(command, "-", stdin=cat.stdout).stdout, wanted)

    def test_a_cut_capture_gives_what_it_can_and_a_cut_job_file_nothing(self):
        for name, pack in ("gzip", gzip.compress), ("zstd", zstd):
            rows = self.rows(pack(noise(400))[:-2000], notice="the file is cut short")
            self.assertEqual(set(rows), {"voice 1042"})
            # zstd gives nothing of a block, of up to 128 KiB, that is not whole.
            self.assertIn(len(rows), range(400 - 126, 399))
            self.refused(f"compressed with {name}, and cut short",
                         "solve", self.write("a", pack(JOBS)[:-1]))

    def test_damage_is_noticed(self):
        for name, pack in ("gzip", gzip.compress), ("zstd", zstd):
            packed = bytearray(pack(noise(20)))
            packed[-500] ^= 1
            self.refused(f"cannot decompress it as {name}", "import", self.write("a", packed))

    def test_other_wrappings_are_named(self):
        for command, plain in ("import", pcap([VOICE])), ("solve", JOBS):
            self.refused("xzcat", command, self.write("a", lzma.compress(plain)))
            self.refused("compressed twice", command,
                         self.write("a", gzip.compress(gzip.compress(plain))))
        self.refused("convert it with 'lapctl import'", "solve", self.write("a", zstd(pcap([]))))

    def test_a_small_file_that_expands_without_end(self):
        """Each would give 64 GiB, so only a reader that stops at its limit finishes."""
        other_block = struct.pack("<3I", 0xbad, 12, 12)
        for command, head, piece, cause in [
            ("solve", b"", b"x", "the line is longer"),
            ("solve", JOBS, b"#" * 99 + b"\n", "32 MiB without a job"),
            ("import", b"", b"\0", "not a text file"),
            ("import", pcap([]), b"\0", "zeros in the place of a packet"),
            ("import", Pcapng().data, other_block, "32 MiB without a packet"),
            ("import", b"Time,Length\n", b" " * 99 + b"\n", "32 MiB without a packet"),
        ]:
            self.write("a", zstd(head) + zstd(piece * (2**24 // len(piece))) * 4096)
            self.refused(cause, command, "a", megabytes=32)
        self.write("a", gzip.compress(JOBS) + gzip.compress(b"1,2,3\n" * 2**20) * 64)
        self.refused("out of memory", "solve", "a", megabytes=32)

    def test_a_file_cannot_ask_for_a_huge_window(self):
        self.refused("too much memory", "solve", self.write("a", zstd(JOBS, "--long=30")),
                     megabytes=32)


if __name__ == "__main__":
    main()
