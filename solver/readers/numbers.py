"""Numbers in the lines of a plain-text file, with errors that name the line."""

from collections.abc import Sequence

import numpy as np

from agavrp.base.errors import InputError, located
from solver.problem import MAX_NUMBER, check_size

Line = tuple[int, str]


def numbers_in(
    source: object, lines: Sequence[Line], what: str, negative: bool = False, arcs: bool = False
) -> np.ndarray:
    """Every number on the lines, however they are wrapped. Only ``arcs`` may be infinite."""
    parts = [np.zeros(0)]
    for line, text in lines:
        try:
            values = np.array(text.split(), float)
        except ValueError as error:
            raise located(
                source, line, f"in {what}, {str(error).partition(': ')[2][:40]} is not a number"
            ) from None
        within = np.abs(values) <= (np.inf if arcs else MAX_NUMBER)
        if not within.all():
            word = text.split()[np.argmin(within)]
            raise located(
                source,
                line,
                f"in {what}, {word!r} is not a number within the limit of {MAX_NUMBER:g}",
            )
        if not negative and (values < 0).any():
            raise located(source, line, f"in {what}, {values.min():g} is negative")
        parts.append(values)
    return np.concatenate(parts)


def whole_number(source: object, line: int, text: str, what: str) -> int:
    values = numbers_in(source, [(line, text)], what)
    if len(values) != 1 or values[0] != int(values[0]):
        raise located(source, line, f"{what} must be a whole number, not {text!r}")
    return int(values[0])


def check_size_at(source: object, line: int, customers: int) -> None:
    try:
        check_size(customers)
    except InputError as error:
        raise located(source, line, str(error)) from None
