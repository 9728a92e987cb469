"""Handing out runs to a cluster's workers, which come and go.

The study chooses the worker for each run. So it knows which runs a lost worker had, and can tell
one that kills workers from those beside it.

A run that gets SIGTERM, SIGINT or SIGHUP starts again, since a job that ends sends these to all its
processes. SIGKILL, as when memory runs out, fails it at once. The limit on losses also ends a run
that is longer than a job's wall time. Nothing is stored from a worker that fails its first check.
"""

import math
import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import agavrp
from agavrp.base.errors import InputError
from agavrp.base.text import plural
from doe.targets.conditions import crowded
from doe.targets.outcome import Outcome
from doe.workers import remote
from doe.workers.connection import Connection, SchedulerLostError
from doe.workers.pool import ASKING_TO_STOP, Job, StoppedError, Task
from doe.workers.stream import Arrival, Backend, More

MOST_LOSSES = 4  # of a run's worker, before the run counts as failed
ALONE_AFTER = 2  # losses, a run has a worker to itself
SHORT_SECONDS = 10.0  # after a shorter run, a worker may be sent runs before it has a free thread
LOOK_SECONDS = 0.25  # between looks at who the workers are
SETTLE_SECONDS = 1.0  # before a lost run starts again, as jobs tend to end together
SILENT_SECONDS, REMINDER_SECONDS = 2.0, 600.0  # without workers, before that is said, and again


@dataclass(eq=False)
class _Run:
    task: Task
    losses: int = 0
    stops: int = 0  # times that it was told to stop, as all processes are when a job ends
    since: float = 0.0  # when it was last sent, or lost


@dataclass(eq=False)
class _Member:
    """A worker, as the study knows it."""

    address: str
    threads: int
    is_ready: bool = False
    machine: remote.Machine | None = None  # known once it is ready
    is_quick: bool = False  # whether its last run was short
    runs: dict[str, _Run] = field(default_factory=dict)  # by the call's key
    joining: str | None = None  # the key of that call
    kept_for: _Run | None = None  # the run that is to have it alone, or has
    problems: set[str] = field(default_factory=set)  # that it has the payload of


class Supply:
    """Where workers come from. Of a cluster that the user started, nothing is known."""

    capacity = 0  # the most runs that its workers could make at once, if that is known

    def tend(self, unfinished: int) -> None:
        """Called several times a second while there are runs to make."""

    def outlook(self) -> str:
        """What to tell a user who is waiting for workers."""
        return ""


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return f"agavrp is not installed there, or not this release of it ({error})"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


