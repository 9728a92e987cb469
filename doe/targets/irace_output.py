"""What an irace runner prints, and how its cost and its time count."""

import math

from doe.targets.base import RunError
from doe.targets.outcome import Outcome
from doe.targets.programs import last_line, number_in


def numbers_in(text: str) -> list[float]:
    """Its numbers, or none if there is anything else in it."""
    try:
        return [number_in(word) for word in text.split()]
    except RunError:
        return []


def cost_and_time(output: str) -> tuple[float, float]:
    """The cost, and the time or NaN.

    irace reads the whole output. A log may also come before, unless it ends in a bare number: the
    last line could then be the time.
    """
    line = last_line(output)
    if not (numbers := numbers_in(output)):
        numbers = [number_in(word) for word in line.split()]
        before = output.strip()[: -len(line)]
        if len(numbers) == 1 and numbers_in(last_line(before)):
            raise RunError(
                "unreadable output: a log ends in two lines of numbers; print 'cost time' on one"
            )
    if len(numbers) > 2:
        shown = " ".join(output.split())[-80:]
        raise RunError(f"unreadable output: {shown!r} is not 'cost' or 'cost time'")
    return numbers[0], numbers[1] if numbers[1:] else math.nan


def time_alone(output: str) -> float:
    """The time or NaN, from a runner whose cost an evaluator will give."""
    numbers = numbers_in(last_line(output)) if output.strip() else []
    if len(numbers) > 1:
        raise RunError(
            "unreadable output: with an evaluator, the runner prints nothing or only its time"
        )
    return numbers[0] if numbers else math.nan


def bounded(
    outcome: Outcome, time: float, bound: float, bound_max: float, own_penalty: bool
) -> Outcome:
    """The outcome of a run whose cost is an effort, and which had this ``bound``.

    As in irace, the cost says whether the run finished, and the time is what it is charged. The
    study's limits go by the effort alone, so that is put on the same side of the bound as the cost.
    """
    cost = outcome.effort
    if cost is None:
        return outcome
    is_own_figure = own_penalty and outcome.status == "ok" and cost > max(bound_max, time)
    had_it_all = bound >= bound_max or min(cost, time) >= bound_max
    if cost < bound or (is_own_figure and had_it_all):
        return outcome._replace(effort=min(time, math.nextafter(bound, 0)))
    cutoff = bound_max if had_it_all else bound
    return outcome._replace(cutoff=cutoff, effort=max(time, cutoff))
