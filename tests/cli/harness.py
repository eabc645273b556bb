# SPDX-License-Identifier: GPL-2.0
"""What the command-line tests share: a scratch folder, lapctl, and tests/run's output."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import traceback
import unittest
from pathlib import Path
from typing import Any, Iterable, Optional, Union

BUILD = Path(os.environ.get("B", Path(__file__).resolve().parents[2] / "build")).resolve()
LAPCTL = Path(os.environ.get("LAPCTL", BUILD / "san/lapctl")).resolve()
# The sanitizers reserve terabytes, so a memory cap needs the build that users get.
PLAIN_LAPCTL = Path(os.environ.get("PLAIN_LAPCTL", BUILD / "lapctl")).resolve()
# A sanitizer's report must not pass for a refusal, which also ends with status 1.
SANITIZERS = {"ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "exitcode=99"}


class Case(unittest.TestCase):
    """Each test runs in an empty folder of its own."""

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def shared(self, name: str) -> Path:
        if not os.environ.get("LAP_DATA"):
            self.skipTest("LAP_DATA is not set")
        return Path(os.environ["LAP_DATA"]) / name

    def write(self, name: str, content: Union[str, bytes]) -> str:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def jobs(self, name: str, rows: Iterable[tuple],
             header: str = "release,deadline,weight") -> str:
        return self.write(name, "\n".join([header, *(",".join(map(str, r)) for r in rows), ""]))

    def lapctl(self, *args: Any, status: int = 0, megabytes: Optional[int] = None,
               **options: Any) -> subprocess.CompletedProcess:
        """Run it, and check its exit status. The options are subprocess.run's."""
        env = os.environ | SANITIZERS
        if megabytes and env.get("LAP_EMULATOR"):
            if megabytes > 1024:
                self.skipTest("a 32-bit program has no room for so much")
            # A limit would fall on QEMU itself. It maps the program's 8 MB of stack at once.
            env["QEMU_RESERVED_VA"] = f"{megabytes + 8}M"
        elif megabytes:
            cap = megabytes << 20
            options["preexec_fn"] = lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("stderr", subprocess.PIPE)
        done = subprocess.run([PLAIN_LAPCTL if megabytes else LAPCTL, *map(str, args)], check=False,
                              encoding="utf-8", env=env, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def json(self, *args: Any, **options: Any) -> Any:
        return json.loads(self.lapctl(*args, "--json", **options).stdout)

    def refused(self, cause: str, *args: Any, status: int = 1, **options: Any) -> None:
        """It must name the cause, print no result and leave the folder as it was."""
        before = {path: path.stat().st_mtime_ns for path in Path().iterdir()}
        done = self.lapctl(*args, status=status, **options)
        self.assertIn(cause, done.stderr)
        self.assertFalse(done.stdout)
        self.assertEqual({path: path.stat().st_mtime_ns for path in Path().iterdir()}, before)


class Lines(unittest.TestResult):
    @staticmethod
    def name(test: unittest.TestCase) -> str:
        return test.id().split(".test_", 1)[-1]

    def addSuccess(self, test: unittest.TestCase) -> None:
        print(f"ok - {self.name(test)}", flush=True)

    def addSkip(self, test: unittest.TestCase, reason: str) -> None:
        print(f"ok - {self.name(test)} # SKIP {reason}", flush=True)

    def addFailure(self, test: unittest.TestCase, err: Any) -> None:
        super().addFailure(test, err)
        for line in "".join(traceback.format_exception(*err)).splitlines():
            print(f"# {line}")
        print(f"not ok - {self.name(test)}", flush=True)

    addError = addFailure

    def addSubTest(self, test: unittest.TestCase, subtest: unittest.TestCase, err: Any) -> None:
        if err:
            self.addFailure(subtest, err)


def main() -> None:
    result = Lines()
    unittest.defaultTestLoader.loadTestsFromModule(sys.modules["__main__"]).run(result)
    sys.exit(not result.wasSuccessful())
