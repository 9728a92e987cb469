"""The rows of the sheet as they go out, and whether a cell that comes back still says the same."""

import csv
import io
import math
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from agavrp.commands.template import argument
from agavrp.sheets.columns import key
from agavrp.sheets.decimals import MISSING, plain_number
from agavrp.sheets.sheet import as_text_cell, from_text_cell
from agavrp.space.levels import as_numbers, is_number, label
from doe.clerk import Clerk, name_of
from doe.study.runs import Run

COST = "cost"
SHOWN_DIGITS = 5  # a spreadsheet may save a long number as it shows it, with this many or more
# A spreadsheet saves a truth value in its own language.
_TRUTHS = {
    "true": ("wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"),
    "false": ("falsch", "faux", "falso", "onwaar"),
}


class Form:
    """The columns of one study's sheet."""

    def __init__(self, clerk: Clerk) -> None:
        self.clerk = clerk
        study = clerk.study
        names = [*study.factors, *study.spec.fixed]
        taken = set(map(key, names))
        self.run = "run_id" if "run" in taken else "run"
        self.cutoff = "run_cutoff" if "cutoff" in taken else "cutoff"
        ours = (self.run, "problem", "seed", self.cutoff, COST)
        self.levels = {name: f"{name} (fixed)" if name in ours else name for name in names}
        self.given = [self.run, *self.levels.values(), "problem", "seed"]
        self.given += [self.cutoff] if study.target.clock else []

    def values(self, run: Run) -> dict[str, Any]:
        """By heading. An inactive factor is empty."""
        settings, cutoff = self.clerk.settings_of(run), self.clerk.cutoff_of(run)
        values = {heading: settings.get(name, "") for name, heading in self.levels.items()}
        values |= {self.run: name_of(run), "problem": run.problem.name, "seed": run.seed}
        values[self.cutoff] = cutoff or ""
        return {heading: values[heading] for heading in self.given}

    def text(self, runs: Sequence[Run], remarks: Mapping[str, dict[str, str]], mark: str) -> str:
        """``remarks`` are the user's own cells, by run and heading. ``mark`` is the decimal one."""
        own = list(dict.fromkeys(heading for cells in remarks.values() for heading in cells))
        rows = [[*self.given, COST, *own]]
        for run in runs:
            given = [shown(value, mark) for value in self.values(run).values()]
            cells = remarks.get(name_of(run), {})
            rows.append([*given, "", *(cells.get(heading, "") for heading in own)])
        text = io.StringIO()
        writer = csv.writer(text, delimiter=";" if mark == "," else ",", lineterminator="\n")
        writer.writerows(
            [cell if plain_number(cell, mark) else as_text_cell(cell) for cell in row]
            for row in rows
        )
        # Without this mark, Excel reads UTF-8 as its own code page.
        return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def shown(value: Any, mark: str = ".") -> str:
    """Numbers have no exponent, which a spreadsheet would take as leave to round them."""
    return argument(value).replace(".", mark) if is_number(value) else label(value)


def _is_same_number(text: str, number: float) -> bool:
    if isinstance(number, int):
        return Decimal(text) == number
    digits = len(Decimal(text).as_tuple().digits)
    is_rounded = digits >= SHOWN_DIGITS and float(text) == float(f"{number:.{digits}g}")
    return is_rounded or math.isclose(float(text), number, rel_tol=1e-12)


def is_unchanged(cell: str, value: Any, others: Sequence[Any] = ()) -> bool:
    """Whether the cell is the value as a spreadsheet may save it, and none of the ``others``."""
    text, expected = from_text_cell(cell), unicodedata.normalize("NFC", shown(value)).strip()
    if text == expected:
        return True
    if text in map(shown, others):
        return False
    if key(text) in (key(expected), *_TRUTHS.get(key(expected), ())):
        return True
    if not text:
        return key(expected) in MISSING
    numbers = [value] if is_number(value) else as_numbers(value) or ()
    readings = filter(None, (plain_number(cell, mark) for mark in ".,"))
    return len(numbers) == 1 and any(_is_same_number(own, numbers[0]) for own in readings)
