"""Find which parameters of a stochastic solver matter, which setting to use, and how sure that is.

``tune`` searches a function's settings, ``Study`` hands out runs to make elsewhere, ``run_study``
runs a study file, ``analyse`` reads a table of runs, and ``solve`` is the routing solver. The
packages that hold them import this one, so each is imported on first use.
"""

from importlib import import_module

from agavrp.base.errors import InputError

__all__ = ["InputError", "Study", "__version__", "analyse", "run_study", "solve", "tune"]
__version__ = "0.2.0"

_HOMES = {
    "Study": "doe.asking",
    "analyse": "analysis",
    "run_study": "doe.wiring",
    "solve": "solver",
    "tune": "doe.tuning",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from agavrp.base.hiding import require_own

    package = _HOMES[name].partition(".")[0]
    for needed in ("doe", "analysis") if package == "doe" else (package,):
        require_own(needed)
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
