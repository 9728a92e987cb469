"""Which stored runs a study need not make again, and how it counts them."""

from agavrp import migrations
from doe.store.database import Store
from doe.targets.base import Target
from doe.targets.outcome import Outcome


def usable(store: Store, retry_failed: bool, target: Target | None = None) -> dict[str, Outcome]:
    """The outcomes by key, under the study's limits. A capped one answers only up to its cap."""
    target = target or Target(None, {})
    limits = target.limits
    outcomes: dict[str, Outcome] = {}
    for key, stored in store.attempts():
        if stored.is_unevaluated:
            continue
        if stored.conditions is None and limits.is_timed:
            cutoff, effort = migrations.cutoff_and_effort(limits.clock, *stored[:3])
            stored = stored._replace(cutoff=cutoff, effort=effort)
        if target.trusts(stored) and limits.stands(stored, retry_failed):
            outcomes[key] = limits.judged(stored).after(outcomes.get(key))
    return outcomes
