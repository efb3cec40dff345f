"""What the dates of a pandas Series say: the length of the record, and each block's maximum."""

import warnings
from typing import Any

import numpy as np

from evtlib.errors import EvtWarning, InputError
from evtlib.stats.samples import Floats, as_sample, check_option
from evtlib.text.formatting import plural

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_HOW_TO_DATE = "Give a Series indexed by dates, as pd.Series(amounts, pd.to_datetime(dates)) is."


def block_maxima(series: Any, block: str = "year") -> Any:
    """The largest value of each calendar year, quarter or month, for `fit_gev`.

    A block with no value has no maximum, and one that the record covers only in part has too low
    a maximum. The first is left out and the second kept, each with a warning.

    Args:
        series: A pandas Series indexed by dates, or what `read_losses` returned.
        block: "year", "quarter" or "month".

    Returns:
        A Series indexed by block.

    >>> import evtlib as evt
    >>> maxima = evt.block_maxima(evt.read_losses("danish"), "year")
    >>> len(maxima), round(float(maxima["1980"]), 1)
    (11, 263.3)

    Source: Coles (2001), chapter 3.
    """
    import pandas as pd  # Slow to load, and needed by no fit.

    check_option(block, tuple(_MONTHS), "block")
    values, months = as_sample(series), _months(series)
    if months is None or np.isnat(months).any():
        raise InputError(f"Block maxima need a date for every value. {_HOW_TO_DATE}")
    blocks = pd.DatetimeIndex(months, name=block).to_period(block[0].upper())
    maxima = pd.Series(values, blocks, name=getattr(series, "name", None)).groupby(block).max()
    spanned = (blocks.max() - blocks.min()).n + 1
    if empty := spanned - maxima.size:
        text = f"The maxima leave out {plural(empty, block)} with no value."
        warnings.warn(text, EvtWarning, stacklevel=2)
    if _length(months) < spanned * _MONTHS[block]:
        text = (
            f"The dates run from {months.min()} to {months.max()}, so the first or last {block} "
            "is incomplete and its maximum may be too low. Drop it, unless it was just quiet."
        )
        warnings.warn(text, EvtWarning, stacklevel=2)
    return maxima


def years_of(x: Any, years: float | str | None) -> float | None:
    """The length of the record: as given, or for "auto" the whole months that the dates touch."""
    if not isinstance(years, str):
        if years is None and _is_dated_series(x):
            text = (
                "These values have dates, but without years every period and rate counts "
                'observations, not years. Give years="auto", or x.to_numpy() if that is meant.'
            )
            warnings.warn(text, EvtWarning, stacklevel=4)
        return years
    if years != "auto":
        raise InputError(f'years is {years!r}. Give the length of the record, or "auto".')
    if (months := _months(x)) is None or np.isnat(months).all():
        raise InputError(f'years="auto" needs dates. {_HOW_TO_DATE} Or give years as a number.')
    return _length(months[~np.isnat(months)]) / 12


def _months(x: Any) -> Floats | None:
    """The month of each value, by the local clock; None without dates."""
    dates = getattr(x, "dates", None)
    if _is_dated_series(x):
        dates = x.index.to_timestamp() if x.index.inferred_type == "period" else x.index
        dates = dates.astype("datetime64[s]") if dates.dtype == object else dates.tz_localize(None)
    return None if dates is None else np.asarray(dates).astype("datetime64[M]")


def _length(months: Floats) -> int:
    """The months from first to last. Dates that lie whole quarters or years apart stand for those."""
    gaps = np.diff(np.unique(months).astype(int))
    return int(gaps.sum() + np.gcd.reduce(gaps, initial=12)) if gaps.size else 1


def _is_dated_series(x: Any) -> bool:
    kind = getattr(getattr(x, "index", None), "inferred_type", None)
    return kind in ("datetime64", "datetime", "date", "period")
