"""Running ``python -m ...`` without paying for a new Python and its imports."""

import contextlib
import gc
import io
import os
import runpy
import signal
import subprocess
import sys
import traceback
import warnings
from unittest import mock


def _exit_code(module, words):
    with mock.patch("sys.argv", [module, *words]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* found in sys.modules", RuntimeWarning)
        try:
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        except SystemExit as ended:
            return ended.code or 0
    return 0


def in_process(folder, module, *words):
    """What ``subprocess.run`` would return. An exception that escapes the command is raised."""
    words = [str(word) for word in words]
    stdout = io.StringIO()
    stderr = io.StringIO()
    handler = signal.getsignal(signal.SIGTERM)
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
        mock.patch("sys.path", list(sys.path)),
    ):
        try:
            code = _exit_code(module, words)
        finally:
            signal.signal(signal.SIGTERM, handler)
    return subprocess.CompletedProcess([module, *words], code, stdout.getvalue(), stderr.getvalue())


def forked(folder, module, *words):
    """A ``Popen`` of a copy of this process, which runs the command. Its errors are piped."""

    def run_in_place_of_exec():
        code = 1
        try:
            gc.freeze()  # or an object of the parent's might close a file of ours
            os.closerange(3, os.sysconf("SC_OPEN_MAX"))  # Popen waits for one of these to close
            with open(1, "w") as sys.stdout, open(2, "w", buffering=1) as sys.stderr:
                try:
                    code = _exit_code(module, words)
                except Exception:
                    traceback.print_exc()
        finally:
            os._exit(code)

    return subprocess.Popen(
        [sys.executable],
        preexec_fn=run_in_place_of_exec,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
