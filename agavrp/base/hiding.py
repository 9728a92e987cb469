"""A user's own ``analysis.py`` or ``solver.py`` has the name of one of our packages, and Python
looks beside the user first.
"""

import sys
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


def require_own(name: str) -> None:
    """Raise ``ImportError``, with the remedy, if importing ``name`` would give the user's file."""
    module = sys.modules.get(name)
    file = getattr(module, "__file__", None) if module else getattr(find_spec(name), "origin", None)
    if file and Path(file).resolve().parent != _HOME / name:
        raise ImportError(
            f"{file} hides agavrp's package {name!r}: rename it, or use the command 'agavrp run',"
            " which is not affected"
        )
