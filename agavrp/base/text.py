"""Text files, however they were saved, and writing files without ever leaving half of one."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from agavrp.base.errors import InputError, located

MAX_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Read in pieces: one call would allocate the whole limit, and a pipe has no size to go by."""
    data = io.BytesIO()
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            while max(size, data.tell()) <= limit and (piece := file.read(1 << 20)):
                data.write(piece)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if max(size, data.tell()) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB")
    return data.getvalue()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _mixed_or_western(data: bytes) -> str:
    """UTF-8 with a few stray bytes stays UTF-8 around them."""
    text, stray = data.decode("utf-8", "surrogateescape"), re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) > len(re.findall(r"[^\x00-\x7f]", text)):
        return _western(data)
    return stray.sub(lambda found: _western(found[0].encode("utf-8", "surrogateescape")), text)


def decode(data: bytes, source: object, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with plain newlines, and a note if its encoding had to be assumed."""
    notes: list[str] = []
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{source}: {encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{source}: byte {error.start} is not {encoding} text") from None
        text = _mixed_or_western(data)
        notes.append(
            f"{source} has bytes that are not UTF-8, read as Windows-1252. If names look wrong,"
            " save it as UTF-8."
        )
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise located(source, text.count("\n", 0, text.index("\0")) + 1, "this is not a text file")
    return unicodedata.normalize("NFC", text), notes


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)[0]


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()


def printable(text: str) -> str:
    """``text`` on one line, with anything that a terminal would act on spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found.group())[1:-1], text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int = 8) -> str:
    words = (
        [*words[: most - 1], f"{len(words) - most + 1} more"] if len(words) > most else list(words)
    )
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
