# For editors and type checkers. The module itself imports these on first use.
from agavrp.base.errors import InputError
from analysis import analyse
from doe.asking import Study
from doe.tuning import tune
from doe.wiring import run_study
from solver import solve

__all__ = ["InputError", "Study", "__version__", "analyse", "run_study", "solve", "tune"]
__version__: str
