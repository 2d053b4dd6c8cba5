"""The look that all figures share, and saving them."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager, rcsetup
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator

from ..cases.files import PathLike, write_atomically
from ..cases.results import file_path
from ..display.blocks import printable
from ..display.unit_labels import period_word
from ..problem import Case, CeedkitError
from . import FIGURE_SUFFIXES

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7"),
    *("#56B4E9", "#D55E00", "#F0E442"),
)
INK, GREY, PALE = "#1A1F24", "#6B7480", "#DDE1E6"
Look = dict[str, Any]
ZONE: Look = {"facecolor": "#FBE9DD", "edgecolor": RED, "hatch": "/////", "linewidth": 0}
WIDTH, COLUMN_WIDTH = 7.2, 3.5  # inches: a journal's two columns, and one
_width = ContextVar("width", default=WIDTH)
_LONGEST_LABEL = 40
_LETTER_WIDTH = 0.064  # inches, in a legend
_FALLBACK_FONTS = ("Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS", "Nirmala UI")
_UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {},
}


@cache
def _settings() -> dict[Any, Any]:
    installed = set(font_manager.get_font_names())
    return {
        "font.family": [
            "DejaVu Sans",
            *(name for name in _FALLBACK_FONTS if name in installed),
            "sans-serif",
        ],
        "font.size": 9,
        "text.parse_math": False,  # a unit named "$a$" is not a formula
        "text.usetex": False,
        "text.color": INK,
        "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
        "axes.edgecolor": GREY,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.7,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlesize": 9,
        "axes.titlelocation": "left",
        "axes.formatter.use_mathtext": False,
        "figure.labelsize": 9,
        "hatch.linewidth": 0.5,
        "grid.color": PALE,
        "grid.linewidth": 0.5,
        "lines.linewidth": 1.5,
        "legend.frameon": False,
        "legend.fontsize": 8,
        **{f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()},
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "svg.fonttype": "none",
        "svg.hashsalt": "ceedkit",
        "savefig.dpi": 200,
    }


_TICKS = {"color": GREY, "labelcolor": INK, "labelsize": 8}


@contextmanager
def styled(width: float | None = None) -> Iterator[None]:
    """Draw inside this, `width` inches wide. It leaves the user's own matplotlib settings as they were."""
    token = _width.set(width or _width.get())
    try:
        with mpl.rc_context(_settings()):
            yield
    finally:
        _width.reset(token)


def new_chart(height: float) -> Figure:
    """A figure for one pair of axes, which is lower where it is narrower."""
    return new_figure(height * min(0.3 + 0.7 * _width.get() / WIDTH, 1))


class _NotebookFigure(Figure):
    """Shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=110)


def new_figure(height: float = 4.0, width: float | None = None) -> Figure:
    """A figure that pyplot does not track, so it needs no display and no closing."""
    return _NotebookFigure(figsize=(width or _width.get(), height), layout="constrained")


def label(name: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's name, fit to be drawn. A long one loses its middle, as names tend to differ at the end."""
    text, half = printable(name), (longest - 1) // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[-half:]}"


def wrapped(name: str, share: float = 0.45) -> str:
    """A user's label in full, on lines that take at most this share of the figure's width."""
    return textwrap.fill(printable(name), int(share * _width.get() / _LETTER_WIDTH), break_on_hyphens=False)


def add_legend(owner: Any, handles: Sequence[Artist], labels: Sequence[str], **placement: Any) -> None:
    """A legend on a figure or axes that keeps labels such as "_x", which matplotlib would hide."""
    legend = owner.legend(handles, ["?"] * len(labels), **placement)
    for text, name in zip(legend.get_texts(), labels, strict=True):
        text.set_text(wrapped(name, 0.8))


def legend_below(figure: Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """In as many columns as fit. The figure grows to hold it."""
    width, height = figure.get_size_inches()
    entry = 0.55 + _LETTER_WIDTH * max(map(len, labels), default=0)  # inches
    columns = max(min(int(width / entry), len(labels)), 1)
    lines = sum(wrapped(name, 0.8).count("\n") + 1 for name in labels)
    figure.set_size_inches(width, height + 0.165 * -(-lines // columns))
    add_legend(
        figure, handles, labels, loc="outside lower center", ncols=columns, handlelength=2.6, columnspacing=1
    )


class _PlainNumbers(Formatter):
    def __call__(self, value: float, position: int | None = None) -> str:
        return self.fix_minus(f"{value:z,.10g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        """All with the same decimal places: the fewest that show each tick's value."""
        if not len(values) or max(map(abs, values)) >= 1e12:
            return [self(value) for value in values]
        slack = 1e-4 * (max(values) - min(values)) / len(values)
        fits = (n for n in range(13) if all(abs(round(value, n) - value) <= slack for value in values))
        places = next(fits, 12)
        return [self.fix_minus(f"{value:z,.{places}f}") for value in values]


def plain_numbers(*axes: Axis) -> None:
    """Tick labels such as 121,400, with no offset or power of ten to add in one's head."""
    for axis in axes:
        axis.set_major_formatter(_PlainNumbers())


def period_axis(axes: Axes, case: Case) -> None:
    name = "Hour" if period_word(case) == "Hour" else f"Period (of {case.period_hours:g} h)"
    axes.set(xlabel=name, xlim=(0.5, case.periods + 0.5))
    axes.xaxis.set_major_locator(MaxNLocator(13, integer=True, steps=[1, 2, 3, 4, 6, 10], min_n_ticks=1))
    axes.grid(False, axis="x")


def figure_bytes(figure: Figure, kind: str, **options: Any) -> bytes:
    """The figure as "pdf", "svg" or "png"; the same figure gives the same bytes."""
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        if kind == "svg":  # its text is drawn by the viewer, with the viewer's fonts
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, metadata=_UNDATED[kind], **options)
    return buffer.getvalue()


def save_figure(figure: Figure, path: PathLike) -> None:
    suffix = file_path(path).suffix.lower()
    if suffix not in FIGURE_SUFFIXES:
        raise CeedkitError(f"{path}: a figure's name must end in {' or '.join(FIGURE_SUFFIXES)}")
    write_atomically(path, figure_bytes(figure, suffix[1:]))
