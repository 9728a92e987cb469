"""A Dask scheduler in the study's own process, with workers in Slurm jobs.

dask-jobqueue writes the job script. Its cluster would not notice a job that ends before its worker
has joined, nor report that ``sbatch`` refused one, so the jobs are kept up from here.

If the study is killed, its running jobs end as their workers lose the scheduler, and pending ones a
minute after they start.
"""

import math
import re
import shlex
import shutil
import signal
import socket
import subprocess
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural
from doe.study.schema import SlurmSpec
from doe.workers.connection import NEEDS_EXTRA, silenced
from doe.workers.dispatch import Supply
from doe.workers.job_script import WORKER, interface_of, job_script

QUEUE_SECONDS = 10.0  # between looks at the queue
COMMAND_SECONDS = 60
MOST_FAILURES = 3  # jobs in a row that end before their worker has joined
_CLUSTERS = r"--clusters?=(.+)"
_NO_FAULT = ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL")
_ENDED = (*_NO_FAULT, "COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE", "UNKNOWN")


class _State(NamedTuple):
    name: str
    reason: str


class _RefusedError(Exception):
    """One of Slurm's commands failed, with this output."""


def _output_of(*words: str, given: str = "") -> str:
    try:
        ended = subprocess.run(
            words,
            input=given,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=COMMAND_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _RefusedError(f"{words[0]}: {error}") from None
    if ended.returncode:
        raise _RefusedError(" ".join(ended.stderr.split()))
    return ended.stdout


class Jobs(Supply):
    """As many jobs as the runs can use and the study allows. One that ends is replaced."""

    def __init__(
        self, spec: SlurmSpec, script: str, logs: Path, workers: Callable[[], list[str]]
    ) -> None:
        """``workers`` gives the names of those that the scheduler has now."""
        self.spec, self.script, self.logs, self.workers = spec, script, logs, workers
        self.capacity = spec.jobs * spec.cores
        self.name = f"agavrp-{uuid.uuid4().hex[:8]}"
        self.states: dict[str, _State] = {}  # of the jobs that have not ended, by number
        self.joined: set[str] = set()
        # Where the jobs go, if not to this machine's own cluster.
        self.named_clusters = [
            found[1] for option in spec.options if (found := re.fullmatch(_CLUSTERS, option))
        ][-1:]
        self.clusters_used: set[str] = set()
        self.failures, self.refusal, self.next_look = 0, "", 0.0

    def tend(self, unfinished: int) -> None:
        if new := {name.removeprefix(WORKER) for name in self.workers()} - self.joined:
            self.joined |= new
            self.failures = 0
        if not unfinished or time.monotonic() < self.next_look:
            return
        wanted = min(self.spec.jobs, math.ceil(unfinished / self.spec.cores))
        try:
            self._look()
            while len(self.states) < wanted:
                self._submit()
            self.refusal = ""
        except _RefusedError as error:
            if not (self.states or self.joined):
                raise InputError(f"Slurm does not take the study's jobs: {error}") from None
            self.refusal = str(error)  # a limit on jobs, or a controller that is restarting
        self.next_look = time.monotonic() + QUEUE_SECONDS

    def begin(self) -> None:
        """Submit one job, to find out whether Slurm takes it."""
        self.tend(1)
        self.next_look = 0.0

    def outlook(self) -> str:
        counts = Counter(
            state.name.lower() + ("" if state.reason == "None" else f" ({state.reason})")
            for state in self.states.values()
        )
        jobs = listed([f"{plural(count, 'job')} {state}" for state, count in counts.items()])
        return f"At the last look, Slurm had {jobs or 'no job'}. {self.refusal}".strip()

    def _submit(self) -> None:
        log = f"{str(self.logs).replace('%', '%%')}/%j.log"
        ours = ("--parsable", f"--job-name={self.name}", f"--output={log}", f"--error={log}")
        answer = _output_of("sbatch", *self.spec.options, *ours, given=self.script)
        if not (jobs := re.findall(r"(?<!\S)(\d+)(?:;(\S+))?(?!\S)", answer)):
            raise _RefusedError(f"sbatch gave no job number, but {answer.strip()!r}")
        number, cluster = jobs[-1]
        self.states[number] = _State("PENDING", "None")
        if cluster:  # sbatch names it however it was chosen, by the script or the environment too
            self.clusters_used.add(cluster)

    @property
    def _ours(self) -> list[str]:
        """The options with which squeue and scancel find the study's jobs."""
        clusters = ",".join(self.named_clusters or sorted(self.clusters_used))
        return [f"--name={self.name}", *([f"--clusters={clusters}"] if clusters else [])]

    def _look(self) -> None:
        if not self.states:
            return
        queue = _output_of(
            "squeue", "--noheader", "--all", "--states=all", *self._ours, "-o", "%i|%T|%r"
        )
        rows = [line.strip().split("|", 2) for line in queue.splitlines()]
        found = {row[0]: _State(*row[1:]) for row in rows if len(row) == 3}
        for number in list(self.states):
            self.states[number] = found.get(number, _State("UNKNOWN", "None"))
            if self.states[number].name in _ENDED:
                self._note_end(number, self.states.pop(number))

    def _note_end(self, number: str, state: _State) -> None:
        if number in self.joined or state.name in _NO_FAULT:
            return
        self.failures += 1
        if self.failures < MOST_FAILURES:
            return
        log = self.logs / f"{number}.log"
        try:
            lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            told = "\n".join([f"{log} ends:", *lines[-5:]])
        except OSError:
            told = f"It left no log in {self.logs}, so its node may not see that folder."
        raise InputError(
            f"{MOST_FAILURES} Slurm jobs in a row ended before their worker had joined, the last"
            f" being {number} ({state.name}). Check 'setup' and 'interface' under 'slurm'. {told}"
        )

    def cancel(self, say: Callable[[str], None]) -> None:
        try:
            _output_of("scancel", *self._ours)
        except _RefusedError as error:
            if self.states:
                command = shlex.join(["scancel", *self._ours])
                say(f"Warning: '{command}' failed, so jobs may be left: {error}")


def _import_jobqueue() -> None:
    """As it is imported, it makes Ctrl-C end the process in silence, and with success."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        import dask_jobqueue  # noqa: F401
    except ImportError:
        raise InputError(NEEDS_EXTRA.format("dask-jobqueue")) from None
    except ValueError:  # only the main thread may set a handler
        raise InputError(
            "to use Slurm from a thread, first import dask_jobqueue in the main one"
        ) from None
    if signal.getsignal(signal.SIGINT) is not handler:
        signal.signal(signal.SIGINT, handler)


def _security(say: Callable[[str], None]) -> Any:
    """Keys for this study alone: whoever can reach a Dask scheduler can run code as its owner."""
    from distributed import Security

    with suppress(ImportError):
        return Security.temporary()
    say(
        "Warning: without the package cryptography, anyone on the cluster can use this study's"
        " scheduler. agavrp's extra 'cluster' installs it."
    )
    return None


def _scheduler(spec: SlurmSpec, security: Any, say: Callable[[str], None]) -> Any:
    """Dask always opens an HTTP server, which asks for no keys. Unless the user wants the
    dashboard, it gets no pages and is closed at once.
    """
    import dask
    from distributed import LocalCluster
    from distributed.utils import get_ip_interface

    pages: dict[str, Any] = {} if spec.dashboard else {"distributed.scheduler.http.routes": []}
    interface = interface_of(spec)
    try:
        with dask.config.set(pages):
            cluster = LocalCluster(
                n_workers=0,
                host=get_ip_interface(interface) if interface else socket.gethostname(),
                security=security,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": spec.dashboard, "dashboard_address": "127.0.0.1:0"},
                silence_logs=False,
            )
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no scheduler can be started for Slurm's jobs to reach ({error}); set 'interface'"
            " under 'slurm' to a network interface that this machine shares with the nodes"
        ) from None
    server = cluster.scheduler.http_server
    if spec.dashboard:
        say(f"The dashboard is at http://127.0.0.1:{server.port}, for any user of this machine.")
    else:
        cluster.sync(_closed, server)
    return cluster


async def _closed(server: Any) -> None:
    """A server is stopped from its own event loop."""
    server.stop()


class Cluster(NamedTuple):
    address: str
    security: Any
    jobs: Jobs


@contextmanager
def started(spec: SlurmSpec, logs: Path, say: Callable[[str], None]) -> Iterator[Cluster]:
    if not shutil.which("sbatch"):
        raise InputError(
            "the study is to run on Slurm, but there is no 'sbatch' here: start it on a login node,"
            " or take 'slurm' out of it"
        )
    _import_jobqueue()
    logs.mkdir(exist_ok=True)
    security = _security(say)
    with ExitStack() as stack:
        stack.enter_context(silenced("distributed"))
        cluster = stack.enter_context(_scheduler(spec, security, say))
        jobs = Jobs(
            spec,
            job_script(spec, cluster.scheduler_address, security),
            logs.absolute(),
            lambda: [str(name) for name in list(cluster.scheduler.aliases)],
        )
        stack.callback(jobs.cancel, say)
        jobs.begin()
        yield Cluster(cluster.scheduler_address, security, jobs)
