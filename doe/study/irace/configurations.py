"""A file of initial configurations: a header of names, then a setting a line."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from agavrp.base.errors import suggestion
from agavrp.space.conditions import as_number
from agavrp.space.factors import Setting
from doe.study.irace.files import Line, read_lines
from doe.study.irace.parameters import Parameter
from doe.study.irace.ranges import rounded_within


def _cells(line: Line) -> list[str]:
    return ["".join(parts) for parts in re.findall(r""""([^"]*)"|'([^']*)'|(\S+)""", line.text)]


def _level(parameter: Parameter, cell: str, digits: int | None, line: Line) -> Any:
    """A value that is no level stays as it is: if the parameter is inactive, it does not matter."""
    if not parameter.is_range:
        return next(iter(parameter.levels_like(cell)), cell)
    if not math.isfinite(number := as_number(cell)):
        raise line.error(f"{parameter.name} should be a number or NA, not {cell!r}")
    if parameter.kind == "r":
        return rounded_within(number, parameter.ends, digits)
    return int(number) if number.is_integer() else number


def read_configurations(
    path: Path, parameters: Mapping[str, Parameter], digits: int | None, notes: list[str]
) -> Iterator[tuple[Line, Setting]]:
    """Rows may start with a name, as R writes them. A parameter with one value needs no column."""
    lines = read_lines(path, notes)
    names = _cells(lines[0]) if lines else []
    for place, name in enumerate(names):
        if name not in parameters:
            raise lines[0].error(f"{name!r} is not a parameter; {suggestion(name, parameters)}")
        if name in names[:place]:
            raise lines[0].error(f"{name} is repeated")
    only = {name: own.values[0] for name, own in parameters.items() if len(own.values) == 1}
    rows = [(line, _cells(line)) for line in lines[1:]]
    are_named = all(len(cells) == len(names) + 1 for _, cells in rows)
    for line, cells in rows:
        if not are_named and len(cells) != len(names):
            raise line.error(f"has {len(cells)} values and the header has {len(names)} names")
        given = only | dict(zip(names, cells[-len(names) :], strict=True))
        setting = {
            parameter.factor: _level(parameter, given[name], digits, line)
            for name, parameter in parameters.items()
            if given.get(name, "NA") not in ("NA", "<NA>")
        }
        yield line, setting
