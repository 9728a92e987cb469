"""Which kind of target the keys under ``target`` ask for."""

from collections.abc import Sequence
from pathlib import Path

from agavrp.errors import InputError
from doe.targets.base import Target
from doe.targets.function import CallableTarget, FunctionTarget
from doe.targets.irace import IraceTarget
from doe.targets.programs import CommandTarget
from doe.targets.spec import TargetSpec


def own_target(
    spec: TargetSpec, folder: Path, factors: Sequence[str], fixed: Sequence[str]
) -> Target:
    kinds = [kind for kind in ("python", "command", "irace") if getattr(spec, kind)]
    if len(kinds) != 1:
        raise InputError("a target has exactly one of the keys python, command and irace")
    if (spec.pattern and not spec.command) or (spec.switches and not spec.irace):
        raise InputError("'pattern' goes with a command, and 'switches' with irace")
    if spec.command:
        return CommandTarget(folder, spec.command, spec.pattern, factors, fixed)
    if spec.irace:
        return IraceTarget(folder, spec, [*factors, *fixed])
    return (
        CallableTarget(folder, spec.python)
        if callable(spec.python)
        else FunctionTarget(folder, str(spec.python))
    )
