"""A Python function as a target: ``function(problem, settings, seed)``, perhaps with ``cutoff``."""

import hashlib
import importlib
import inspect
import math
import os
import pickle
import re
import sys
import types
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agavrp.base.errors import InputError
from agavrp.base.text import read_bytes
from doe.targets.base import Problem, Runner, file_digest, path_from, plain_number
from doe.targets.imports import (
    code_digest,
    first_found,
    module_files,
    own_modules,
    own_roots,
    programs_named,
    texts_in,
    with_imports,
)
from doe.targets.own import OwnTarget

if TYPE_CHECKING:
    from doe.targets.fingerprint import Fingerprint


def name_of(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)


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


def _files_of(modules: set[str], roots: list[Path]) -> set[Path]:
    """Where each module was imported from, or else would be."""
    files = set()
    for name in modules - {"__main__"}:
        file = getattr(sys.modules.get(name), "__file__", None)
        files |= {Path(file).absolute()} if file else set(first_found(roots, name))
    return files


def _cutoff_parameter(function: Callable[..., Any]) -> inspect.Parameter | None:
    """The parameter called ``cutoff``, if there is one after the usual three."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code may have no signature
        return None
    for place, parameter in enumerate(parameters):
        if parameter.name == "cutoff" and (place >= 3 or parameter.kind is parameter.KEYWORD_ONLY):
            return parameter
    return None


class PythonTarget(OwnTarget):
    """Its Python files are known by their code, without comments and layout."""

    notes_imports = True

    def follow(self, files: set[Path], roots: list[Path], texts: set[str] | None) -> None:
        """Find the helpers: what the files import, and what they or the ``texts`` name."""
        modules = own_modules(files, roots)
        named = set()
        if texts is not None:
            named = programs_named(texts.union(*map(texts_in, modules)), self.home) - modules
        self.programs = {path_from(self.home, path): file_digest(path) for path in named}
        for path in modules | own_modules(named, roots):
            if (name := path_from(self.home, path)) not in self.sources:
                self.helpers[name] = code_digest(path)

    def follow_object(self, seen: "Fingerprint", finds_sources: bool) -> None:
        """The same for a function that is given as an object."""
        roots = own_roots()
        self.follow(_files_of(seen.modules, roots), roots, seen.texts if finds_sources else None)

    @cached_property
    def essence(self) -> dict[str, Any]:
        """The identity, without what a comment or a blank line would change."""
        sources = {path: code_digest(self.home / path) for path in self.sources}
        return self.description | {"sources": sources | self.helpers}

    def function(self) -> Callable[..., Any]:
        raise NotImplementedError

    def load(self) -> Runner:
        function = self.function()
        parameter = _cutoff_parameter(function)
        self.hears_cutoff = parameter is not None

        def run(
            problem: Any, settings: dict[str, Any], seed: int, cutoff: float | None = None
        ) -> Any:
            self.require_unchanged(self.programs)
            arguments, named = [problem, settings, seed], {}
            if parameter and (cutoff or parameter.default is parameter.empty):
                told = plain_number(cutoff) if cutoff else math.inf
                if parameter.kind is parameter.POSITIONAL_ONLY:
                    arguments.append(told)
                else:
                    named["cutoff"] = told
            with self.stopwatch:
                return function(*arguments, **named)

        return run

    def problem(self, name: str) -> Problem:
        """From a run's own folder, a file of the study's is found only by its full path."""
        problem = super().problem(name)
        if self.own_folder and os.path.exists(self.home / name):  # noqa: PTH110
            return problem._replace(payload=str(self.home / name))
        return problem


class FunctionTarget(PythonTarget):
    """Named as ``file.py:function`` or ``package.module:function``."""

    def __init__(self, folder: Path, name: str, finds_sources: bool = True) -> None:
        super().__init__(folder, {"python": name})
        self.module, _, self.name = name.rpartition(":")
        if not self.module or not self.name.isidentifier():
            raise InputError(f"a Python target is written file.py:function, not {name!r}")
        self.file, self.root = _locate(self.module, folder)
        files = with_imports(
            self.file,
            self.root if self.module.endswith(".py") or self.root == folder else self.file,
        )
        if not any(re.search(rb"\b%s\b" % self.name.encode(), read_bytes(path)) for path in files):
            raise InputError(f"{self.module} has no function {self.name!r}")
        self.watch(path_from(folder, path) for path in files)
        self.notes_imports = finds_sources
        if finds_sources:
            self.follow(files, [self.root, *own_roots()], set())

    def function(self) -> Callable[..., Any]:
        self.require_unchanged(self.sources)
        sys.path.insert(0, str(self.root))
        sys.dont_write_bytecode = True
        if self.module.endswith(".py"):
            module = types.ModuleType(self.file.stem)
            module.__file__ = str(self.file)
            sys.modules.setdefault(self.file.stem, module)
            exec(compile(self.file.read_bytes(), self.file, "exec"), vars(module))
        else:
            module = importlib.import_module(self.module)
        if not callable(function := getattr(module, self.name, None)):
            raise InputError(f"{self.module} has no function {self.name!r}")
        return function


class CallableTarget(PythonTarget):
    """Given as an object, as in a notebook, and known by its code and the values that it uses."""

    def __init__(
        self, folder: Path, function: Callable[..., Any], finds_sources: bool = True
    ) -> None:
        from doe.targets.fingerprint import Fingerprint
        from doe.targets.pickling import own_module, packed

        module = own_module(function)
        self.pickle_digest = hashlib.sha256(packed(function, module)).hexdigest()
        seen = Fingerprint(module.__name__ if module else None)
        try:
            code = seen.digest(function)
        except (RecursionError, TypeError, pickle.PicklingError):
            code = self.pickle_digest  # which may change when nothing has, but not the reverse
        self.pickled = packed((function, seen.definitions), module)
        super().__init__(folder, {"python": name_of(function), "code": code})
        self.follow_object(seen, finds_sources)

    def function(self) -> Callable[..., Any]:
        from doe.targets.pickling import unpacked

        return unpacked(self.pickled)
