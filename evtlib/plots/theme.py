"""The one look of every figure, and the axes and thinning that heavy tails need."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.rcsetup import cycler

from evtlib.errors import InputError
from evtlib.stats.samples import Floats, Indices

WIDTH = 6.4
# Colours that colour-blind readers can tell apart.
BLUE, AMBER, GREEN, RED, PURPLE = "#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc"
INK, GREY = "#222222", "#8a8a8a"
# Lines differ in dash as well as colour, so that they survive printing in grey.
_DASHES = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]
SERIES = list(cycler(color=[BLUE, RED, GREEN, PURPLE, AMBER, INK], linestyle=_DASHES))
POINTS: dict[str, Any] = {
    "marker": "o",
    "linestyle": "",
    "ms": 3,
    "mew": 0,
    "color": INK,
    "alpha": 0.7,
}
BAND: dict[str, Any] = {"color": BLUE, "alpha": 0.16, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": GREY, "linewidth": 0.9, "linestyle": "--"}

THEME: dict[Any, Any] = {
    **dict.fromkeys(["figure.facecolor", "axes.facecolor", "patch.edgecolor"], "white"),
    **dict.fromkeys(["text.color", "axes.labelcolor", "axes.edgecolor"], "#262626"),
    **dict.fromkeys(["xtick.color", "ytick.color"], "#262626"),
    **dict.fromkeys(["font.size", "axes.labelsize", "axes.titlesize"], 8.832),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize", "legend.fontsize"], 8.096),
    "axes.axisbelow": True,
    "lines.markersize": 4.8,
    "lines.solid_capstyle": "round",
    "patch.force_edgecolor": True,
    "patch.linewidth": 0.8,
    "font.family": ["DejaVu Sans"],
    "axes.prop_cycle": cycler(color=[line["color"] for line in SERIES]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.linewidth": 0.7,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    # Otherwise every tick label is measured again, to see whether a title must make way.
    "axes.titley": 1.0,
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "xtick.major.size": 3,
    "ytick.major.size": 3,
    "xtick.major.width": 0.7,
    "ytick.major.width": 0.7,
    # Labels hold users' text, in which a dollar is a dollar.
    "text.parse_math": False,
    "svg.hashsalt": "evtlib",
}
# For a notebook whose own code draws, with pyplot or seaborn.
LESSON = THEME | {"figure.figsize": (WIDTH, 2.6), "figure.hooks": [f"{__name__}:adopt"]}
# Decorates a function that makes a figure: it runs in the theme, and the user's settings return.
themed = mpl.rc_context(THEME)


class ThemedFigure(Figure):
    """A figure that keeps the theme while it is drawn, which is when most ticks are made."""

    @themed
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    def _repr_html_(self) -> Any:
        # A notebook is showing this as a cell's value, and would show it again at the cell's end.
        if self.canvas.manager is not None and "inline" in mpl.get_backend():
            plt.close(self)
        return super()._repr_html_()


class _LessonFigure(ThemedFigure):
    """Gets our ticks when it is drawn: matplotlib's logarithmic ones need mathtext."""

    def tight_layout(self, *, rect: Any = None, **padding: Any) -> None:
        """Waits until the figure is drawn: seaborn's grids ask for it at every step."""
        self.set_layout_engine(_layout(None if rect == [0, 0, 1, 1] else rect, **padding))

    def draw(self, renderer: Any) -> None:
        for ax, name in product(self.axes, "xy"):
            axis = getattr(ax, f"{name}axis")
            labels, (low, high) = axis.get_major_formatter(), axis.get_view_interval()
            is_years = 1800 < low < high < 2200
            if isinstance(labels, ticker.LogFormatter) and axis.get_scale() == "log":
                _log_ticks(axis)
            elif isinstance(labels, ticker.ScalarFormatter) and is_years:
                whole_number_axis(ax, name)
            elif isinstance(labels, ticker.LogFormatter | ticker.ScalarFormatter):
                axis.set_major_formatter(PlainNumbers())
        super().draw(renderer)


def adopt(figure: Figure) -> None:
    """Pyplot calls this with each new figure of a lesson."""
    if type(figure) is Figure:
        figure.__class__ = _LessonFigure
        figure.set_layout_engine(figure.get_layout_engine() or _layout())


