"""An irace target-runner as a target."""

import hashlib
import json
import math
import os
import shutil
import zlib
from collections.abc import Mapping, Sequence
from contextlib import chdir, nullcontext
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from agavrp.base.errors import InputError, suggestion
from agavrp.commands.irace_words import (
    CMDLINE,
    as_r_writes,
    filled,
    parameter_words,
    refuse_shell_syntax,
    split,
    unsplit_words,
)
from agavrp.migrations import may_have_time_for_cost
from doe.targets.base import Problem, RunError, file_digest, path_from
from doe.targets.imports import programs_named
from doe.targets.irace_output import bounded, cost_and_time, time_alone
from doe.targets.outcome import UNEVALUATED, Outcome
from doe.targets.programs import Program

if TYPE_CHECKING:
    from doe.targets.spec import TargetSpec

_CHANGE_NO_COST = ("retries", "least_time", "bound_digits")  # keys that are no part of its identity


class Alive(dict[str, Any]):
    """A run's settings, as a call of the evaluator. ``alive`` are those of all it compares."""

    alive: list[dict[str, Any]]


def _number_for(content: Any) -> str:
    """An ID from content, so that a run is the same wherever it stands in the study."""
    return str(1 + zlib.crc32(json.dumps(content, sort_keys=True).encode()) % (2**31 - 1))


def _is_on_path(name: str) -> bool:
    return Path(name).name == name and bool(shutil.which(name))


