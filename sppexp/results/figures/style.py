"""The common look, and the saving of a figure."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import matplotlib
import seaborn as sns
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

COLUMN_INCHES = 3.5
_MARKERS = "osD^PX*ph<>"  # the triangle that points down is kept for upper limits
_DASHES = ("-", "--", "-.", (0, (4, 1, 1, 1, 1, 1)), (0, (6, 2)))
_COLOURS = [sns.color_palette("colorblind")[number] for number in (0, 3, 2, 4, 1, 9, 5, 7)]
_SETTINGS: Any = {
    **sns.axes_style("ticks"),
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1,  # placing a title automatically measures every tick label again
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.2,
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
    "pdf.fonttype": 42,  # TrueType
    "text.usetex": False,
    "text.parse_math": True,
}


class Drawing(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes
    is_wide: bool


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def series_style(number: int) -> dict[str, Any]:
    """Colour, marker and dashes all differ, so that no reader depends on colour."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "markersize": 4,
        "markerfacecolor": "none",
        "markeredgecolor": _COLOURS[number % len(_COLOURS)],
        "markeredgewidth": 0.8,
    }


def literal(text: str, most: int = 60) -> str:
    """Users' text, short enough to fit and safe from being read as mathematics."""
    text = " ".join(text.split())
    short = text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
    return short.replace("$", r"\$")


def render(figure: Figure, name: str, caption: str) -> Drawing:
    png, pdf = io.BytesIO(), io.BytesIO()
    # Left to `savefig`, the layout would be worked out, and the figure drawn, once more for each.
    FigureCanvasAgg(figure)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=220, pil_kwargs={"compress_level": 3})
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Drawing(
        name, caption, png.getvalue(), pdf.getvalue(), figure.get_figwidth() > COLUMN_INCHES
    )
