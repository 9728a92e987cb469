"""What a function that is passed as an object does, as a digest.

It follows what is sent to a worker: the code and the values that it uses, with whatever a worker
imports for itself known only by name. Unlike a pickle, it leaves out line numbers, file names,
docstrings, the order of sets and the ids that tell one process's classes from another's.
"""

import dis
import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePath
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from doe.targets.imports import is_agavrps
from doe.targets.pickling import is_cached_in_main

_ATOMS = {type(None), bool, int, float, complex, str}
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__static_attributes__", "__annotate_func__", "__annotations_cache__", "_abc_impl"),
    # What pydantic derives from a model's fields, with addresses in it.
    *("__pydantic_core_schema__", "__pydantic_validator__", "__pydantic_serializer__"),
    "__pydantic_parent_namespace__",
}


def is_importable(value: Any) -> bool:
    """Whether a function or class is what its module has under its name."""
    found: Any = sys.modules.get(getattr(value, "__module__", None) or "")
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of the code, and of the functions and comprehensions within it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _operand(step: dis.Instruction, code: CodeType) -> Any:
    if step.opcode in dis.hasconst:
        return code.co_consts[step.arg or 0]
    if step.opcode in dis.hasname:
        return step.argval.encode(), step.arg  # as bytes, since it is no text of the user's
    return step.arg


def _code_parts(code: CodeType) -> list[Any]:
    steps = [(step.opname, _operand(step, code)) for step in dis.get_instructions(code)]
    # A class's body notes its own line, from Python 3.13.
    if "__firstlineno__" in code.co_names:
        names = [step.argval for step in dis.get_instructions(code)]
        del steps[names.index("__firstlineno__") - 1]
    counts = (code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount)
    stars = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
    return ["code", steps, counts, stars, repr(code.co_varnames).encode(), code.co_exceptiontable]


class Fingerprint:
    """``by_value`` is the module, besides ``__main__``, whose definitions are sent whole."""

    def __init__(self, by_value: str | None) -> None:
        self.by_value = by_value
        self.modules: set[str] = set()  # that a worker will import
        self.texts: set[str] = set()  # which may name programs
        self.definitions: list[Any] = []  # the functions and classes that are sent whole
        self._known: dict[int, tuple[Any, str]] = {}  # holding the object keeps its id its own

    def digest(self, value: Any) -> str:
        return hashlib.sha256(self.of(value).encode()).hexdigest()

    def of(self, value: Any) -> str:
        if type(value) in _ATOMS:
            if isinstance(value, str):
                self.texts.add(value)
            return hex(value) if type(value) is int else repr(value)
        if type(value) in (bytes, bytearray):
            return hashlib.sha256(value).hexdigest()
        if id(value) not in self._known:
            # What a cycle comes back to.
            name = value.__qualname__ if isinstance(value, FunctionType | type) else "itself"
            self._known[id(value)] = value, name
            text = ",".join(map(self.of, self._parts(value)))
            self._known[id(value)] = value, hashlib.sha256(text.encode()).hexdigest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (list, tuple):
            return [kind.__name__, *value]
        if kind is dict:
            return ["dict", *(part for pair in value.items() for part in pair)]
        if kind in (set, frozenset):
            return ["set", *sorted(map(self.of, value))]
        if isinstance(value, PurePath):
            return ["path", str(value)]
        if isinstance(value, CellType):
            with suppress(ValueError):  # it is empty
                return ["cell", value.cell_contents]
            return ["cell"]
        if isinstance(value, CodeType):
            return _code_parts(value)
        if isinstance(value, ModuleType):
            return self._module_parts(value)
        if isinstance(value, FunctionType | type):
            return self._definition_parts(value)
        return self._object_parts(value)

    def _is_sent(self, module: str) -> bool:
        return module == "__main__" or f"{module}.".startswith(f"{self.by_value}.")

    def _reference(self, module: str, name: str) -> list[Any]:
        """Where in agavrp a thing is defined is no concern of its user's."""
        file = getattr(sys.modules.get(module), "__file__", None)
        if file and is_agavrps(Path(file)):
            return ["agavrp", name]
        self.modules.add(module)
        return ["import", module, name]

    def _module_parts(self, module: ModuleType) -> list[Any]:
        name = module.__name__
        if name == "__main__" or (name in sys.modules and not self._is_sent(name)):
            return self._reference(name, name.rpartition(".")[2])
        contents = vars(module)
        return ["module", {key: contents[key] for key in sorted(contents) if key[:2] != "__"}]

    def _definition_parts(self, value: Any) -> list[Any]:
        module = value.__module__ or ""
        if module == "builtins" or (is_importable(value) and not self._is_sent(module)):
            return self._reference(module, value.__qualname__)
        if self._is_sent(module) and is_importable(value):
            self.definitions.append(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        members = {name: vars(value)[name] for name in sorted(vars(value).keys() - _BOOKKEEPING)}
        return ["class", value.__name__, type(value), value.__bases__, members]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        steps, names = list(_instructions(function.__code__)), function.__globals__
        self._note_imports(steps, names.get("__package__"))
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        return [
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            function.__closure__,
            vars(function),
            [(name.encode(), names[name]) for name in sorted(used & names.keys())],
        ]

    def _note_imports(self, steps: list[dis.Instruction], package: str | None) -> None:
        steps = [step for step in steps if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):
                    module = importlib.util.resolve_name("." * level.argval + step.argval, package)
                    self.modules |= {module, *(f"{module}.{name}" for name in members.argval or ())}

    def _object_parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if is_cached_in_main(value):
            return ["cached", value.__wrapped__]
        if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):  # has a random id
            return ["numba", value.py_func, value.targetoptions]
        if callable(value) and hasattr(value, "__self__"):
            # As random.random, a method of a generator that each process seeds anew.
            home, name = type(value.__self__).__module__, getattr(value, "__name__", "")
            if not self._is_sent(home) and getattr(sys.modules.get(home), name, None) is value:
                return self._reference(home, name)
        reducer = cloudpickle.Pickler.dispatch_table.get(kind)
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return self._reference(getattr(value, "__module__", None) or kind.__module__, recipe)
        if isinstance(value, set | frozenset):
            return [kind, set(value), recipe[2:]]
        items = [list(part or ()) for part in recipe[3:5]]
        return [*recipe[:3], *items]
