"""A scenario's target runner and its bound, as a study's target and its cutoff."""

from collections.abc import Iterable
from typing import Any

from agavrp.commands.irace_words import CMDLINE
from doe.study.irace.parameters import Parameter
from doe.study.irace.translation import Translation

LEAST_TIME = 0.01  # irace's default for minMeasurableTime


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


def _is_capping(scenario: Translation) -> bool:
    """As in irace 4, it is on with maxTime and boundMax unless the scenario says otherwise."""
    options = scenario.options
    has_bound = bool(options.number("boundMax", whole=False))
    if (capping := options.number("capping")) is None:
        has_time = bool(options.number("maxTime", whole=False))
        return has_bound and has_time and options.number("elitist") != 0
    if capping and not has_bound:
        raise scenario.error("capping", "capping needs boundMax, the most that a run may take")
    return bool(capping)


def _add_bound(scenario: Translation, keys: dict[str, Any]) -> None:
    """Under capping boundMax is the study's cutoff. Otherwise it is only passed to the runner."""
    options = scenario.options
    is_capping = _is_capping(scenario)
    if not (bound := options.number("boundMax", whole=False)):
        return
    penalty = options.number("boundPar", whole=False, least=1) or 1
    if is_capping and "evaluator" not in keys:
        keys |= {"cost": "effort", "bound_digits": options.number("boundDigits") or 0}
        if penalty == 1:
            keys["own_penalty"] = True
        scenario.values.update(cutoff=bound, failures={"par": penalty})
        scenario.mark(("cutoff",), options.lines["boundMax"])
        scenario.mark(("target", "bound_digits"), options.lines.get("boundDigits"))
        if options.number("capping") is None:
            scenario.notes.append(
                "Capping is on, as in irace 4, so the runner's cost is taken for its run time. If"
                " it is not, set capping = 0."
            )
        return
    keys["bound"] = bound
    if is_capping:
        scenario.notes.append("With targetEvaluator no run is capped: each gets all of boundMax.")
    if penalty > 1 and is_capping:
        keys["bound_par"] = penalty
    elif penalty > 1:
        scenario.notes.append("boundPar is passed over, as irace applies it only with capping.")


def add_target(scenario: Translation, parameters: Iterable[Parameter], folders: list[str]) -> None:
    options = scenario.options
    keys = {"irace": scenario.program("targetRunner", "target-runner"), **_launch_keys(scenario)}
    if folder := scenario.find("execDir", kind="folder"):
        keys["exec_dir"] = scenario.relative(folder)
    if retries := options.number("targetRunnerRetries"):
        keys["retries"] = retries
    if evaluator := scenario.program("targetEvaluator"):
        keys["evaluator"] = evaluator
    if options.number("maxTime", whole=False):
        keys["least_time"] = options.number("minMeasurableTime", whole=False) or LEAST_TIME
    _add_bound(scenario, keys)
    scenario.values["target"] = {
        **keys,
        "instances": folders,
        "trim_zeros": True,
        "switches": {parameter.factor: parameter.switch for parameter in parameters},
    }
    scenario.mark(("target",), options.lines.get("targetRunner"))
    for option in ("targetRunnerLauncherArgs", "targetCmdline"):
        scenario.mark(("target", "cmdline"), options.lines.get(option))
