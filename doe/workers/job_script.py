"""The script of a Slurm job, which dask-jobqueue writes.

A key under ``slurm`` comes first, then the user's configuration of dask-jobqueue, then our default.
That holds for the wall time, memory, queue, account, interface, Python, directives and worker
arguments, and the configured prologue comes before ``setup``. A job's cores, its one process, its
name and its log are always the study's.
"""

import shlex
import sys
from pathlib import Path
from typing import Any

import agavrp
from doe.study.schema import SlurmSpec

WORKER = "slurm-"  # and the job's number: a worker's name


def _configured(key: str) -> Any:
    """What the user has set for dask-jobqueue. None where it has only that package's default."""
    import dask

    name = f"jobqueue.slurm.{key}"
    value = dask.config.get(name, None)
    defaults = dask.config.merge(*dask.config.defaults)
    if value != dask.config.get(name, None, config=defaults):
        return value
    return dask.config.get(name, None, config=dask.config.collect())


def interface_of(spec: SlurmSpec) -> str | None:
    return spec.interface or _configured("interface")


def _prologue(spec: SlurmSpec, security: Any) -> list[str]:
    """The keys travel in the script, which Slurm shows only to its owner."""
    lines = [
        *(_configured("job-script-prologue") or _configured("env-extra") or []),
        *spec.setup,
        # Dask's profiler would take half of a worker's processor time, to watch threads that wait.
        "export DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED=False",
        "export DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'",
    ]
    home = Path(agavrp.__file__).resolve().parents[1]
    if home.name not in ("site-packages", "dist-packages"):
        lines.append(f"export PYTHONPATH={shlex.quote(str(home))}${{PYTHONPATH:+:$PYTHONPATH}}")
    if security:
        keys = {"CA_FILE": security.tls_ca_file}
        for role in ("WORKER", "CLIENT"):
            keys |= {
                f"{role}__KEY": security.tls_worker_key,
                f"{role}__CERT": security.tls_worker_cert,
            }
        lines.append("set +x")
        lines += [
            f"export DASK_DISTRIBUTED__COMM__TLS__{name}={shlex.quote(key)}"
            for name, key in keys.items()
        ]
    return lines


def job_script(spec: SlurmSpec, address: str, security: Any) -> str:
    from dask.utils import parse_bytes
    from dask_jobqueue.slurm import SLURMJob, slurm_format_bytes_ceil

    has_walltime = "walltime" in spec.model_fields_set
    python = _configured("python") or shlex.quote(sys.executable)
    worker_arguments = _configured("worker-extra-args") or _configured("extra") or []
    return SLURMJob(
        address,
        name=f"{WORKER}$SLURM_JOB_ID",
        cores=spec.cores,
        processes=1,
        memory=spec.memory or _configured("memory") or f"{2 * spec.cores}GiB",
        job_mem=spec.memory and slurm_format_bytes_ceil(parse_bytes(spec.memory)),
        walltime=spec.walltime if has_walltime else _configured("walltime") or spec.walltime,
        queue=spec.partition,
        account=spec.account,
        interface=spec.interface,
        python=f"{python} -P",  # a user's solver.py must not hide ours
        job_script_prologue=_prologue(spec, security),
        worker_extra_args=[
            *("--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
            *worker_arguments,
        ],
    ).job_script()
