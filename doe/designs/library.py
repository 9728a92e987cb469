"""The one import of pyDOE2, or on Python 3.12 and later of pydoe, its maintained line."""

import sys
import warnings

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    if sys.version_info < (3, 12):
        from pyDOE2 import bbdesign, ccdesign, fullfact, gsd, pbdesign
    else:
        from pydoe import bbdesign, ccdesign, fullfact, gsd, pbdesign

__all__ = ["bbdesign", "ccdesign", "fullfact", "gsd", "pbdesign"]
