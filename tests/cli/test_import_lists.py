# SPDX-License-Identifier: GPL-2.0
"""lapctl import, on the lists of packets that Wireshark and tshark export."""

from pathlib import Path

from captures import ImportCase, ethernet, ipv4, ipv6, pcap, tshark, udp
from harness import main

COLUMNS = ["release_ns", "class", "bytes"]
NO_DSCP = "has no DSCP"
WIRESHARK = '''\
"No.","Time","Source","Destination","Protocol","Length","Info"
"1","0.000000","192.0.2.1","192.0.2.2","SIP","700","From: "A, B" <sip:a@example.org>"
"2","0.020500","192.0.2.1","192.0.2.2","UDP","214","5004 → 5004 Len=172"
'''


class Lists(ImportCase):
    def listed(self, text, columns=COLUMNS, notice=None):
        return self.rows(text.encode(), columns=columns, notice=notice)

    def test_the_shared_cases(self):
        self.assertEqual(self.sizes(self.case("wireshark.csv"), notice=NO_DSCP), [114] * 6)
        self.assertEqual(self.rows(self.case("fields.tsv"), columns=COLUMNS),
                         self.rows(self.case("eth.pcap.gz"), columns=COLUMNS))

    def test_what_tshark_prints_gives_the_jobs_of_the_capture(self):
        packets = [ip(dscp, udp(size=dscp)) for ip in (ipv4, ipv6) for dscp in range(64)]
        packets.append(ipv4(46, ipv4(8), protocol=4))
        self.write("a.pcap", pcap(map(ethernet, packets), times=range(0, 10**12, 10**9 + 7),
                                  nano=True))
        wanted = self.rows("a.pcap", columns=COLUMNS)
        by_name = ("-o", 'gui.column.format:"Time","%t","DSCP","%Cus:ip.dsfield.dscp or '
                         'ipv6.tclass.dscp","Length","%L"')
        # Debian 13's tshark renames its own columns, and has no field for an added one.
        renames = "cls_time" in tshark("a.pcap", "-Tfields", "-Eheader=y", "-e_ws.col.Time")
        dscp_fields = "ip.dsfield.dscp ipv6.tclass.dscp" if renames else "_ws.col.DSCP"
        for fields, options in [
            ("frame.time_epoch frame.len ip.dsfield.dscp ipv6.tclass.dscp", []),
            ("frame.number ip.dsfield ipv6.tclass frame.time_relative frame.len _ws.col.Info",
             ["-Eseparator=,", "-Equote=d"]),
            ("frame.time frame.len ip.dsfield.dscp ipv6.tclass.dscp", ["-Eseparator=;", "-Ebom=y"]),
            (f"_ws.col.Time {dscp_fields} _ws.col.Length", [*by_name, "-tud"]),
        ]:
            text = tshark("a.pcap", "-Tfields", "-Eheader=y", *options,
                          *(f"-e{field}" for field in fields.split()))
            self.assertEqual(self.listed(text), wanted, fields)

    def test_wiresharks_own_columns(self):
        for data in (WIRESHARK.encode(), WIRESHARK.replace("\n", "\r\n").encode("utf-16"),
                     WIRESHARK.replace('"0.0', '"0,0').encode()):
            self.assertEqual(self.rows(data, columns=COLUMNS, notice=NO_DSCP),
                             ["0 default 700", "20500000 default 214"])
        self.assertEqual(self.listed(WIRESHARK * 2, ["bytes"], NO_DSCP),
                         ["700", "700", "214", "214"])
        self.assertEqual(self.sizes(WIRESHARK.encode(), "--count", 1, notice=NO_DSCP), [700])

    def test_only_seconds_since_1970_give_an_origin(self):
        for time, origins in ("1700000000.25", ["# origin: 1700000000.25s"]), ("7.5", []):
            text = self.lapctl("import", self.write("a", f"Time,Length\n{time},60\n")).stdout
            self.assertEqual([line for line in text.splitlines() if "origin" in line], origins)

    def test_dates_and_times_of_day(self):
        for times in (["23:59:59.75", "00:00:00.25"],
                      ["2023-12-31 23:59:59,75", "2024-01-01 00:00:00,25"],
                      ["2024-02-29T23:59:59.75Z", "2024-03-01T00:00:00.25Z"],
                      ["2023/365 23:59:59.75", "2024/001 00:00:00.25"]):
            text = "Time;Length;DSCP\n" + "".join(f"{time};60;0\n" for time in times)
            self.assertEqual(self.listed(text, ["release_ns"]), ["0", "500000000"])

    def test_names_of_markings(self):
        names = {"EF": "voice", "Expedited Forwarding": "voice", "0x2e": "voice", "46.0": "voice",
                 "AF42": "conference-2", "Assured Forwarding 31": "streaming-1", "CS6": "control",
                 "Class Selector 1": "lower-effort", "Default": "default", "": "default",
                 "Unknown (45)": "non-queuing", "EF,CS0": "voice"}
        text = "Time\tLength\tDSCP\n" + "".join(f"0\t60\t{name}\n" for name in names)
        self.assertEqual(self.listed(text, ["class"]), list(names.values()))

    def test_notices(self):
        self.assertEqual(self.listed("Time,DSCP\n0,46\n", ["class"], "have no sizes"), ["voice"])
        self.listed("Time,Length,DSCP\n0,60,0\n0.02,60,0\n0.01,60,0\n",
                    notice="if it counts from the previous packet")

    def test_bad_input(self):
        for cause, row in {
            "line 3: time '*REF*'": "*REF*,60,0", "line 3: length '1.514'": "1,1.514,0",
            "line 3: length ''": "1,,0", "line 3: marking '64'": "1,60,64",
            "marking 'AF44'": "1,60,AF44", "another form": "12:00:00,60,0",
            "-E quote=d": "1,60,46,8", "not from 1970": "9e9,60,0",
        }.items():
            self.refused(cause, "import", self.write("a", f"Time,Length,DSCP\n0,60,0\n{row}\n"))
        self.refused("line 4: 'Total' is not a packet's number", "import",
                     self.write("a", WIRESHARK + "Total,0.0205,,,,914,\n"))
        self.refused("-E header=y", "import", self.write("a", "0.000\t114\t46\n"))
        for option in ["--filter", "udp"], ["--rule", "udp -> 1, 1s"], ["--mtu", 1500]:
            self.refused("need the capture itself", "import", self.write("a", WIRESHARK), *option)

    def test_other_commands_point_to_import(self):
        for text in WIRESHARK, "frame.time_epoch\tframe.len\tip.dsfield.dscp\n1.5\t114\t46\n":
            self.refused("convert it with 'lapctl import'", "sim", self.write("a", text))
        Path("a").write_text("Time,Length,release,deadline,weight\n0.5,60,0,1,1\n")
        self.assertEqual(self.json("solve", "a")["jobs"], 1)

    def test_a_column_of_sizes_by_another_name(self):
        def notices(columns, *args):
            self.jobs("a", [(0, 20, 1, *[60] * len(columns))],
                      ",".join(["release_ms", "budget_ms", "weight", *columns]))
            return self.lapctl(*args, "a").stderr.count("name it bytes")

        rate = "--rate", "1mbit"
        for name in "Length", "size", "frame.len", "Packet size (bytes)", "pkt_len", "octets":
            self.assertEqual(notices([name], "sim", *rate), 1, name)
        for command in ["solve"], ["learn", "-o", "b"], ["report", "-o", "b"]:
            self.assertEqual(notices(["Length"], *command, *rate), 1, command)
        for columns in ["Length", "bytes"], ["queue length"], ["lens"]:
            self.assertEqual(notices(columns, "sim", *rate), 0, columns)
        self.assertEqual(notices(["Length"], "sim", "--slot", "1ms"), 0)

    def test_the_shared_column_of_sizes(self):
        done = self.lapctl("sim", self.case("length-column.tsv"), "--rate", "16kbit")
        self.assertRegex(done.stderr, "'Length' is ignored.*name it bytes")


if __name__ == "__main__":
    main()
