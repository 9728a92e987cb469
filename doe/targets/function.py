"""A Python function as a target: ``function(problem, settings, seed)``."""

import ast
import contextlib
import hashlib
import importlib
import os
import pickle
import re
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle

from agavrp.errors import InputError, located
from agavrp.text import read_bytes
from doe.targets.base import Runner, Target


def _module_files(root: Path, dotted: str) -> Iterator[Path]:
    """The files that importing ``dotted`` from ``root`` runs, outermost first."""
    for part in filter(None, dotted.split(".")):
        root = root / part
        yield from (
            path for path in (root / "__init__.py", root.with_name(f"{part}.py")) if path.is_file()
        )


def with_imports(file: Path, root: Path) -> set[Path]:
    """The file, and the modules under ``root`` that it imports, however indirectly."""
    found, waiting = set(), [file]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found.add(path)
        try:
            tree = ast.parse(read_bytes(path))
        except (SyntaxError, ValueError) as error:
            if path == file:
                raise located(
                    path, getattr(error, "lineno", None), getattr(error, "msg", str(error))
                ) from None
            continue
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                waiting += [
                    module for alias in node.names for module in _module_files(root, alias.name)
                ]
            elif isinstance(node, ast.ImportFrom):
                start = path.parents[min(node.level, len(path.parents)) - 1] if node.level else root
                waiting += [
                    module
                    for alias in node.names
                    for module in _module_files(start, f"{node.module or ''}.{alias.name}")
                ]
    return found


def _locate(module: str, folder: Path) -> tuple[Path, Path]:
    """The module's file, and the folder that its imports start from."""
    if module.endswith(".py"):
        if not (file := folder / module).is_file():
            raise InputError(f"there is no file {module!r} beside the study")
        return file, file.parent
    for root in (folder, *map(Path, sys.path)):
        if files := list(_module_files(root, module)):
            return files[-1].resolve(), root.resolve()
    raise InputError(f"there is no module {module!r}; a file's name must end in .py")


class FunctionTarget(Target):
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
        self.watch(os.path.relpath(path, folder) for path in files)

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


class CallableTarget(Target):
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
