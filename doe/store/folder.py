"""The result folder: where it is, and who may write to it."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import count
from pathlib import Path

from agavrp.base.errors import InputError
from analysis.for_studies import read_record
from doe.store.claim import InUseError, sole_writer
from doe.store.database import Store
from doe.store.persistence import for_reading, for_writing
from doe.study.study import Study

STORE = "runs.sqlite"


def _holds_own_problems(folder: Path) -> bool:
    return (folder / "study.json").exists() and not read_record(folder)["fallback"]


def folder_for(study: Study, out: Path | None) -> Path:
    """Runs on fallback problems never go where the study's own are, or would be by default."""
    folder = out or Path("results", study.document.name)
    if out is None and study.earlier and study.document.name == "next":  # every study has one
        return Path(os.path.relpath(study.earlier.with_name(f"{study.earlier.name}-next")))
    if study.fallback_notice and (out is None or _holds_own_problems(folder)):
        return (
            folder.resolve().with_name(f"{folder.resolve().name}-fallback")
            if out
            else Path(f"{folder}-fallback")
        )
    return folder


@contextmanager
def claimed(folder: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Be the folder's one writer."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(sole_writer(folder, say))
        except InUseError as error:
            where = f", from {error.host}" if error.host else ""
            raise InputError(
                f"{folder}: another command is running a study here{where}; wait for it, or choose"
                " another result folder"
            ) from None
        except OSError as error:
            raise InputError(f"{folder}: cannot be written to: {error.strerror}") from None
        if (folder / "study.json").exists() and not (folder / STORE).exists():
            read_record(folder)  # refuses one that is the user's own, or a newer release's
        for table in (folder / "runs.csv", folder / "confirmation.csv"):
            if table.exists() and not (folder / STORE).exists():
                kept = next(
                    path
                    for number in count(1)
                    if not (path := table.with_stem(f"{table.stem}-{number}")).exists()
                )
                table.rename(kept)
                say(
                    f"{table} has no {STORE} beside it, so its runs cannot be reused; it is kept as"
                    f" {kept.name}."
                )
        yield


def store_of(study: Study, folder: Path, writing: bool) -> AbstractContextManager[Store]:
    """The folder's store, with the runs of the study that this one follows."""
    earlier = study.earlier / STORE if study.earlier and study.earlier != folder.resolve() else None
    return (for_writing if writing else for_reading)(folder / STORE, earlier)
