"""Settings that the data, or each other, rule out."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evtlib.data.table import name_rows
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.text.formatting import number, plural

if TYPE_CHECKING:
    from evtlib.study.record.record import Record

MIN_VALUES = 20


def check_settings(params: Parameters) -> None:
    if params.years and (params.period or params.exposure):
        other = "period" if params.period else "exposure"
        raise InputError(f"years and {other} both fix the length of the record. Remove years.")
    if params.tail == "lower":
        if params.censored is not None:
            raise InputError("censored caps the upper tail, but tail is lower. Remove one of them.")
        for name in ("deductible", "reporting_threshold"):
            if getattr(params, name) is not None:
                raise InputError(
                    f"{name} hides the smallest amounts, but tail is lower. Remove one of them."
                )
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


def check_record(record: Record) -> None:
    if record.n < MIN_VALUES:
        gone = " ".join(record.losses.notes[len(record.as_read.notes) :])
        raise InputError(
            f"{record.losses.source} has {plural(record.n, 'usable value')}. An analysis needs at "
            f"least {MIN_VALUES}, and some hundreds to say much about the tail. {gone}".strip()
        )
    _check_dates(record)
    if record.values.min() == record.values.max():
        raise InputError(f"All {record.n:,} values are equal. Check the value column (--value).")
    most = record.params.maximum_loss
    if most and (over := record.values > most).any():
        indexed = (
            f" once brought to {record.to_year}" if record.params.inflation is not None else ""
        )
        raise InputError(
            f"maximum_loss is {number(most)}, but {record.count(int(over.sum()))} went above it"
            f"{indexed} ({name_rows(record.losses.rows[over].tolist())}); the largest is "
            f"{number(record.values.max())}. Raise maximum_loss, or correct the file."
        )


def _check_dates(record: Record) -> None:
    params, calendar = record.params, record.calendar
    if isinstance(params.event, int) and (calendar is None or calendar.resolution != "day"):
        raise InputError(
            f"event is {plural(params.event, 'day')}, which needs the day of each claim. Name a "
            "column of full dates (--date), or give event a column that names each claim's event."
        )
    if calendar is not None:
        record.exposure  # noqa: B018  A year that it lacks is refused here.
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
