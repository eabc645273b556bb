# SPDX-License-Identifier: GPL-2.0
"""The man pages against what lapctl and the plugin take, and the manual's links."""

import re
from pathlib import Path

import harness

TOP = Path(__file__).resolve().parents[2]


def man_page(name: str) -> str:
    return re.sub(r"\\f[BIPR]", " ", (TOP / "docs" / name).read_text()).replace("\\-", "-")


PAGE = man_page("lapctl.8")
SECTIONS = dict(re.findall(r"^\.SS (.*)\n((?:(?!\.S[SH] ).*\n)*)", PAGE, re.M))


def flags(text: str) -> set[str]:
    return set(re.findall(r"(?<![\w-])(?:--[a-z]+|-o\b)", text))


def prose(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def anchors(page: Path) -> set[str]:
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


class Manual(harness.Case):
    def test_each_command_has_its_options(self) -> None:
        commands = re.findall(r"^  ([a-z]+)  ", self.lapctl("help").stdout, re.M)
        self.assertIn("load", commands)
        for command in commands:
            text = SECTIONS[command]
            groups = re.search(r"the ((?:link|policy|prediction|,|and|\s)+) options", text)
            for group in re.findall("link|policy|prediction", groups[1]) if groups else ():
                text += SECTIONS[f"{group.title()} options"]
            rows = re.findall(r"^  (-\S+)", self.lapctl("help", command).stdout, re.M)
            self.assertEqual(flags(text), set(rows), command)

    def test_each_option_and_counter_is_named(self) -> None:
        fields = (TOP / "tc-plugin/fields.c").read_text()
        names = set(re.findall(r'(?:OPTION|STAT|DERIVED)\("(\w+)"', fields))
        self.assertIn("sent_weight", names)
        # The page gives the weights' names by a rule, and these two are typed as bare values.
        names -= {f"{name}_weight" for name in names} - {"fallback_weight"}
        names -= {"framing", "direction"}
        self.assertEqual(names - set(re.findall(r"\w+", man_page("tc-lap.8"))), set())

    def test_each_link_has_its_target(self) -> None:
        for page in TOP / "README.md", *TOP.glob("docs/*.md"):
            for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", prose(page)):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors(target), f"{page.name}: {name}")


if __name__ == "__main__":
    harness.main()