class IraceTarget(Program):
    """``runner CONFIG_ID INSTANCE_ID SEED INSTANCE [BOUND] SWITCH_AND_VALUE...`` prints ``cost`` or
    ``cost time``.

    If there is an evaluator, the runner prints nothing or its time, and the cost is what
    ``evaluator CONFIG_ID INSTANCE_ID SEED INSTANCE COUNT CONFIG_IDS...`` prints later.

    Switches, levels and instances are split at spaces outside quotes, so ``a.tsp --time 1`` is
    three words and ``" "`` none. An inactive factor or a null level is left out with its switch.
    """

    reads_errors = True

    def __init__(self, folder: Path, keys: "TargetSpec", names: Sequence[str]) -> None:
        own = keys.for_irace(with_defaults=False)
        own = {key: value for key, value in own.items() if key not in _CHANGE_NO_COST}
        super().__init__(folder, {"irace": keys.irace, "switches": keys.switches} | own)
        self.keys = SimpleNamespace(**keys.for_irace(with_defaults=True))  # without pydantic
        runner = str(keys.irace)
        self.files: dict[str, dict[str, str]] = {}  # by problem, the digest of its file
        if unknown := [name for name in keys.switches if name not in names]:
            name = unknown[0]
            raise InputError(
                f"there is a switch for {name!r}, which is not a factor; {suggestion(name, names)}"
            )
        if keys.exec_dir and not os.path.isdir(folder / keys.exec_dir):  # noqa: PTH112
            raise InputError(f"there is no folder {keys.exec_dir!r} to run in")
        if keys.bound_par and not keys.bound:
            raise InputError("'bound_par' needs a 'bound'")
        if not keys.launcher:
            self.runner = self._find(runner)
        elif file_digest(folder / runner) or _is_on_path(runner):
            self.runner = runner if file_digest(folder / runner) else str(shutil.which(runner))
            self.find_program(keys.launcher)
            self.watch([self.runner])
        else:
            raise InputError(f"there is no file {runner!r} to launch")
        self.retries = keys.retries
        self.evaluator = keys.evaluator and self._find(keys.evaluator)
        if keys.evaluator and (keys.cost or keys.folder):
            raise InputError(
                "an evaluator gives the cost from files that runs leave, so it does not go with"
                " 'cost' or 'folder'"
            )
        self.cmdline = keys.cmdline or (f"{{targetRunner}} {CMDLINE}" if keys.launcher else CMDLINE)

    def _find(self, name: str) -> str:
        """Watch the program, and return its path. A bare name may also be on the system's path."""
        if not os.path.isfile(self.home / name) and _is_on_path(name):  # noqa: PTH113
            self.find_program(name)
            return str(shutil.which(name))
        self.find_program(name if os.sep in name else f".{os.sep}{name}")
        return name

    def fixed_words(self) -> list[str]:
        return [word for word in split(self.cmdline) if "{" not in word]

    def follow(self) -> None:
        """The command line may name the script, if the runner is only its interpreter."""
        folder = (self.home / (self.keys.exec_dir or ".")).resolve()
        named = programs_named(self.fixed_words(), folder)
        self.watch(sorted(path_from(self.home.resolve(), path) for path in named))
        super().follow()

    def check_level(self, name: str, level: Any) -> None:
        """Stores may hold runs that got this level as one word, so where it is not one, the
        identity says so. None of them has the key ``instances``.
        """
        given = (name, self.keys.switches.get(name), level)
        if self.keys.instances is None and parameter_words(*given) != unsplit_words(*given):
            self.description["levels"] = "split into words"

    def trusts(self, outcome: Outcome) -> bool:
        return not may_have_time_for_cost(outcome.status, outcome.cost, outcome.responses)

    def _instance(self, problem: str) -> tuple[list[str], str]:
        """The problem's words, and the path of its file from the study's folder.

        One in a folder of ``instances`` is passed by its full path, and any other as written.
        Without that key, any problem that is a file is passed by its full path.
        """
        starts = [Path(own).as_posix() + "/" for own in self.keys.instances or ()]
        start = max((own for own in starts if problem.startswith(own)), key=len, default="")
        is_inside = bool(start) or "./" in starts
        as_written = self.keys.instances is not None and not is_inside
        base = Path(self.keys.exec_dir or ".") if as_written else Path()
        if os.path.exists(self.home / base / problem):  # noqa: PTH110
            first, rest = problem, []
        else:
            first, *rest = split(problem.removeprefix(start)) or [""]
            first = start + first
        path = str(base / first)
        if is_inside:
            first = f"{(self.home / start).resolve()}{os.sep}{first.removeprefix(start)}"
        elif not as_written and os.path.exists(self.home / first):  # noqa: PTH110
            first = str(self.home / first)
        return [first, *rest], path

    def problem(self, name: str) -> Problem:
        words, path = self._instance(name)
        if self.keys.instances is not None and not file_digest(self.home / name):
            refuse_shell_syntax(name)
        digest = file_digest(self.home / path)
        self.files[name] = {path: digest}
        if words[1:] or Path(path).name != Path(name).name:  # unlike a run that got it as one word
            digest = hashlib.sha256(json.dumps([digest, words[1:]]).encode()).hexdigest()
        return Problem(name, digest, name)

    def require_unchanged(self, digests: Mapping[str, str]) -> None:
        for name, digest in digests.items():
            super().require_unchanged(self.files.get(name, {name: digest}))

    def _parameters(self, settings: dict[str, Any]) -> list[str]:
        words = []
        for name, value in settings.items():
            if value is not None:  # irace leaves an inactive parameter out
                is_trimmed = self.keys.trim_zeros and isinstance(value, float)
                shown = as_r_writes(value) if is_trimmed else value
                words += parameter_words(name, self.keys.switches.get(name), shown)
        return words

    def _bound(self, cutoff: float | None) -> float | None:
        if self.hears_cutoff:
            return cutoff
        if self.keys.bound and cutoff and cutoff != self.limits.cutoff:
            return min(self.keys.bound, cutoff)
        return self.keys.bound

    def granted(self, cutoff: float | None) -> float | None:
        """A cap is rounded up to ``bound_digits``."""
        if cutoff is None or self.keys.bound_digits is None:
            return super().granted(cutoff)
        steps = Decimal(f"{cutoff:.15g}").scaleb(self.keys.bound_digits)
        rounded = float(Decimal(math.ceil(steps)).scaleb(-self.keys.bound_digits))
        return super().granted(min(rounded, self.limits.cutoff or math.inf))

    def arguments(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> list[str]:
        runner, launcher = str(self.home / self.runner), self.keys.launcher
        if launcher:
            runner = os.path.normpath(runner)
        if launcher and Path(launcher).name != launcher:
            launcher = str(self.home / launcher)
        values = {
            "configurationID": [_number_for(settings)],
            "instanceID": [_number_for(problem)],
            "seed": [str(seed)],
            "instance": self._instance(problem)[0],
            "bound": [as_r_writes(bound)] if (bound := self._bound(cutoff)) else [],
            "targetRunner": [runner],
            "targetRunnerArgs": self._parameters(settings),
        }
        return [launcher or runner, *filled(self.cmdline, values)]

    def _evaluator_arguments(self, problem: str, settings: Alive, seed: int) -> list[str]:
        run = [_number_for(settings), _number_for(problem), str(seed), *self._instance(problem)[0]]
        alive = list(map(_number_for, settings.alive))
        return [str(self.home / str(self.evaluator)), *run, str(len(alive)), *alive]

    def run(
        self, problem: str, settings: dict[str, Any], seed: int, cutoff: float | None = None
    ) -> Any:
        with chdir(self.home / self.keys.exec_dir) if self.keys.exec_dir else nullcontext():
            if not isinstance(settings, Alive):
                return super().run(problem, settings, seed, cutoff)
            self.require_unchanged(self.sources | self.programs)
            return self.answer(self._evaluator_arguments(problem, settings, seed), self._result)

    def _result(self, output: str) -> dict[str, Any]:
        cost, time = cost_and_time(output)
        bound, penalty = self.keys.bound, self.keys.bound_par
        if self.clock == "effort" and cost < 0:
            raise RunError(
                f"the cost {cost:g} is negative, so it is no time or effort; in a scenario, set"
                " capping = 0"
            )
        if self.clock != "effort" and bound and penalty and bound <= cost < math.inf:
            cost = bound * penalty
        return {"cost": cost, "time": time}

    def parse(self, output: str) -> Any:
        answer: dict[str, Any]
        if self.evaluator:
            answer = {"feasible": False, "reason": UNEVALUATED, "time": time_alone(output)}
        else:
            answer = self._result(output)
        if self.keys.least_time is not None and not 0 <= answer["time"] < math.inf:
            raise RunError(
                "unreadable output: the budget is in the runner's own time, so it must print"
                f" {'that time' if self.evaluator else 'a cost and then that time'}"
            )
        return answer

    def charged(self, outcome: Outcome) -> Outcome:
        """The time that the runner prints is its effort."""
        time = (outcome.responses or {}).get("time", math.nan)
        if self.limits.is_timed or not 0 <= time < math.inf:
            return outcome
        time = max(time, self.keys.least_time or 0)
        if not (outcome.cutoff and self.limits.cutoff):
            return outcome._replace(effort=time)
        return bounded(outcome, time, outcome.cutoff, self.limits.cutoff, self.keys.own_penalty)
