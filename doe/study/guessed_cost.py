"""From what a command did when it was tried to the keys that say what its runs cost."""

import json
import math
import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from doe.targets.base import ending
from doe.targets.trial import Trial

SAT_CODES = (10, 20, 30)  # satisfiable, unsatisfiable, and the optimum found
LEAST_TIMEOUT = 10  # seconds; with the next, room for problems that are harder than the one tried
TIMEOUT_TRIALS = 20
LAST_LINES = 2000  # in which the cost is looked for
UNTRIED = (
    "The command's last line of output must be its cost; add goal: maximize if more is better."
)

# With commas, so that 1,234 is refused and not read as 1.
_NUMBER = r"[-+]?(?:[\d.,]*\d(?:[eE][-+]?\d+)?|inf|nan)"
_LABELLED = re.compile(
    rf"\b(?P<label>[^\W\d]\w*(?:[ -][^\W\d]\w*){{0,3}}?(?: ?\(\w+\))?)"
    rf"(?P<between>[\"']?[ \t]*(?:[:=]|->)[ \t]*\$?|[ \t]+)(?P<number>{_NUMBER})(?![\w:])"
)
_GAIN = "accuracy|acc|auc|f1|r2|score|profit|reward|revenue|utility|throughput"
_COST = "cost|objective|obj|loss|makespan|tardiness|fitness|energy|rmse|mse|mae"
_MEASURE = "length|distance|dist|error|value|result|best|optimum|minimum"
_FINAL = "best|final|total|optimal|test|validation|val"
_NO_COST = (
    r"\w*time|elapsed|took|sec(ond)?s?|ms|(done|finished|solved|completed) in|after|memory|mem"
    r"|iter(ation)?s?|generations?|epochs?|steps?|evaluations|seed|version|exit|code|threads"
    r"|initial|start(ing)?|bound|known|gap|limit|worst"
)
_TROUBLE = re.compile(r"\b(traceback|\w*error|\w*exception|usage|fatal|panicked)\b", re.IGNORECASE)


@dataclass
class CostKeys:
    notes: list[str]
    target: dict[str, Any] = field(default_factory=dict)
    study: dict[str, Any] = field(default_factory=dict)
    seconds: float | None = None  # that a run took, if it went well


class _Printed(NamedTuple):
    """A number in the output."""

    number: str
    label: str
    line: str
    pattern: str | None  # None for the last line, which needs none


def _says(label: str, words: str) -> bool:
    spaced = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", label)
    return bool(re.search(rf"\b({words})\b", spaced, re.IGNORECASE))


def _labelled(line: str) -> Iterator[_Printed]:
    for found in _LABELLED.finditer(line[:500]):
        label = re.sub(r"[()]", r"\\\g<0>", found["label"])
        start = "^" if label == "o" else r"\b"
        marks = found["between"].replace("$", r"\$").split()
        between = r"\s*".join([*marks, ""]) if marks else r"[ \t]+"
        if marks and found["between"][0].isspace():
            between = rf"\s*{between}"
        pattern = f"{start}{label}{between}({_NUMBER})"
        yield _Printed(found["number"], found["label"], line.strip(), pattern)


def _last_line_as_cost(line: str) -> _Printed | None:
    try:
        number = json.loads(line)["cost"] if line.startswith("{") else line
        float(number)
    except (ValueError, KeyError, TypeError):
        return None
    return _Printed(str(number), "", line, None)


def _merit(printed: _Printed) -> tuple[bool, bool]:
    return _says(printed.label, f"{_COST}|{_GAIN}"), _says(printed.label, _FINAL)


def _cost_in(output: str, is_sat: bool, words: Collection[str]) -> _Printed | None:
    """The number that is most likely the cost. A SAT solver's many numbers are only statistics."""
    lines = [line for line in output.splitlines()[-LAST_LINES:] if line.strip()]
    if not lines:
        return None
    if bare := _last_line_as_cost(lines[-1].strip()):
        return bare
    numbers = [printed for line in reversed(lines) for printed in _labelled(line)]
    numbers = [printed for printed in numbers if not _says(printed.label, _NO_COST)]
    if is_sat:  # "o" begins the cost in the MaxSAT and pseudo-Boolean competitions
        return next((own for own in numbers if _says(own.label, "^o$|optimization|cost")), None)
    if named := [own for own in numbers if _says(own.label, f"{_COST}|{_GAIN}|{_MEASURE}")]:
        return max(named, key=_merit)
    last = [own for own in numbers if own.line == lines[-1].strip() and own.number not in words]
    is_time = re.search(r"\d\s*(m?s|sec(ond)?s?)\b", lines[-1])
    is_alone = len(re.findall(rf"(?<![\w.]){_NUMBER}", lines[-1])) == 1
    return last[0] if last and is_alone and not is_time else None


