"""Confidence bands. One that leaves the view is marked where it does, and says how far it goes."""

import numpy as np
from matplotlib.axes import Axes

from evtlib.plots.theme import BAND, BLUE, log_axis, wants_log
from evtlib.stats.samples import Floats
from evtlib.text.rounding import about

_MOST_ARROWS = 12


def draw_band(ax: Axes, x: Floats, band: Floats, observed: Floats, label: str = "") -> None:
    """A curve (row 0) in its band (rows 1 and 2), with the view kept near the curve and data."""
    value, lower, upper = band
    known = np.r_[value[np.isfinite(value)], observed]
    least, most = np.nanmin(np.r_[lower, known]), np.nanmax(np.r_[upper, known])
    if wants_log(known):
        log_axis(ax, "y")
        view = max(least, known.min() / 3) / 1.2, 1.2 * min(most, 10 * known.max())
    else:
        span = np.ptp(known) or 1.0
        least, most = max(least, known.min() - span / 3), min(most, known.max() + span)
        view = least - 0.05 * span, most + 0.05 * span
    shade(ax, x, lower, upper, view)
    ax.plot(x, value, color=BLUE, label=label)


def shade(ax: Axes, x: Floats, lower: Floats, upper: Floats, view: tuple[float, float]) -> None:
    """Shade a band, and set the vertical limits to `view`."""
    ax.fill_between(x, np.clip(lower, *view), np.clip(upper, *view), **BAND)
    ax.set_ylim(view)
    if (cut := upper > view[1]).any():
        _mark(ax, x[cut], float(upper[cut].max()), is_top=True)
    if (cut := lower < view[0]).any():
        _mark(ax, x[cut], float(lower[cut].min()), is_top=False)


def _mark(ax: Axes, x: Floats, reach: float, is_top: bool) -> None:
    x = x[:: -(-x.size // _MOST_ARROWS)]
    edge, arrows, side, shift = (1, "^", "top", -4) if is_top else (0, "v", "bottom", 4)
    (line,) = ax.plot(x, np.full(x.size, edge), arrows, transform=ax.get_xaxis_transform())
    line.set(color=BLUE, ms=3, mew=0, clip_on=False, in_layout=False)
    how_far = f"to {about(reach, 2)}" if np.isfinite(reach) else "without limit"
    place = (1, edge), (-2, shift), "axes fraction", "offset points"
    note = ax.annotate(f"Band goes on {how_far}", *place)
    note.set(ha="right", va=side, color=BLUE, fontsize="x-small")
