"""Settings that the data, or each other, rule out."""

from collections.abc import Callable

from evtlib.data import Losses
from evtlib.data.table import name_rows
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.stats.samples import Floats
from evtlib.study.record.calendar import Calendar
from evtlib.text.formatting import number, plural

MIN_VALUES = 20


def check_settings(params: Parameters) -> None:
    if params.years and (params.period or params.exposure):
        other = "period" if params.period else "exposure"
        raise InputError(f"years and {other} both fix the length of the record. Remove years.")
    for name in ("censored", "deductible", "reporting_threshold"):
        if params.tail == "lower" and getattr(params, name) is not None:
            effect = "caps the upper tail" if name == "censored" else "hides the smallest amounts"
            raise InputError(f"{name} {effect}, but tail is lower. Remove one of them.")
    if params.kind == "maxima" and params.event is not None:
        raise InputError(
            "event sums claims, but kind is maxima, so the other claims of an event are not in the "
            "file. Remove one of them."
        )
    most = params.maximum_loss
    if most and isinstance(params.threshold, float) and params.threshold >= most:
        raise InputError(
            f"threshold is {number(params.threshold)}, but maximum_loss says that no loss exceeds "
            f"{number(most)}. Lower threshold, or raise maximum_loss."
        )


def check_size(kept: Losses, as_read: Losses) -> None:
    if len(kept) < MIN_VALUES:
        gone = " ".join(kept.notes[len(as_read.notes) :])
        raise InputError(
            f"{kept.source} has {plural(len(kept), 'usable value')}. An analysis needs at "
            f"least {MIN_VALUES}, and some hundreds to say much about the tail. {gone}".strip()
        )


def check_values(
    params: Parameters, values: Floats, losses: Losses, to_year: int, count: Callable[[int], str]
) -> None:
    if values.min() == values.max():
        raise InputError(f"All {values.size:,} values are equal. Check the value column (--value).")
    most = params.maximum_loss
    if most and (over := values > most).any():
        indexed = f" once brought to {to_year}" if params.inflation is not None else ""
        raise InputError(
            f"maximum_loss is {number(most)}, but {count(int(over.sum()))} went above it"
            f"{indexed} ({name_rows(losses.rows[over])}); the largest is "
            f"{number(values.max())}. Raise maximum_loss, or correct the file."
        )


def check_dates(params: Parameters, calendar: Calendar | None) -> None:
    if isinstance(params.event, int) and (calendar is None or calendar.resolution != "day"):
        raise InputError(
            f"event is {plural(params.event, 'day')}, which needs the day of each claim. Name a "
            "column of full dates (--date), or give event a column that names each claim's event."
        )
    if calendar is not None:
        return
    needs_years = {
        "inflation": params.inflation is not None,
        "exposure": params.exposure is not None,
        "to_year": params.to_year is not None,
        "development": isinstance(params.development, tuple),
        "frequency": params.frequency in ("recent", "trend"),
    }
    for name, is_set in needs_years.items():
        if is_set:
            raise InputError(f"{name} needs each claim's year. Name a date column (--date).")
    if not isinstance(params.trend, bool):
        raise InputError("trend gives a year, which needs dates. Name a date column (--date).")