def _has_failed(trial: Trial, has_cost: bool) -> bool:
    """Some solvers have codes of their own for success. 1 and 2 are seldom among them."""
    assert trial.code is not None
    if trial.code in (0, *SAT_CODES):
        return False
    said = trial.error_output[-2000:] + ("" if has_cost else trial.output[-500:])
    return not (0 if has_cost else 2) < trial.code < 126 or bool(_TROUBLE.search(said))


def _from_output(printed: _Printed, output: str, keys: CostKeys) -> None:
    number = printed.number
    if printed.pattern:
        keys.target["pattern"] = printed.pattern
        number = re.findall(printed.pattern, output, re.MULTILINE)[-1]
    where = f"the line {printed.line[:80]!r}" if printed.pattern else "its last line"
    keys.notes.append(f"The command's cost was {number}, read from {where}.")
    if "," in number:
        keys.notes.append("It cannot run yet: the command must print its cost without a comma.")
    if _says(printed.label, _GAIN):
        keys.study["goal"] = "maximize"
        keys.notes.append("More is taken to be better; if it is not, remove goal: maximize.")
    else:
        keys.notes.append("Less is taken to be better; if it is not, add goal: maximize.")


def _from_clock(trial: Trial, keys: CostKeys) -> None:
    """Processor time is the steadier, unless the command mostly waits or has several threads."""
    waits = trial.seconds > 0.1 and trial.cpu_seconds < trial.seconds / 20
    by_wall = os.name == "nt" or waits or trial.cpu_seconds > 1.5 * trial.seconds + 0.05
    took = trial.seconds if by_wall else trial.cpu_seconds
    keys.target["cost"] = "seconds" if by_wall else "cpu_seconds"
    timeout = max(LEAST_TIMEOUT, math.ceil(float(f"{TIMEOUT_TRIALS * took:.1g}")))
    keys.study |= {"timeout": timeout, "failures": {"par": 10}}
    keys.notes.append(
        f"It printed no number that looks like a cost, so the cost is its run time: {took:.2g} s."
    )
    keys.notes.append("To tune a number that it prints, give the target a pattern and no cost.")
    if hidden := _cost_in(trial.error_output, False, ()):
        keys.notes.append(
            f"It printed {hidden.line[:80]!r} as error output, where no cost is looked for."
        )


def cost_keys(trial: Trial | None, words: Collection[str]) -> CostKeys:
    """``words`` are the command's, which it may merely repeat."""
    if trial is None:
        return CostKeys([UNTRIED])
    printed = _cost_in(trial.output, trial.code in SAT_CODES, words)
    if trial.code is not None and _has_failed(trial, bool(printed)):
        last = (trial.error_output.strip() or trial.output.strip()).rpartition("\n")[2][:200]
        said = f", saying {last!r}" if last else ""
        return CostKeys([f"It cannot run yet: the command {ending(trial.code)}{said}.", UNTRIED])
    keys = CostKeys([], seconds=None if trial.code is None else trial.seconds)
    if trial.code is None:
        keys.notes.append(
            f"The command was stopped after {trial.seconds:.2g} s, so its exit code is not known."
            " --try-for gives it longer."
        )
    elif trial.code:
        usual = SAT_CODES[:2] if trial.code in SAT_CODES else [0]
        keys.target["exit_codes"] = sorted({*usual, trial.code})
        keys.notes.append(f"The command {ending(trial.code)}, which is taken to mean success.")
    if printed:
        _from_output(printed, trial.output, keys)
    elif trial.code is None:
        keys.notes.append(UNTRIED)
    else:
        _from_clock(trial, keys)
    return keys
