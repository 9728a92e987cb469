import subprocess
import sys
import time

import psutil
import pytest

import doe
from tests.commands import forked

TARGET = """
import random, time

def run(problem, settings, seed):
    with open("calls.log", "a") as log:
        log.write("x")
    time.sleep(settings.get("pause", 0))
    return {"cost": settings["a"] + random.Random(seed).random(), "twice": 2 * settings["a"]}
"""


class Lab:
    """A folder with a target that counts its calls."""

    def __init__(self, folder):
        self.folder = folder
        self.write("target.py", TARGET)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")
        (self.folder / name).chmod(0o755)

    def study(self, **changes):
        given = {"target": {"python": "target.py:run"}, "problems": ["p", "q"], "replications": 2}
        return given | {"factors": {"a": [1, 2, 3], "b": ["x", "y"]}} | changes

    def run(self, out="out", jobs=2, retry_failed=False, report=False, **changes):
        return doe.run_study(
            self.study(**changes), out=out, jobs=jobs, retry_failed=retry_failed, report=report
        )

    def calls(self):
        """Since the last time of asking."""
        log = self.folder / "calls.log"
        count = log.stat().st_size if log.exists() else 0
        log.unlink(missing_ok=True)
        return count

    def start(self, *words):
        return subprocess.Popen(
            [sys.executable, "-m", *words],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    def fork(self, *words):
        """Like ``start``, but at once: what this process has imported or patched stays so."""
        return forked(self.folder, *words)

    def strays(self):
        """Other processes at work in the folder."""
        processes = psutil.process_iter(["cwd", "status"])
        return [
            p
            for p in processes
            if p.info["cwd"] == str(self.folder)
            and p.pid != psutil.Process().pid
            and p.info["status"] != "zombie"
        ]

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path.resolve())
