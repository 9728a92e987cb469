"""Stopping a run at its limits, from outside its worker: a function may never give way.

Memory is the sum of what the run's processes have resident, so pages that they share count once for
each. A look now and then can miss a peak of that sum, but ``stopwatch`` catches that of any one
process. A function's run includes its worker, so the call after one that was stopped is a first
call again, and pays anew for whatever it imports or compiles.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from doe.targets.limits import Limits
from doe.targets.outcome import OUT_OF_MEMORY, Outcome, out_of_memory, timed_out
from doe.workers.clocks import seconds_of
from doe.workers.stopwatch import Began

LEAST_PAUSE = 0.01  # between looks, which is the tick of the system's processor times
MEMORY_PAUSE = 0.05
LONGEST_PAUSE = 1.0
PAUSE_PER_LOOK = 20  # so that watching the memory takes a twentieth of a core at most
PATIENCE = 5.0  # for a worker to report once its program is killed


class Watchdog(threading.Thread):
    """It watches from its making until ``finish``.

    Of a program, only the program's processes are stopped, and the worker lives on. A function is
    stopped with its worker, by ``kill_worker``.
    """

    def __init__(
        self,
        worker: psutil.Process,
        began: Began,
        limits: Limits,
        cutoff: float | None,
        wall_limit: float | None,
        kill_worker: Callable[[], None],
    ) -> None:
        super().__init__(daemon=True)
        self.worker = worker
        self.began = began
        self.limits = limits
        self.cutoff = cutoff if cutoff and limits.is_timed else math.inf
        self.wall_limit = wall_limit or math.inf
        self.kill_worker = kill_worker
        self.verdict: Outcome | None = None  # if the run was stopped, what it then comes to
        self.has_hit_worker = False
        self._over = threading.Event()
        self._since = time.perf_counter()
        self._look_seconds = 0.0
        self.start()

    def finish(self) -> None:
        self._over.set()
        self.join()

    def overrule(self, reported: Outcome) -> Outcome:
        """What the run comes to, given what its worker reported, or how that died."""
        limits = self.limits
        if not self.verdict:
            # It may have ended by itself just past the timeout, before that was noticed.
            is_late = not limits.clock and limits.grace and reported.seconds >= self.wall_limit
            return reported._replace(cutoff=limits.timeout) if is_late else reported
        if not (reported.broke or limits.grace or self._is_out_of_memory):
            return reported  # it ended before the kill, and its own readings decide
        is_timeout = self.verdict.status == "timeout"
        if is_timeout and limits.grace and not limits.clock and not reported.broke:
            return reported._replace(cutoff=limits.timeout)
        # A run that the wall clock ends would fare no better without its cap.
        cutoff = limits.cutoff if is_timeout else reported.cutoff
        return self.verdict._replace(cutoff=cutoff, imported=reported.imported)

    @property
    def _is_out_of_memory(self) -> bool:
        return self.verdict is not None and self.verdict.reason.startswith(OUT_OF_MEMORY)

    @property
    def seconds(self) -> float:
        return round(time.perf_counter() - self._since, 6)

    def _processes(self) -> list[psutil.Process]:
        """Those of the run, parents first."""
        own = [self.worker] if self.began.in_worker else []
        with suppress(psutil.Error):
            return own + self.worker.children(recursive=True)
        return own

    def _processor_seconds(self, processes: list[psutil.Process]) -> float:
        total = -self.began.processor_seconds
        if not self.began.in_worker:
            with suppress(psutil.Error):
                times = self.worker.cpu_times()
                total += times.children_user + times.children_system
        return round(max(0.0, total + seconds_of(processes)), 6)

    @staticmethod
    def _bytes(processes: list[psutil.Process]) -> int:
        total = 0
        for process in processes:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def _pause(self, used: float) -> float:
        """Until the next moment at which a limit could well be reached."""
        seconds = self.seconds
        pauses = [self.wall_limit - seconds, threading.TIMEOUT_MAX]
        if self.limits.clock == "seconds":
            pauses.append(self.cutoff - seconds)
        elif self.cutoff < math.inf:
            cores = max(1.0, used / max(seconds, LEAST_PAUSE))
            pauses += [max(LEAST_PAUSE, (self.cutoff - used) / (2 * cores)), LONGEST_PAUSE]
        if self.limits.memory:
            pauses.append(max(MEMORY_PAUSE, PAUSE_PER_LOOK * self._look_seconds))
        return max(0.0, min(pauses))

    def _look(self) -> float:
        """Give the verdict if a limit is reached, and return the time used on the cost's clock."""
        limits = self.limits
        before = time.thread_time()
        on_processor = limits.clock == "cpu_seconds"
        processes = self._processes() if on_processor or limits.memory else []
        seconds = self.seconds
        used = self._processor_seconds(processes) if on_processor else seconds
        effort = used if limits.is_timed else None
        if limits.memory and self._bytes(processes) > limits.memory:
            self.verdict = out_of_memory(limits.memory, seconds)._replace(effort=effort)
        elif used >= self.cutoff:
            self.verdict = Outcome("failed", seconds=seconds, effort=used)  # until it is judged
        elif seconds >= self.wall_limit:
            self.verdict = timed_out(self.wall_limit, seconds)._replace(effort=effort)
            if on_processor:
                reason = f"it had used only {used:g} s of processor time after {seconds:.3g} s"
                self.verdict = self.verdict._replace(reason=reason)
        self._look_seconds = time.thread_time() - before
        return used

    def run(self) -> None:
        used = 0.0
        while not self.verdict:
            if self._over.wait(self._pause(used)):
                return
            used = self._look()
        self.has_hit_worker = self.began.in_worker
        if self.limits.grace and not self._is_out_of_memory:
            self._signal(psutil.Process.terminate)
            if self._over.wait(self.limits.grace):
                return
        if not self.began.in_worker:
            deadline = time.perf_counter() + PATIENCE
            while time.perf_counter() < deadline:
                self._signal(psutil.Process.kill)
                if self._over.wait(5 * LEAST_PAUSE):
                    return
        self.has_hit_worker = True
        self.kill_worker()

    def _signal(self, send: Callable[[psutil.Process], None]) -> None:
        for process in self._processes():
            with suppress(psutil.Error):
                send(process)
