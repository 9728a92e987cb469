"""The function that ``tune`` is given. It takes the settings, and what else it names."""

import functools
import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import listed
from doe.targets.base import Runner, Target, plain_number
from doe.targets.fingerprint import Fingerprint
from doe.targets.function import CallableTarget, PythonTarget, name_of
from doe.targets.pickling import own_module

OPTIONAL = ("problem", "seed", "cutoff")
_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def _parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Those that a run fills in, by what they get, in the function's order."""
    only_settings = {"settings": inspect.Parameter("settings", inspect.Parameter.POSITIONAL_ONLY)}
    try:
        declared = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # compiled code may have no signature
        return only_settings
    if declared and declared[0].kind is declared[0].POSITIONAL_OR_KEYWORD:
        # By its place, since a decorator's wrapper may take only *args.
        declared[0] = declared[0].replace(kind=inspect.Parameter.POSITIONAL_ONLY)
    bound = function.keywords if isinstance(function, functools.partial) else {}
    free = [own for own in declared if own.kind not in _STARRED and own.name not in bound]
    if len(free) == 1:
        return {"settings": free[0]}
    if not free and any(own.kind is own.VAR_POSITIONAL for own in declared):
        return only_settings
    others = [own for own in free if own.name not in OPTIONAL]
    settings = next((own for own in others if own.name == "settings"), next(iter(others), None))
    if not settings or any(own is not settings and own.default is own.empty for own in others):
        has = listed([own.name for own in free]) or "no argument"
        raise InputError(
            f"the function takes {has}, but it gets the settings as one dictionary, and any of"
            " problem, seed and cutoff that it names, as in def run(settings, seed)"
        )
    wanted = [own for own in free if own is settings or own.name in OPTIONAL]
    return {"settings" if own is settings else own.name: own for own in wanted}


class _TunedTarget(Target):
    tuples: frozenset[str] = frozenset()  # names whose tuples the study holds as lists

    def as_given(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {
            name: tuple(value) if name in self.tuples and isinstance(value, list) else value
            for name, value in settings.items()
        }


def _runner(function: Callable[..., Any], target: _TunedTarget) -> Runner:
    parameters = _parameters(function)
    target.hears_cutoff = "cutoff" in parameters

    def run(problem: Any, settings: dict[str, Any], seed: int, cutoff: float | None = None) -> Any:
        values = {"settings": target.as_given(settings), "problem": problem, "seed": seed}
        values["cutoff"] = plain_number(cutoff) if cutoff else math.inf
        arguments, named = [], {}
        for role, own in parameters.items():
            if own.kind is own.POSITIONAL_ONLY:
                arguments.append(values[role])
            elif role != "cutoff" or cutoff or own.default is own.empty:
                named[own.name] = values[role]
        with target.stopwatch:
            return function(*arguments, **named)

    return run


class _Lenient(Fingerprint):
    """What cannot be pickled, such as a lock or a connection, is known by its type."""

    def _object_parts(self, value: Any) -> list[Any]:
        try:
            return super()._object_parts(value)
        except Exception:  # an object may refuse in any way
            return ["opaque", type(value).__qualname__]


class SentTarget(_TunedTarget, CallableTarget):
    """It goes to workers."""

    def load(self) -> Runner:
        return _runner(self.function(), self)


class KeptTarget(_TunedTarget, PythonTarget):
    """It stays in the caller's process, and has the identity that it would have if it were sent."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._function = function
        code, seen = self._fingerprint()
        super().__init__(folder, {"python": name_of(function), "code": code})
        self.follow_object(seen, finds_sources=True)

    def _fingerprint(self) -> tuple[str, Fingerprint]:
        module = own_module(self._function)
        seen = _Lenient(module.__name__ if module else None)
        try:
            return seen.digest(self._function), seen
        except RecursionError:
            raise InputError(
                "the function uses data that is nested too deeply to tell whether it has changed"
                " between calls; leave out 'out', or load that data in a module of its own"
            ) from None

    def note_its_state(self) -> None:
        """Know it also by what its runs have made of the values that it uses, such as a counter."""
        self.known_as = self.identity()
        with suppress(InputError):
            self.description = self.description | {"code": self._fingerprint()[0]}
        vars(self).pop("essence", None)

    def load(self) -> Runner:
        return _runner(self._function, self)


class PassingTarget(_TunedTarget):
    """It stays in the caller's process, and its runs are not kept, so it needs no identity."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        super().__init__(folder, {"python": name_of(function)})
        self._function = function

    def load(self) -> Runner:
        return _runner(self._function, self)


@dataclass(frozen=True)
class Tuned:
    """The value of the key ``python`` in a study that ``tune`` makes."""

    function: Callable[..., Any]
    kind: Callable[[Path, Callable[..., Any]], _TunedTarget]
    tuples: frozenset[str]

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def target(self, folder: Path) -> Target:
        _parameters(self.function)  # refuses a function that cannot be called
        target = self.kind(folder, self.function)
        target.tuples = self.tuples
        return target
