"""A scenario as the keys of a study file, each with the file and line that it came from."""

import math
import os
import shutil
from pathlib import Path
from typing import Any

from agavrp.base.errors import InputError
from agavrp.base.text import plural
from agavrp.commands.irace_words import CMDLINE
from doe.study.document import Document, Place
from doe.study.irace.conditions import from_r
from doe.study.irace.configurations import read_configurations
from doe.study.irace.files import Line, read_lines, statements
from doe.study.irace.options import ASSIGNMENT, Options
from doe.study.irace.parameters import DIGITS, MOST_DIGITS, Parameter, read_parameters
from doe.study.problems import listed_names
from doe.study.schema import ConfirmSpec
from doe.targets.base import path_from

CONFIRMING_BLOCKS = 30  # of test instances and seeds that a confirmation aims for


def is_scenario(path: Path) -> bool:
    """Whether it is not named as YAML, and starts with ``option = value``."""
    if path.suffix.lower() in (".yaml", ".yml"):
        return False
    lines = read_lines(path, [])
    return bool(lines and (ASSIGNMENT.match(lines[0].text) or lines[0].text.startswith("source(")))


class _Scenario:
    """Fills a document, whose paths are from ``folder``."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.document = path, Document(str(path), folder, path.stem)
        self.values, self.notes = self.document.values, self.document.notes
        self.options = Options(path, self.notes)

    def mark(self, place: Place, line: Line | None) -> None:
        if line:
            self.document.lines[place], self.document.files[place] = line.number, str(line.path)

    def error(self, option: str, cause: str) -> InputError:
        line = self.options.lines.get(option)
        return line.error(cause) if line else InputError(f"{self.path}: {cause}")

    def find(self, option: str, default: str = "", kind: str = "file") -> Path | None:
        """The file or folder that an option names, which must exist."""
        if not (given := self.options.text(option) or default):
            return None
        path = self.path.parent / os.path.expanduser(given)  # noqa: PTH111
        if not (os.path.isfile if kind == "file" else os.path.isdir)(path):
            raise self.error(option, f"{option}: there is no {kind} {given!r}")
        return path

    def relative(self, path: Path) -> str:
        """From the study's folder, unless the scenario gave in full a path outside its own."""
        home, parent = self.path.parent.resolve(), self.path.parent
        whole = home / path.relative_to(parent) if path.is_relative_to(parent) else path
        if whole.is_relative_to(home):
            whole = Path(path_from(self.document.folder, whole))
        return whole.as_posix()

    def program(self, path: Path) -> str:
        name = self.relative(path)
        return name if "/" in name else f"./{name}"

    def space(self) -> tuple[dict[str, Parameter], int]:
        path = self.find("parameterFile", "parameters.txt")
        assert path
        parameters, forbidden, digits = read_parameters(path, self.notes)
        if digits is None:
            digits = self.options.number("digits")
        if (digits := DIGITS if digits is None else digits) > MOST_DIGITS:
            raise self.error("digits", f"digits can be {MOST_DIGITS} at most")
        factors = self.values["factors"] = {}
        self.mark(("factors",), list(parameters.values())[-1].line)
        for parameter in parameters.values():
            keys = parameter.keys(digits)
            if parameter.condition:
                keys["when"] = from_r(parameter.condition, parameter.line, parameters, self.notes)
            factors[parameter.factor] = keys["levels"] if list(keys) == ["levels"] else keys
            self.mark(("factors", parameter.factor), parameter.line)
        if path := self.find("forbiddenFile"):
            forbidden += statements(read_lines(path, self.notes))
        for index, line in enumerate(forbidden):
            rule = from_r(line.text, line, parameters, self.notes)
            self.values.setdefault("forbidden", []).append(rule)
            self.mark(("forbidden", index), line)
            self.mark(("forbidden",), forbidden[0])
        return parameters, digits

    def instance_keys(self, key: str, kind: str, default: str = "") -> dict[str, str]:
        folder = self.find(f"{kind}InstancesDir", default, "folder")
        file = self.find(f"{kind}InstancesFile")
        option = f"{kind}InstancesFile" if file else f"{kind}InstancesDir"
        self.mark((key,), self.options.lines.get(option))
        paths = {"list": file, "folder": folder}
        return {name: self.relative(path) for name, path in paths.items() if path}

    def default_folder(self) -> str:
        """``Instances`` in version 3.5, and none in version 4: a list's first entry tells which."""
        file = self.find("trainInstancesFile")
        if not file:
            return "Instances"
        first = next((line.text.split()[0] for line in read_lines(file, [])), "")
        is_there = os.path.lexists(self.path.parent / "Instances" / first)
        return "Instances" if is_there and not Path(first).is_absolute() else ""

    def instances(self) -> list[str]:
        """Returns the folders that they are in."""
        has_folder = "trainInstancesDir" in self.options.values
        default = "" if has_folder else self.default_folder()
        train = self.values["problems"] = self.instance_keys("problems", "train", default)
        if not train:
            raise self.error(
                "trainInstancesDir", "trainInstancesDir or trainInstancesFile is needed"
            )
        test = self.instance_keys("holdout", "test")
        if test:
            self.holdout(train, test)
        return list(dict.fromkeys(keys["folder"] for keys in (train, test) if "folder" in keys))

    def holdout(self, train: dict[str, str], test: dict[str, str]) -> None:
        trained = listed_names(train, ("problems",), self.document)
        tested = listed_names(test, ("holdout",), self.document)
        unseen = [name for name in tested if name not in trained]
        if seen := len(tested) - len(unseen):
            self.notes.append(
                "Not held out, being among the training instances:"
                f" {plural(seen, 'test instance')}."
            )
        if unseen:
            self.values["holdout"] = unseen if seen else test
        seeds = min(math.ceil(CONFIRMING_BLOCKS / len(tested)), ConfirmSpec().replications)
        self.values["confirm"] = {
            "replications": 1 if self.options.number("deterministic") else seeds
        }

    def launch_keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        cmdline = self.options.text("targetCmdline") or CMDLINE
        if launcher := self.options.text("targetRunnerLauncher"):
            on_path = Path(launcher).name == launcher and shutil.which(launcher)
            path = None if on_path else self.find("targetRunnerLauncher")
            keys["launcher"] = self.program(path) if path else launcher
            if around := self.options.text("targetRunnerLauncherArgs"):  # version 3.5
                cmdline = around.replace("{targetRunnerArgs}", cmdline)
            elif not self.options.text("targetCmdline"):
                cmdline = f"{{targetRunner}} {cmdline}"
        return keys if cmdline == CMDLINE else keys | {"cmdline": cmdline}

    def target(self, parameters: dict[str, Parameter], folders: list[str]) -> None:
        runner = self.find("targetRunner", "target-runner")
        assert runner
        keys = {"irace": self.program(runner), **self.launch_keys()}
        if folder := self.find("execDir", kind="folder"):
            keys["exec_dir"] = self.relative(folder)
        if bound := self.options.number("boundMax", whole=False):
            keys["bound"] = bound
            if (penalty := self.options.number("boundPar", whole=False, least=1)) not in (None, 1):
                keys["bound_par"] = penalty
        switches = {parameter.factor: parameter.switch for parameter in parameters.values()}
        self.values["target"] = keys | {
            "instances": folders,
            "trim_zeros": True,
            "switches": switches,
        }
        self.mark(("target",), self.options.lines.get("targetRunner"))
        for option in ("targetRunnerLauncherArgs", "targetCmdline"):
            self.mark(("target", "cmdline"), self.options.lines.get(option))

    def search(self, parameters: dict[str, Parameter], digits: int) -> None:
        option = "maxExperiments" if self.options.number("maxExperiments") else "minExperiments"
        if not (budget := self.options.number(option)):
            raise self.error("maxExperiments", "maxExperiments is needed: how many runs to make")
        search = self.values["search"] = {"budget": budget}
        self.mark(("search",), self.options.lines[option])
        if path := self.find("configurationsFile"):
            settings = read_configurations(path, parameters, digits, self.notes)
            for index, (line, setting) in enumerate(settings):
                search.setdefault("start", []).append(setting)
                self.mark(("search", "start", index), line)

    def others(self) -> None:
        if self.options.number("deterministic"):
            self.values["replications"] = 1
        jobs = self.options.number("parallel")
        for key, option, value in (
            ("seed", "seed", self.options.number("seed", least=-(2**31))),
            (
                "timeout",
                "targetRunnerTimeout",
                self.options.number("targetRunnerTimeout", whole=False) or None,
            ),
            ("jobs", "parallel", 1 if jobs == 0 else jobs),
        ):
            if value is not None:
                self.values[key] = value
                self.mark((key,), self.options.lines[option])


def from_scenario(path: Path, folder: Path | None = None) -> Document:
    scenario = _Scenario(path, (folder or path.parent).resolve())
    scenario.values["target"] = None  # to come first in a study file
    parameters, digits = scenario.space()
    scenario.target(parameters, scenario.instances())
    scenario.search(parameters, digits)
    scenario.others()
    scenario.notes[:] = dict.fromkeys(scenario.notes)
    return scenario.document
