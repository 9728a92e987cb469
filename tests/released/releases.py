"""What each release left behind: its interface, and result folders with their study files.

format1/ was written by commit 1b8762e, and 7a3bd9c/ by that commit. Nothing there is ever edited
or made again, because a target is known by its bytes. 7a3bd9c/stopped was killed in mid-round.
"""

import json
from pathlib import Path

HERE = Path(__file__).parent
INTERFACES = {
    release: json.loads((HERE / release / "interface.json").read_text(encoding="utf-8"))
    for release in ("format1", "7a3bd9c")
}


def pinned(part):
    """Pairs of a release and a name, for one part of the interfaces."""
    return [(release, name) for release, own in INTERFACES.items() for name in own.get(part, ())]
