"""What ``solver``, ``doe`` and ``analysis`` have in common: the error for bad input, and reading
users' files.
"""

from agavrp.base.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.1.0"
