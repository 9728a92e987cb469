"""From the ``target`` key to a target."""

from agavrp.base.errors import InputError
from agavrp.base.hiding import require_own
from doe.study.document import Document
from doe.study.schema import StudySpec, validated
from doe.targets.base import Target
from doe.targets.factory import own_target
from doe.targets.spec import IraceKeys, TargetSpec


def read_target(study: StudySpec, document: Document) -> Target:
    given = {"python": study.target} if callable(study.target) else study.target
    if isinstance(given, str):
        if given.lower() != "agavrp":
            raise document.error(
                ("target",),
                "the target is agavrp, {python: ...}, {command: ...} or {irace: ...}, not"
                f" {given!r}",
            )
        require_own("solver")
        from doe.targets.routing import RoutingTarget

        return RoutingTarget(document.folder, study.fixed)
    spec = validated(TargetSpec, given, document, ("target",))
    for_irace = [key for key in IraceKeys.model_fields if getattr(spec, key)]
    if for_irace and not spec.irace:
        raise document.error(("target", for_irace[0]), f"{for_irace[0]!r} goes with irace")
    try:
        target = own_target(spec, document.folder, list(study.factors), list(study.fixed))
    except InputError as error:
        raise document.error(("target",), error) from None
    if spec.sources is not None:
        target.sources.clear()
        target.watch(spec.sources)
        if missing := [name for name in spec.sources if name not in target.sources]:
            raise document.error(("target", "sources"), f"there is no file {missing[0]!r}")
    return target
