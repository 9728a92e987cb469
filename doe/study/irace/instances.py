"""A scenario's training and test instances, as a study's problems and holdout.

A repeated line is taken once, and a test instance that is also for training is not held out.
"""

import math
import os
from pathlib import Path

from agavrp.base.text import plural
from doe.study.irace.files import read_lines
from doe.study.irace.translation import Translation
from doe.study.problems import listed_names
from doe.study.schema import ConfirmSpec

CONFIRMING_BLOCKS = 30  # of test instances and seeds that a confirmation aims for


def _keys(scenario: Translation, key: str, kind: str, default: str = "") -> dict[str, str]:
    folder = scenario.find(f"{kind}InstancesDir", default, "folder")
    file = scenario.find(f"{kind}InstancesFile")
    option = f"{kind}InstancesFile" if file else f"{kind}InstancesDir"
    scenario.mark((key,), scenario.options.lines.get(option))
    paths = {"list": file, "folder": folder}
    return {name: scenario.relative(path) for name, path in paths.items() if path}


def _default_folder(scenario: Translation) -> str:
    """``Instances`` in version 3.5, and none in version 4: a list's first entry tells which."""
    file = scenario.find("trainInstancesFile")
    if not file:
        return "Instances"
    first = next((line.text.split()[0] for line in read_lines(file, [])), "")
    is_there = os.path.lexists(scenario.path.parent / "Instances" / first)
    return "Instances" if is_there and not Path(first).is_absolute() else ""


def _add_holdout(scenario: Translation, train: dict[str, str], test: dict[str, str]) -> None:
    trained = listed_names(train, ("problems",), scenario.document)
    tested = listed_names(test, ("holdout",), scenario.document)
    unseen = [name for name in tested if name not in trained]
    if seen := len(tested) - len(unseen):
        scenario.notes.append(
            f"Not held out, being among the training instances: {plural(seen, 'test instance')}."
        )
    if unseen:
        scenario.values["holdout"] = unseen if seen else test
    seeds = min(math.ceil(CONFIRMING_BLOCKS / len(tested)), ConfirmSpec().replications)
    scenario.values["confirm"] = {
        "replications": 1 if scenario.options.number("deterministic") else seeds
    }


def add_instances(scenario: Translation) -> list[str]:
    """Fill in the problems and the holdout, and return the folders that they are in."""
    has_folder = "trainInstancesDir" in scenario.options.values
    default = "" if has_folder else _default_folder(scenario)
    train = scenario.values["problems"] = _keys(scenario, "problems", "train", default)
    if not train:
        raise scenario.error(
            "trainInstancesDir", "trainInstancesDir or trainInstancesFile is needed"
        )
    test = _keys(scenario, "holdout", "test")
    if test:
        _add_holdout(scenario, train, test)
    return list(dict.fromkeys(keys["folder"] for keys in (train, test) if "folder" in keys))
