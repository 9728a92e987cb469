import os
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path_factory):
    """No test reaches the network, the user's cache or the user's data folder unless it asks."""
    monkeypatch.setenv("AGAVRP_OFFLINE", "1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("AGAVRP_DATA", raising=False)


@pytest.fixture
def reference(monkeypatch):
    """The folder of third-party files, with eilon/, vrp/ and anova/ in it."""
    folder = os.environ.get("AGAVRP_REFERENCE")
    if not folder:
        pytest.skip("AGAVRP_REFERENCE does not name a folder of published reference files")
    monkeypatch.setenv("AGAVRP_DATA", str(Path(folder).resolve() / "eilon"))
    return Path(folder).resolve()


@pytest.fixture
def command(tmp_path):
    """Run ``python -m ...`` in the test's folder."""

    def run(*words):
        call = [sys.executable, "-m", *map(str, words)]
        return subprocess.run(
            call, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False
        )

    return run
