"""Reading what a program prints, however much it is, without the disk.

Only the end is held in memory, so one match of a pattern may span ``WINDOW_BYTES`` at most.
"""

import math
import os
import re
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

WINDOW_BYTES = 1 << 20  # at least so much of the end of the output is kept
_END = os.urandom(16).hex().encode()
_TERMINAL_CODE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()].)")

Keep = Callable[[str, str], str]  # from text that is to go and the text after it, what must stay


def plain(output: str) -> str:
    """Without colours and cursor movements, and with every line ended by a newline alone."""
    return re.sub(r"\r+\n?", "\n", _TERMINAL_CODE.sub("", output))


def _text(data: bytearray) -> str:
    return data.decode("utf-8-sig", errors="replace")


class Printed(NamedTuple):
    code: int  # the program's return code
    text: str  # the end of its output, after what was chosen to stay of the rest
    last_at: float  # when the last of it came, by ``time.perf_counter``


class _Reader(threading.Thread):
    def __init__(self, pipe: int, keep: Keep) -> None:
        super().__init__(daemon=True)
        self.pipe, self.keep = pipe, keep
        self.kept, self.recent, self.complete = "", bytearray(), threading.Event()
        self.last_at = -math.inf

    def run(self) -> None:
        with os.fdopen(self.pipe, "rb", buffering=0) as pipe:
            while chunk := pipe.read(1 << 16):
                if not self.complete.is_set():
                    self._take(chunk)

    def _take(self, chunk: bytes) -> None:
        self.recent += chunk
        if not chunk.startswith(_END):
            self.last_at = time.perf_counter()
        if (end := self.recent.find(_END, -len(chunk) - len(_END))) >= 0:
            del self.recent[end:]
            self.complete.set()
        elif len(self.recent) > 8 * WINDOW_BYTES:
            cut = 1 + max(self.recent.rfind(mark, 0, -WINDOW_BYTES) for mark in (b"\n", b"\r"))
            cut = cut or len(self.recent) - WINDOW_BYTES
            self.kept = self.keep(self.kept + _text(self.recent[:cut]), _text(self.recent[cut:]))
            del self.recent[:cut]


def run_and_read(
    words: list[str], keep: Keep, stopwatch: AbstractContextManager[None], errors_too: bool = False
) -> list[Printed]:
    """Run the program within the ``stopwatch``, and return its output, and its errors if asked.

    Children left in the background hold a pipe open, so a mark of our own ends what is read.
    """
    pipes = [os.pipe() for _ in range(1 + errors_too)]
    readers = [_Reader(reading, keep) for reading, _ in pipes]
    ends = [writing for _, writing in pipes]
    for reader in readers:
        reader.start()
    try:
        errors = ends[1] if errors_too else None
        with stopwatch:
            code = subprocess.run(words, stdout=ends[0], stderr=errors, check=False).returncode
        for writing in ends:
            if os.name == "posix":
                os.set_blocking(writing, True)  # which the program may have changed for us both
            os.write(writing, _END)
    finally:
        for writing in ends:
            os.close(writing)
    for reader in readers:
        reader.complete.wait()
    return [Printed(code, own.kept + _text(own.recent), own.last_at) for own in readers]
