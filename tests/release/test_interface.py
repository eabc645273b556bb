# SPDX-License-Identifier: GPL-2.0
"""All that a release offers is still there. The release itself says what that is.

It is the commit in LAP_RELEASE, or else the last of the file "commits".
"""

import functools
import json
import os
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import harness
import streams

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]
SCRATCH = tempfile.TemporaryDirectory()
COMMIT = os.environ.get("LAP_RELEASE") or (HERE / "commits").read_text().split()[-1]
found = subprocess.run([HERE / "build", COMMIT], stdout=subprocess.PIPE, text=True)
if found.returncode == 77:
    print(f"ok - the release's interface # SKIP {found.stdout.strip()}")
    sys.exit()
found.check_returncode()
RELEASE = Path(found.stdout.strip())


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


def released(*args):
    return run(RELEASE / "build/lapctl", *args)


def released_json(*args):
    return json.loads(released(*args, "--json"))


@functools.cache
def fields(*kinds):
    program = Path(SCRATCH.name, "fields")
    words = "struct lap_word" in (RELEASE / "tc-plugin/fields.h").read_text()
    run("gcc", "-I", RELEASE, "-I", RELEASE / "kmod", f"-DHAS_WORDS={words:d}", "-o", program,
        HERE / "fields.c", RELEASE / "build/liblap.a")
    return [line for line in run(program).splitlines() if line.split()[0] in kinds]


@functools.cache
def guest():
    """The folder of what guest.sh kept."""
    folder = Path(SCRATCH.name)
    (folder / "settings").write_text("\n".join(fields("qdisc", "class")) + "\n")
    kinds = ("2.5,1:7,300", "50,voice,200", "1,default,1200")
    (folder / "sized.csv").write_text("release_ms,budget_ms,weight,class,bytes\n" + "".join(
        f"{3 * i},90,{kinds[i % 3]}\n" for i in range(90)))
    has_streams = "LAP_A_STREAMS" in (RELEASE / "kmod/uapi/lap.h").read_text()
    run(TOP / "tests/vm/run", "--icount", "--env", f"HAS_STREAMS={has_streams:d}",
        "--out", folder / "out", HERE / "guest.sh",
        folder / "settings", folder / "sized.csv", RELEASE / "released",
        TOP / "tests/netns/lib.sh", TOP / "tests/netns/jobs-lib.sh",
        env=os.environ | {"LAP_DATA": ""})
    return folder / "out"


def guest_json(name):
    return json.loads((guest() / name).read_text().splitlines()[0])


def leaves(value, path=""):
    if isinstance(value, dict):
        for key, member in value.items():
            yield from leaves(member, f"{path}.{key}")
    elif isinstance(value, list):
        for i, member in enumerate(value):
            yield from leaves(member, f"{path}[{i}]")
    else:
        yield path, value


def shape(value):
    """Each key that has a value, and the type of that."""
    return {re.sub(r"\[\d+]", "[]", path) + ": " + type(leaf).__name__.replace("float", "int")
            for path, leaf in leaves(value) if leaf is not None}


def commands():
    return re.findall(r"^  ([a-z]+)  ", released("help"), re.M)


