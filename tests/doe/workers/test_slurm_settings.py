"""What Slurm's jobs and scheduler are given, and what they must not give away."""

import re
import socket
import sys
import urllib.request
from pathlib import Path

import dask
import pytest

from doe.study.schema import SlurmSpec
from doe.workers import slurm
from doe.workers.job_script import job_script
from tests.doe.workers.test_slurm import SMALL, stand_ins  # noqa: F401

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the stand-ins need Linux")

CONFIGURED = {
    "job-script-prologue": ["module load site"],
    "walltime": "05:00:00",
    "memory": "3GiB",
    "worker-extra-args": ["--lifetime", "4h"],
}


def script_lines(**keys):
    slurm._import_jobqueue()
    return job_script(SlurmSpec(**keys), "tcp://127.0.0.1:1", None).splitlines()


@pytest.mark.parametrize(
    ("options", "answer", "cluster"),
    [(["--clusters=other"], "7", "other"), (["--cluster=a,b"], "7;b", "a,b"), ([], "7;c2", "c2")],
)
def test_jobs_on_another_cluster_are_looked_for_and_cancelled_there(lab, options, answer, cluster):
    lab.write("bin/sbatch", f"#!/bin/sh\necho '{answer}'")
    there = f'#!/bin/sh\ncase " $* " in *" --clusters={cluster} "*) %s;; esac'
    lab.write("bin/squeue", there % "echo 'CLUSTER: other'; echo '7|RUNNING|None'")
    lab.write("bin/scancel", there % "touch cancelled")
    jobs = slurm.Jobs(SlurmSpec(options=options), "", lab.folder, list)
    jobs.begin()
    jobs.tend(1)
    assert "1 job running" in jobs.outlook()
    jobs.cancel(print)
    assert Path("cancelled").exists()


def test_the_configuration_of_dask_jobqueue_applies_where_the_study_is_silent():
    assert {"#SBATCH -t 01:00:00", "#SBATCH --mem=8G"} <= set(script_lines())
    with dask.config.set({f"jobqueue.slurm.{key}": own for key, own in CONFIGURED.items()}):
        lines = script_lines(setup="module load mine")
        keyed = script_lines(walltime="01:00:00", memory="1GiB")
    assert {"#SBATCH -t 05:00:00", "#SBATCH --mem=3G"} <= set(lines)
    assert lines.index("module load site") + 1 == lines.index("module load mine")
    assert "--lifetime 4h" in lines[-1]
    assert {"#SBATCH -t 01:00:00", "#SBATCH --mem=1G"} <= set(keyed)


def test_a_configured_wall_time_applies_even_if_it_is_the_packages_default(monkeypatch):
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__WALLTIME", "00:30:00")
    assert "#SBATCH -t 00:30:00" in script_lines()


@pytest.mark.slow
def test_a_run_does_not_inherit_the_clusters_keys(lab):
    lab.write("tell", "#!/bin/sh\nenv > seen; echo 1")
    study = {"factors": {"a": [1]}, "problems": ["p"], "replications": 1}
    lab.run(target={"command": "./tell {a}"}, slurm=SMALL, **study)
    assert "PRIVATE KEY" in Path("job-1.sh").read_text()
    seen = Path("seen").read_text()
    assert "SLURM_JOB_ID=1" in seen
    assert "-----BEGIN" not in seen
    assert "DASK_INTERNAL_INHERIT_CONFIG" not in seen


def test_keys_that_the_user_has_exported_reach_no_run_on_this_machine_either(lab, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY", "made-up key")
    monkeypatch.setenv("SOLVER_HOME", "kept")
    lab.write("tell", '#!/bin/sh\necho "$SOLVER_HOME$DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"')
    study = {"factors": {"a": [1]}, "problems": ["p"], "replications": 1}
    runs = lab.run(target={"command": "./tell {a}"}, jobs=1, **study)
    assert runs["error_output"].tolist() == ["kept"]


def test_the_scheduler_serves_http_only_if_the_dashboard_is_asked_for():
    said = []
    with slurm._scheduler(SlurmSpec(interface="lo"), None, said.append) as cluster:
        port = cluster.scheduler.http_server.port
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", port))
    assert not said
    with slurm._scheduler(SlurmSpec(interface="lo", dashboard=True), None, said.append):
        address = re.search(r"http://127\.0\.0\.1:\d+", said[0])[0]
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{address}/health") as page:
            assert page.status == 200
