"""A command with ``{placeholders}``: split into words once, and filled in for each run."""

import json
import os
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from agavrp.base.errors import InputError, suggestion

_SHELL_WORDS = {"|", "||", "&&", "&", ";", "<", ">", ">>", "2>", "2>&1"}
_BARE_SWITCH = re.compile(r"--?[^\W\d][^=\s]*")


def argument(value: Any) -> str:
    """Text as it is, numbers without an exponent, and the rest as JSON."""
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f")
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def split(line: str, windows: bool = os.name == "nt") -> list[str]:
    """Into words, as a shell would. On Windows a backslash is part of a path, not an escape."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape = ""
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {error}") from None


class Word(NamedTuple):
    """``texts[0]``, the value of ``names[0]``, ``texts[1]``, and so on."""

    texts: list[str]
    names: list[str]

    def filled(self, values: Mapping[str, Any]) -> str:
        pairs = zip(self.names, self.texts[1:], strict=True)
        return self.texts[0] + "".join(argument(values[name]) + text for name, text in pairs)


def words_of(command: list[str], names: Sequence[str]) -> list[Word]:
    """From one line, or from a list of words."""

    def mark(found: re.Match[str]) -> str:
        name, doubled, unknown = found.groups()
        if unknown:
            raise InputError(
                f"{{{unknown}}} in the command is not a factor; {suggestion(unknown, names)}"
            )
        return f"{{{doubled}}}" if doubled else f"\0{names.index(name)}\0"

    if any("\0" in part for part in command):
        raise InputError("the command holds a null character")
    # Placeholders become \0number\0 before the words are split, as a factor's name may hold
    # spaces or quotes.
    known = "|".join(map(re.escape, names))
    placeholder = rf"\{{({known})\}}|\{{\{{(\w+)\}}\}}|(?<!\$)\{{([^\W\d][\w -]*)\}}"
    marked = [re.sub(placeholder, mark, part) for part in command]
    words = split(marked[0]) if len(marked) == 1 else marked
    if not words or (len(marked) == 1 and _SHELL_WORDS & set(marked[0].split()) & set(words)):
        raise InputError(
            "the command must be one program and its arguments; put pipes and redirections in a"
            " script"
        )
    pieces = [word.split("\0") for word in words]
    return [Word(parts[::2], [names[int(number)] for number in parts[1::2]]) for parts in pieces]


def active(
    words: Sequence[Word], given: Mapping[str, Any], switches: Collection[str]
) -> list[Word]:
    """Without the words that name a value not ``given``, nor the switches whose values they are.

    ``switches`` are the factors whose levels are switches themselves. Their empty level is no word.
    """
    left_out = set()
    for place, word in enumerate(words):
        if all(name in given for name in word.names):
            if word.names and word.names[0] in switches and not word.filled(given):
                left_out.add(place)
            continue
        left_out.add(place)
        is_switch = word.texts[0].startswith("-") if word.texts[0] else word.names[0] in switches
        before = words[place - 1]
        if place and not is_switch and not before.names and _BARE_SWITCH.fullmatch(before.texts[0]):
            left_out.add(place - 1)
    return [word for place, word in enumerate(words) if place not in left_out]
