"""A Python function as a target: ``function(problem, settings, seed)``."""

import contextlib
import hashlib
import importlib
import os
import pickle
import re
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from agavrp.errors import InputError
from agavrp.text import read_bytes
from doe.targets.base import Problem, Runner, Target, path_from
from doe.targets.imports import module_files, with_imports


def _locate(module: str, folder: Path) -> tuple[Path, Path]:
    """The module's file, and the folder that its imports start from."""
    if module.endswith(".py"):
        if not (file := folder / module).is_file():
            raise InputError(f"there is no file {module!r} beside the study")
        return file, file.parent
    for root in (folder, *map(Path, sys.path)):
        if files := list(module_files(root, module)):
            return files[-1].resolve(), root.resolve()
    raise InputError(f"there is no module {module!r}; a file's name must end in .py")


class PythonTarget(Target):
    def problem(self, name: str) -> Problem:
        """From a run's own folder, a file of the study's is found only by its full path."""
        problem = super().problem(name)
        if self.own_folder and self.folder and os.path.exists(self.folder / name):  # noqa: PTH110
            return problem._replace(payload=str(self.folder / name))
        return problem


class FunctionTarget(PythonTarget):
    """Named as ``file.py:function`` or ``package.module:function``."""

    def __init__(self, folder: Path, name: str) -> None:
        super().__init__(folder, {"python": name})
        self.module, _, self.function = name.rpartition(":")
        if not self.module or not self.function.isidentifier():
            raise InputError(f"a Python target is written file.py:function, not {name!r}")
        self.file, self.root = _locate(self.module, folder)
        files = with_imports(
            self.file,
            self.root if self.module.endswith(".py") or self.root == folder else self.file,
        )
        if not any(
            re.search(rb"\b%s\b" % self.function.encode(), read_bytes(path)) for path in files
        ):
            raise InputError(f"{self.module} has no function {self.function!r}")
        self.watch(path_from(folder, path) for path in files)

    def load(self) -> Runner:
        self.require_unchanged(self.sources)
        sys.path.insert(0, str(self.root))
        # A cached module would hide an edit made within the same second.
        sys.dont_write_bytecode = True
        if self.module.endswith(".py"):
            module = types.ModuleType(self.file.stem)
            module.__file__ = str(self.file)
            sys.modules.setdefault(self.file.stem, module)
            exec(compile(self.file.read_bytes(), self.file, "exec"), vars(module))
        else:
            module = importlib.import_module(self.module)
        if not callable(function := getattr(module, self.function, None)):
            raise InputError(f"{self.module} has no function {self.function!r}")
        return function


class CallableTarget(PythonTarget):
    """Given as an object, as in a notebook.

    It is known by its pickle, which holds its code and what that uses.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        module = sys.modules.get(getattr(function, "__module__", ""))
        file = getattr(module, "__file__", None) or "site-packages"
        with contextlib.ExitStack() as stack:
            if module and "site-packages" not in file and not file.startswith(sys.base_prefix):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                self.pickled = cloudpickle.dumps(function)
            except (pickle.PicklingError, TypeError) as error:
                raise InputError(
                    f"the function cannot be sent to a worker ({error}); put it in a file"
                ) from None
        name = getattr(function, "__name__", type(function).__name__)
        super().__init__(folder, {"python": name, "code": hashlib.sha256(self.pickled).hexdigest()})

    def load(self) -> Runner:
        return pickle.loads(self.pickled)
