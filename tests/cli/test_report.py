# SPDX-License-Identifier: GPL-2.0
"""lapctl report: the page is parsed, and its numbers and marks are checked."""

import os
import pty
import random
import re
import subprocess
import time
from contextlib import suppress
from html.parser import HTMLParser
from pathlib import Path
from signal import SIGCONT, SIGSTOP
from xml.etree.ElementTree import TreeBuilder

from harness import LAPCTL, Case, main

WITH_IDS = "release,deadline,weight,id"
# Every fallback but edf sends the heavy job first, and loses the light one.
PAIRS = [job for t in range(0, 400, 4) for job in [(t, t + 1, 1), (t, t + 2, 2)]]


class Page(HTMLParser):
    """Stricter than a browser: every element must be closed, in order."""

    def __init__(self, source):
        super().__init__()
        self.source, self.builder, self.open = source, TreeBuilder(), []
        self.feed(source)
        assert not self.open, self.open
        self.root = self.builder.close()

    def handle_starttag(self, tag, attrs):
        self.builder.start(tag, dict(attrs))
        self.open.append(tag)
        if tag in ("meta", "br"):
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag, tag
        self.builder.end(tag)

    def handle_data(self, data):
        self.builder.data(data)

    def part(self, name):
        return self.root.find(f".//*[@id='{name}']")

    def text(self, name):
        return "".join(self.part(name).itertext())

    def table(self, name):
        rows = (["".join(cell.itertext()) for cell in row] for row in self.part(name).iter("tr"))
        return {row[0]: row[1:] for row in rows}

    def marks(self, name, style):
        return [e for e in self.part(name).iter() if e.tag in ("path", "circle") and
                set(style.split()) <= set(e.get("class").split())]

    def heights(self, name, style):
        """The values that a line shows, read off against the numbers on the y axis."""
        labels = [e for e in self.part(name).iter("text") if e.get("text-anchor") == "end"]
        grid = self.marks(name, "grid")
        (y0, v0), (y1, v1) = [(float(re.split("[ H]", grid[i].get("d"))[1]), number(labels[i].text))
                              for i in (0, -1)]
        return [v0 + (float(y) - y0) * (v1 - v0) / (y1 - y0)
                for y in re.findall(r"[ML][\d.]+ ([\d.]+)", self.marks(name, style)[-1].get("d"))]


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def random_jobs(count, seed=1):
    rng = random.Random(seed)
    return [(t // 2, t // 2 + rng.randint(1, 9), rng.randint(1, 40), t) for t in range(count)]


class Report(Case):
    def page(self, *args, **options):
        page = Page(self.lapctl("report", *args, "-o", "-", **options).stdout)
        self.assertNotRegex(page.source, r"(?i)\b(nan|inf)\b|[MLHV ](nan|inf)")
        return page

    def test_a_trace_alone_is_its_own_prediction(self):
        page = self.page(self.jobs("a.csv", PAIRS))
        self.assertEqual(list(page.table("policies").items())[1:], [
            ("mg", ["100", "200", "0%", "33.33%"]), ("greedy", ["100", "200", "0%", "33.33%"]),
            ("edf", ["200", "300", "+50.00%", "0.00%"]),
            ("edf-alpha", ["100", "200", "0%", "33.33%"]),
            ("plan", ["200", "300", "+50.00%", "0.00%"]),
            ("lap, exact prediction", ["200", "300", "+50.00%", "0.00%"]),
            ("optimum", ["200", "300", "+50.00%", ""])])
        self.assertIn("would send 100 more than mg (+50.00%)", page.text("finding"))
        self.assertEqual(list(page.table("classes").items())[1:], [
            ("2", ["100"] + ["0%"] * 6),
            ("1", ["100", "100%", "100%", "0%", "100%", "0%", "0%"])])
        self.assertAlmostEqual(page.heights("gain", "line")[-1], 50, delta=0.1)

    def test_every_figure_is_the_one_that_sim_gives(self):
        self.jobs("a.csv", random_jobs(600), WITH_IDS)
        self.jobs("p.csv", random_jobs(600, seed=2), WITH_IDS)
        common = "a.csv --window 50 --alpha 0.4 --limit 8".split()
        predict = common + "--predict p.csv --match id --start 1 --fallback greedy".split()
        page = self.page(*predict, "--rho", "1.07")
        runs = {rule: common + ["--fallback", rule] for rule in "mg greedy edf edf-alpha".split()}
        runs["lap, this prediction"] = predict + ["--rho", "1.07"]
        runs["blind, this prediction"] = predict + ["--blind"]
        runs["lap, exact prediction"] = [*runs["greedy"], "--predict", "a.csv", "--rho", "1.07"]
        for name, args in runs.items():
            got = self.json("sim", *args)
            self.assertEqual(list(map(number, page.table("policies")[name][:2])),
                             [got["sent"], got["weight"]], name)
        self.assertRegex(page.text("finding"), r"lap sends [\d,]+ less than greedy")
        rhos = page.table("sweep")["ρ"]
        self.assertEqual(rhos[3:6], ["1.05", "1.07", "1.1"])
        for rho, height, change in zip(rhos, page.heights("sweep", "line"),
                                       page.table("sweep")["against greedy"], strict=True):
            got = self.json("sim", *predict, "--rho", rho)
            self.assertAlmostEqual(height, 100 / got["ratio"], delta=0.05)
            self.assertAlmostEqual(number(change) + 100,
                                   100 * got["weight"] / got["fallback_weight"], delta=0.006)

    def test_trust_ends_where_the_prediction_goes_wrong(self):
        def traffic(late_weight):
            return [job for t in range(300)
                    for job in [(t, t + 1, 2, 1), (t, t + 1, late_weight if t >= 100 else 1, 2)]]

        page = self.page(self.jobs("a.csv", traffic(4), WITH_IDS), "--match", "id", "--rho", "1.1",
                         "--predict", self.jobs("p.csv", traffic(1), WITH_IDS))
        # After n wrong picks B is 200 + 4n and W is 200 + 2n, which passes up to n = 11.
        self.assertEqual(page.marks("trust", "trusted")[0].findtext("title"),
                         "0 to 111 slots: 111 followed, 0 distrusted")
        self.assertRegex(page.marks("trust", "distrusted")[0].findtext("title"), "^111 to ")
        ratios = page.heights("trust", "line")
        self.assertAlmostEqual(ratios[99], 1, delta=0.001)
        self.assertAlmostEqual(ratios[110], 244 / 222, delta=0.001)

    def test_many_weights_become_bands(self):
        page = self.page(self.jobs("a.csv", [(t, t + 1, t + 1) for t in range(80)]))
        self.assertEqual([(name, row[0]) for name, row in page.table("classes").items()][1:],
                         [(f"{w + 1} to {w + 10}", "10") for w in range(70, -1, -10)])
        self.assertIn("No prediction can do better", page.text("finding"))

    def test_users_text_stays_text(self):
        names = ["<script>alert(1)</script>", "\"><img src=x onerror=a()>", "&amp; 'é' %s%n",
                 "</table><!--"]
        rows = [(0, 1, 9 - i, '"' + name.replace('"', '""') + '"') for i, name in enumerate(names)]
        trace = self.jobs("<b>&lt;\udcff\x01.csv", rows, "release,deadline,weight,class")
        page = self.page(trace, "--predict", trace)
        self.assertEqual(list(page.table("classes"))[1:], names)
        for tag in "title", "h1":
            self.assertEqual(page.root.findtext(f".//{tag}"), "lap report: <b>&lt;\ufffd\ufffd.csv")
        self.assertEqual([e.text for e in page.root.iter("bdi")], ["<b>&lt;\ufffd\ufffd.csv"] * 2)

    def test_the_page_needs_no_other_file(self):
        with open(self.jobs("a.csv", PAIRS)) as trace:
            self.lapctl("report", "-", "-o", "a.html", stdin=trace)
        self.assertEqual(sorted(os.listdir()), ["a.csv", "a.html"])
        page = Page(Path("a.html").read_text())
        self.assertEqual(len(list(page.root.iter("svg"))), 3)
        self.assertNotRegex(page.source, r"<script|<link|src=|href=|url\(|@import")

    def test_times_need_a_link(self):
        self.jobs("a.csv", [(r + 1_700_000_000_000, d + 1_700_000_000_000, w) for r, d, w in PAIRS],
                  "release_ms,deadline_ms,weight")
        self.refused("give --slot TIME or --rate RATE", "report", "a.csv", "-o", "a.html", status=2)
        page = self.page("a.csv", "--slot", "1ms")
        self.assertEqual(page.table("policies")["optimum"][1], "300")
        self.assertIn("milliseconds since the first arrival", page.text("trust"))
        table = self.page("a.csv", "--rate", "8mbit", "--predict", "a.csv").table("policies")
        got = self.json("sim", "a.csv", "--rate", "8mbit", "--predict", "a.csv")
        self.assertEqual([number(table[row][1]) for row in ("lap, this prediction", "upper bound")],
                         [got["weight"], got["optimum"]])
        self.assertNotIn("blind, this prediction", table)

    def test_an_unused_prediction_is_explained(self):
        self.jobs("a.csv", PAIRS)
        for rows, why in ([], "it has no jobs"), ([(0, 1, 99)], "none of its picks"):
            page = self.page("a.csv", "--predict", self.jobs("p.csv", rows))
            self.assertIn(why, page.text("untested"))
            self.assertIn("lap sends the same as mg", page.text("finding"))
            self.assertIsNone(page.part("sweep"))

    def test_extreme_traces(self):
        for rows in [(0, 1, 1)], [(0, 1, 0), (0, 1, 0)], [(0, 2**61, 1000000), (5, 6, 0.001)]:
            table = self.page(self.jobs("a.csv", rows), "--rho", "100").table("policies")
            self.assertEqual(table["lap, exact prediction"][3], "0.00%")
        page = self.page(self.jobs("a.csv", [(0, 1, 1), (2**40, 2**40 + 1, 1)]))
        self.assertIn("could not be tried as its own prediction (a.csv: the schedule spans",
                      page.text("policies"))
        self.assertEqual(page.table("policies")["mg"][1], "2")

    def test_a_shared_capture(self):
        self.lapctl("import", self.shared("captures/voip_mixed.pcapng"), "-o", "a.csv")
        table = self.page("a.csv", "--rate", "100kbit").table("classes")
        for got in self.json("sim", "a.csv", "--rate", "100kbit")["classes"]:
            self.assertAlmostEqual(number(table[got["class"]][2]),
                                   100 - 100 * got["sent"] / got["jobs"], delta=0.051)

    def test_progress_shows_only_on_a_terminal(self):
        self.assertFalse(self.lapctl("report", self.jobs("a.csv", PAIRS), "-o", "a.html").stderr)
        self.jobs("a.csv", random_jobs(30000), WITH_IDS)
        ours, theirs = pty.openpty()
        with subprocess.Popen([LAPCTL, "report", "a.csv", "-o", "a.html"], stderr=theirs) as child:
            os.close(theirs)
            os.set_blocking(ours, False)
            shown = b""
            # Held up again and again, the work is long on any machine.
            while b"simulating" not in shown and child.poll() is None:
                time.sleep(0.03)
                child.send_signal(SIGSTOP)
                time.sleep(0.2)
                child.send_signal(SIGCONT)
                with suppress(OSError):
                    shown += os.read(ours, 4096)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        os.close(ours)
        self.assertRegex(shown, rb"(?s)\rsimulating: \d+%.*\r\x1b\[K$")

    def test_bad_input_leaves_the_old_page(self):
        self.write("a.html", "kept")
        good = self.jobs("a.csv", PAIRS)
        self.refused("b.csv: line 2", "report", self.jobs("b.csv", [(3, 1, 1)]), "-o", "a.html")
        self.refused("b.csv: line 2", "report", good, "--predict", "b.csv", "-o", "a.html")
        self.refused("has no jobs", "report", self.jobs("b.csv", []), "-o", "a.html")
        self.refused("no/a.html", "report", good, "-o", "no/a.html")
        self.refused("No space left", "report", good, "-o", "/dev/full")
        self.refused("-o", "report", good, status=2)
        self.refused("would replace the input", "report", good, "-o", good, status=2)
        self.refused("would replace the input", "report", good, "--predict", "b.csv", "-o", "b.csv",
                     status=2)


if __name__ == "__main__":
    main()
