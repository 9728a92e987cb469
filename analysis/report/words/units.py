"""Values and gains in the user's own units."""

import math
from typing import NamedTuple

from analysis.advice.evidence import Evidence
from analysis.data.experiment import is_time
from analysis.data.headings import SECONDS, says
from analysis.ranking.paired import Figures

SHARE = "share"  # the unit of a gain in a share of the runs, which sentences give in points


def number(value: float, digits: int = 3) -> str:
    """With so many significant digits, and without an exponent unless it is very large or small."""
    if not value or not 1e-4 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def _digits(value: float, other: float) -> int:
    """Digits of ``value`` that show two of it, three of the larger, and two of their difference."""
    sizes = abs(value), abs(other), abs(value - other)
    if not all(0 < size < math.inf for size in sizes):
        return 3
    own, theirs, apart = (math.floor(math.log10(size)) for size in sizes)
    last = min(min(own, theirs) - 1, max(own, theirs) - 2, apart - 1)
    return min(own - last + 1, 9 if apart < max(own, theirs) else 4)


def _interval(low: float, high: float, suffix: str = "") -> str:
    if math.isnan(low) or math.isnan(high):
        return ""
    if math.isinf(high):
        return f" (with 95% confidence, at least {number(low, 2)}{suffix})"
    digits = 2 if abs(high - low) >= 0.1 * max(abs(low), abs(high)) else 3
    return f" (95% interval {number(low, digits)}{suffix} to {number(high, digits)}{suffix})"


class Units(NamedTuple):
    noun: str  # what the response is called
    suffix: str  # of a value
    is_time: bool
    is_share: bool  # whether every result is 0 or 1
    measure: str  # what a setting's value is called

    def of_gain(self, unit: str, response: str) -> str:
        """A table's ``unit`` as people read it."""
        if unit != response:
            return unit
        return SHARE if self.is_share else self.suffix.strip() or self.noun

    def value(self, value: float, beside: float = math.nan) -> str:
        if self.is_share:
            return f"{value:.1%}".replace(".0%", "%")
        digits = _digits(value, beside) if math.isfinite(beside) else 4
        text = number(value, digits)
        is_padded = "." in text and "e" not in text and not math.isfinite(beside)
        return (text.rstrip("0").rstrip(".") if is_padded else text) + self.suffix

    def stated(self, value: float, beside: float = math.nan) -> str:
        """Such as "mean time 0.072 s" or "80% solved"."""
        text = self.value(value, beside)
        return f"{text} {self.noun}" if self.is_share else f"{self.measure} {text}"

    def _by_difference(self, row: Figures, sign: int, is_exact: bool) -> str:
        change, scale = row["value"] - row["baseline_value"], 100 if self.is_share else 1
        ends = [math.nan] * 2
        if row["is_in_units"] and not is_exact:  # the gain is then this very difference
            ends = sorted(
                scale * math.copysign(1, change) * -sign * row[end] for end in ("low", "high")
            )
        suffix = " points" if self.is_share else self.suffix
        way = "higher" if change > 0 else "lower"
        return f"{number(scale * abs(change), 2)}{suffix} {way}{_interval(ends[0], ends[1])}"

    def change(self, row: Figures, sign: int, is_exact: bool) -> str:
        """Such as "2.3 times as fast (95% interval 2.0 to 2.7)"."""
        ratio, low, high = row["ratio"], row["ratio_low"], row["ratio_high"]
        if row["value"] == row["baseline_value"]:
            return "no different"
        if self.is_share or not 1e-6 < ratio < 1e6 or row["baseline_value"] < 0:
            return self._by_difference(row, sign, is_exact)
        if self.is_time and ratio <= 1 / 1.25:
            slowest, fastest = (1 / end if end else math.inf for end in (high, low))
            return f"{number(1 / ratio, 2)} times as fast{_interval(slowest, fastest)}"
        if ratio >= 2:
            word = "slow" if self.is_time else "high"
            return f"{number(ratio, 2)} times as {word}{_interval(low, high)}"
        if ratio > 1:
            interval = _interval(100 * (low - 1), 100 * (high - 1), "%")
            return f"{number(100 * (ratio - 1), 2)}% higher{interval}"
        digits = 2 + max(math.floor(-math.log10(ratio)), 0)  # so that it is never 100% lower
        interval = _interval(100 * (1 - high), 100 * (1 - low), "%")
        return f"{number(100 * (1 - ratio), digits)}% lower{interval}"

    def against(self, row: Figures, sign: int, is_exact: bool, rival: str) -> str:
        """A value beside a rival's, and how they differ."""
        own, theirs = row["value"], row["baseline_value"]
        both = f"{self.stated(own, theirs)} against {self.value(theirs, own)} for {rival}"
        return f"{both}: {self.change(row, sign, is_exact)}"


def _noun(findings: Evidence, is_share: bool) -> str:
    """A study calls its response "cost", even one that is a time or is maximised."""
    given, runs = findings.experiment, findings.runs
    if given.response != "cost":
        return str(given.response)
    if is_time(given):
        return "effort" if given.target.get("cost") == "effort" else "time"
    return "solved" if is_share else "cost" if runs.sign > 0 else "score"


def units_of(findings: Evidence, measured_by: str | None = None) -> Units:
    """Fresh runs that cross 0 are ``measured_by`` the plain mean, whatever the study's is."""
    given, runs = findings.experiment, findings.runs
    is_share = runs.sign < 0 and set(runs.cost.tolist()) == {0, 1}
    noun = _noun(findings, is_share)
    in_seconds = noun == "time" if given.response == "cost" else says(noun, SECONDS)
    noun = "time" if in_seconds else noun
    is_geometric = findings.objective.stated_as == "relative" and measured_by != "mean"
    measure = f"{'geometric ' * is_geometric}mean {noun}"
    if isinstance(given.failures, dict) and is_time(given):
        measure = f"PAR{given.failures['par']:g}"
    elif len(runs.problems) == 1 and (
        findings.is_noiseless or len(runs.cost) == len(runs.settings)
    ):
        measure = noun
    return Units(noun, " s" * in_seconds, is_time(given) and runs.sign > 0, is_share, measure)


def objective_name(findings: Evidence) -> str:
    units = units_of(findings)
    if findings.objective.kind in ("rank", "anac"):
        return "ANAC" if findings.objective.kind == "anac" else "mean rank"
    return f"share {units.noun}" if units.is_share else units.measure
