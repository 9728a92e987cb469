"""The one import of pyDOE2, or on Python 3.12 and later of pydoe, its maintained line."""

import sys
import warnings
from importlib import import_module
from types import ModuleType


def library() -> ModuleType:
    """On first use, since it takes a second."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return import_module("pyDOE2" if sys.version_info < (3, 12) else "pydoe")
