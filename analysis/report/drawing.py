"""Drawing each figure once, for the page as SVG and for a paper as PDF."""

import base64
import io
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib import patheffects
from matplotlib.figure import Figure
from matplotlib.text import Text

from agavrp.base.figures import PDF_MARK, new_figure, save
from analysis.report.tables.section import Part

_STYLE: Any = {
    "svg.fonttype": "none",  # the browser draws the text, in whatever script it is
    "svg.hashsalt": "agavrp",
    "font.size": 9,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Gallery(NamedTuple):
    """Figures with one caption. Each is narrow enough for a phone, or for a column of a paper."""

    part: Part
    title: str
    caption: str
    panels: Mapping[str, Callable[..., Any]]  # by name; each draws on ``ax``
    size: tuple[float, float]  # of each, in inches
    shares_y: bool = False


class Drawn(NamedTuple):
    gallery: Gallery
    images: dict[str, str]  # data URLs by name


def _figures(gallery: Gallery) -> list[Figure]:
    axes = [new_figure(*gallery.size).subplots() for _ in gallery.panels]
    for ax, draw in zip(axes, gallery.panels.values(), strict=True):
        draw(ax=ax)
    if gallery.shares_y:
        lows, highs = zip(*(ax.get_ylim() for ax in axes), strict=True)
        for ax in axes:
            ax.set_ylim(min(lows), max(highs))
    return [ax.figure for ax in axes]  # type: ignore[misc]


def _file_name(name: str, taken: set[str]) -> str:
    """A factor's name may hold anything, and two may differ only in case."""
    stem = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80]
    while stem in taken:
        stem += "-2"
    taken.add(stem)
    return f"{stem}.pdf"


def _save_for_a_paper(figure: Figure, path: Path) -> None:
    """Text becomes outlines: journals refuse Type 3 fonts, and embedding others is slow."""
    figure.set_layout_engine("none")  # it has been laid out
    for text in figure.findobj(Text):
        text.set_path_effects([patheffects.Normal()])
    save(figure, path)


def _remove_figures(folder: Path) -> None:
    """Only our own: the folder may hold the user's too."""
    for path in folder.glob("*.pdf"):
        if PDF_MARK.encode() in path.read_bytes():
            path.unlink()


def drawn(galleries: Sequence[Gallery], folder: Path | None = None) -> list[Drawn]:
    """With a folder, each figure is also saved there."""
    found, taken = [], set()
    if folder:
        folder.mkdir(exist_ok=True)
        _remove_figures(folder)
        taken = {path.stem for path in folder.glob("*.pdf")}
    with matplotlib.rc_context(_STYLE):
        for gallery in galleries:
            images = {}
            for name, figure in zip(gallery.panels, _figures(gallery), strict=True):
                save(figure, text := io.StringIO(), "svg")
                if folder:
                    _save_for_a_paper(figure, folder / _file_name(name, taken))
                encoded = base64.b64encode(text.getvalue().encode()).decode()
                images[name] = f"data:image/svg+xml;base64,{encoded}"
            found.append(Drawn(gallery, images))
    return found
