"""From a study file to a design, planned runs, workers and a store."""

from typing import TYPE_CHECKING

from agavrp.lazy import lazy_exports

if TYPE_CHECKING:
    from doe.executor import StudyError
    from doe.wiring import run_study

__all__ = ["StudyError", "run_study"]
__getattr__, __dir__ = lazy_exports(__name__, {"executor": "StudyError", "wiring": "run_study"})
