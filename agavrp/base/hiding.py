"""A user's own ``analysis.py`` or ``solver.py`` has the name of one of our packages, and Python
looks beside the user first.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("analysis", "doe", "solver")
_HOME = Path(__file__).resolve().parents[2]


def _hides(folder: Path, name: str) -> bool:
    return folder != _HOME and (
        (folder / f"{name}.py").is_file() or (folder / name / "__init__.py").is_file()
    )


def prefer_own_packages() -> None:
    """For our commands: folders with such files move to the end of the path, where targets still
    find them.
    """
    sys.path.sort(key=lambda entry: any(_hides(Path(entry).resolve(), name) for name in PACKAGES))


def _import_own(name: str) -> None:
    path = list(sys.path)
    sys.path.insert(0, str(_HOME))
    try:
        import_module(name)
    finally:
        sys.path[:] = path


def require_own(name: str) -> None:
    """Raise ``ImportError``, with the remedy, if importing ``name`` would give the user's file.

    If that file is the running script, which nobody imports, our package is imported instead.
    """
    module = sys.modules.get(name)
    file = getattr(module, "__file__", None) if module else getattr(find_spec(name), "origin", None)
    if not file or Path(file).resolve().parent == _HOME / name:
        return
    script = getattr(sys.modules["__main__"], "__file__", None)
    if not module and script and Path(script).resolve() == Path(file).resolve():
        _import_own(name)
    else:
        raise ImportError(
            f"{file} hides agavrp's package {name!r}: rename it, or use the command 'agavrp run',"
            " which is not affected"
        )
