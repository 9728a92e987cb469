"""Telling which stored runs a target made, though its files may not be the same bytes.

A version is an identity under which runs are stored, the target's essence, and the files that
its runs turned out to import. A target that matches a version takes that identity for its own.
"""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from agavrp import migrations
from agavrp.base.text import listed
from doe.store.database import Store
from doe.study.runs import canonical
from doe.targets.base import Target, changed_midway
from doe.targets.imports import code_digest
from doe.targets.own import OwnTarget


class _Version(NamedTuple):
    identity: dict[str, Any]
    essence: str
    imported: dict[str, str]


def _stored(store: Store) -> list[_Version]:
    rows = store.connection.execute("SELECT * FROM versions ORDER BY rowid")
    return [
        _Version(json.loads(identity), essence, json.loads(imported))
        for identity, essence, imported in rows
    ]


def recognise(target: OwnTarget, store: Store) -> Iterator[str]:
    """Give the target the identity of the stored runs that it made, and yield what to say of it."""
    target.known_as, target.imported = None, {}
    versions, own = _stored(store), target.identity()
    for version in versions:
        if version.essence == canonical(target.essence) or version.identity == own:
            now = {path: code_digest(target.home / path) for path in version.imported}
            if now == version.imported:
                target.known_as, target.imported = version.identity, now
                return
            target.imported |= now
    if target.imported:  # the same function, but for files that only its runs showed
        target.known_as = own | {"sources": own["sources"] | target.imported}
        return
    pickle_digest = getattr(target, "pickle_digest", None)
    earlier = migrations.identity_without_helpers(Target.identity(target), pickle_digest)
    if earlier not in store.identities():
        return
    dates = [(target.home / path).stat().st_mtime for path in target.helpers]
    if migrations.helpers_are_unchanged(dates, store.written, bool(versions)):
        target.known_as = earlier
        if dates:
            yield (
                f"An earlier release stored runs without noting {listed(sorted(target.helpers))}."
                " They are reused, as that code is older than the store; if it was edited"
                " between them, choose another result folder."
            )


def record(target: OwnTarget, store: Store, imported: dict[str, str] | None = None) -> None:
    """Note the version, with further files that a run has ``imported``."""
    known = len(target.imported)
    for path, found in (imported or {}).items():
        if target.imported.setdefault(path, target.helpers.get(path, found)) != found:
            raise changed_midway(path)
    if imported and len(target.imported) == known:
        return
    parts = (target.identity(), target.essence, target.imported)
    store.put("versions", [canonical(part) for part in parts])
