"""A worker starts for every job and after every crash, so it imports nothing heavy."""

import pickle
import subprocess
import sys

import pytest

from doe.targets.factory import own_target
from doe.targets.spec import TargetSpec

HEAVY = {"pydantic", "numpy", "pandas", "joblib", "cloudpickle", "distributed", "asyncio"}


def imported_by(code, given=b""):
    call = [sys.executable, "-c", f"import sys; {code}; print(*sys.modules)"]
    return set(subprocess.check_output(call, input=given).decode().split())


@pytest.mark.parametrize("keys", [{"python": "target.py:run"}, {"command": "true"}, {"irace": "r"}])
def test_a_worker_loads_its_target_without_a_heavy_package(lab, keys):
    lab.write("r", "#!/bin/sh")
    target = own_target(TargetSpec(**keys), lab.folder, [], [])
    code = "import pickle, doe.workers.child; pickle.load(sys.stdin.buffer).load()"
    assert not imported_by(code, pickle.dumps(target)) & {*HEAVY, "psutil"}


def test_a_backend_is_imported_only_when_it_is_used():
    assert not imported_by("import doe.workers.backends") & {*HEAVY, "doe.workers.slurm"}
