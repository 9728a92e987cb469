"""The answer as ``best.json`` holds it: the whole setting, and its command line if the target has
one.
"""

import re
from collections.abc import Mapping
from typing import Any

from agavrp.commands import irace_words, template
from analysis.data.experiment import Experiment
from analysis.data.runs import cutoff_of

_OPEN = ("problem", "seed", "scratch")  # these stay placeholders


def _command(command: str | list[str], setting: dict[str, Any], given: Experiment) -> list[str]:
    assert given.space
    names = list(dict.fromkeys([*given.space.names, *given.fixed, *_OPEN, "python", "cutoff"]))
    words = template.words_of([command] if isinstance(command, str) else command, names)
    cutoff = cutoff_of(given.table) or 0
    ours = {"python": "python", "cutoff": irace_words.as_r_writes(cutoff)}
    values = {name: f"{{{name}}}" for name in _OPEN} | ours | setting
    switches = [
        factor.name
        for factor in given.space.factors
        for level in (*factor.levels, (given.baseline or {}).get(factor.name))
        if re.match(r"--?[^\W\d]", str(level))
    ]
    return [word.filled(values) for word in template.active(words, values, switches)]


def _runner_command(target: Mapping[str, Any], setting: dict[str, Any]) -> list[str]:
    parameters = []
    for name, level in setting.items():
        if level is not None:
            shown = (
                irace_words.as_r_writes(level)
                if target.get("trim_zeros") and isinstance(level, float)
                else level
            )
            parameters += irace_words.parameter_words(name, target["switches"].get(name), shown)
    launcher = target.get("launcher")
    values = {
        "configurationID": ["1"],
        "instanceID": ["1"],
        "seed": ["{seed}"],
        "instance": ["{problem}"],
        "bound": [irace_words.as_r_writes(target["bound"])] if target.get("bound") else [],
        "targetRunner": [target["irace"]],
        "targetRunnerArgs": parameters,
    }
    usual = f"{{targetRunner}} {irace_words.CMDLINE}" if launcher else irace_words.CMDLINE
    return [
        launcher or target["irace"],
        *irace_words.filled(target.get("cmdline") or usual, values),
    ]


def best_of(factors: dict[str, Any], is_baseline: bool, given: Experiment) -> dict[str, Any]:
    """``command`` is None for a function, the routing solver or a table of runs."""
    fixed = {**given.fixed, **given.baseline_fixed} if is_baseline else given.fixed
    setting, command = {**factors, **fixed}, None
    is_whole = given.space and list(given.factors) == given.space.names
    if is_whole and given.target.get("command"):
        command = _command(given.target["command"], setting, given)
    elif is_whole and given.target.get("irace"):
        bound = given.table.attrs.get("cutoff") or given.target.get("bound")
        command = _runner_command({**given.target, "bound": bound}, setting)
    return {"setting": setting, "command": command}
