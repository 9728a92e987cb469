"""Which of the user's own files a piece of Python reaches, found without running it."""

import ast
import hashlib
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import agavrp
from agavrp.base.errors import located
from agavrp.base.text import read_bytes
from doe.targets.base import file_digest

PACKAGES = ("agavrp", "analysis", "doe", "solver")
_CODE_SUFFIXES = (".py", ".sh", ".r", ".jl", ".jar", ".exe", ".bat", ".so", ".dll", ".dylib")
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
# Asked now: sysconfig imports as it starts, and must not be asked again from within that import.
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))


@cache
def _folders() -> tuple[list[Path], list[Path]]:
    """Those of agavrp's packages, and those of Python's own."""
    root = Path(agavrp.__file__).resolve().parents[1]
    standard = [_STANDARD_LIBRARY, Path(sys.base_prefix, "DLLs")]
    return [root / name for name in PACKAGES], [path.resolve() for path in standard]


def is_agavrps(file: Path) -> bool:
    return any(map(file.resolve().is_relative_to, _folders()[0]))


def is_own(file: Path) -> bool:
    """Whether it is the user's: not Python's, an installed package's or agavrp's."""
    if {"site-packages", "dist-packages"} & set(file.parts):
        return False
    return not (is_agavrps(file) or any(map(file.resolve().is_relative_to, _folders()[1])))


def own_roots() -> list[Path]:
    """The folders on Python's path that are the user's."""
    return [root for entry in sys.path if is_own(root := Path(entry).absolute())]


def _tree(path: Path) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):
        return ast.parse(read_bytes(path))


def code_digest(path: Path) -> str:
    """Of a Python file, without comments, docstrings and layout. Of another, of its bytes."""
    if path.suffix != ".py" or not path.is_file():
        return file_digest(path)
    try:
        tree = _tree(path)
        if b"__doc__" not in read_bytes(path):
            for node in ast.walk(tree):
                documented = ast.Module | ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
                if isinstance(node, documented) and ast.get_docstring(node) is not None:
                    del node.body[0]
        return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()
    except (SyntaxError, ValueError, RecursionError):
        return file_digest(path)


def module_files(root: Path, dotted: str) -> Iterator[Path]:
    """The files that importing ``dotted`` from ``root`` runs, outermost first."""
    for part in filter(None, dotted.split(".")):
        root = root / part
        yield from (
            path for path in (root / "__init__.py", root.with_name(f"{part}.py")) if path.is_file()
        )


def first_found(roots: Sequence[Path], dotted: str) -> list[Path]:
    """``module_files`` from the first of the roots that has any."""
    return next((files for root in roots if (files := list(module_files(root, dotted)))), [])


def _imported(tree: ast.Module, path: Path, roots: Sequence[Path]) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from first_found(roots, alias.name)
        elif isinstance(node, ast.ImportFrom):
            starts = [path.parents[min(node.level, len(path.parents)) - 1]] if node.level else roots
            for alias in node.names:
                yield from first_found(starts, f"{node.module or ''}.{alias.name}")


def with_imports(file: Path, root: Path) -> set[Path]:
    """The file, and the modules under ``root`` that it imports, however indirectly."""
    found, waiting = set(), [file]
    while waiting:
        if (path := waiting.pop()) in found:
            continue
        found.add(path)
        try:
            waiting += _imported(_tree(path), path, [root])
        except (SyntaxError, ValueError) as error:
            if path == file:
                raise located(
                    path, getattr(error, "lineno", None), getattr(error, "msg", str(error))
                ) from None
    return found


def own_modules(files: Iterable[Path], roots: Sequence[Path]) -> set[Path]:
    """Those of the files that are the user's, and all of the user's that they import."""
    found, waiting = set(), list(files)
    while waiting:
        if (path := waiting.pop()) in found or not is_own(path):
            continue
        found.add(path)
        if path.suffix == ".py":
            with suppress(SyntaxError, ValueError):
                waiting += _imported(_tree(path), path, roots)
    return found


def texts_in(file: Path) -> set[str]:
    try:
        constants = [node for node in ast.walk(_tree(file)) if isinstance(node, ast.Constant)]
    except (SyntaxError, ValueError):
        return set()
    return {node.value for node in constants if isinstance(node.value, str)}


def _is_program(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return path.suffix.lower() in _CODE_SUFFIXES or file.read(4).startswith(_PROGRAM_STARTS)
    except (OSError, ValueError):
        return False


def programs_named(texts: Iterable[str], folder: Path) -> set[Path]:
    """The scripts, binaries and libraries under the folder that a text, or a word of it, names."""
    lines = {text for text in texts if len(text) < 500 and "\n" not in text}
    paths = {folder / word for line in lines for word in (line, *line.split())}
    return {path for path in paths if path.is_relative_to(folder) and _is_program(path)}
