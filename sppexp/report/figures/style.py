"""The common plot, and the saving of a figure."""

import contextlib
import io
import logging
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from sppexp.report.figures.fonts import find_glyphs
from sppexp.report.latex import latex_text
from sppexp.report.maths import split_math

_MARKERS = "osD^PX*ph<>"  # the triangle that points down is kept for upper limits
_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)), (0, (6, 2)))
# Okabe and Ito's, which readers with any common colour blindness tell apart, and three more.
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
_COLOURS += ["#882255", "#999999", "#332288"]
_SETTINGS: Any = {
    "axes.prop_cycle": f"cycler(color={_COLOURS})",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1,  # placing a title automatically measures every tick label again
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "axes.grid": True,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType
    "svg.hashsalt": "sppexp",  # or its names would be random
    "text.usetex": False,
    "text.parse_math": True,
}
_MOST_LINES = 6
GREY = "0.4"  # shows on light and dark grounds


class Drawing(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes
    svg: Callable[[], bytes]  # drawn only if it is asked for
    inches: float  # of width


@contextlib.contextmanager
def house_style(theme: Mapping[str, Any] | None = None) -> Iterator[None]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    usual = {key: x for key, x in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(usual | dict(theme or {}) | _SETTINGS):
        yield


def series_style(number: int) -> dict[str, Any]:
    """Colour, marker and dashes all differ, so that no reader depends on colour."""
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", _COLOURS)
    colour = colours[number % len(colours)]
    return {
        "color": colour,
        "markeredgecolor": colour,
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    }


def literal(text: str, most: int = 56, math: bool = False) -> str:
    """Users' text, in lines that fit, and read as mathematics only if they ask for that."""
    text = " ".join(text.split())
    parts = split_math(text, math)
    if len(text) > most and len(parts) == 1:
        lines = textwrap.wrap(
            text, most, max_lines=_MOST_LINES, placeholder="…", break_on_hyphens=False
        )
        return "\n".join(literal(line, most) for line in lines)
    if matplotlib.rcParams["text.usetex"]:
        return "".join(part if is_math else latex_text(part) for part, is_math in parts)
    dollar = r"\$" if matplotlib.rcParams["text.parse_math"] else "$"
    return "".join(part if is_math else part.replace("$", dollar) for part, is_math in parts)


def render(figure: Figure, name: str, caption: str) -> Drawing:
    png, pdf = io.BytesIO(), io.BytesIO()
    # Left to `savefig`, the layout would be worked out, and the figure drawn, once more for each.
    FigureCanvasAgg(figure)
    find_glyphs(figure)
    _without_ligatures(figure)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=250, pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})

    def svg() -> bytes:
        with house_style():
            figure.savefig(file := io.BytesIO(), format="svg", metadata={"Date": None})
        return file.getvalue()

    return Drawing(name, caption, png.getvalue(), pdf.getvalue(), svg, figure.get_figwidth())


def _without_ligatures(figure: Figure) -> None:
    """The ff of "Offered" would embed the font a second time, which doubles a PDF's time."""
    for text in figure.findobj(Text):
        if hasattr(text, "set_fontfeatures"):  # older versions of Matplotlib have no ligatures
            text.set_fontfeatures(["-liga"])
