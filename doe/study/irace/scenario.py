"""A scenario as the keys of a study file, each with the file and line that it came from."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.commands.irace_flags import Flag
from doe.study.document import Document
from doe.study.irace.conditions import from_r
from doe.study.irace.configurations import read_configurations
from doe.study.irace.files import read_lines, statements
from doe.study.irace.instances import add_instances
from doe.study.irace.options import ASSIGNMENT
from doe.study.irace.parameters import Parameter, read_parameters
from doe.study.irace.ranges import MOST_DIGITS, End, digits_for, real_range
from doe.study.irace.runner import add_target
from doe.study.irace.translation import Translation

Parameters = Mapping[str, Parameter]
_CALL = re.compile(r"[\w.]+\(")


def is_scenario(path: Path, flags: Sequence[Flag] = ()) -> bool:
    """Whether it is not named as YAML, and starts with ``option = value`` or a call.

    With irace's flags it may also be empty, and anything else is a mistake.
    """
    found = False
    if path.suffix.lower() not in (".yaml", ".yml"):
        lines = read_lines(path, [])
        first = lines[0].text if lines else ""
        found = bool(ASSIGNMENT.match(first) or _CALL.match(first) or (flags and not first))
    if flags and not found:
        raise InputError(f"{path}: is no irace scenario, so it cannot take {flags[0].spelling}")
    return found


def _real_range(parameter: Parameter, digits: int | None, notes: list[str]) -> dict[str, Any]:
    keys = real_range(parameter.ends, digits)
    if digits is not None and digits_for(parameter.ends, digits) != digits:
        notes.append(f"{parameter.name} gets more than {digits} digits, which its range needs.")
    elif digits is not None and (keys["low"], keys["high"]) != parameter.ends:
        notes.append(
            f"With digits = {digits}, {parameter.name} goes from {keys['low']} to {keys['high']}."
        )
    return keys


def _whole_end(end: End, parameters: Parameters) -> int | str:
    """An end of a range of type i, whose fraction irace drops."""
    if not isinstance(end, str):
        return int(end)
    is_whole = end in parameters and parameters[end].kind == "i"
    return end if is_whole else f"trunc({end})"


def _factor(
    parameter: Parameter, parameters: Parameters, digits: int | None, notes: list[str]
) -> dict[str, Any] | list[Any]:
    """The parameter as a study file has it."""
    keys: dict[str, Any]
    if not parameter.is_range:
        keys = {"levels": [parameter.level(text) for text in parameter.values]}
    elif parameter.kind == "i":
        low, high = (_whole_end(end, parameters) for end in parameter.ends)
        keys = {"low": low, "high": high, "integer": True}
    else:
        keys = _real_range(parameter, digits, notes)
    if parameter.log:
        keys["log"] = True
    if parameter.condition:
        keys["when"] = parameter.condition
    for key in ("low", "high", "when"):
        if isinstance(keys.get(key), str):
            keys[key] = from_r(keys[key], parameter.line, parameters, notes)
    return keys["levels"] if list(keys) == ["levels"] else keys


def _add_space(scenario: Translation) -> tuple[Parameters, int | None]:
    """Fill in the factors and what is forbidden. Returns the parameters, and digits if given."""
    notes = scenario.notes
    path = scenario.find("parameterFile", "parameters.txt")
    assert path
    parameters, forbidden, digits = read_parameters(path, notes)
    if digits is None or scenario.options.is_flag("digits"):
        digits = scenario.options.number("digits")
    if digits and digits > MOST_DIGITS:
        raise scenario.error("digits", f"digits can be {MOST_DIGITS} at most")
    factors = scenario.values["factors"] = {}
    scenario.mark(("factors",), list(parameters.values())[-1].line)
    for parameter in parameters.values():
        factors[parameter.factor] = _factor(parameter, parameters, digits, notes)
        scenario.mark(("factors", parameter.factor), parameter.line)
    if path := scenario.find("forbiddenFile"):
        forbidden += statements(read_lines(path, notes))
    for index, line in enumerate(forbidden):
        rule = from_r(line.text, line, parameters, notes)
        scenario.values.setdefault("forbidden", []).append(rule)
        scenario.mark(("forbidden", index), line)
        scenario.mark(("forbidden",), forbidden[0])
    return parameters, digits


def _suitable_budget(parameters: Parameters) -> int:
    """The fewest runs that irace, left to its defaults, would make for these parameters.

    It holds 2 + log2(N) races of one configuration more than that, and the last race takes five
    instances and one more for each race.
    """
    varying = sum(len(parameter.values) > 1 for parameter in parameters.values())
    races = int(2 + math.log2(max(varying, 1)))
    return races * (races + 1) * (5 + races)


def _add_budget(scenario: Translation, parameters: Parameters) -> None:
    options = scenario.options
    search = scenario.values["search"] = {}
    if least := options.number("minExperiments"):
        search["budget"] = max(least, _suitable_budget(parameters))
        if options.number("maxExperiments"):
            scenario.notes.append("maxExperiments is passed over, as minExperiments outranks it.")
    elif most := options.number("maxExperiments"):
        search["budget"] = most
    if search:
        scenario.mark(("search",), options.lines["minExperiments" if least else "maxExperiments"])
    if effort := options.number("maxTime", whole=False):
        search["effort"] = effort
        scenario.mark(("search", "effort"), options.lines["maxTime"])
    if not search:
        raise scenario.error(
            "maxExperiments",
            "a budget is needed: maxExperiments for a number of runs, or maxTime for their time",
        )


def _add_start(scenario: Translation, parameters: Parameters, digits: int | None) -> None:
    if path := scenario.find("configurationsFile"):
        settings = read_configurations(path, parameters, digits, scenario.notes)
        for index, (line, setting) in enumerate(settings):
            scenario.values["search"].setdefault("start", []).append(setting)
            scenario.mark(("search", "start", index), line)


def _add_others(scenario: Translation) -> None:
    options = scenario.options
    if options.number("deterministic"):
        scenario.values["replications"] = 1
    jobs = options.number("parallel")
    timeout = options.number("targetRunnerTimeout", whole=False)
    for key, option, value in (
        ("seed", "seed", options.number("seed", least=-(2**31))),
        ("timeout", "targetRunnerTimeout", timeout or None),
        ("jobs", "parallel", 1 if jobs == 0 else jobs),
    ):
        if value is not None:
            scenario.values[key] = value
            scenario.mark((key,), options.lines[option])
    if options.text("recoveryFile"):
        scenario.notes.append(
            "recoveryFile is not read: a study always goes on from the runs in its result folder."
        )


def from_scenario(path: Path, folder: Path | None = None, flags: Sequence[Flag] = ()) -> Document:
    """The study that a scenario and irace's flags come to, with its paths from ``folder``."""
    scenario = Translation(path, (folder or path.parent).resolve(), flags)
    scenario.values["target"] = None  # to come first in a study file
    parameters, digits = _add_space(scenario)
    add_target(scenario, parameters.values(), add_instances(scenario))
    _add_budget(scenario, parameters)
    _add_start(scenario, parameters, digits)
    _add_others(scenario)
    scenario.notes[:] = dict.fromkeys(scenario.notes)
    return scenario.document
