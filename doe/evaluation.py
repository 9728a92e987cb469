"""Runs whose cost an irace evaluator gives, once all runs on their problem and seed have ended."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace

from analysis.for_studies import ROLE
from doe import progress
from doe.engine.engine import Engine
from doe.store.database import Store
from doe.study.runs import Run
from doe.targets.irace import Alive
from doe.targets.outcome import Outcome
from doe.workers.pool import Task
from doe.workers.stream import Arrival, Backend, More

RUNS_AT_ONCE = 200  # a larger batch is made and evaluated in parts, each of whole blocks
ALL = 10**9  # as a number of free workers

Block = tuple[str, int]  # a problem's name, and a seed


def _with_cost(made: Outcome, verdict: Outcome) -> Outcome:
    """The run as it was made, with what the evaluator said of it."""
    reason = f"the evaluator failed: {verdict.reason}" if verdict.broke else verdict.reason
    has_time = not math.isnan((made.responses or {}).get("time", math.nan))
    return made._replace(
        status="failed" if verdict.broke else verdict.status,
        cost=verdict.cost,
        responses=made.responses if has_time else verdict.responses,
        reason=reason,
        error_output=verdict.error_output,
    )


class Evaluation:
    """Stands between the executor and a backend, and holds each run back until it has a cost.

    A run is stored as soon as its runner ends, so a kill does not lose it. The evaluator is called
    for one run at a time, as in irace, since its calls may share files. Its cost may depend on
    which runs it compares, so when a block gains runs, its earlier ones are evaluated again.
    """

    def __init__(self, engine: Engine, store: Store, task_of: Callable[[int, Run], Task]) -> None:
        self.engine = engine
        self.store = store
        self.task_of = task_of
        self.waiting = {key: own for key, own in store.outcomes().items() if own.is_unevaluated}
        self.has_warned = False

    def _verdicts(self, backend: Backend, runs: list[Run]) -> Iterator[Outcome]:
        tasks = [self.task_of(0, run) for run in runs]
        for task in tasks:
            call = Alive(task.settings)
            call.alive = [own.settings for own in tasks]
            ((_, verdict),) = backend.arrivals([replace(task, settings=call)])
            yield verdict

    def _earlier(self) -> dict[Block, dict[str, Run]]:
        """The runs that have had a cost from the evaluator, by block and key."""
        earlier: dict[Block, dict[str, Run]] = defaultdict(dict)
        for table in (self.engine.tuning, self.engine.confirmation):
            for run, outcome in table.finished():
                if not outcome.broke:
                    earlier[run.problem.name, run.seed][run.key] = run
        return earlier

    def _revise(self, run: Run, verdict: Outcome) -> None:
        before = self.engine.outcomes[run.key]
        after = _with_cost(before, verdict)
        if after.status != before.status or (after.status == "ok" and after.cost != before.cost):
            self.store.add(run, after, ROLE in run.tags)
            self.engine.outcomes[run.key] = after

    def _warn(self, run: Run, verdict: Outcome) -> None:
        if not self.has_warned:
            self.has_warned = True
            progress.say(
                f"Warning: the evaluator failed on an earlier run on {run.problem.name}"
                f" ({verdict.reason}); it may have removed that run's files. Such runs keep their"
                " costs, which compare fairly with later ones only if a cost does not depend on"
                " the other runs."
            )

    def _evaluated(self, backend: Backend, new: list[Run], old: list[Run]) -> list[Outcome]:
        """The outcomes of a block's new runs. Its old ones are revised first."""
        verdicts = []
        for run, verdict in zip(old + new, self._verdicts(backend, old + new), strict=True):
            if verdict.broke and run in old:
                self._warn(run, verdict)
                return self._evaluated(backend, new, [])
            verdicts.append(verdict)
        for run, verdict in zip(old, verdicts, strict=False):
            self._revise(run, verdict)
        made = [self.waiting.pop(run.key) for run in new]
        return list(map(_with_cost, made, verdicts[len(old) :]))

    def _part(
        self, backend: Backend, blocks: list[list[Task]], runs: list[Run], until: float
    ) -> Iterator[Arrival]:
        tasks = [task for block in blocks for task in block]
        lacking = [task for task in tasks if runs[task.number].key not in self.waiting]
        with closing(backend.arrivals(lacking, until=until)) as arrivals:
            for number, outcome in arrivals:
                if outcome.is_unevaluated:
                    self.store.add(runs[number], outcome, ROLE in runs[number].tags)
                    self.waiting[runs[number].key] = outcome
                else:
                    yield number, outcome
        earlier = self._earlier()
        for block in blocks:
            if numbers := [own.number for own in block if runs[own.number].key in self.waiting]:
                old = list(earlier[block[0].problem.name, block[0].seed].values())
                new = [runs[number] for number in numbers]
                yield from zip(numbers, self._evaluated(backend, new, old), strict=True)

    def arrivals(
        self,
        backend: Backend,
        runs: list[Run],
        tasks: Iterable[Task] = (),
        more: More | None = None,
        until: float = math.inf,
    ) -> Generator[Arrival, None, None]:
        """As the backend's, for one batch. A task's number is the place of its run in ``runs``.

        The fullest blocks come first, since an evaluator may remove the files of settings that it
        is no longer asked to compare.
        """
        by_block: dict[Block, list[Task]] = defaultdict(list)
        for task in (*tasks, *(more(ALL) if more else ())):
            by_block[task.problem.name, task.seed].append(task)
        blocks = sorted(by_block.values(), key=len, reverse=True)
        while blocks and time.monotonic() < until:
            count = math.ceil(max(RUNS_AT_ONCE, 8 * backend.workers) / len(blocks[0]))
            yield from self._part(backend, blocks[:count], runs, until)
            del blocks[:count]
