"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from agavrp.text import printable

LINE_SECONDS = 10


def say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def _bar(title: str, total: int) -> Iterator[Callable[[int, int], None]]:
    from rich import console, progress

    def note(done: int, failed: int) -> str:
        left = "left" if done < total else ""
        return f"{left}  {failed} failed" if failed else left

    columns = (
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
    )
    with progress.Progress(
        *columns, "{task.fields[note]}", console=console.Console(stderr=True), redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=total, note="left")
        yield lambda done, failed: bar.update(task, completed=done, note=note(done, failed))


@contextmanager
def shown(title: str, total: int, quiet: bool) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call with the numbers of runs done and failed."""
    began = last = time.monotonic()

    def line(done: int, failed: int) -> None:
        nonlocal last
        now = time.monotonic()
        if not quiet and (done == total or now - last >= max(LINE_SECONDS, (now - began) / 20)):
            timing = (
                f" in {duration(now - began)}"
                if done == total
                else f", about {duration((now - began) * (total / done - 1))} left"
            )
            failures = f", {failed:,} failed" if failed else ""
            say(f"{title}: {done:,} of {total:,}{timing}{failures}")
            last = now

    if sys.stderr.isatty() and not quiet:
        with _bar(title, total) as update:
            yield update
    else:
        yield line
