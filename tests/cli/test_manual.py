# SPDX-License-Identifier: GPL-2.0
"""lapctl(8) against what lapctl itself says that it takes."""

import re
from pathlib import Path

import harness

PAGE = (Path(__file__).resolve().parents[2] / "docs/lapctl.8").read_text().replace("\\-", "-")
SECTIONS = dict(re.findall(r"^\.SS (.*)\n((?:(?!\.S[SH] ).*\n)*)", PAGE, re.M))


def flags(text: str) -> set[str]:
    return set(re.findall(r"(?<![\w-])(?:--[a-z]+|-o\b)", text))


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


if __name__ == "__main__":
    harness.main()
