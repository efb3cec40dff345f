"""What was read from a file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from evtlib.data.window import Window
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import listed, plural

Resolution = Literal["year", "half-year", "quarter", "month", "day"]
MONTHS: dict[str, int] = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
TOTALS_ROW, REPEATED_HEADER = "totals row", "repeated header"
# More row numbers than this are left to the report's table and results.json.
ROWS_SHOWN = 20


class Dropped(NamedTuple):
    """A row that was left out: its number in the file, its cell as written, and why."""

    row: int
    text: str
    reason: str

    @property
    def is_claim(self) -> bool:
        """False for a total or a header, which is no loss to the study."""
        return self.reason not in (TOTALS_ROW, REPEATED_HEADER)


@dataclass
class Account:
    """What the stages of reading have to say."""

    notes: list[str] = field(default_factory=list)
    cautions: list[Caveat] = field(default_factory=list)
    dropped: list[Dropped] = field(default_factory=list)

    def caution(self, code: str, title: str, text: str) -> None:
        self.cautions.append(Caveat(code, title, text))


@dataclass(frozen=True, eq=False)
class History:
    """Each known figure of each claim: its position in `Losses.values`, when, and its total then.

    Entries are in order of claim and then of time, with one for a claim and day.
    """

    claim: np.ndarray
    valued: np.ndarray
    amount: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Losses:
    """Amounts in file order, what goes with each, and an account of how they were read.

    `dates` is NaT where a claim has no date, and `rows` holds the file's own row numbers.
    `reported` is when each claim was notified, and `history` how its amount developed.
    `deductibles` have already been taken off the values. `events` is NaN for a claim that belongs
    to none. `unobserved` holds the dates of the rows whose value is blank or a missing-value code.
    `window` is set if the claims seem to be chosen by a later date, such as that of settlement.
    `sums_insured` is NaN where a claim has none.
    """

    values: np.ndarray
    rows: np.ndarray
    value_column: str
    source: str
    sha256: str
    dates: np.ndarray | None = None
    date_resolution: Resolution | None = None
    date_column: str | None = None
    groups: pd.Categorical | None = None
    group_column: str | None = None
    censored: np.ndarray | None = None
    extra: dict[str, np.ndarray] = field(default_factory=dict)
    dropped: tuple[Dropped, ...] = ()
    notes: tuple[str, ...] = ()
    cautions: tuple[Caveat, ...] = ()
    reported: np.ndarray | None = None
    history: History | None = None
    deductibles: np.ndarray | None = None
    events: pd.Categorical | None = None
    reporting_thresholds: np.ndarray | None = None
    unobserved: np.ndarray | None = None
    window: Window | None = None
    sums_insured: np.ndarray | None = None
    sum_insured_column: str | None = None
    # For what studies work out from these claims alone, and their variants can share.
    _derived: dict[object, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def take(self, positions: np.ndarray) -> "Losses":
        """Only these claims, given by flags or by distinct positions."""
        kept = np.arange(len(self))[positions]
        parts: dict[str, Any] = {
            name: part[kept]
            for name, part in vars(self).items()
            if isinstance(part, np.ndarray | pd.Categorical) and name != "unobserved"
        }
        if (history := self.history) is not None:
            place = np.full(len(self), -1)
            place[kept] = np.arange(kept.size)
            own = place[history.claim] >= 0
            parts["history"] = History(
                place[history.claim[own]], history.valued[own], history.amount[own]
            )
        return replace(self, extra={k: column[kept] for k, column in self.extra.items()}, **parts)

    def to_frame(self) -> pd.DataFrame:
        """One line for each claim, indexed by its row in the file."""
        named = [
            (self.date_column, self.dates),
            (self.value_column, self.values),
            (self.group_column, self.groups),
            ("censored", self.censored),
            *self.extra.items(),
        ]
        index = pd.Index(self.rows, name="row")
        columns = [pd.Series(data, index, name=name) for name, data in named if data is not None]
        return pd.concat(columns, axis=1)

    def __repr__(self) -> str:
        lines = [
            f"{len(self):,} values of {self.value_column!r} from {self.source}, "
            f"between {self.values.min():,.10g} and {self.values.max():,.10g}."
        ]
        if self.dates is not None:
            ends = np.array([np.nanmin(self.dates), np.nanmax(self.dates)])
            lines.append("Dated {} to {}.".format(*written_dates(ends, self.date_resolution)))
        cautions = (f"Caution: {caution.text}" for caution in self.cautions)
        return "\n".join([*lines, *left_out(self.dropped), *cautions, *self.notes])

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(repr(self))}</pre>'


def written_dates(dates: np.ndarray, resolution: str | None) -> list[str]:
    """As finely as they are known."""
    unit: Any = {"year": "Y", "day": "D"}.get(resolution or "day", "M")
    return list(np.datetime_as_string(dates, unit))


def left_out(dropped: Sequence[Dropped]) -> Iterator[str]:
    """A sentence for each reason."""
    for reason in dict.fromkeys(row.reason for row in dropped):
        rows = [row.row for row in dropped if row.reason == reason]
        more = [f"{len(rows) - ROWS_SHOWN:,} more"] if len(rows) > ROWS_SHOWN else []
        which = f"{'row' if len(rows) == 1 else 'rows'} {listed([*rows[:ROWS_SHOWN], *more])}"
        yield f"Left out {plural(len(rows), 'row')} ({reason}): {which}."