def new_figure(
    rows: int = 1, columns: int = 1, height: float = 2.9, **shared: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, with its axes: one, or a flat array. For `themed` functions."""
    figure = ThemedFigure(figsize=(WIDTH, height), layout=_layout())
    return figure, _add_axes(figure, rows, columns, **shared)


@contextmanager
def pyplot_figure(
    rows: int = 1, columns: int = 1, height: float = 2.9
) -> Iterator[tuple[Figure, Any]]:
    """As `new_figure`, but one that a notebook or `plt.show()` shows."""
    # Outside the theme: the first figure starts the backend, whose settings must outlast this.
    figure = plt.figure(figsize=(WIDTH, height), layout=_layout(), FigureClass=ThemedFigure)
    try:
        with mpl.rc_context(THEME):
            figure.set_facecolor(THEME["figure.facecolor"])
            yield figure, _add_axes(figure, rows, columns)
    except BaseException:
        plt.close(figure)
        raise


@contextmanager
def axes_or_new(ax: Axes | None) -> Iterator[Axes]:
    """The user's axes in the user's style, or themed ones on a new pyplot figure."""
    if ax is None:
        with pyplot_figure() as (_, new):
            yield new
    elif isinstance(ax, Axes):
        yield ax
    else:
        raise InputError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Give the other arguments "
            "by name, or leave ax out for a new figure."
        )


def _layout(rect: Any = None, **padding: Any) -> TightLayoutEngine:
    """Given a rectangle, even the whole figure, the engine measures everything twice."""
    return TightLayoutEngine(rect=rect, **padding)


def _add_axes(figure: Figure, rows: int, columns: int, **shared: Any) -> Any:
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for ax in axes:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(PlainNumbers())
            axis.set_major_locator(
                ticker.MaxNLocator(5 if columns > 1 else 6, steps=[1, 2, 2.5, 5, 10])
            )
    return axes[0] if axes.size == 1 else axes


def stamp(figure: Figure, rejected: bool, model: str = "this model") -> Figure:
    """Mark a figure of a rejected model, so that it cannot be copied out without saying so."""
    if rejected:
        figure.suptitle(f"The data reject {model}", color=RED, size=9, weight="bold")
        figure.set_figheight(figure.get_figheight() + 0.25)
    return figure


def log_axis(ax: Axes, which: str) -> None:
    """Make the axes named in `which` ("x", "y" or "xy") logarithmic, with plain numbers."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        _log_ticks(getattr(ax, f"{name}axis"))


def _log_ticks(axis: Any) -> None:
    axis.set_major_locator(_RoundLogTicks())
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(PlainNumbers())


def wants_log(values: Floats) -> bool:
    """Whether values are all positive and too spread out for a linear axis."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and finite.max() > 8 * finite.min())


def whole_number_axis(ax: Axes, which: str = "x") -> None:
    """Ticks for years or ranks: whole numbers without a thousands mark."""
    axis = getattr(ax, f"{which}axis")
    axis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axis.set_major_formatter("{x:.0f}")


def time_axis(ax: Axes, times: Floats, label: str) -> None:
    """Whole years, unless the record is too short to have several."""
    if np.nanmax(times) - np.nanmin(times) > 1.9:
        whole_number_axis(ax)
    else:
        ax.xaxis.set_major_formatter("{x:.2f}")
    ax.set(xlabel=label)


def thin(n: int, tail: int = 300, bulk: int = 300) -> Indices:
    """Which of n sorted values to draw: every one of the largest, and a spread of the rest."""
    if n <= tail + bulk:
        return np.arange(n)
    from_top = np.r_[
        np.arange(1, tail), np.geomspace(tail, n, bulk // 2), np.linspace(tail, n, bulk // 2)
    ]
    return np.unique(n - np.rint(from_top).astype(np.intp))


class PlainNumbers(ticker.Formatter):
    """Tick labels such as 0.001, 2,500 and 1.5m, with no offset or multiplier beside the axis."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        axis: Any = self.axis
        low, high = axis.get_view_interval()
        size = abs(x) if axis.get_scale() == "log" or abs(x) > 1e-12 * abs(high - low) else 0
        if size and not 1e-4 <= size < 1e15:
            text = f"{size:.6g}".replace("e-0", "e-").replace("e+", "e")
        else:
            short = max(abs(low), abs(high)) >= 1e5
            scale, suffix = next((s for s in _SUFFIXES if short and size >= s[0]), (1, ""))
            text = f"{size / scale:,.10g}{suffix}"
        return (f"-{text}" if x < 0 and size else text).replace("-", "−")


class _RoundLogTicks(ticker.LogLocator):
    """As many ticks as have room: powers of ten, or finer round numbers on a short axis."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        cell = axis.axes.get_subplotspec()
        narrow = axis.axis_name == "x" and (cell is None or cell.get_geometry()[1] > 1)
        long_labels = low < 1e-3 or 1e4 <= high < 1e5
        room = (4 if long_labels or len(axis.figure.axes) == 3 else 6) if narrow else 7
        powers = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for multiples in ([1, 2, 5], [1, 3], [1]):
            ticks = np.outer(10**powers, multiples).ravel()
            ticks = ticks[(ticks >= low) & (ticks <= high)]
            if ticks.size <= room:
                return ticks if high > 6 * low else ticker.MaxNLocator(4).tick_values(low, high)[1:]
        return ticks[:: -(-ticks.size // room)]


_SUFFIXES = [(1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")]
