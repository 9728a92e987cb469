"""From the ``target`` key to a target."""

from agavrp.errors import InputError
from doe.document import Document
from doe.schema import StudySpec, TargetSpec, validated
from doe.targets.base import Target
from doe.targets.function import CallableTarget, FunctionTarget
from doe.targets.programs import CommandTarget, IraceTarget


def _own_target(spec: TargetSpec, study: StudySpec, document: Document) -> Target:
    folder, kinds = document.folder, [kind for kind in ("python", "command", "irace") if getattr(spec, kind)]
    if len(kinds) != 1:
        raise InputError("a target has exactly one of the keys python, command and irace")
    if (spec.pattern and not spec.command) or (spec.switches and not spec.irace):
        raise InputError("'pattern' goes with a command, and 'switches' with irace")
    if spec.command:
        return CommandTarget(folder, spec.command, spec.pattern, list(study.factors), list(study.fixed))
    if spec.irace:
        return IraceTarget(folder, spec.irace, spec.switches, [*study.factors, *study.fixed])
    return CallableTarget(folder, spec.python) if callable(spec.python) else FunctionTarget(folder, str(spec.python))


def read_target(study: StudySpec, document: Document) -> Target:
    given = {"python": study.target} if callable(study.target) else study.target
    if isinstance(given, str):
        if given.lower() != "agavrp":
            raise document.error(
                ("target",), f"the target is agavrp, {{python: ...}}, {{command: ...}} or {{irace: ...}}, not {given!r}"
            )
        from doe.targets.routing import RoutingTarget

        return RoutingTarget(document.folder, study.fixed)
    spec = validated(TargetSpec, given, document, ("target",))
    try:
        target = _own_target(spec, study, document)
    except InputError as error:
        raise document.error(("target",), error) from None
    if spec.sources is not None:
        target.sources.clear()
        target.watch(spec.sources)
        for missing in set(spec.sources) - set(target.sources):
            raise document.error(("target", "sources"), f"there is no file {missing!r}")
    return target
