"""The largest claims counted in bands, which is all that the averaged tail reads of them.

Bands meet in gaps between amounts, so a rounded amount is counted in the band where its true
value lay, and the cost of a fit does not grow with the number of claims.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evtlib.errors import FitError
from evtlib.stats import samples
from evtlib.stats.samples import MIN_EXCEEDANCES, Flags, Floats, Indices
from evtlib.text.formatting import number

CANDIDATES = 40
# A candidate moves to the widest gap within this share of the median excess.
REACH = 0.1
# Above the highest candidate every amount has a band of its own, this share of their range wide.
THIN = 1e-9


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Bands between rising `edges`. The first `size` edges are the candidate thresholds.

    In each band `ends` uncapped claims lie and `passes` claims go through; a claim that is capped
    in a band, or whose reporting threshold is there, passes through part of it. `arrivals` counts
    the claims that come under observation at each edge, less those that are capped there.
    """

    edges: Floats
    size: int
    ends: Floats
    arrivals: Floats

    @classmethod
    def of(
        cls, values: Floats, censored: Flags | None, reporting: Floats | None, lowest: float
    ) -> Self:
        """The table of the claims above `lowest`."""
        kept = _largest(values, censored, lowest)
        values = values[kept]
        capped = np.zeros(values.size, bool) if censored is None else censored[kept]
        exact = np.sort(values[~capped])
        candidates = _candidates(exact, np.sort(values), lowest)
        seen = values > candidates[0]
        entries = np.full(seen.sum(), candidates[0])
        if reporting is not None:
            entries = np.maximum(entries, reporting[kept][seen])
        caps = values[seen & capped]
        edges = np.r_[candidates, _top_edges(candidates[-1], exact, np.r_[caps, entries])]
        ends = np.diff(np.searchsorted(exact, edges, side="right")).astype(float)
        return cls(edges, candidates.size, ends, _shared(entries, edges) - _shared(caps, edges))

    @property
    def thresholds(self) -> Floats:
        return self.edges[: self.size]

    @property
    def passes(self) -> Floats:
        return np.cumsum(self.arrivals[:-1] - self.ends)

    @property
    def above(self) -> Flags:
        """Whether each band (a column) lies above each candidate (a row)."""
        return np.arange(self.ends.size) >= np.arange(self.size)[:, None]


def _largest(values: Floats, censored: Flags | None, lowest: float) -> Flags:
    # A capped claim hides the part of the tail that tells most, so the table starts lower.
    wanted = samples.MAX_EXCEEDANCES + (0 if censored is None else 30 * int(censored.sum()))
    return values >= max(lowest, samples.threshold_leaving(values, wanted))


def _candidates(exact: Floats, every: Floats, lowest: float) -> Floats:
    """Thresholds evenly spread in the logarithm of the count, each in the middle of a gap."""
    gaps = np.flatnonzero(np.diff(exact) > 0)
    gaps = gaps[exact.size - 1 - gaps >= MIN_EXCEEDANCES]
    gaps = gaps[exact[gaps + 1] < exact[-1]] if gaps.size else gaps
    if not gaps.size:
        where = f" above {number(lowest)}" if lowest > -np.inf else ""
        raise FitError(
            f"A tail needs more than {MIN_EXCEEDANCES} uncapped values to choose thresholds among, "
            f"not nearly all equal, and there are {exact.size:,}{where}. "
            "Give a threshold, or more data."
        )
    low, high = exact[gaps], exact[gaps + 1]
    counts = every.size - np.searchsorted(every, low, side="right")
    wanted = np.geomspace(counts[0], counts[-1], CANDIDATES)
    aims = np.unique(np.minimum(np.searchsorted(-counts, -wanted), gaps.size - 1))
    reach = REACH * (exact[(gaps[aims] + exact.size) // 2] - low[aims])
    first = np.searchsorted(high, low[aims] - reach)
    last = np.searchsorted(low, high[aims] + reach, side="right")
    # Of equal gaps, as between rounded amounts, the nearest wins.
    chosen: list[Indices] = []
    for aim, start, stop, span in zip(aims, first, last, reach, strict=True):
        near = slice(start, stop)
        away = np.maximum(low[near] - low[aim], high[aim] - high[near])
        chosen.append(start + np.argmax((high[near] - low[near]) / (1 + (away / span) ** 2)))
    picked = np.unique(chosen)
    return low[picked] + (high[picked] - low[picked]) / 2


def _top_edges(start: float, exact: Floats, others: Floats) -> Floats:
    """A thin band for each exact amount, and edges among the caps and reporting thresholds."""
    points, others = np.unique(exact[exact > start]), others[others > start]
    if others.size:
        others = np.quantile(others, np.linspace(0, 1, 21), method="inverted_cdf")
    thin = np.maximum(THIN * (points - start), 4 * np.abs(np.spacing(points)))
    edges = np.unique(np.r_[points - thin, points, others])
    return edges[edges > start]


def _shared(amounts: Floats, edges: Floats) -> Floats:
    """Each amount shared between the edges on either side, the nearer taking more."""
    band = np.clip(np.searchsorted(edges, amounts, side="right") - 1, 0, edges.size - 2)
    upper = (amounts - edges[band]) / np.diff(edges)[band]
    return np.bincount(band, 1 - upper, edges.size) + np.bincount(band + 1, upper, edges.size)
