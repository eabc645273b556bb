# SPDX-License-Identifier: GPL-2.0
"""A link's file, through apply --check and --print and import --config, which need no kernel."""

import re
import shlex

import harness
from captures import AF41, ARP, EF, TCP, ImportCase, ethernet, ipv4, ipv6, pcap, tcp, udp

FILE = """\
[link]
version = 1
rate = 20mbit
overhead = 26
framing = atm
autorate = 192.0.2.1 2001:db8::1
autopilot = on

[class camera]
weight = 20
deadline = 250ms
dscp = af41,af42
frames = h264
ceil = 60%
match = udp port 5004

[class voice]
deadline = 30ms
"""
COMMANDS = """\
tc qdisc add dev d0 root handle 1: lap rate 20Mbit overhead 26 atm
tc class change dev d0 parent 1: classid 1:ff03 lap deadline 30ms
tc class add dev d0 parent 1: classid 1:1 lap name camera weight 20 deadline 250ms \
dscp af41,af42 frames h264 ceil 60%
tc filter add dev d0 parent 1: protocol all prio 1 bpf classid 1:1 bytecode ...
"""
CLASS = "[class a]\nweight = 2\ndeadline = 5ms\n"


class LinkFile(harness.Case):
    def printed(self, content, dev="d0"):
        return self.lapctl("apply", "dev", dev, self.write("f", content), "--print").stdout

    def test_version_1_means_these_commands(self):
        self.assertEqual(re.sub("'.*'", "...", self.printed(FILE)), COMMANDS)
        self.assertEqual(self.lapctl("apply", "dev", "d0", "-", "--check", input=FILE).stdout, "")

    def test_it_is_read_as_people_save_it(self):
        def changed(*pairs):
            text = FILE
            for old, new in pairs:
                self.assertIn(old, text)
                text = text.replace(old, new)
            return text

        want = self.printed(FILE)
        for number, content in enumerate([
            "\ufeff" + FILE.replace("\n", "\r\n"), FILE.replace("\n", "\r"), FILE.encode("utf-16"),
            FILE.upper().replace("CAMERA", "camera"), FILE.rstrip(),
            b"# caf\xe9\n; " + b"x" * 60000 + b"\n" + FILE.replace("\n", " # [a] = b\n").encode(),
            changed((" = ", "="), ("\n", "\t\n  "), ("[link]", "[ link ]"), ("version=1", "")),
            changed((" = ", ": "), ("udp port", "udp\u00a0port"), ("on\n", "yes\n")),
            changed(("20mbit", "20 Mbit/s"), ("250ms", '"250 ms"'), ("af41,", "af41, "),
                    ("camera", '"camera"'), (".1 2001", ".1, 2001"), ("framing = atm", "atm")),
            changed(("udp port", "udp \\\n  # a remark\n  port \\ # another\n"), ("af41,", "af41 "),
                    ("framing = atm", "atm = on")),
            changed(("udp port", "udp" + " " * 60000 + "port")),
        ]):
            with self.subTest(number):
                self.assertEqual(self.printed(content), want)

    def test_a_fault_has_its_line_and_cause(self):
        for content, cause in [
            ("[link]\n\nrtae = 1mbit", "f:3: unknown key 'rtae': the nearest is 'rate'"),
            ("[link]\nauto_rate = off", "f:2: unknown key 'auto_rate': the nearest is 'autorate'"),
            (CLASS + "Macth = udp", "f:4: unknown key 'Macth': the nearest is 'match'"),
            (CLASS + "rate = 1mbit", "f:4: rate belongs in [link]"),
            ("[link]\nmatch = udp", "f:2: match belongs in a [class NAME]"),
            ("[link]\nrate 1mbit", "f:2: '=' is missing: write 'rate = 1mbit'"),
            ("rate = 1mbit", "f:1: 'rate' is in no section"),
            ("[lnik]", "f:1: unknown section 'lnik': the nearest is [link]"),
            ("[camera]", "f:1: unknown section 'camera': the nearest is [class NAME]"),
            ("[link", "f:1: the section's name lacks its ']'"),
            ("[link] rate = 1mbit", "f:1: 'rate = 1mbit' follows"),
            ("[link]\nrate = 1,5mbit", "f:2: rate must be a rate from 8Kbit"),
            ("[link]\nlimit = 1 000", "f:2: limit must be a whole number"),
            ("[link]\nrate =", "f:2: rate needs a value"),
            ("[link]\nrate = 1mbit\nRate = 2mbit", "f:3: rate has been given on line 2"),
            ("[link]\nweight = 2\n[class default]\nweight = 3", "f:4: the default class's weight"),
            ("[link]\natm\nslot = 1ms", "f:3: atm and slot exclude each other"),
            ("[link]\nslot = 1ms\nautorate = 192.0.2.1", "f:3: autorate and slot exclude"),
            ("[link]\nmarkid = 3\nmarkweight = 1", "f:3: markweight and markid"),
            ("[link]\nautorate = on", "f:2: autorate takes off, or hosts that answer ping: 'on'"),
            ("[link]\nautorate = 192.0.2.1 192.0.2.1", "'192.0.2.1' is given twice"),
            ("[link]\nautopilot = soon", "f:2: autopilot must be on or off"),
            ("version = 2\n[link]\nlater = 1", "f:1: the file has version 2"),
            ("[class a]\nweight = 2\n[link]", "f:1: the class a needs a weight and a deadline\n"),
            ("\n[class vocie]\nweight = 2", "f:2: the class vocie needs a weight and a deadline, "
             "unless the built-in 'voice' is meant"),
            (CLASS + "[class A]", "f:4: that class has been given on line 1"),
            ("[class my camera]", "f:1: a class's name must be"),
            (CLASS + "dscp = ef\n[class b]\ndscp = 40-50", "f:6: the class a has DSCP 46 too"),
            (CLASS + "match = udp \\\n prot 5", "f:4: match 'udp prot 5': "),
            (CLASS + "match =", "f:4: match needs a value"),
            (CLASS + "match = udp\n" * 257, "f:260: more than 256 matches"),
            ("# nothing yet\n", "f: it has no section"),
            ("[link]\n\0", "f:2: a NUL byte"),
            ("[link]\n" + "#" * 65537, "f:2: the line is longer than 65536 bytes"),
            ("[link]\n" + "#\n" * (1 << 19), "larger than 1048576 bytes"),
        ]:
            with self.subTest(cause):
                self.refused(cause, "apply", "dev", "d0", self.write("f", content), "--print")
        self.refused("cannot read /etc/lap/no-such0.conf", "apply", "dev", "no-such0", "--check")

    def test_a_built_in_class_gives_up_a_dscp_that_another_takes(self):
        self.assertEqual(self.printed("[class voice]\ndscp = ef, cs5").splitlines()[1:], [
            "tc class change dev d0 parent 1: classid 1:ff04 lap dscp none",
            "tc class change dev d0 parent 1: classid 1:ff03 lap dscp cs5,ef"])

    def test_bytes_a_second_are_pointed_out(self):
        done = self.lapctl("apply", "dev", "d0", "-", "--check", input="[link]\nrate = 20 Mbps")
        self.assertIn(":2: as in tc, bps is bytes a second, so this is 160Mbit", done.stderr)

    def test_names_stay_text_in_commands(self):
        name = "a'b\"$(c);#\\d"
        words = shlex.split(self.printed(CLASS.replace(" a]", f" {name}]"), "e&f").splitlines()[1])
        self.assertEqual((words[4], words[11]), ("e&f", name))


