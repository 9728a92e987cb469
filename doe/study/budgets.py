"""A search's budgets in effort and in time: what each stage may use, and how amounts are shown."""

import math

from doe.study.document import Document
from doe.study.schema import SearchSpec
from doe.targets.limits import Limits

FEWEST_RUNS = 4  # of a search
LEAST_SECONDS = 2.0  # since workers must start, and the model must be fitted
# The shares of a budget that are kept for what follows the search.
CONFIRMATION_SHARE, ABLATION_SHARE = 0.14, 0.06
REPORT_SHARE, MOST_REPORT_SECONDS = 0.04, 30.0


def time_text(seconds: float) -> str:
    """A duration as a study file would have it, such as ``1h30m``."""
    if seconds < 60:
        return f"{seconds:.3g}s"
    minutes, rest = divmod(round(seconds), 60)
    parts = zip((*divmod(minutes, 60), rest if minutes < 60 else 0), "hms", strict=True)
    return "".join(f"{amount}{unit}" for amount, unit in parts if amount)


def effort_text(effort: float, limits: Limits) -> str:
    """In the target's own unit if it reports its effort, and otherwise as a duration."""
    if limits.clock != "effort":
        return time_text(effort)
    return f"{effort:,.0f}" if effort >= 100 else f"{effort:.3g}"


def budget_text(search: SearchSpec, limits: Limits) -> str:
    """Such as ``8h by the clock or 500 runs, whichever ends first``."""
    parts = []
    if search.time:
        parts.append(f"{time_text(search.time)} by the clock")
    if search.effort:
        amount = effort_text(search.effort, limits)
        parts.append(f"an effort of {amount}" if limits.clock == "effort" else f"{amount} of runs")
    if search.budget:
        parts.append(f"{search.budget:,} runs")
    return " or ".join(parts) + (", whichever ends first" if len(parts) > 1 else "")


def check_budgets(search: SearchSpec, limits: Limits, confirms: bool, document: Document) -> None:
    """Refuse an effort or a time that a few slow runs would use up."""
    cutoff = limits.cutoff or 0.0
    # A confirmation needs the baseline and the winner on one problem at the very least.
    cutoffs = math.ceil(2 / CONFIRMATION_SHARE) if confirms else FEWEST_RUNS
    if search.effort and search.effort < cutoffs * cutoff:
        raise document.error(
            ("search", "effort"),
            f"an effort of {effort_text(search.effort, limits)} is too small for a search"
            f"{' and its confirmation' if confirms else ''}; the least that would do is"
            f" {cutoffs * cutoff:.12g}, which is {cutoffs} times the cutoff",
        )
    for_runs = 2 * cutoff if limits.is_timed else 0.0
    if search.time and search.time < (least := max(for_runs, LEAST_SECONDS)):
        why = ", which is twice the cutoff" if least == for_runs else ""
        raise document.error(
            ("search", "time"),
            f"a time of {time_text(search.time)} is too short for a search; the least that would"
            f" do is {least:.12g}s{why}",
        )
