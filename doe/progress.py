"""Progress on standard error: a bar on a terminal or in a notebook, plain lines elsewhere."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from agavrp.base.text import duration, plural, printable

LINE_SECONDS, NOTEBOOK_SECONDS = 10, 0.5


def say(message: str) -> None:
    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


# Of a budget in effort or in time: the share of a stage that is done, and what has been spent.
Gauge = Callable[[], tuple[float, str]]


@dataclass
class Progress:
    title: str
    total: int
    done: int = 0
    failed: int = 0
    best: str = ""  # so far
    began: float = field(default_factory=time.monotonic)
    show: Callable[[bool], None] = lambda is_last: None
    gauge: Gauge | None = None
    share_at_first: float = 0.0

    @property
    def share(self) -> float:
        return min(self.gauge()[0], 1.0) if self.gauge else self.done / self.total

    def advance(self, failed: bool) -> None:
        self.done += 1
        self.failed += failed
        self.show(False)

    def status(self, is_last: bool) -> str:
        spent = time.monotonic() - self.began
        share = self.share
        left = spent * (1 - share) / max(share - self.share_at_first, 1 / self.total)
        timing = f" in {duration(spent)}" if is_last else f", about {duration(left)} left"
        failures = f", {self.failed:,} failed" if self.failed else ""
        if self.gauge:
            runs = plural(self.done, "run")
            return f"{self.title}: {runs}{timing}{failures}; {self.gauge()[1]}"
        return f"{self.title}: {self.done:,} of {self.total:,}{timing}{failures}"

    def best_so_far(self, is_last: bool) -> str:
        return f"Best so far: {printable(self.best)}" if self.best and not is_last else ""


def _now_and_then(
    show: Callable[[bool], None], seconds: float, share: float = 0
) -> Callable[[bool], None]:
    """Every so many seconds, or that share of the time so far if it is longer."""
    began = last = time.monotonic()

    def seldom(is_last: bool) -> None:
        nonlocal last
        now = time.monotonic()
        if is_last or now - last >= max(seconds, share * (now - began)):
            show(is_last)
            last = now

    return seldom


@contextmanager
def _lines(progress: Progress) -> Iterator[Callable[[bool], None]]:
    def show(is_last: bool) -> None:
        say(". ".join(filter(None, [progress.status(is_last), progress.best_so_far(is_last)])))

    yield _now_and_then(show, LINE_SECONDS, 1 / 20)


@contextmanager
def _terminal_bar(progress: Progress) -> Iterator[Callable[[bool], None]]:
    from rich import console, live, progress_bar, text

    def show(is_last: bool) -> None:
        bar = progress_bar.ProgressBar(1.0, progress.share, width=40)
        words = text.Text(
            "\n".join(filter(None, [progress.status(is_last), progress.best_so_far(is_last)]))
        )
        display.update(words if is_last else console.Group(bar, text.Text(), words), refresh=True)

    with live.Live(
        console=console.Console(stderr=True), auto_refresh=False, redirect_stdout=False
    ) as display:
        show(False)
        yield _now_and_then(show, 0.1)


@contextmanager
def _notebook_bar(progress: Progress) -> Iterator[Callable[[bool], None]]:
    from IPython.display import HTML, display

    def content(is_last: bool) -> HTML:
        words = "<br>".join(
            map(html.escape, [progress.status(is_last), progress.best_so_far(is_last)])
        )
        return HTML(
            f'<progress value="{1 if is_last else progress.share:.3g}" max="1"></progress> {words}'
        )

    handle = display(content(False), display_id=True)
    yield _now_and_then(lambda is_last: handle.update(content(is_last)), NOTEBOOK_SECONDS)


def _is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def shown(title: str, total: int, quiet: bool, gauge: Gauge | None = None) -> Iterator[Progress]:
    progress = Progress(title, total, gauge=gauge, share_at_first=gauge()[0] if gauge else 0.0)
    if quiet or total <= 0:
        yield progress
        return
    display = (
        _notebook_bar if _is_in_notebook() else _terminal_bar if sys.stderr.isatty() else _lines
    )
    with display(progress) as progress.show:
        yield progress
        if progress.done:
            progress.show(True)
