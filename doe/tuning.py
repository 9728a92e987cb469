"""``tune``: a function and a space in, the findings out."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import plural
from analysis import for_studies
from doe import progress
from doe.executor import FIRST_RUNS, Executor, Options, StudyError, failure_text
from doe.store import versions
from doe.study.from_python import document_of, names_with_tuples
from doe.study.reading import study_from
from doe.study.runs import Run
from doe.study.study import Study
from doe.targets.outcome import Outcome
from doe.targets.tuned import KeptTarget, PassingTarget, SentTarget, Tuned
from doe.wiring import Sitting, slurm_for, warn_of_doubts, worker_count
from doe.workers.in_process import InProcessBackend
from doe.workers.stream import Backend

_NEED_WORKERS = ("timeout", "memory", "grace", "slurm")
_FOR_OPTUNAS = {"direction": "goal", "n_trials": "budget", "n_jobs": "jobs", "storage": "out"}


class _Executor(Executor):
    """It shows the first failure as soon as it is clear that the study goes on."""

    first_failure: tuple[Run, Outcome] | None = None
    is_shown = False

    @cached_property
    def backend(self) -> Backend:
        target = self.study.target
        return super().backend if isinstance(target, SentTarget) else InProcessBackend(target)

    def _keep(self, run: Run, outcome: Outcome) -> Outcome:
        counted = super()._keep(run, outcome)
        if self.made <= FIRST_RUNS and counted.status == "failed":
            self.first_failure = self.first_failure or (run, counted)
        if self.first_failure and not self.is_shown and (self.has_worked or not counted.broke):
            progress.say(
                f"A run failed, and the study goes on. {failure_text(*self.first_failure)}"
            )
            self.is_shown = True
        return counted

    def failure_words(self) -> str:
        """How many runs gave no result, with an example unless one has been shown."""
        finished = self.engine.tuning.finished() + self.engine.confirmation.finished()
        broken = [pair for pair in finished if self.study.target.limits.failed(pair[1])]
        if not broken:
            return ""
        example = "" if self.is_shown else f" {failure_text(*broken[0])}"
        return f"{len(broken):,} of {plural(len(finished), 'run')} failed.{example}"

    def error(self, is_kept: bool) -> Exception:
        """Why there is no result: the function's own exception, if it raised one here."""
        finished = self.engine.tuning.finished()
        count = plural(len(finished), "run")
        retry = "\nIf the cause lies outside the function, add retry_failed=True." * is_kept
        if error := getattr(vars(self).get("backend"), "first_error", None):
            run, outcome = self.first_failure or finished[0]
            where = failure_text(run, outcome).partition(f": {outcome.reason}")[0]
            error.add_note(f"{where}. None of the first {count} gave a result.{retry}")
            if isinstance(error, AttributeError) and str(error.name).startswith("suggest_"):
                error.add_note("The function gets no trial, but the settings: use settings['x'].")
            return error
        return StudyError(f"None of {count} gave a result. {failure_text(*finished[0])}{retry}")


def _search(keys: dict[str, Any], budget: int | None, time: float | str | None) -> dict[str, Any]:
    """The key ``search``, unless the study has a design or a race instead."""
    limits = {key: own for key, own in {"budget": budget, "time": time}.items() if own is not None}
    search = keys.get("search")
    if not limits and all(keys.get(key) is None for key in ("search", "design", "race")):
        raise InputError("tune needs a budget of runs or a time, as in budget=60 or time='5m'")
    return (
        {"search": {**(search if isinstance(search, Mapping) else {}), **limits}} if limits else {}
    )


def _study(
    function: Callable[..., Any], keys: dict[str, Any], cost: str | None, is_kept: bool
) -> Study:
    if not callable(function):
        raise InputError(f"tune takes a function and then the space, not {function!r:.60} first")
    is_stopped = keys.get("cutoff") and cost != "effort"
    has_workers = keys.get("jobs") not in (None, 1) or any(map(keys.get, _NEED_WORKERS))
    kind = SentTarget if has_workers or is_stopped else KeptTarget if is_kept else PassingTarget
    tuned = Tuned(function, kind, names_with_tuples(keys))
    keys = keys | {"target": {"python": tuned, "cost": cost}, "jobs": None}
    return study_from(document_of(keys))


