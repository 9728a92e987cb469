"""The key ``slurm``, with stand-ins for Slurm's three commands that run the real job script.

``benchmarks/slurm.py`` tries a real Slurm.
"""

import os
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

import doe
from agavrp import InputError
from doe.study.reading import read_study
from doe.study.schema import SlurmSpec
from doe.wiring import slurm_for
from doe.workers import dispatch, slurm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins need Linux")

SBATCH = """#!/bin/bash
printf '%s\\n' "$@" > arguments
[ -e refusal ] && { cat refusal >&2; exit 1; }
echo >> count; export SLURM_JOB_ID=$(wc -l < count); job=job-$SLURM_JOB_ID
cat > $job.sh
for word; do case $word in --output=*) log=${word#*=};; esac; done
if [ -e $job.state ]; then :; else
  echo 'RUNNING|None' > $job.state
  setsid sh -c "bash $job.sh; echo 'FAILED|None' > $job.state" &> "${log/\\%j/$SLURM_JOB_ID}" &
  echo $! > $job.pid
fi
echo "$SLURM_JOB_ID;test"
"""
SQUEUE = """#!/bin/sh
for number in $(seq $(wc -l < count)); do echo "$number|$(cat job-$number.state)"; done
"""
SCANCEL = """#!/bin/bash
for file in job-*.pid; do kill -- -$(cat $file); done 2> /dev/null; true
"""
SMALL = {"jobs": 1, "cores": 2, "interface": "lo"}


@pytest.fixture(autouse=True)
def stand_ins(lab, monkeypatch):
    Path("bin").mkdir()
    for name, text in (("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", SCANCEL)):
        lab.write(f"bin/{name}", text)
    monkeypatch.setenv("PATH", f"{lab.folder / 'bin'}:{os.environ['PATH']}")
    monkeypatch.setattr(slurm, "QUEUE_SECONDS", 0.1)
    monkeypatch.setattr(dispatch, "SILENT_SECONDS", 0)


@pytest.mark.slow
def test_a_search_outlives_cancelled_jobs_and_equals_the_local_one(lab, capsys):
    for number in (1, 2, 3):
        lab.write(f"job-{number}.state", "CANCELLED|None")
    lab.write("solver.py", "raise SystemExit")
    keys = SMALL | {"walltime": 90, "partition": "long", "options": ["--comment=a $(b)"]}
    study = lab.study(factors={"a": {"low": 0.0, "high": 1.0}}, search={"budget": 24}, slurm=keys)
    runs = doe.run_study(study, out="my out", report=False)
    assert "Waiting for workers to join tls://127.0.0.1:" in capsys.readouterr().err
    assert "--comment=a $(b)" in Path("arguments").read_text().splitlines()
    script = Path("job-4.sh").read_text().splitlines()
    assert {"#SBATCH -p long", "#SBATCH -t 90", "#SBATCH --mem=4G"} <= set(script)
    lab.wait_for(lambda: not lab.strays())
    local = doe.run_study(study, out="local", slurm=False, jobs=1, report=False)
    pd.testing.assert_frame_equal(runs.drop(columns="seconds"), local.drop(columns="seconds"))
    assert not Path("job-5.sh").exists()


@pytest.mark.slow
def test_a_refusal_stops_the_study_before_the_folder_changes(lab):
    lab.write("refusal", "sbatch: error: invalid partition specified: long")
    with pytest.raises(InputError, match=r"does not take the study's jobs: .* invalid partition"):
        lab.run(slurm=SMALL)
    assert not Path("out/study.json").exists()


@pytest.mark.slow
def test_jobs_that_never_start_a_worker_stop_the_study_with_their_log(lab):
    with pytest.raises(InputError, match=r"3 Slurm jobs in a row(.|\n)*3\.log ends:\nno module"):
        lab.run(slurm=SMALL | {"setup": "echo no module; exit 1"})


@pytest.mark.slow
def test_a_waiting_user_is_told_why_jobs_are_pending_and_can_stop(lab, monkeypatch):
    def say(message):
        if "1 job pending (PartitionTimeLimit)" in message:
            signal.raise_signal(signal.SIGINT)

    for name in [name for name in sys.modules if name.startswith("dask_jobqueue")]:
        monkeypatch.delitem(sys.modules, name)  # importing it takes over Ctrl-C

    lab.write("job-1.state", "PENDING|PartitionTimeLimit")
    lab.write("bin/scancel", "#!/bin/sh\necho $1 > cancelled")
    monkeypatch.setattr("doe.progress.say", say)
    with pytest.raises(KeyboardInterrupt, match="make the same call again"):
        lab.run(slurm=SMALL)
    name = Path("cancelled").read_text().strip().removeprefix("--name=")
    assert f"--job-name={name}" in Path("arguments").read_text().splitlines()


def test_without_slurm_the_key_says_what_to_do(lab, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="no 'sbatch' here"):
        lab.run(slurm=True)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"memory": "8"}, "'8' is not an amount such as 8GB"),
        ({"walltime": "2h"}, "'2h' is not a time"),
        ({"partition": "a\nrm b"}, "is not a name"),
        ({"options": ["qos long"]}, "is not an option"),
        ({"core": 2}, "did you mean 'cores'"),
        ({"jobs": 0}, "jobs should be greater"),
    ],
)
def test_a_mistake_in_the_key_is_named(lab, keys, message):
    with pytest.raises(InputError, match=message):
        read_study(lab.study(slurm=keys))


def test_the_flag_and_a_scheduler_overrule_the_key(lab):
    plain, keyed = read_study(lab.study()), read_study(lab.study(slurm={"jobs": 9}))
    assert slurm_for(plain, True, None) == SlurmSpec()
    assert slurm_for(keyed, None, None).jobs == slurm_for(keyed, True, None).jobs == 9
    assert slurm_for(plain, None, None) is slurm_for(keyed, False, None) is None
    assert slurm_for(keyed, None, "tcp://127.0.0.1:1") is None
    with pytest.raises(InputError, match="not to both"):
        slurm_for(plain, True, "tcp://127.0.0.1:1")
