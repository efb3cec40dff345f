"""Over what window a listing was collected, and whether its dates agree.

A listing usually holds every accident of its years. But many hold what was received or settled
between two dates, and then lack the quick claims of early accidents and the slow claims of late ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

# Stray rows are this many times thinner than the rows next to them. A book that grows steadily,
# even a thousandfold, stays under it.
THINNER = 16
# Minus the logarithm of the chance that no early accident was dealt with before the first date.
EVIDENCE = 12
# Days for which a desk may be shut, and by which months differ.
SLACK = 10
# Large claims take longer, and it is they that are priced. So the delays are those of the largest
# quarter, up to this many, with a tenth of the weight left to the rest.
LARGEST = 300


@dataclass(frozen=True, eq=False)
class Window:
    """The days, from `start` to just before `end`, in which the dates of a later `column` fall.

    `waited[d]` is the share of the large claims that is dealt with in under d days. A window `is_sure` if
    the column is known to mark receipt or settlement, and old accidents are as scarce as it implies.
    """

    column: str
    start: np.datetime64
    end: np.datetime64
    waited: np.ndarray
    is_sure: bool = False

    def share_before(self, edge: np.datetime64, days: np.ndarray) -> np.ndarray:
        """The share of the claims of each of these days that were dealt with before `edge`."""
        return np.take(self.waited, (edge - days).astype(int), mode="clip")


def lead_in(accidents: np.ndarray, months: int = 1) -> np.ndarray:
    """The day after which later dates must begin, for the accidents before them to matter."""
    first, last = np.nanmin(accidents), np.nanmax(accidents)
    return np.asarray(first + max((last - first) / 20, np.timedelta64(31 * months, "D")))


def find_window(
    column: str, dates: np.ndarray, months: int, amounts: np.ndarray, is_known: bool
) -> Iterator[tuple[float, Window]]:
    """The window by which the claims were chosen, if they were, after the evidence for it.

    `dates` has a row of accident dates and one of later dates, known to so many `months`. Had every
    accident been listed, some early ones would have been dealt with before the first later date.
    """
    accidents, later = dates
    delays = (later - accidents).astype(int)
    agree = delays >= 0  # NaT is the least integer.
    edge = lead_in(accidents, months)
    if agree.mean() < 0.9 or not edge < later[agree].min() < later[agree].max():
        return
    accidents, later, delays, sizes = accidents[agree], later[agree], delays[agree], amounts[agree]
    last_month = np.datetime64(busy_span(later.astype("M8[M]").astype(int), 12)[1], "M")
    start, end = later.min().astype("M8[M]").astype("M8[D]"), (last_month + months).astype("M8[D]")
    by_count = Window(column, start, end, _waited(delays, np.ones(delays.size)))
    early, every_day = accidents[accidents < start], np.arange(accidents.min(), accidents.max() + 1)
    evidence = -np.log1p(-by_count.share_before(start - SLACK, early)).sum()
    if evidence < EVIDENCE:
        return
    shares = by_count.share_before(end, every_day) - by_count.share_before(start, every_day)
    expected = delays.size * shares[every_day < start].sum() / shares.sum()
    is_scarce = early.size < 1.3 * expected + 2 * np.sqrt(expected)
    is_large = sizes >= np.sort(sizes)[-min(LARGEST, sizes.size // 4)]
    weights = is_large + is_large.mean() / 9
    yield evidence, Window(column, start, end, _waited(delays, weights), is_known and is_scarce)


def borrowed_dates(dates: np.ndarray, other: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The dates, with blanks filled from `other` if that mostly tells them to within a year.

    Blank rows that share an entry of `other` are spread over the offsets that the dated rows have
    from theirs, so they fall in the right year, even a fiscal one, and do not heap up on one day.
    """
    offsets = (dates - other) / np.timedelta64(1, "D")
    offsets = offsets[~np.isnan(offsets)]
    if not offsets.size or (usual := np.abs(offsets - np.median(offsets)) < 215).mean() < 0.8:
        return dates
    blank = np.flatnonzero(np.isnat(dates) & ~np.isnat(other))
    # Shuffled from the order of size, so that the order of the file does not matter.
    blank = np.random.default_rng(0).permutation(blank[np.argsort(amounts[blank])])
    blank = blank[np.argsort(other[blank], kind="stable")]
    places = np.arange(blank.size) - np.searchsorted(other[blank], other[blank])
    # Steps of the golden ratio begin in the middle, and fill the year evenly whatever their number.
    days = np.quantile(offsets[usual], (0.5 + 0.618034 * places) % 1)
    found = dates.copy()
    found[blank] = other[blank] + days.astype("timedelta64[D]")
    return found


def busy_span(periods: np.ndarray, a_year: int) -> tuple[int, int]:
    """The first and last of the rows' numbered months or years, but for strays at either end.

    >>> busy_span(np.array([1981, 1995, *[2010, 2011, 2012] * 40]), a_year=1)
    (2010, 2012)
    """
    first, counts = int(periods.min()), np.bincount(periods - periods.min())
    # Old incidents can be many. Late strays are slips, and more than a few are a young year.
    early, late = _thin(counts, a_year, 0.2), _thin(counts[::-1], a_year, 0.01)
    return first + early, first + counts.size - 1 - late


def _thin(counts: np.ndarray, a_year: int, most: float) -> int:
    """How many periods at the start hold only strays: a year, and a tenth of the record, or more."""
    before = counts.cumsum() - counts
    cut = int(np.argmax(np.arange(counts.size) / counts.size - before / counts.sum()))
    # The median keeps one storm from passing for the start of the record.
    until = max(cut + a_year, int(np.searchsorted(before, 0.9 * counts.sum())))
    usual = min(
        counts[cut : cut + cut // 4 + 1].mean(), np.median(np.pad(counts, (0, a_year))[cut:until])
    )
    is_thin = before[cut] + 3 <= min(usual * cut / THINNER, most * counts.sum() + 5)
    return cut if is_thin and cut >= max(a_year, counts.size / 10) else 0


def _waited(delays: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.bincount(delays + 1, weights).cumsum() / weights.sum()