def _make_runs(executor: _Executor, is_kept: bool) -> bool:
    """Return whether Ctrl-C ended them."""
    try:
        with executor:
            executor.run()
    except KeyboardInterrupt:
        if not executor.engine.has_results:
            raise
        return True
    except StudyError:
        pass
    finally:
        if isinstance(target := executor.study.target, KeptTarget) and executor.made:
            target.note_its_state()
            versions.record(target, executor.store)
    if not executor.engine.has_results:
        raise executor.error(is_kept)
    return False


def tune(
    function: Callable[..., Any],
    space: Mapping[str, Any],
    budget: int | None = None,
    *,
    time: float | str | None = None,
    cost: str | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    retry_failed: bool = False,
    report: bool = True,
    quiet: bool = False,
    **keys: Any,
) -> for_studies.Findings:
    """Search for the best setting of a function, and find which factors matter.

    Parameters
    ----------
    function : callable
        Takes the settings as a dictionary, and any of ``problem``, ``seed`` and ``cutoff`` that it
        names. Returns the cost, or a mapping with ``cost`` and further numbers.
    space : mapping
        For each factor a list of levels, a ``range``, a pair ``(low, high)``, the same with
        ``"log"`` after it, or a mapping as in a study file. A pair of integers gives integers.
    budget : int, optional
        The number of runs. A confirmation against a ``baseline`` comes on top.
    time : float or str, optional
        A limit by the clock, in seconds or such as ``"20m"``.
    cost : str, optional
        ``"seconds"`` or ``"cpu_seconds"`` makes the function's run time its cost. ``"effort"`` says
        that it returns a count of its own work.
    out : path, optional
        A result folder, from which the same call goes on. Without it, no files are left.
    jobs : int, optional
        Runs at a time in worker processes, or -1 for one on each core. By default the function is
        called in this process, unless a limit such as ``timeout`` needs a worker.
    retry_failed : bool
        Make the failed runs in ``out`` again.
    report : bool
        Write the report and its tables to ``out``.
    quiet : bool
        Show no progress.
    **keys
        Any other key of a study file, such as ``goal``, ``baseline``, ``problems`` or ``seed``.

    Returns
    -------
    analysis.Findings
        Its ``recommended`` is the setting to use. After Ctrl-C, it is from the runs so far.

    Raises
    ------
    agavrp.InputError
        For a mistake in the arguments. If the first ten runs all fail, the function's own exception
        is raised, or from workers a ``doe.StudyError`` with its traceback.

    Examples
    --------
    >>> def loss(settings):
    ...     return (settings["x"] - 0.3) ** 2
    >>> found = agavrp.tune(loss, {"x": (0.0, 1.0)}, budget=20, quiet=True)
    >>> round(found.recommended["x"], 1)
    0.3
    """
    if taken := sorted({"target", "factors"} & keys.keys()):
        raise InputError(f"tune takes the function and the space first, so it has no {taken[0]!r}")
    if theirs := sorted(_FOR_OPTUNAS.keys() & keys.keys()):
        raise InputError(f"tune has no {theirs[0]!r}: it is called {_FOR_OPTUNAS[theirs[0]]!r}")
    keys |= _search(keys, budget, time) | {"factors": space, "jobs": jobs}
    study = _study(function, keys, cost, out is not None)
    slurm = slurm_for(study, None, None)
    workers = 1 if jobs is None else worker_count(jobs)
    options = Options(workers, None, retry_failed, quiet, slurm, from_python=True)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out
        sitting = stack.enter_context(Sitting(study, Path(folder), options, _Executor))
        for line in study.document.notes + sitting.notes if out is None else sitting.outline():
            options.say(line)
        is_stopped = _make_runs(sitting.executor, out is not None)
        if is_stopped:
            then = "" if out is None else f" They are kept in {out}; {options.again} to go on."
            progress.say(f"Stopped. The answer is from the runs so far.{then}")
        is_reported = report and out is not None and not is_stopped
        findings = sitting.conclude(for_studies.write_report if is_reported else None)
    if words := sitting.executor.failure_words():
        options.say(words)
    warn_of_doubts(sitting.engine)
    return findings or sitting.engine.findings()
