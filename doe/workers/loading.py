"""Noting which of the user's files a worker imports, by whatever means."""

from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from pathlib import Path
from typing import Any

from doe.targets.base import path_from
from doe.targets.imports import code_digest, is_own


class Imports:
    """From its making on, the user's modules are compiled from their source.

    Python's cache of them would hide an edit that keeps the size and is made within a second.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.new = folder, dict[Path, str]()
        cached_code, create_module = SourceFileLoader.get_code, ExtensionFileLoader.create_module

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if self._note(Path(loader.path)):
                return loader.source_to_code(loader.get_data(loader.path), loader.path)
            return cached_code(loader, name)

        def create_extension(loader: ExtensionFileLoader, spec: ModuleSpec) -> Any:
            self._note(Path(loader.path))
            return create_module(loader, spec)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
        ExtensionFileLoader.create_module = create_extension  # type: ignore[method-assign, assignment]

    def _note(self, path: Path) -> bool:
        if own := is_own(path):
            self.new[path.absolute()] = code_digest(path)
        return own

    def since_last_asked(self) -> dict[str, str]:
        """Digests by path from the folder, without files that a run made and removed again."""
        new, self.new = self.new, {}
        return {path_from(self.folder, path): new[path] for path in new if path.exists()}
