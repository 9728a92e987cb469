"""irace's files as lines and as R statements, without their comments."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from agavrp.base.errors import InputError, located
from agavrp.base.text import decode, read_bytes
from agavrp.space.expressions import COMPARISONS, MAX_LENGTH, NUMBER, Grammar, Operator
from doe.study.document import MAX_BYTES

QUOTED = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
R = Grammar(
    infix={sign: Operator(sign, 4) for sign in COMPARISONS}
    | {
        "|": Operator("or", 1),
        "||": Operator("or", 1),
        "&": Operator("and", 2),
        "&&": Operator("and", 2),
        "+": Operator("+", 5),
        "-": Operator("-", 5),
        "*": Operator("*", 6),
        "/": Operator("/", 6),
        "%in%": Operator("in", 7),
        "%%": Operator("%", 7),
        "%/%": Operator("//", 7),
        ":": Operator(":", 8),
        "^": Operator("**", 10),
        "**": Operator("**", 10),
    },
    prefix={"!": Operator("not", 3), "-": Operator("negative", 9)},
    constants={"TRUE": True, "FALSE": False, "NA": None, "NULL": None},
    number=NUMBER + "L?",
)


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, cause: object) -> InputError:
        return located(self.path, self.number, str(cause))


def read_lines(path: Path, notes: list[str]) -> list[Line]:
    """Those that have more than a comment."""
    text, assumed = decode(read_bytes(path, MAX_BYTES), path)
    notes += assumed
    lines = []
    for number, whole in enumerate(text.split("\n"), 1):
        if len(whole) > MAX_LENGTH:
            raise located(path, number, f"is longer than the limit of {MAX_LENGTH:,} characters")
        if kept := re.sub(rf"({QUOTED})|#.*", r"\1", whole).strip():
            lines.append(Line(path, number, kept))
    return lines


def _parts(text: str) -> list[str]:
    """Split at the semicolons outside quotes."""
    return [part.strip() for part in re.findall(rf"(?:{QUOTED}|[^;])+", text) if part.strip()]


def statements(lines: Iterable[Line]) -> Iterator[Line]:
    """As in R, one goes on to the next line after an operator or within brackets."""
    begun, opened = None, 0
    for line in lines:
        bare = re.sub(QUOTED, "''", line.text)
        opened += bare.count("(") - bare.count(")")
        begun = begun._replace(text=f"{begun.text} {line.text}") if begun else line
        if (opened <= 0 and bare[-1] not in "&|+-*/^=<>%,!:") or len(begun.text) > MAX_LENGTH:
            yield from (begun._replace(text=part) for part in _parts(begun.text))
            begun, opened = None, 0
    if begun:
        yield begun
