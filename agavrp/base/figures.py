"""Matplotlib without pyplot's global state, and users' text without its markup."""

import warnings
from pathlib import Path
from typing import IO

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from agavrp.base.text import printable

PDF_MARK = "Figure by agavrp"
_METADATA: dict[str, dict[str, str | None]] = {
    "svg": dict.fromkeys(["Date", "Creator", "Format", "Type"]),
    "pdf": {"Creator": PDF_MARK, "CreationDate": None},
}


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def axes_or_new(ax: Axes | None) -> Axes:
    """New axes come from pyplot, so that a notebook shows them."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def literal(value: object, most: int = 40) -> str:
    """Text to draw as it is: no dollar sign starts a formula, and no leading underscore hides it
    from a legend.
    """
    text = printable(str(value))
    text = text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def save(figure: Figure, target: Path | IO[str], kind: str | None = None) -> None:
    """Without the date, so that the same figure gives the same file."""
    metadata = _METADATA.get(kind or Path(str(target)).suffix.lower()[1:])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(target, format=kind, dpi=130, metadata=metadata)
