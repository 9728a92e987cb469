"""A scenario as the text of a study file that means the same."""

from collections.abc import Sequence
from pathlib import Path

from agavrp.base.yaml_text import study_text
from agavrp.commands.irace_flags import Flag
from doe.study.irace.scenario import from_scenario
from doe.study.reading import study_from


def scenario_as_study(path: Path, folder: Path | None = None, flags: Sequence[Flag] = ()) -> str:
    """For a file in ``folder``, by default the scenario's own. A mistake raises ``InputError``."""
    document = from_scenario(path, folder, flags)
    notes = [f"The irace scenario {path.name} as a study.", *document.notes]
    study_from(document)
    return study_text(notes, document.values)
