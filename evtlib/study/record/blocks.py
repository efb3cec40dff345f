"""Block maxima, by the calendar or by rows."""

from dataclasses import dataclass, replace

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.models.maxima import LEAST_MAXIMA, equivalent_maxima
from evtlib.stats.samples import Floats, Indices
from evtlib.study.record.calendar import MONTHS, Calendar
from evtlib.text.formatting import plural

# The share of a calendar block that must be observed for its maximum to count.
WHOLE = 0.97
# The same inside a series, where a few scattered days are missing from nearly every block.
NEARLY_WHOLE = 0.85
ENOUGH_BLOCKS = 20


@dataclass(frozen=True, eq=False)
class Blocks:
    """The maxima of the whole blocks that hold a value.

    `kind` is "year", "quarter", "month" or a number of rows. `times` are the blocks' middles in
    decimal years, or their numbers from 1 for rows. `member` gives each value's position in
    `maxima`, or −1. `per_year` counts the blocks that hold a value, and is None without years.
    With `is_adjusted`, each maximum has been brought to one exposure, so is not a value seen.
    With `spans_a_year`, the rows come at regular steps, and those of a block make up a year.
    """

    kind: str | int
    maxima: Floats
    times: Floats
    member: Floats
    empty: int
    partial: int
    per_year: float | None
    is_adjusted: bool = False
    spans_a_year: bool = False

    @property
    def name(self) -> str:
        """The adjective: "monthly", or "100-row"."""
        if self.kind == "year" or self.spans_a_year:
            return "annual"
        return f"{self.kind}ly" if isinstance(self.kind, str) else f"{self.kind:,}-row"

    @property
    def counted(self) -> str:
        """Such as "132 monthly maxima", or "48 maxima of 365 rows"."""
        if isinstance(self.kind, str):
            return f"{self.maxima.size:,} {self.name} maxima"
        return f"{self.maxima.size:,} maxima" + (f" of {self.kind:,} rows" if self.kind > 1 else "")

    @property
    def unit(self) -> str:
        """The noun: "month", or "block"."""
        return self.kind if isinstance(self.kind, str) else "block"

    @property
    def mean_size(self) -> float:
        return int((self.member >= 0).sum()) / self.maxima.size

    @property
    def per_period(self) -> float:
        """How many there are in one unit of a return period: a year, or an observation."""
        return self.per_year or 1 / self.mean_size

    @property
    def note(self) -> str:
        """What was left out, as a sentence; empty if nothing was."""
        left_out = {"with no value": self.empty, "observed only in part": self.partial}
        parts = [f"{plural(count, self.unit)} {why}" for why, count in left_out.items() if count]
        return f"The {self.name} maxima leave out {' and '.join(parts)}." if parts else ""


def calendar_blocks(values: Floats, calendar: Calendar, kind: str) -> Blocks:
    if MONTHS.get(known := calendar.resolution, 0) > MONTHS[kind]:
        raise InputError(
            f"block is {kind}, but only {known}s are known. Set block to {known} (--block)."
        )
    numbers, coverage = calendar.blocks(kind)
    # Undated claims gather in a first bin, which is never used.
    bins = np.maximum(calendar.block_numbers(kind) - numbers[0] + 1, 0)
    maxima = np.full(numbers.size + 1, -np.inf)
    np.maximum.at(maxima, bins, values)
    spanned = replace(calendar, observed=None).blocks(kind)[1]
    whole = np.append(False, (spanned >= WHOLE) & (coverage >= NEARLY_WHOLE))
    used = whole & np.isfinite(maxima)
    return Blocks(
        kind=kind,
        maxima=maxima[used],
        times=calendar.block_times(numbers[used[1:]], kind),
        member=np.where(used, np.cumsum(used) - 1, -1).astype(np.int32)[bins],
        empty=int((whole & ~used).sum()),
        partial=int(((coverage > 0) & ~whole[1:]).sum()),
        per_year=12 / MONTHS[kind] * int(used.sum()) / max(int(whole.sum()), 1),
    )


def given_blocks(values: Floats, calendar: Calendar, kind: str) -> Blocks:
    """Rows that are each a block's maximum already. Every one counts, even if two share a block."""
    rows, dated = np.arange(values.size), calendar.dated
    middles = calendar.block_times(calendar.block_numbers(kind), kind)
    # A maximum without a date is placed between its neighbours in the file.
    times = np.interp(rows, rows[dated], middles[dated])
    order = np.argsort(times, kind="stable")
    member = np.argsort(order).astype(np.int32)
    return Blocks(kind, values[order], times[order], member, 0, 0, 12 / MONTHS[kind])


def at_one_exposure(blocks: Blocks, exposures: Floats) -> Blocks:
    """The maxima as they would be at exposure 1, given the exposure of each row's year."""
    used = (blocks.member >= 0) & ~np.isnan(exposures)
    count = blocks.maxima.size
    rows = np.bincount(blocks.member[used], minlength=count)
    totals = np.bincount(blocks.member[used], exposures[used], count)
    weights = np.where(rows > 0, totals / np.maximum(rows, 1), 1)
    if count < LEAST_MAXIMA or np.allclose(weights, 1):
        return blocks
    return replace(blocks, maxima=equivalent_maxima(blocks.maxima, weights), is_adjusted=True)


def row_blocks(values: Floats, order: Indices, size: int, years: float | None) -> Blocks:
    count, left_over = divmod(order.size, size)
    rows = order[: count * size].reshape(count, size)
    member = np.full(values.size, -1, np.int32)
    member[rows] = np.arange(count)[:, None]
    maxima, times = values[rows].max(axis=1), np.arange(1.0, count + 1)
    per_year = None if years is None else values.size / years / size
    return Blocks(size, maxima, times, member, 0, int(left_over > 0), per_year)


def _is_mostly_whole(calendar: Calendar) -> bool:
    """A listing chosen by a late date may hold no month's claims in full."""
    shares = calendar.blocks(calendar.resolution.replace("day", "month"))[1]
    return bool(shares[shares >= NEARLY_WHOLE].sum() > shares.sum() / 4)


def suitable_block(n: int, calendar: Calendar | None, years: float | None) -> str | int | None:
    """Years if there are enough, else the shortest block with several values; None if none is."""
    if calendar is not None and _is_mostly_whole(calendar):
        if calendar.resolution == "year" or calendar.length >= ENOUGH_BLOCKS:
            return "year"
        for kind in ("month", "quarter", "year"):
            count = calendar.length * 12 / MONTHS[kind]
            is_known = MONTHS[kind] >= MONTHS.get(calendar.resolution, 0)
            if is_known and count >= 10 and (n >= 4 * count or kind == "year"):
                return kind
    if years is not None and years >= ENOUGH_BLOCKS:
        return max(round(n / years), 1)
    sizes = [m * 10**e for e in range(5) for m in (1, 2, 5)][1:]
    return max((s for s in sizes if s <= min(n**0.5, n / ENOUGH_BLOCKS)), default=None)
