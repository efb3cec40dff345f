"""Which rows a study keeps, and what goes with each: its deductible, limit, threshold and event."""

from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from evtlib.data import Losses
from evtlib.data.table import name_rows
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.stats.samples import Flags, Floats, Indices
from evtlib.study.record.calendar import DAY, Calendar
from evtlib.text.formatting import listed, number, plural

# Amounts that differ by less than this share are equal.
SLACK = 1e-9
# Every day of a listing counts for a little, so that a claim with a mistyped date still has a year.
LEAST_LISTED = 1e-4
# The variants of a study share a calendar, which holds several numbers for each claim.
_calendars: WeakKeyDictionary[Losses, dict[object, Calendar]] = WeakKeyDictionary()


def calendar_of(params: Parameters, losses: Losses) -> Calendar | None:
    if losses.dates is None or np.isnat(losses.dates).all():
        return None
    known, settings = _calendars.setdefault(losses, {}), (params.period, params.year_start)
    if settings not in known:
        known[settings] = Calendar.of(losses.dates, str(losses.date_resolution), *settings)
    calendar = known[settings]
    if not (window := losses.window) or not window.is_sure:
        return calendar
    days = np.arange(calendar.start, calendar.end)
    # A stated pattern of development says for itself how many claims are still to come.
    dealt = window.share_before(window.end, days) if isinstance(params.development, str) else 1
    observed = np.maximum(dealt - window.share_before(window.start, days), LEAST_LISTED)
    return replace(calendar, observed=observed)


def kept_rows(params: Parameters, losses: Losses) -> Losses:
    """The rows that the study is about, with a note on any others."""
    if params.period and (calendar := calendar_of(params, losses)):
        span = f"{calendar.start} to {calendar.end - DAY}"
        if not (calendar.inside & calendar.dated).any():
            raise InputError(
                f"period runs from {span}, but the dates run from {np.nanmin(calendar.days)} to "
                f"{np.nanmax(calendar.days)}, and none is inside it. Correct period."
            )
        losses = _without(losses, ~calendar.inside, f"dated outside the period, {span}")
    if (deductibles := deductibles_of(params, losses)) is not None:
        why = (
            "on which nothing was paid, so that the loss is only known to be within the deductible"
        )
        losses = _without(losses, (losses.values <= 0) & (deductibles > 0), why)
    return _without_shrunken(params, losses)


def deductibles_of(params: Parameters, losses: Losses) -> Floats | None:
    if isinstance(params.deductible, float):
        return np.full(len(losses), params.deductible) if params.deductible else None
    return losses.deductibles


def ground_up(params: Parameters, losses: Losses) -> Floats:
    """The amounts with any deductible put back."""
    deductibles = deductibles_of(params, losses)
    return losses.values if deductibles is None else losses.values + deductibles


def capped(params: Parameters, losses: Losses) -> Flags | None:
    """Which claims reach a policy limit; None if none does."""
    limit, flags = params.censored, losses.censored
    if isinstance(limit, float):
        # The limit is on the whole loss, unless the payments show that it is on them.
        for amounts in (ground_up(params, losses), losses.values):
            if not (over := amounts > limit * (1 + SLACK)).any():
                break
        else:
            raise InputError(
                f"censored gives a policy limit of {number(limit)}, but "
                f"{plural(int(over.sum()), 'claim')} went above it. Correct the limit, or name a "
                "column of flags or limits."
            )
        flags = amounts >= limit * (1 - SLACK)
    return flags if flags is not None and flags.any() else None


def yearly_threshold(stated: float | Mapping[int, float], calendar: Calendar) -> Floats:
    """The reporting threshold of each of `calendar.all_years`. Each holds until the next is given."""
    if not isinstance(stated, Mapping):
        return np.full(calendar.all_years.size, stated)
    years = sorted(stated)
    if early := [year for year in calendar.all_years.tolist() if not years or year < years[0]]:
        raise InputError(
            f"reporting_threshold has no value for {listed(early)}. Give one for the first year of "
            "the record, and for each year in which it changed."
        )
    places = np.searchsorted(years, calendar.all_years, "right") - 1
    return np.array([stated[year] for year in years], float)[places]


def stated_thresholds(
    params: Parameters, losses: Losses, calendar: Calendar | None
) -> Floats | None:
    """Each claim's reporting threshold, in the money of its own year."""
    stated = params.reporting_threshold
    if stated is None or isinstance(stated, str):
        return None if stated is None else losses.reporting_thresholds
    if not isinstance(stated, Mapping):
        return np.full(len(losses), stated)
    if calendar is None or not calendar.dated.all():
        raise InputError(
            "reporting_threshold is given by year, which needs the year of every claim. Name a date "
            "column (--date) and fill it in, or give one threshold or a column of them."
        )
    return yearly_threshold(stated, calendar)[calendar.year_places]


def event_numbers(params: Parameters, losses: Losses, calendar: Calendar | None) -> Indices | None:
    """Each claim's event, numbered from 0. A claim with no label or date is an event of its own.

    An event of d days opens with the first claim that is not yet in one, and closes d days later,
    however many claims follow.
    """
    if isinstance(params.event, int) and calendar is not None:
        days, places = np.unique(calendar.days[calendar.dated], return_inverse=True)
        after, opens, at = np.searchsorted(days, days + params.event * DAY), [], 0
        while at < days.size:
            opens.append(at)
            at = after[at]
        codes = np.full(len(losses), -1)
        codes[calendar.dated] = np.searchsorted(opens, places, "right") - 1
    elif params.event is not None and losses.events is not None:
        codes = losses.events.remove_unused_categories().codes.astype(np.intp)
    else:
        return None
    alone = codes < 0
    codes[alone] = codes.max() + 1 + np.arange(alone.sum())
    return codes


def _without_shrunken(params: Parameters, losses: Losses) -> Losses:
    """A claim may fall below its threshold after it was listed; any other below it is an error."""
    thresholds = stated_thresholds(params, losses, calendar_of(params, losses))
    if thresholds is None:
        return losses
    amounts, floors = ground_up(params, losses), thresholds - SLACK * np.abs(thresholds)
    highest = losses.values.copy()
    if losses.history is not None:
        np.maximum.at(highest, losses.history.claim, losses.history.amount)
    if (wrong := highest + (amounts - losses.values) < floors).any():
        first = wrong.argmax()
        raise InputError(
            f"reporting_threshold says that smaller claims are not in the file, but it is above "
            f"{plural(int(wrong.sum()), 'claim')} ({name_rows(losses.rows[wrong].tolist())}); the "
            f"first is {number(amounts[first])}, against {number(thresholds[first])}. Lower "
            "reporting_threshold, which is in the money of each claim's own year. To fit only "
            "above an amount, set threshold."
        )
    why = "that passed the reporting threshold, but fell below it at the latest valuation"
    return _without(losses, amounts < floors, why)


def _without(losses: Losses, gone: Flags, why: str) -> Losses:
    if not gone.any():
        return losses
    note = f"Left out {plural(int(gone.sum()), 'row')} {why}."
    return replace(losses.take(~gone), notes=(*losses.notes, note))
