"""A parameter file: ``NAME "SWITCH" TYPE (DOMAIN) | CONDITION`` a line, and in version 4 the
sections ``[forbidden]`` and ``[global]``.
"""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from agavrp.base.errors import InputError
from agavrp.commands.irace_words import refuse_shell_syntax
from agavrp.commands.template import argument
from agavrp.space.conditions import as_number
from agavrp.space.factors import RESERVED
from doe.study.irace.files import Line, read_lines, statements
from doe.study.irace.ranges import MOST_DIGITS, End, read_ends

_FIELDS = (
    (r"([\w.]+)\s+", "a line starts with a name of letters, digits, . and _"),
    (r'"([^"]*)"\s*', 'the name is followed by a switch in double quotes, such as "--ants "'),
    (r"(?i)([ir]\s*,\s*log|[cior])\b\s*", "the type is c, o, i, r, 'i,log' or 'r,log'"),
    (r'\(((?:"[^"]*"|[^"|])*)\)\s*', "the type is followed by values in brackets, such as (1, 10)"),
    (r"(?:\|\s*(\S.*))?$", "only '| CONDITION' can follow the values"),
)
_VALUE = re.compile(r"""\s*(?:"([^"]*)"|'([^'"\s]*)'|([^,"\s](?:"[^",]*"|[^,"])*))\s*(?:,|$)""")


def _as_level(text: str) -> Any:
    """A number if the runner would get the same word for it; ``0.10`` and ``1.0`` stay text."""
    if re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text):
        return int(text)
    number = as_number(text)
    is_plain = math.isfinite(number) and number % 1 and argument(float(f"{number:.15g}")) == text
    return number if is_plain else text


@dataclass(frozen=True)
class Parameter:
    line: Line
    name: str
    switch: str
    kind: str  # c, o, i or r
    log: bool
    values: tuple[str, ...]
    condition: str  # in R
    ends: tuple[End, ...] = ()  # of a range

    @property
    def factor(self) -> str:
        """Its name in the study."""
        return f"{self.name}_" if self.name in RESERVED else self.name

    @property
    def is_range(self) -> bool:
        return self.kind in "ir"

    def level(self, text: str) -> Any:
        """In runs.csv an empty cell means inactive, and a space gives the runner the same words."""
        return " " if self.condition and not text else _as_level(text)

    def levels_like(self, value: Any) -> list[Any]:
        """The levels that a value in a condition or a configuration stands for."""
        text = str(value).upper() if isinstance(value, bool) else argument(value)
        if text in self.values:
            return [self.level(text)]
        return [self.level(own) for own in self.values if as_number(own) == as_number(text)]


def _values(domain: str) -> tuple[str, ...]:
    values, place = [], 0
    while domain[place:].strip():
        if not (found := _VALUE.match(domain, place)):
            raise InputError(f"a value or a comma is missing at {domain[place:][:30].strip()!r}")
        double, single, bare = found.groups()
        values.append(bare.strip() if bare else double or single or "")
        place = found.end()
    if not values:
        raise InputError("there are no values in the brackets")
    return tuple(values)


def _parameter(line: Line) -> Parameter:
    fields, rest = [], line.text
    for pattern, rule in _FIELDS:
        if not (found := re.match(pattern, rest)):
            raise line.error(f"{rule}; found {repr(rest[:40]) if rest else 'nothing'}")
        fields.append(found[1] or "")
        rest = rest[found.end() :]
    name, switch, kind, domain, condition = fields
    try:
        parameter = Parameter(
            line, name, switch, kind[0].lower(), len(kind) > 1, _values(domain), condition
        )
        if parameter.is_range:
            ends = read_ends(parameter.values, parameter.kind == "i", parameter.log)
            parameter = replace(parameter, ends=ends)
        for value in [""] if parameter.is_range else parameter.values:
            refuse_shell_syntax(switch + value)
    except InputError as error:
        raise line.error(f"{name}: {error}") from None
    return parameter


class ParameterFile(NamedTuple):
    parameters: dict[str, Parameter]
    forbidden: list[Line]
    digits: int | None


def _digits(line: Line) -> int:
    found = re.fullmatch(r"digits\s*(?:=|<-)\s*([0-9]{1,2})L?", line.text, re.IGNORECASE)
    if not found or int(found[1]) > MOST_DIGITS:
        raise line.error(f"[global] has only 'digits = N', with N up to {MOST_DIGITS}")
    return int(found[1])


def read_parameters(path: Path, notes: list[str]) -> ParameterFile:
    sections: dict[str, list[Line]] = {"": [], "[forbidden]": [], "[global]": []}
    section = ""
    for line in read_lines(path, notes):
        if not line.text.startswith("["):
            sections[section].append(line)
        elif (section := "".join(line.text.lower().split())) not in sections:
            raise line.error(f"the sections are [forbidden] and [global], not {line.text[:40]}")
    parameters: dict[str, Parameter] = {}
    for parameter in map(_parameter, sections[""]):
        first = parameters.setdefault(parameter.factor, parameter)
        if first is not parameter:
            raise parameter.line.error(
                f"{parameter.name} is repeated; it is also on line {first.line.number}"
            )
    if not parameters:
        raise InputError(f"{path}: has no parameters")
    digits = [_digits(line) for line in sections["[global]"]]
    return ParameterFile(
        {parameter.name: parameter for parameter in parameters.values()},
        list(statements(sections["[forbidden]"])),
        digits[-1] if digits else None,
    )
