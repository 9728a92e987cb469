"""Trying a command once, under a time limit."""

import json
import os
import pickle
import shlex
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.specs import seconds_in
from agavrp.base.text import printable
from doe.targets.base import Problem
from doe.targets.limits import Limits
from doe.targets.trial import Trial, TrialTarget
from doe.workers.pool import Job, Pool, Task


def time_limit(text: str) -> float:
    try:
        seconds = float(seconds_in(text))
    except ValueError:
        seconds = 0
    if not 0 < seconds <= 10**8:
        raise InputError(f"--try-for takes a time such as 90s or 5m, not {text!r}")
    return seconds


def tried(words: list[str], limit: float) -> Trial:
    """Say that the command will be run, and run it in the working folder."""
    print(
        f"Running it once, for at most {limit:g} s, to see what it prints (--no-try does not):",
        f"  {printable(shlex.join(words))}",
        sep="\n",
        file=sys.stderr,
        flush=True,
    )
    with tempfile.TemporaryDirectory() as name:
        record = Path(name, ".trial")
        target = TrialTarget(Path.cwd(), [own.replace("{scratch}", name) for own in words], record)
        target.limits = Limits(None if os.name == "nt" else "cpu_seconds", timeout=limit)
        job = Job(pickle.dumps(target), target.folder, target.limits, one_thread=False)
        with closing(Pool(job)) as pool:
            _, outcome = pool.run(Task(0, Problem("", "", ""), {}, 1))
        # Without a record, the program could not be started or took the worker with it.
        seen = json.loads(record.read_text()) if record.exists() else (127, "", outcome.reason)
    code, output, errors = seen
    if outcome.status == "timeout":
        code = None
    return Trial(code, output, errors, outcome.seconds, outcome.effort or 0.0)
