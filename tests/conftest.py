"""Fixtures for all tests. The folders of ``tests`` mirror those of the source."""

import gc
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from tests.commands import in_process

ROOT = Path(__file__).parents[1]

# Before NumPy and Matplotlib are imported. Our matrices are small, so further threads only spin.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="Agg")
gc.set_threshold(100_000)  # with so many modules loaded, each full collection is slow
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The solver's tests go first, so that one process compiles it before the others need it."""
    items.sort(key=lambda item: not item.path.is_relative_to(ROOT / "tests/solver"))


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
    """Run ``python -m ...`` in the test's folder, within this process."""
    return partial(in_process, tmp_path)


@pytest.fixture
def fresh_command(tmp_path):
    """The same in a new Python, for tests of how one starts: its path, imports or streams."""

    def run(*words):
        call = [sys.executable, "-m", *map(str, words)]
        return subprocess.run(
            call, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False
        )

    return run


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are plotted but not rendered, which is most of the time that a report takes."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
