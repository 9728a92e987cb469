"""A study file as plain values, and the line that each came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from agavrp.base.errors import InputError, located
from agavrp.base.text import decode, read_bytes
from doe.study.slips import slips

MAX_BYTES = 1_000_000
MAX_VALUES = 300_000
MAX_DEPTH = 20
_NAMES = ("problems", "holdout", "fallback")  # keys whose values are text, whatever they look like
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_REAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Document:
    source: str
    folder: Path  # what its paths are relative to
    name: str
    notes: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Place, int] = field(default_factory=dict)
    files: dict[Place, str] = field(default_factory=dict)  # of the lines that are not in source

    def error(self, place: Place, cause: object) -> InputError:
        """An error at the line of ``place``, or of the nearest thing around it that the
        file has.
        """
        folded = {}
        if place not in self.lines:
            folded = {tuple(str(part).lower() for part in key): key for key in self.lines}
        for end in range(len(place), 0, -1):
            key = place[:end]
            if key not in self.lines:
                key = folded.get(tuple(str(part).lower() for part in key), key)
            if key in self.lines:
                return located(self.files.get(key, self.source), self.lines[key], str(cause))
        return InputError(f"{self.source}{''.join(f'[{part!r}]' for part in place)}: {cause}")

    def warn(self, place: Place, cause: str) -> None:
        self.notes.append(f"Warning: {self.error(place, cause)}.")


def _scalar(node: Node) -> Any:
    """YAML 1.2's plain values.

    What would lose something as a number or a date (``007``, ``2024-01-01``) stays text.
    """
    text = node.value
    if node.style:  # type: ignore[attr-defined]
        return text
    if _WHOLE.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    if re.fullmatch(r"[-+]?\.(inf|nan)", text.lower()):
        return float(text.replace(".", ""))
    return _WORDS.get(text.lower(), text)


def _convert(node: Node, place: Place, document: Document) -> Any:
    if len(place) > MAX_DEPTH or len(document.lines) > MAX_VALUES:
        raise document.error(
            place[:1], f"is past the limit of {MAX_DEPTH} nested levels or {MAX_VALUES:,} values"
        )
    section = str(place[0]).lower() if place else ""
    if isinstance(node, SequenceNode):
        items = []
        for index, item in enumerate(node.value):
            document.lines[*place, index] = item.start_mark.line + 1
            items.append(_convert(item, (*place, index), document))
        if section in ("factors", "fixed"):
            for index, cause in slips(node.value):
                document.warn((*place, index), cause)
        return items
    if not isinstance(node, MappingNode):
        value = _scalar(node)
        if section in _NAMES and value is not None:
            return node.value
        if section == "fixed" and isinstance(place[-1], str):
            for _, cause in slips([node]):
                document.warn(place, cause)
        return value
    entries: dict[str, Any] = {}
    for key_node, value in node.value:
        key, line = key_node.value, key_node.start_mark.line + 1
        if not isinstance(key, str):
            raise located(
                document.source,
                line,
                "a key must be text; put quotes round a value that starts with {",
            )
        if key in entries:
            raise located(
                document.source,
                line,
                f"the key {key!r} is repeated; it is also on line {document.lines[*place, key]}",
            )
        document.lines[*place, key] = line
        entries[key] = _convert(value, (*place, key), document)
    return entries


def from_file(path: Path) -> Document:
    text, notes = decode(read_bytes(path, MAX_BYTES), path)
    document = Document(str(path), path.resolve().parent, path.stem, notes)
    try:
        root = YAML(typ="safe", pure=True).compose(re.sub(r"[ \t]+$", "", text, flags=re.MULTILINE))
    except (YAMLError, RecursionError) as error:
        mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        if "'\\t'" in cause:
            cause = "it has a tab where YAML wants spaces"
        elif any(
            own and "\xa0" in "".join(text.split("\n")[own.line : own.line + 1])
            for own in (mark, opened)
        ):
            cause = "it has a no-break space here or just above, where YAML wants a plain one"
        elif opened and mark and opened.line != mark.line:
            cause += f" (in what starts on line {opened.line + 1})"
        raise located(path, mark and mark.line + 1, f"this is not valid YAML: {cause}") from None
    if not isinstance(root, MappingNode):
        raise InputError(f"{path}: a study file has keys such as 'problems:' and 'factors:'")
    document.values.update(_convert(root, (), document))
    return document


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def from_mapping(values: Mapping[str, Any]) -> Document:
    return Document("study", Path.cwd(), "study", values=_plain(values))
