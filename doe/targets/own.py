"""What a function and a program share: they are known by all of the user's code that they reach.

A function's helpers are the user's modules and compiled extensions that it imports, and the scripts
and programs under the study's folder that its text names. A module whose name is worked out during
a run counts once a run that imports it has ended. A program's helpers are the modules that it
starts with ``python -m`` and whatever its scripts name, and are known by their bytes.

The key ``sources`` replaces the files found this way, though a function that is passed as an object
keeps its modules. Such a function also changes with Python's minor version, as its bytecode does.
"""

from pathlib import Path
from typing import Any

from doe.targets.base import Target


class OwnTarget(Target):
    """A target of the user's own.

    ``helpers`` are the files that it reaches beyond ``sources``, and ``imported`` those that its
    runs imported, each with a digest. ``known_as`` is the identity of its stored runs, if any.
    """

    def __init__(self, folder: Path, description: dict[str, Any]) -> None:
        super().__init__(folder, description)
        self.home = folder
        self.helpers: dict[str, str] = {}
        self.imported: dict[str, str] = {}
        self.programs: dict[str, str] = {}  # the helpers that a run may read afresh, by their bytes
        self.known_as: dict[str, Any] | None = None

    def identity(self) -> dict[str, Any]:
        own = super().identity()
        return self.known_as or own | {"sources": own["sources"] | self.helpers}

    @property
    def essence(self) -> dict[str, Any]:
        """What must stay the same for its stored runs to be reused."""
        return self.description | {"sources": self.sources | self.helpers}
