"""Which kind of target the keys under ``target`` ask for."""

import os
from collections.abc import Sequence
from pathlib import Path

from agavrp.base.errors import InputError
from doe.targets.base import Target
from doe.targets.command import CommandTarget
from doe.targets.function import CallableTarget, FunctionTarget
from doe.targets.irace import IraceTarget
from doe.targets.limits import Limits
from doe.targets.manual import ManualTarget
from doe.targets.programs import Program
from doe.targets.spec import TargetSpec
from doe.targets.tuned import Tuned


def _of_its_kind(spec: TargetSpec, folder: Path, names: Sequence[str]) -> Target:
    kinds = [kind for kind in ("python", "command", "irace", "manual") if getattr(spec, kind)]
    if len(kinds) != 1:
        raise InputError("a target has exactly one of the keys python, command, irace and manual")
    if (spec.pattern and not spec.command) or (spec.switches and not spec.irace):
        raise InputError("'pattern' goes with a command, and 'switches' with irace")
    if spec.command:
        return CommandTarget(folder, spec, names)
    if spec.irace:
        return IraceTarget(folder, spec, names)
    if spec.manual:
        return ManualTarget(folder)
    if isinstance(spec.python, Tuned):
        return spec.python.target(folder)
    return (
        CallableTarget(folder, spec.python, spec.sources is None)
        if callable(spec.python)
        else FunctionTarget(folder, str(spec.python), spec.sources is None)
    )


def own_target(
    spec: TargetSpec, folder: Path, factors: Sequence[str], fixed: Sequence[str]
) -> Target:
    """Keys that are left at their defaults are no part of its identity."""
    target = _of_its_kind(spec, folder, [*factors, *fixed])
    if isinstance(target, Program) and spec.sources is None:
        target.follow()
    if (codes := sorted(set(spec.exit_codes))) != [0]:
        if not isinstance(target, Program):
            raise InputError("'exit_codes' goes with a program, and a function has none")
        target.exit_codes = target.description["exit_codes"] = codes
    if spec.cost == "cpu_seconds" and os.name == "nt" and not spec.manual:
        raise InputError("Windows does not count the time of child processes: use 'cost: seconds'")
    if spec.cost:
        target.description["cost"] = spec.cost
        target.limits = Limits(spec.cost)
    if spec.folder:
        target.description["folder"] = spec.folder
        target.own_folder = target.needs_scratch = True
    return target
