"""Lists of levels that are valid YAML, but likely not what was meant."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from ruamel.yaml.nodes import Node, ScalarNode

from agavrp.space.expressions import NUMBER

Slip = tuple[int, str]  # the place in the list, and the cause


def _versions(texts: list[str]) -> Iterator[Slip]:
    """3.10 beside 3.9 or 3.11, or by itself; not 0.10, nor 1.10 among 1.05 and 1.20."""
    decimals = [text.partition(".")[2] for text in texts]
    are_fives = all(re.fullmatch(r"0?|[0-9][05]", own) for own in decimals)
    for index, text in enumerate(texts):
        if re.fullmatch(r"[1-9][0-9]*\.[1-9]0", text) and (
            not are_fives or (len(texts) == 1 and text.endswith("10"))
        ):
            yield index, f"{text} is the number {float(text)}; for a version, quote it: '{text}'"


def _split_numbers(nodes: Sequence[Node], texts: list[str]) -> Iterator[Slip]:
    """A comma without a space after it, before 000 or among commas that have one."""
    gaps = [after.start_mark.index - before.end_mark.index for before, after in pairwise(nodes)]
    has_spaces = max(gaps, default=0) > 1
    for index, gap in enumerate(gaps):
        before, after = texts[index : index + 2]
        if gap > 1 or not (before.lstrip("-").isdigit() and after.isdigit()):
            continue
        is_padded = len(after) > 1 and after[0] == "0" and before[0] != "0"
        if is_padded or has_spaces:
            cause = "write a number without commas, and decimals with a point"
            yield index, f"{before},{after} is two levels, {before} and {after}; {cause}"


def _run_together(texts: list[str]) -> Iterator[Slip]:
    for index, text in enumerate(texts):
        parts = re.split(r"[\s;]+", text)
        are_numbers = all(re.fullmatch(f"[-+]?{NUMBER}", part) for part in parts)
        if len(parts) > 1 and are_numbers:
            yield (
                index,
                f"{text[:60]!r} is one level; put commas between levels, or quotes round it",
            )


def slips(nodes: Sequence[Node]) -> Iterator[Slip]:
    """The first of each kind. What is in quotes is as it was meant."""
    texts = [
        node.value if isinstance(node, ScalarNode) and not node.style else "" for node in nodes
    ]
    for found in (_versions(texts), _split_numbers(nodes, texts), _run_together(texts)):
        yield from islice(found, 1)