def capture():
    """Two seconds of every DSCP in turn, in several sizes."""
    data = struct.pack("<IHH8xII", 0xa1b2c3d4, 2, 4, 65535, 101)
    for i in range(2000):
        size = 100 + i % 7 * 200
        data += struct.pack("<4I", 1_700_000_000 + i // 1000, i % 1000 * 1000, 28, size)
        data += struct.pack(">BBHIBB10x4H", 0x45, i % 64 << 2, size, 0, 64, 17,
                            1024, 5000 + i % 5, size - 20, 0)
    return data


class Case(harness.Case):
    def assert_kept(self, old, new):
        self.assertTrue(old)
        lost = sorted(set(old) - set(new), key=str)
        self.assertFalse(lost, "the release had these")

    def assert_same(self, old, new):
        """There may be more keys now."""
        self.assert_kept(set(leaves(old)), set(leaves(new)))


class Netlink(Case):
    def values(self, tree, expressions):
        lines = "".join(f'printf("%lld\\n", (long long)({e}));\n' for e in expressions)
        run("gcc", "-xc", "-", "-include", "stdio.h", "-include", "stddef.h", "-include",
            tree / "kmod/uapi/lap.h", input=f"int main(void) {{\n{lines}}}")
        return map(int, run("./a.out").split())

    def test_numbers_and_structures_stay_and_ranges_only_widen(self):
        header = (RELEASE / "kmod/uapi/lap.h").read_text()
        names = re.findall(r"^(?:\t|#define )((?:TCA_)?LAP_\w+)\b(?! *\t*\")", header, re.M)
        for tag, body in re.findall(r"^(struct \w+) {(.*?)}", header, re.M | re.S):
            names.append(f"sizeof({tag})")
            names += [f"offsetof({tag}, {member})" for member in re.findall(r"(\w+);", body)]
        self.assertIn("offsetof(struct lap_pick, value)", names)
        limits = re.findall(r"^#define (\w+_M(?:AX|IN))\b", header, re.M)
        for name, old, new in zip(names, self.values(RELEASE, names), self.values(TOP, names),
                                  strict=True):
            if name not in limits:
                self.assertEqual(new, old, name)
            elif name.endswith("MAX"):
                self.assertGreaterEqual(new, old, name)
            else:
                self.assertLessEqual(new, old, name)


class Tc(Case):
    def test_either_plugin_shows_each_option_that_either_has_set(self):
        settings = fields("qdisc", "class")
        for name in ("released-released", "released-today", "today-released", "today-today"):
            lines = (guest() / f"{name}.txt").read_text().splitlines()
            for setting, line in zip(settings, lines, strict=True):
                words = setting.split()[1:]
                # An empty mask or list is left out.
                if words[-1] not in ("off", "none") or f" {words[0]} " in line:
                    self.assertIn(f" {' '.join(words)} ", line, name)

    def test_each_option_means_what_it_did(self):
        for name in ("released-today", "today-released", "today-today"):
            self.assert_same(guest_json("released-released.json"), guest_json(f"{name}.json"))

    def test_every_statistic_is_shown(self):
        for version in ("released", "today"):
            self.assert_kept({line.split()[1] for line in fields("statistic")},
                             guest_json(f"{version}/tc.json")[0] |
                             guest_json(f"{version}/show.json")["classes"][0])
        self.assert_kept(shape(guest_json("released/tc.json")), shape(guest_json("today/tc.json")))


class Lapctl(Case):
    def test_every_command_has_its_arguments_and_needs_no_more(self):
        def arguments(text):
            return {(name, bool(value))
                    for name, value in re.findall(r"^  (\S+)( \S)?", text, re.M)}

        def needed(text):
            return re.sub(r" \[.*?]", "", text.splitlines()[0]).count(" ")

        self.assertIn("load", commands())
        for command in commands():
            with self.subTest(command):
                old, new = released("help", command), self.lapctl("help", command).stdout
                flags = {argument for argument in arguments(old) if not argument[0].isupper()}
                self.assert_kept(flags, arguments(new))
                self.assertLessEqual(needed(new), needed(old))

    def test_every_json_key_is_still_printed(self):
        self.write("in.pcap", capture())
        rows = streams.arrivals(streams.stream_set(1), 900)
        self.jobs("trace.csv", [(*row, "a") for row in rows], "release,deadline,weight,class")
        on_files = {
            "import": ["in.pcap", "-o", "out.csv"],
            "solve": ["trace.csv", "--slot", "1ms"],
            "sim": ["trace.csv", "--predict", "trace.csv"],
            "learn": ["trace.csv", "-o", "out.csv"],
        }
        seen = set()
        for command in commands():
            if "--json" not in released("help", command):
                continue
            if command in on_files:
                old = released_json(command, *on_files[command])
                new = self.json(command, *on_files[command])
            else:
                old, new = ([guest_json(path) for path in (guest() / v).glob(f"{command}*.json")]
                            for v in ("released", "today"))
            with self.subTest(command):
                self.assert_kept(shape(old), shape(new))
            seen.update(re.findall(r"\.(\w+)", " ".join(shape(old))))
        # Those runs must have drawn out every key that the release can print.
        source = "".join(path.read_text() for path in (RELEASE / "tools").rglob("*.c"))
        self.assert_kept(re.findall(r'\bjson_\w+\(&?j, "(\w+)"', source), seen)


class JobFiles(Case):
    def same(self, *args):
        old = released_json(*args)
        self.assertGreater(old["optimum"], 0)
        self.assert_same(old, self.json(*args))

    def same_trace(self, trace, *link):
        self.same("solve", trace, *link)
        for fallback in ("mg", "edf"):
            self.same("sim", trace, *link, "--fallback", fallback)

    def as_good(self, trace, *link):
        """Under overload, rate mode's promises may have it send other packets."""
        self.same("solve", trace, *link)
        old, new = released_json("sim", trace, *link), self.json("sim", trace, *link)
        self.assertEqual(new["optimum"], old["optimum"])
        self.assertGreaterEqual(new["weight"], old["weight"] - old["optimum"] / 100)

    def test_an_import(self):
        # With a rate the AF classes now keep order, so their packets get another class.
        released("import", self.write("in.pcap", capture()), "-o", "a.csv",
                 "--rule", "ip[1] & 0x18 != 0 and ip[1] < 0xa0 -> 7.25, 3ms, a \"b\"")
        self.same_trace("a.csv", "--slot", "2ms")
        self.as_good("a.csv", "--rate", "3mbit", "--overhead", "24")

    def test_imports_of_real_captures(self):
        for name in ("zoom_call.pcap", "voip_mixed.pcapng"):
            released("import", self.shared("captures") / name, "-o", "a.csv")
            self.as_good("a.csv", "--rate", "200kbit")

    def test_recordings(self):
        for name, jobs in (("slot.csv", 150), ("rate.csv", 90)):
            self.assertEqual(self.json("solve", guest() / "released" / name)["jobs"], jobs)
            self.same_trace(guest() / "released" / name)

    def test_what_was_learned_in_slots(self):
        self.jobs("trace.csv", streams.arrivals(streams.stream_set(1), 3000))
        for options in ([], ["--horizon", 500]):
            self.assertTrue(released_json("learn", "trace.csv", "-o", "p.csv", *options)["pays"])
            self.jobs("later.csv", streams.arrivals(streams.stream_set(1), 4000))
            self.same("sim", "later.csv", "--predict", "p.csv")

    def test_what_was_learned_from_a_recording(self):
        trace = guest() / "released/slot.csv"
        self.assertTrue(released_json("learn", trace, "-o", "p.csv")["pays"])
        self.same("solve", "p.csv")
        self.same("sim", trace, "--predict", "p.csv")

    def test_what_was_learned_for_a_rate(self):
        """A prediction may now gain more there, but its jobs and its link are the same."""
        rows = streams.arrivals(streams.stream_set(1), 3000, slot_ns=10**6)
        self.jobs("trace.csv", rows, "release_ns,deadline_ns,weight")
        self.assertTrue(released_json("learn", "trace.csv", "-o", "p.csv", "--rate", "8mbit",
                                      "--quantum", 1000)["pays"])
        self.same_trace("p.csv")


if __name__ == "__main__":
    harness.main()
