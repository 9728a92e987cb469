"""The options of a scenario file: their values, and which of them can be honoured."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError, suggestion
from agavrp.base.text import listed
from agavrp.commands.irace_flags import OPTIONS, Flag
from agavrp.space.conditions import ARITHMETIC, as_number, compiled
from agavrp.space.expressions import MAX_LENGTH, Call, Expression, Name, Value, parse
from doe.study.irace.files import Line, R, read_lines, statements

_PASSED_OVER = """
    scenarioFile logFile quiet debugLevel sampleInstances testNbElites testIterationElites testType
    firstTest eachTest blockSize confidence budgetEstimation loadBalancing softRestart
    softRestartThreshold elitist elitistNewInstances elitistLimit cappingType cappingAfterFirstTest
    boundType boundAsTimeout postselection nbIterations nbExperimentsPerIteration minNbSurvival
    nbConfigurations mu targetRunnerData
"""
_REFUSED = {
    "targetRunnerParallel": "leave it out; runs go side by side here, or to Slurm or Dask",
    "mpi": "leave it out; runs go side by side here, or to Slurm or Dask",
    "batchmode": "let the target runner run the solver itself, and send the runs to Slurm or Dask",
    "aclib": "let the target runner take irace's usual arguments and print the cost",
    "repairConfiguration": "R code is never run; forbid the settings that it would repair",
    "parameters": "R code is never run; use parameterFile",
    "instances": "use trainInstancesFile",
    "testInstances": "use testInstancesFile",
    "initConfigurations": "use configurationsFile",
    "forbiddenExps": "use forbiddenFile, or [forbidden] in the parameter file",
}
_NAMES = {name.lower(): name for name in OPTIONS}
ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=|<-)\s*(.*)")
_SOURCE = re.compile(r"source\s*(\(.*\))")
_LOADS_IRACE = re.compile(r"""(library|require)\(["']?irace["']?\)""")
_UNSET = re.compile(r"""0L?|["']0?["']|FALSE|F|NA|NULL|""")
MOST_SOURCED = 20
_JOINERS = {"paste0()": "", "paste()": " ", "file.path()": "/"}


def _refuse(name: str, text: str, line: Line) -> None:
    if name in _REFUSED and not _UNSET.fullmatch(text):
        raise line.error(f"{name} cannot be honoured: {_REFUSED[name]}")


class Options:
    """An option that is empty, NA or NULL is as if left out. A flag outranks the file."""

    def __init__(self, path: Path, flags: Sequence[Flag], notes: list[str]) -> None:
        self.values: dict[str, Any] = {}  # with the user's own, whose names start with a dot
        self.lines: dict[str, Line] = {}
        self._notes = notes
        self._flagged = {flag.option for flag in flags}
        self._sourced = 0
        self._read(path)
        for flag in flags:
            line = Line(Path(flag.spelling), 0, flag.value)
            _refuse(flag.option, flag.value, line)
            self.values[flag.option] = flag.value
            self.lines[flag.option] = line
        if passed := [name for name in self.values if name in _PASSED_OVER.split()]:
            notes.append(f"Passed over, as only irace itself uses them: {listed(passed, 40)}.")

    def _read(self, path: Path) -> None:
        for line in statements(read_lines(path, self._notes)):
            if found := _SOURCE.fullmatch(line.text):
                self._source(found[1], line)
            elif not _LOADS_IRACE.fullmatch(line.text):
                self._assign(line)

    def _source(self, argument: str, line: Line) -> None:
        """Read the options of another scenario file, as irace does for ``source("FILE")``."""
        try:
            name = str(self._value(parse(argument, R)))
        except InputError as error:
            raise line.error(f"source() cannot be read: {error}") from None
        path = line.path.parent / os.path.expanduser(name)  # noqa: PTH111
        if not os.path.isfile(path):  # noqa: PTH113
            raise line.error(f"source(): there is no file {name!r}")
        self._sourced += 1
        if self._sourced > MOST_SOURCED:
            raise line.error(f"source() is used more than {MOST_SOURCED} times, or in a circle")
        self._read(path)

    def _assign(self, line: Line) -> None:
        if not (found := ASSIGNMENT.fullmatch(line.text)):
            raise line.error(f"{line.text[:60]!r} is not 'option = value'; R code is never run")
        given, text = found.groups()
        if not (name := given if given[0] == "." else _NAMES.get(given.lower())):
            raise line.error(
                f"{given!r} is not an option of irace; {suggestion(given, _NAMES.values())}"
            )
        if name not in self._flagged:
            _refuse(name, text, line)
        try:
            if re.match(r"function\b", text):
                raise InputError("it is an R function, and R code is never run")
            self.values[name], self.lines[name] = self._value(parse(text, R)), line
        except InputError as error:
            raise line.error(f"{name} cannot be read: {error}") from None

    def _value(self, expression: Expression) -> Any:
        """Constants, earlier variables, arithmetic, and text joined from parts."""
        if isinstance(expression, Value):
            return expression.value
        if isinstance(expression, Name):
            known = {"T": True, "F": False} | self.values
            if expression.name not in known:
                raise InputError(f"{expression.name!r} has no value; text needs quotes")
            return known[expression.name]
        sign, parts = expression.operator, [self._value(part) for part in expression.operands]
        if sign in _JOINERS:
            if sum(len(str(part)) for part in parts) > MAX_LENGTH:
                raise InputError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
            return _JOINERS[sign].join(map(str, parts))
        if sign not in ARITHMETIC or not ARITHMETIC[sign][1] <= len(parts) <= ARITHMETIC[sign][2]:
            raise InputError(f"it uses {sign}, and R code is never run; write the value itself")
        number = as_number(compiled(Call(sign, tuple(map(Value, parts))), {})({}))
        if not math.isfinite(number):
            raise InputError("it does not come to a number")
        return int(number) if number.is_integer() else number

    def text(self, name: str) -> str:
        value = self.values.get(name)
        if not isinstance(value, str | None):
            raise self.lines[name].error(f"{name} should be text in quotes, not {value}")
        return value or ""

    def is_flag(self, name: str) -> bool:
        """Whether the command line gave it."""
        return name in self.lines and not self.lines[name].number

    def number(self, name: str, whole: bool = True, least: float = 0) -> Any:
        """None if it is not given."""
        if (value := self.values.get(name)) in (None, "", "NA"):
            return None
        number = as_number({"TRUE": 1, "FALSE": 0}.get(str(value).upper(), value))
        if not least <= number < math.inf or (whole and number % 1):
            kind = "a whole number" if whole else "a number"
            raise self.lines[name].error(f"{name} should be {kind} from {least} up, not {value!r}")
        return int(number) if number.is_integer() else number
