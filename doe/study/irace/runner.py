"""A scenario's target runner and its bound, as a study's target and its cutoff."""

from collections.abc import Iterable
from typing import Any

from agavrp.commands.irace_words import CMDLINE
from doe.study.irace.parameters import Parameter
from doe.study.irace.translation import Translation


def _launch_keys(scenario: Translation) -> dict[str, Any]:
    options = scenario.options
    keys: dict[str, Any] = {}
    cmdline = options.text("targetCmdline") or CMDLINE
    if launcher := scenario.program("targetRunnerLauncher", path_first=True):
        keys["launcher"] = launcher
        if around := options.text("targetRunnerLauncherArgs"):  # version 3.5
            cmdline = around.replace("{targetRunnerArgs}", cmdline)
        elif "{targetRunner}" not in cmdline:
            cmdline = f"{{targetRunner}} {cmdline}"
    return keys if cmdline == CMDLINE else keys | {"cmdline": cmdline}


def _bound_keys(scenario: Translation) -> dict[str, Any]:
    options = scenario.options
    if not (bound := options.number("boundMax", whole=False)):
        return {}
    if (penalty := options.number("boundPar", whole=False, least=1) or 1) == 1:
        return {"bound": bound}
    if options.number("capping"):
        return {"bound": bound, "bound_par": penalty}
    scenario.notes.append("boundPar is passed over, as irace applies it only with capping.")
    return {"bound": bound}


def add_target(scenario: Translation, parameters: Iterable[Parameter], folders: list[str]) -> None:
    options = scenario.options
    keys = {"irace": scenario.program("targetRunner", "target-runner"), **_launch_keys(scenario)}
    if folder := scenario.find("execDir", kind="folder"):
        keys["exec_dir"] = scenario.relative(folder)
    if retries := options.number("targetRunnerRetries"):
        keys["retries"] = retries
    scenario.values["target"] = {
        **keys,
        **_bound_keys(scenario),
        "instances": folders,
        "trim_zeros": True,
        "switches": {parameter.factor: parameter.switch for parameter in parameters},
    }
    scenario.mark(("target",), options.lines.get("targetRunner"))
    for option in ("targetRunnerLauncherArgs", "targetCmdline"):
        scenario.mark(("target", "cmdline"), options.lines.get(option))
