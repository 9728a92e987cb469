"""Which files a Python file imports, found without running it."""

import ast
from collections.abc import Iterator
from pathlib import Path

from agavrp.errors import located
from agavrp.text import read_bytes


def module_files(root: Path, dotted: str) -> Iterator[Path]:
    """The files that importing ``dotted`` from ``root`` runs, outermost first."""
    for part in filter(None, dotted.split(".")):
        root = root / part
        yield from (
            path for path in (root / "__init__.py", root.with_name(f"{part}.py")) if path.is_file()
        )


def with_imports(file: Path, root: Path) -> set[Path]:
    """The file, and the modules under ``root`` that it imports, however indirectly."""
    found, waiting = set(), [file]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found.add(path)
        try:
            tree = ast.parse(read_bytes(path))
        except (SyntaxError, ValueError) as error:
            if path == file:
                raise located(
                    path, getattr(error, "lineno", None), getattr(error, "msg", str(error))
                ) from None
            continue
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                waiting += [
                    module for alias in node.names for module in module_files(root, alias.name)
                ]
            elif isinstance(node, ast.ImportFrom):
                start = path.parents[min(node.level, len(path.parents)) - 1] if node.level else root
                waiting += [
                    module
                    for alias in node.names
                    for module in module_files(start, f"{node.module or ''}.{alias.name}")
                ]
    return found
