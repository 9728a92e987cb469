"""Taking in the sheet, and handing out the next. A sheet is never changed, only moved aside."""

from itertools import count
from pathlib import Path

from agavrp.base.errors import InputError
from agavrp.base.text import listed, plural, write_text
from analysis.for_studies import ROLE
from doe import progress
from doe.by_hand.form import COST, Form
from doe.by_hand.reading import Row, is_same_result, read_rows
from doe.clerk import Clerk, name_of
from doe.study.runs import Run, outcome_of
from doe.targets.outcome import Outcome

SHEET = "to_run.csv"
WORKBOOK = "to_run.xlsx"
FILLED = "filled"  # the folder of earlier sheets


def _sheets_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.name.lower() in (SHEET, WORKBOOK))


def _shown(outcome: Outcome) -> str:
    return f"{outcome.cost:.15g}" if outcome.status == "ok" else outcome.status


def _close_it(path: Path, again: str, lock: Path | None = None) -> InputError:
    stale = f" If it is not open, remove {lock.name} beside it." if lock else ""
    return InputError(
        f"{path}: is open in another program. What it holds is stored: close it, and {again} for"
        f" the next runs.{stale}"
    )


def _move_aside(sheets: list[Path], again: str) -> list[Path]:
    """Windows refuses to move a file that is open. Elsewhere, a file beside it shows that it is."""
    for path in sheets:
        for lock in map(path.with_name, (f"~${path.name}", f".~lock.{path.name}#")):
            if lock.exists():
                raise _close_it(path, again, lock)
    folder, moved = sheets[0].with_name(FILLED), []
    folder.mkdir(exist_ok=True)
    number = next(own for own in count(1) if not any(folder.glob(f"to_run-{own}.*")))
    for path in sheets:
        try:
            moved.append(path.rename(folder / f"to_run-{number}{path.suffix}"))
        except PermissionError:
            raise _close_it(path, again) from None
    return moved


class TakingIn(Clerk):
    """Stores what has been filled in. A cost that has been changed since is a correction."""

    def _correct(self, run: Run, row: Row, known: Outcome) -> None:
        assert row.outcome
        if not is_same_result(known, row.outcome):
            progress.say(f"{row.where}: {_shown(row.outcome)} replaces {_shown(known)}.")
        elif (known.responses or {}, known.seconds) == (
            row.outcome.responses or {},
            row.outcome.seconds,
        ):
            return
        self.store.add(run, row.outcome, ROLE in run.tags)

    def take(self) -> list[Row]:
        """Return the rows of the sheets."""
        if not (sheets := _sheets_in(self.files.folder)):
            return []
        self.engine.ask()
        rows, notes = read_rows(sheets, Form(self), self.options.decimal)
        for note in notes:
            self.options.say(note)
        self.open()
        planned = self.planned()
        for row in {row.name: row for row in rows if row.outcome}.values():
            run = planned[row.name]
            assert row.outcome
            if known := outcome_of(run, self.engine.outcomes):
                self._correct(run, row, known)
            else:
                self.tell(run, row.outcome)
        if self.made:
            names = listed([path.name for path in sheets])
            self.options.say(f"Took {plural(self.made, 'new result')} from {names}.")
        return rows


class HandingOut(Clerk):
    def hand_out(self, rows: list[Row]) -> str:
        """See that a sheet has the runs that are wanted. Return what the user is to do, if any.

        ``rows`` are those of the present sheets, which stay while they ask for just these runs.
        """
        self.open()
        if not (runs := self.wanted()):
            return ""
        folder, again, words = self.files.folder, self.options.again, []
        sheets = _sheets_in(folder)
        filled = {row.name for row in rows if row.outcome}
        if {row.name for row in rows} - filled != set(map(name_of, runs)):
            remarks = {row.name: row.remarks for row in rows if row.name not in filled}
            own = dict.fromkeys((heading for row in rows for heading in row.remarks), "")
            text = Form(self).text(runs, {"": own} | remarks, self.options.decimal or ".")
            if sheets:
                moved = listed(list(map(str, _move_aside(sheets, again))))
                words.append(f"What you filled in is kept in {moved}.")
            write_text(folder / SHEET, text)
            sheets = [folder / SHEET]
        what = f"{plural(len(runs), 'run')} to make"
        what += ", to confirm the answer" if ROLE in runs[0].tags else ""
        words.append(f"{sheets[-1]} has {what}. Fill in {COST!r} for some or all, and {again}.")
        return "\n".join(words)
