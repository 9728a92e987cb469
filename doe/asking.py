"""``Study``: ask for runs, make them anywhere, and tell their results."""

from __future__ import annotations

import copy
import os
import reprlib
import tempfile
import uuid
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from agavrp.base.errors import InputError
from agavrp.base.text import read_text, write_text
from analysis import for_studies
from doe.clerk import Clerk, name_of
from doe.engine.engine import Phase
from doe.executor import Options
from doe.study import runs as planning
from doe.study.from_python import document_of
from doe.study.reading import read_study, study_from
from doe.targets.base import RunError
from doe.wiring import Sitting

MARK = ".study-id"  # the file that tells a folder's runs from those of another with the same keys
_open: weakref.WeakValueDictionary[Path, Study] = weakref.WeakValueDictionary()  # by folder


@dataclass(frozen=True)
class Run:
    """One run to make. It can be pickled, and its ``id`` alone will do to tell its result."""

    id: str
    setting: dict[str, Any] = field(compare=False)  # the active factors and the fixed values
    problem: str = field(compare=False)
    seed: int = field(compare=False)
    cutoff: float | None = field(compare=False)


def _with_target(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A target that says only what its cost is, or is left out, is manual."""
    keys = {str(key).lower(): value for key, value in keys.items()}
    target = keys.get("target") or {}
    is_manual = isinstance(target, Mapping) and set(target) <= {"cost"}
    return keys | {"target": {"manual": True, **target}} if is_manual else keys


def _mark_of(folder: Path) -> str:
    if not (path := folder / MARK).exists():
        write_text(path, uuid.uuid4().hex[:8])
    return read_text(path).strip()


class Study:
    """A study whose runs you make yourself: a design, a race or a search, and its confirmation.

    Parameters
    ----------
    study : mapping or path
        The keys of a study file as a mapping, or the file. ``target`` and ``problems`` may be left
        out. In a mapping, a pair ``(low, high)`` is a range, as in ``tune``.
    out : path, optional
        The result folder. Each result is stored there as it is told, and a ``Study`` that is opened
        on it later goes on. Without it, no files are left.
    retry_failed : bool
        Ask again for the runs that were told to have failed.
    report : bool
        Have ``findings`` write the report to ``out``, once the study has ended.
    quiet : bool
        Do not say what the study is and how much of it is done.

    Raises
    ------
    agavrp.InputError
        For a mistake in the study, or if another process is writing to ``out``.

    Examples
    --------
    >>> keys = {"factors": {"size": [1, 2, 3]}, "replications": 2}
    >>> with agavrp.Study(keys, quiet=True) as study:
    ...     while runs := study.ask():
    ...         for run in runs:
    ...             study.tell(run, abs(run.setting["size"] - 2) + run.seed % 7 / 100)
    ...     study.findings().recommended
    {'size': 2}
    """

    def __init__(
        self,
        study: Mapping[str, Any] | str | os.PathLike[str],
        out: str | os.PathLike[str] | None = None,
        *,
        retry_failed: bool = False,
        report: bool = True,
        quiet: bool = False,
    ) -> None:
        if isinstance(study, Mapping):
            resolved = study_from(document_of(_with_target(study)))
        else:
            resolved = read_study(study)
        options = Options(1, retry_failed=retry_failed, quiet=quiet, from_python=True)
        self._reports = report and out is not None
        with ExitStack() as stack:
            given = stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out
            folder = Path(given).resolve()
            if earlier := _open.get(folder):  # as when a notebook's cell is run again
                earlier.close()
            self._sitting = stack.enter_context(Sitting(resolved, folder, options, Clerk))
            for line in resolved.document.notes if out is None else self._sitting.outline():
                options.say(line)
            self._clerk = self._sitting.executor
            self._clerk.open()
            self._mark = _mark_of(folder)
            self._out = {name_of(run): run for run in self._clerk.wanted()}
            self._closing = weakref.finalize(self, stack.pop_all().close)
        _open[folder] = self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Put the folder's tables in order, and let other processes write to it.

        The end of a ``with`` block does this. No result is lost if it is never called.

        Examples
        --------
        >>> study = agavrp.Study({"factors": {"size": [1, 2]}}, out="results/lab", quiet=True)
        >>> study.tell(study.ask()[0], 4.5)
        >>> study.close()
        >>> pd.read_csv("results/lab/runs.csv")["cost"].tolist()
        [4.5]
        """
        self._closing()

    def _require_open(self) -> None:
        if not self._closing.alive:
            raise InputError(
                "this Study has been closed, or its folder opened by another; open it again"
            )

    def _shown(self, name: str, run: planning.Run) -> Run:
        setting = copy.deepcopy(self._clerk.settings_of(run))
        cutoff = self._clerk.cutoff_of(run)
        return Run(f"{name}-{self._mark}", setting, run.problem.name, run.seed, cutoff)

    def _catch_up(self) -> None:
        self._out = {name_of(run): run for run in self._clerk.wanted()}

    def ask(self) -> list[Run]:
        """The runs that are wanted now, those that were asked for and not yet told included.

        A race or a search chooses its next round when all of these have been told.

        Returns
        -------
        list of Run
            Each has ``setting``, ``problem``, ``seed``, ``cutoff`` and ``id``. The list is empty
            once the study has ended.

        Examples
        --------
        >>> study = agavrp.Study({"factors": {"size": [1, 2]}}, quiet=True)
        >>> sorted(run.setting["size"] for run in study.ask())
        [1, 2]
        """
        self._require_open()
        self._catch_up()
        return [self._shown(name, run) for name, run in self._out.items()]

    def _asked_for(self, run: Run | str) -> planning.Run:
        """The engine's run, if it still has no result."""
        if not isinstance(given := run.id if isinstance(run, Run) else run, str):
            raise InputError(f"tell takes a run from ask, or its id, not {reprlib.repr(run)}")
        name, _, mark = given.strip().partition("-")
        if mark == self._mark and name in self._out:
            return self._out[name]
        what = f"the run {given}"
        if isinstance(run, Run):
            what += f" ({for_studies.setting_text(run.setting)} on {run.problem})"
        if mark != self._mark:
            raise InputError(f"{what} is not from this study; tell it to the one that asked for it")
        if not (planned := self._clerk.planned().get(name)):
            raise InputError(f"{what} is no longer wanted, as the study has changed since it asked")
        if planning.outcome_of(planned, self._sitting.engine.outcomes):
            raise InputError(f"{what} has been told already, and its first result stands")
        return planned

    def tell(self, run: Run | str, result: Any) -> None:
        """Store the result of a run.

        Parameters
        ----------
        run : Run or str
            A run from ``ask``, or its ``id``.
        result : float, mapping, None or Exception
            Its cost; a mapping with ``cost`` and further numbers, such as ``seconds``; or None, NaN
            or an exception for a failure.

        Raises
        ------
        agavrp.InputError
            If the run has been told already or is not this study's, or if the result is none of
            these. Nothing changes then.

        Examples
        --------
        >>> study = agavrp.Study({"factors": {"size": [1, 2]}}, quiet=True)
        >>> first, second = study.ask()
        >>> study.tell(second.id, {"cost": 4.5, "seconds": 12})
        >>> study.ask() == [first]
        True
        """
        self._require_open()
        asked = self._asked_for(run)
        try:
            outcome = self._clerk.outcome(asked, result)
        except RunError:
            raise InputError(
                f"{reprlib.repr(result)} is no result: tell a cost, a mapping with 'cost', or None"
                " for a failure. The run is still out."
            ) from None
        self._clerk.tell(asked, outcome)
        self._out.pop(name_of(asked), None)

    def findings(self) -> for_studies.Findings:
        """The analysis of the runs so far.

        Once the study has ended, this also writes the report to ``out``.

        Returns
        -------
        analysis.Findings
            As from ``analyse``. Its verdict warns if the study has not ended.

        Raises
        ------
        agavrp.InputError
            If no run has given a result yet.

        Examples
        --------
        >>> study = agavrp.Study({"factors": {"size": [1, 2]}}, quiet=True)
        >>> for run in study.ask():
        ...     study.tell(run, 10 / run.setting["size"])
        >>> study.findings().recommended
        {'size': 2}
        """
        engine = self._sitting.engine
        if self._closing.alive:
            self._catch_up()
        if not engine.has_results:
            raise InputError("no run has given a result yet, so there is nothing to analyse")
        if self._reports and self._closing.alive and engine.phase == Phase.FINISHED:
            self._reports = False
            return self._sitting.conclude(for_studies.write_report) or engine.findings()
        return engine.findings()