class Trial(ImportCase):
    CAPTURE = pcap([ethernet(ipv6(EF, udp(5004))), ethernet(ipv4(AF41)), ethernet(ipv4(EF)),
                    ethernet(ipv4(8)), ethernet(ipv4()), ethernet(bytes(28), ARP)], times=[0] * 6)

    def classes(self, content, *args, columns=("class", "weight", "deadline_ns", "elastic")):
        return self.rows(self.CAPTURE, "--config", self.write("f", content), *args, columns=columns)

    def test_a_capture_gets_the_classes_of_the_file(self):
        plain = FILE.replace("frames = h264", "")
        self.assertEqual(self.classes(plain), [
            "camera 20 250000000 0", "camera 20 250000000 0", "voice 50 30000000 0",
            "lower-effort 0.1 500000000 1", "default 1 100000000 1", "link 100 1000000000 0"])
        self.assertEqual(self.classes(plain, "--rule", "udp port 9 -> 1, 1s, r", columns=["class"]),
                         ["camera", "r", "r", "r", "r", "link"])

    def test_the_qdiscs_options_count(self):
        content = "[link]\nbuiltin = off\nweight = 3\n" + CLASS + "dscp = cs1\nelastic = on"
        self.assertEqual(self.classes(content)[2:5], [
            "default 3 100000000 0", "a 2 5000000 1", "default 3 100000000 0"])

    def test_non_queuing_gets_its_dscp_only_if_no_other_class_claims_it(self):
        self.CAPTURE = pcap([ethernet(ipv4(45))])
        for content, want in [("[link]", "non-queuing"), ("[class voice]\ndscp = 44-46", "voice"),
                              ("[class call]\ndscp = 45", "call"), (CLASS + "dscp = 45", "a"),
                              (CLASS + "dscp = 45\n[class voice]\ndscp = 44-46", "a"),
                              ("[link]\nslot = 1ms", "default")]:
            with self.subTest(content):
                self.assertEqual(self.classes(content, columns=["class"]), [want])

    def test_a_stock_class_times_no_tcp_and_suits_a_slow_link(self):
        self.CAPTURE = pcap([ethernet(ipv4(EF)), ethernet(ipv6(EF, tcp(), TCP))], times=[0, 0])
        self.assertEqual(self.rows(self.CAPTURE, columns=["class"]), ["voice", "transactions"])
        # Two packets of 1,600 bytes take 200 ms.
        slow = "[link]\nrate = 128kbit\noverhead = 86\n"
        self.assertEqual(self.classes(slow), ["voice 50 200000000 0", "transactions 4 200000000 1"])
        for asked in slow + "[class voice]\nelastic = off", "[link]\nslot = 1ms":
            self.assertEqual(self.classes(asked, columns=["class", "deadline_ns"]),
                             ["voice 50000000"] * 2)

    def test_frames_and_calls(self):
        header = udp(5004)[:4] + b"\0\x15\0\0"
        rtp = [header + bytes([0x80, 0xe0, 0, n, 0, 0, n, 0, 0, 0, 0, 7, 0x65]) for n in range(9)]
        self.CAPTURE = pcap(ethernet(ipv4(0, packet)) for packet in rtp)
        self.assertEqual(self.classes(FILE, columns=["class", "kind"])[-1], "camera key")
        self.assertEqual(self.classes("[link]", columns=["class"])[-1], "call")
        for options in "detect = off", "weight = 2", "slot = 1ms":
            self.assertEqual(self.classes("[link]\n" + options, columns=["class"])[-1], "default")

    def test_sim_needs_no_option_for_the_link(self):
        self.write("a", pcap([ethernet(ipv4(EF))] * 400, times=[0] * 400))
        self.lapctl("import", "a", "-o", "plain")
        for link, args in [("rate = 8mbit\noverhead = 26\natm", "--rate 8mbit --overhead 26 --atm"),
                           ("slot = 4ms", "--slot 4ms")]:
            self.lapctl("import", "a", "-o", "jobs", "--config", self.write("f", "[link]\n" + link))
            self.assertEqual(self.json("solve", "jobs"), self.json("solve", "plain", *args.split()))

    def test_a_wrong_file_is_refused(self):
        self.write("a", self.CAPTURE)
        self.refused("f:1: unknown section", "import", "a", "--config", self.write("f", "[x]"))
        self.refused("would replace the input", "import", "a", "--config", "f", "-o", "f", status=2)


if __name__ == "__main__":
    harness.main()