class Dispatcher(Backend):
    def __init__(
        self, connection: Connection, job: Job, supply: Supply, say: Callable[[str], None]
    ) -> None:
        self.connection, self.job, self.supply, self.say = connection, job, supply, say
        self.members: dict[str, _Member] = {}  # by address, oldest first
        self.callees: dict[str, _Member] = {}  # by the call's key
        self.waiting: deque[_Run] = deque()
        self.lost: list[_Run] = []
        self.ended: deque[tuple[int, Outcome]] = deque()
        self.has_warned = False  # of more timed runs than cores
        self.next_look, self.next_reminder = 0.0, time.monotonic() + SILENT_SECONDS
        self.outlook_told = ""

    def admit_first(self) -> None:
        """If there are workers already, find out whether they will do."""
        self._look()
        while self.members and not any(member.is_ready for member in self.members.values()):
            self._step(LOOK_SECONDS)

    @property
    def workers(self) -> int:
        return sum(member.threads for member in self.members.values() if member.is_ready)

    def arrivals(
        self, tasks: Iterable[Task] = (), more: More | None = None, until: float = math.inf
    ) -> Generator[Arrival, None, None]:
        self.next_look = 0.0
        yield from super().arrivals(tasks, more, until)
        self.connection.show_demand(0)

    def _accept(self, tasks: list[Task]) -> None:
        self.waiting += map(_Run, tasks)

    def _withdraw(self) -> int:
        count = len(self.waiting) + len(self.lost)
        self.waiting.clear()
        self.lost.clear()
        return count

    def _collect(self, patience: float) -> Iterator[Arrival]:
        try:
            self._step(min(patience, LOOK_SECONDS))
        except InputError as error:
            if isinstance(error, SchedulerLostError):
                with suppress(InputError):
                    self._take_replies(0)
            yield from self._ended()
            raise
        yield from self._ended()

    def _ended(self) -> Iterator[Arrival]:
        while self.ended:
            yield self.ended.popleft()

    def _step(self, patience: float) -> None:
        if time.monotonic() >= self.next_look:
            self._look()
        self._hand_out()
        self._take_replies(0 if self.ended else patience)

    def _look(self) -> None:
        threads = self.connection.threads()
        self._take_replies(0)
        for address in self.members.keys() - threads.keys():
            self._lose(self.members[address])
        for address in threads:
            if address not in self.members:
                self._invite(_Member(address, threads[address]))
        # A caller that has a run for every free worker could use more workers.
        unasked = max(self.supply.capacity, self.workers, 1) if self.is_hungry else 0
        self.supply.tend(self.unfinished + unasked)
        self.connection.show_demand(len(self.waiting) + len(self.lost) + unasked)
        self._say_if_waiting()
        self.next_look = time.monotonic() + LOOK_SECONDS

    def _say_if_waiting(self) -> None:
        if self.workers or not self.unfinished:
            return
        now, outlook = time.monotonic(), self.supply.outlook()
        has_changed = self.outlook_told not in ("", outlook)
        if now >= self.next_reminder or has_changed:
            self.say(
                f"Waiting for workers to join {self.connection.address}, with"
                f" {plural(self.unfinished, 'run')} to make. {outlook}".strip()
            )
            self.next_reminder, self.outlook_told = now + REMINDER_SECONDS, outlook

    def _invite(self, member: _Member) -> None:
        arguments = (self.job, self.connection.client.id, agavrp.__version__)
        (member.joining,) = self.connection.call(member.address, remote.join, [arguments])
        self.members[member.address] = self.callees[member.joining] = member

    def _hand_out(self) -> None:
        """Lost runs go first, and to the newest workers, which have the most wall time left."""
        ready = [member for member in reversed(self.members.values()) if member.is_ready]
        settled = time.monotonic() - SETTLE_SECONDS
        for run in [run for run in self.lost if run.since <= settled]:
            if run.losses < ALONE_AFTER:
                self.waiting.appendleft(run)
            elif free := [member for member in ready if not member.kept_for]:
                min(free, key=lambda member: bool(member.runs)).kept_for = run
            else:
                continue
            self.lost.remove(run)
        for member in ready:
            if member.kept_for and not member.runs:
                self._send(member, [member.kept_for])
        for member, runs in self._shares([member for member in ready if not member.kept_for]):
            self._send(member, runs)

    def _shares(self, members: list[_Member]) -> list[tuple[_Member, list[_Run]]]:
        """Waiting runs, dealt in turn to those with a free thread.

        While plenty are left, threads with short runs get their next one too, so that they need not
        wait for the messages to and fro.
        """
        shares = [(member, list[_Run]()) for member in members]
        self._deal(shares, 1, lambda: bool(self.waiting))
        plenty = sum(member.threads for member in members)
        quick = [(member, runs) for member, runs in shares if member.is_quick]
        self._deal(quick, 2, lambda: len(self.waiting) > plenty and not self.waiting[0].losses)
        return [(member, runs) for member, runs in shares if runs]

    def _deal(
        self, shares: list[tuple[_Member, list[_Run]]], a_thread: int, goes_on: Callable[[], bool]
    ) -> None:
        takers = deque(shares)
        while takers and goes_on():
            member, runs = taker = takers.popleft()
            if len(member.runs) + len(runs) < a_thread * member.threads:
                runs.append(self.waiting.popleft())
                takers.append(taker)

    def _send(self, member: _Member, runs: list[_Run]) -> None:
        calls = []
        for run in runs:
            task, run.since = run.task, time.monotonic()
            if task.problem.name in member.problems:
                task = replace(task, problem=task.problem._replace(payload=None))
            calls.append((self.job.mark, task))
        keys = self.connection.call(member.address, remote.run, calls)
        member.runs |= zip(keys, runs, strict=True)
        self.callees |= dict.fromkeys(keys, member)

    def _take_replies(self, patience: float) -> None:
        with suppress(queue.Empty):
            self._take(*self.connection.replies.get(timeout=patience))
            while True:
                self._take(*self.connection.replies.get_nowait())

    def _forget(self, key: str) -> None:
        del self.callees[key]
        self.connection.forget(key)

    def _take(self, key: str, reply: Any) -> None:
        if not (member := self.callees.get(key)):
            return  # its worker was given up, and the run has gone to another
        if isinstance(reply, InterruptedError):
            self._lose(member)
            return
        if isinstance(reply, Exception) and not self._is_stopped(member.runs.get(key), reply):
            raise InputError(
                f"the worker {self.connection.name_of(member.address)} cannot make this study's"
                f" runs: {_cause(reply)}\nFinished runs are kept. Mend or remove that worker, and"
                " repeat the study."
            )
        self._forget(key)
        if key == member.joining:
            member.joining, member.is_ready = None, True
            member.machine = reply
            self._warn_if_crowded(reply)
            return
        run = member.runs.pop(key)
        member.problems.add(run.task.problem.name)
        if member.kept_for is run:
            member.kept_for = None
        if self._is_stopped(run, reply):
            run.stops, run.since = run.stops + 1, time.monotonic()
            self.lost.append(run)
        else:
            member.is_quick = reply.seconds < SHORT_SECONDS
            self.ended.append((run.task.number, reply))

    def _warn_if_crowded(self, machine: remote.Machine) -> None:
        if self.has_warned or not self.job.limits.is_timed:
            return
        threads = 0
        cores: set[int] = set()
        for member in self.members.values():
            if member.machine and member.machine.name == machine.name:
                threads += member.threads
                cores |= member.machine.cores
        if threads > len(cores):
            self.say(crowded(threads, len(cores), machine.name))
            self.has_warned = True

    @staticmethod
    def _is_stopped(run: _Run | None, reply: Any) -> bool:
        """Whether the run was told to stop from outside, and deserves another try."""
        was_told = isinstance(reply, StoppedError) or (
            isinstance(reply, Outcome) and reply.signal in ASKING_TO_STOP
        )
        return run is not None and was_told and run.stops + 1 < MOST_LOSSES

    def _lose(self, member: _Member) -> None:
        del self.members[member.address]
        if member.is_ready:
            self.next_reminder, self.outlook_told = time.monotonic() + SILENT_SECONDS, ""
        for key in filter(None, [member.joining, *member.runs]):
            self._forget(key)
        if member.kept_for and member.kept_for not in member.runs.values():
            self.lost.append(member.kept_for)
        for run in member.runs.values():
            seconds = round(time.monotonic() - run.since, 6)
            run.losses, run.since = run.losses + 1, time.monotonic()
            if run.losses < MOST_LOSSES:
                self.lost.append(run)
                continue
            reason = (
                f"its worker was lost {MOST_LOSSES} times, last {member.address}: it may need more"
                " memory or wall time than a worker has"
            )
            self.ended.append((run.task.number, Outcome("failed", seconds=seconds, reason=reason)))
