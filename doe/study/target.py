"""From the ``target`` key to a target, with the limits that the study puts on its runs."""

from dataclasses import replace

from agavrp.base.errors import InputError
from agavrp.base.hiding import require_own
from doe.study.document import Document
from doe.study.schema import StudySpec, validated
from doe.targets.base import Target
from doe.targets.command import CommandTarget
from doe.targets.factory import own_target
from doe.targets.irace import IraceTarget
from doe.targets.limits import TIMES, Limits
from doe.targets.spec import IraceKeys, TargetSpec


def _target(study: StudySpec, document: Document) -> Target:
    given = {"python": study.target} if callable(study.target) else study.target
    if isinstance(given, str) and given.lower() == "manual":
        given = {"manual": True}
    if isinstance(given, str):
        if given.lower() != "agavrp":
            raise document.error(
                ("target",),
                "the target is agavrp, manual, {python: ...}, {command: ...} or {irace: ...}, not"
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


def _limits(study: StudySpec, clock: str | None, document: Document) -> Limits:
    """For a time, a timeout without a cutoff is the cutoff, and so on the cost's own clock."""
    if study.cutoff and not clock:
        raise document.error(
            ("cutoff",),
            "a cutoff is in the cost's unit, so the target needs 'cost: seconds', 'cpu_seconds' or"
            " 'effort'; to limit the wall time of any other run, use 'timeout'",
        )
    if clock == "effort" and isinstance(study.failures, dict) and not study.cutoff:
        raise document.error(
            ("failures",), "par multiplies the cutoff, so an effort needs the key 'cutoff'"
        )
    cutoff, timeout = study.cutoff, study.timeout
    if clock in TIMES and not cutoff:
        cutoff, timeout = timeout, None
    if clock == "seconds" and cutoff and timeout and timeout < cutoff:
        raise document.error(
            ("timeout",), f"the timeout would stop every run before its cutoff of {cutoff:g} s"
        )
    has_penalty = study.penalty.cost is not None
    return Limits(clock, cutoff, timeout, study.grace, study.memory, has_penalty)


def read_target(study: StudySpec, document: Document) -> Target:
    target = _target(study, document)
    target.limits = _limits(study, target.clock, document)
    if isinstance(target, CommandTarget) and target.hears_cutoff and not target.limits.cutoff:
        raise document.error(
            ("target", "command"),
            "the command uses {cutoff}, so the study needs the key 'cutoff' and the target a"
            " 'cost' of seconds, cpu_seconds or effort",
        )
    if isinstance(target, IraceTarget):
        # A runner that expects no bound would take it for a parameter, so a timeout gives none.
        target.hears_cutoff = bool(study.cutoff)
        target.limits = replace(
            target.limits, has_own_rounding=target.keys.bound_digits is not None
        )
    return target
