"""From a study file to a design, planned runs, workers and a store."""

from typing import TYPE_CHECKING

from agavrp.lazy import lazy_exports

if TYPE_CHECKING:
    from doe.execution import StudyError
    from doe.running import run_study

__all__ = ["StudyError", "run_study"]
__getattr__, __dir__ = lazy_exports(__name__, {"execution": "StudyError", "running": "run_study"})
