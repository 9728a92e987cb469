"""The words that irace's command line comes to.

irace hands the shell one line. No shell is involved here, so the line is split as one would split
it, and what only a shell could do is refused.
"""

import re
import shlex
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from agavrp.base.errors import InputError, suggestion
from agavrp.commands.template import argument

CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_QUOTED = re.compile(r""""((?:\\"|[^"])*)"|'([^']*)'|\\([\s"'])""")
_WORD = re.compile(rf"(?:{_QUOTED.pattern}|\S)+", re.ASCII)


def _unquoted(found: re.Match[str]) -> str:
    double, single, escaped = found.groups()
    return double.replace('\\"', '"') if double else single or escaped or ""


def split(text: str) -> list[str]:
    """At white space outside quotes. A lone quote stays, and so does a backslash in a path."""
    return [_QUOTED.sub(_unquoted, word[0]) for word in _WORD.finditer(text)]


def refuse_shell_syntax(text: str) -> None:
    outside = re.sub(r"""'[^']*'|"[^"$`]*\"""", "", text)
    if found := re.search(r"[`;|&<>]|\$[\w{(]", outside):
        raise InputError(
            f"the {found[0][0]} in {text[:60]!r} needs a shell, and none is used; put it in single"
            " quotes if it is plain text, or else do that work in the target runner"
        )


def as_r_writes(number: float) -> str:
    """To 15 digits, with no exponent and no zeros at the end."""
    return format(Decimal(f"{number + 0.0:.15g}"), "f")


def unsplit_words(name: str, switch: str | None, value: Any) -> list[str]:
    """The switch, and the value as one word or as the end of the switch's last."""
    *apart, joined = (f"--{name}", "") if switch is None else re.split(r"\s+", switch.lstrip())
    return [*apart, *filter(None, [joined + argument(value)])]


def parameter_words(name: str, switch: str | None, value: Any) -> list[str]:
    """A list is JSON, and stays one word."""
    if isinstance(value, list | dict):
        return unsplit_words(name, switch, value)
    if switch is None:
        return [f"--{name}", *split(argument(value))]
    return split(switch + argument(value))


def checked_cmdline(cmdline: str) -> str:
    refuse_shell_syntax(cmdline)
    known = [*_PLACEHOLDER.findall(CMDLINE), "targetRunner"]
    if unknown := [name for name in _PLACEHOLDER.findall(cmdline) if name not in known]:
        raise InputError(f"{{{unknown[0]}}} has no meaning here; {suggestion(unknown[0], known)}")
    if "{targetRunnerArgs}" not in cmdline:
        raise InputError("the command line never uses {targetRunnerArgs}")
    return cmdline


def filled(cmdline: str, values: Mapping[str, list[str]]) -> list[str]:
    """Each placeholder gives its words, which are joined by spaces if it stands in quotes."""

    def quoted(found: re.Match[str]) -> str:
        if found[1]:
            return " ".join(map(shlex.quote, values[found[1]]))
        if found[0][0] == "\\":
            return found[0]
        inside = _PLACEHOLDER.sub(lambda own: " ".join(values[own[1]]), split(found[0])[0])
        return shlex.quote(inside)

    return split(re.sub(f"{_PLACEHOLDER.pattern}|{_QUOTED.pattern}", quoted, cmdline))
