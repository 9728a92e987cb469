"""From a study file to a design, planned runs, workers and a store."""

from typing import TYPE_CHECKING, Any

from agavrp.base.hiding import require_own
from agavrp.base.lazy import lazy_exports

if TYPE_CHECKING:
    from doe.executor import StudyError
    from doe.wiring import run_study

__all__ = ["StudyError", "run_study"]
_find, __dir__ = lazy_exports(__name__, {"executor": "StudyError", "wiring": "run_study"})


def __getattr__(name: str) -> Any:
    if name in __all__:
        require_own("analysis")
    return _find(name)
