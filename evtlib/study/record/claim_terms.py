"""Which rows a study keeps, and what goes with each: its deductible, limit, threshold and event.

Where no reporting threshold is stated, the amounts themselves may show where the listing is cut off.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import gammaln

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

# A listing is cut off below if, in logarithms, its lowest tenth is at most this share as wide as
# the next four. A Pareto sample gives 0.18, and a whole lognormal one of 200 about 1.1.
CROWDED = 0.5
# A few claims may have shrunk below the cut since they were listed. The rest must then be denser.
STRAGGLERS, CROWDED_ABOVE_THEM = 0.02, 0.25
# Some years have a higher floor if it hides this share of the others' claims, beyond this chance.
HIDDEN_SHARE, CHANCE = 0.05, 1e-4


def calendar_of(params: Parameters, losses: Losses) -> Calendar | None:
    if losses.dates is None or np.isnat(losses.dates).all():
        return None
    settings = params.period, params.year_start
    if (calendar := losses._derived.get(settings)) is None:
        calendar = Calendar.of(losses.dates, str(losses.date_resolution), *settings)
        losses._derived[settings] = calendar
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


def yearly_floors(amounts: Floats, places: Indices, years: int, is_indexed: bool) -> Floats | None:
    """The amount at which each year's claims are cut off, if that rises or indexing will move it.

    `places` numbers each claim's year from 0, with −1 where it is not known.
    """
    floors = _later_floors(amounts, places, years)
    if is_indexed:
        backwards = np.where(places < 0, -1, years - 1 - places)
        floors = np.maximum(floors, _later_floors(amounts, backwards, years)[::-1])
    elif not floors.any():
        return None
    floors = np.maximum(floors, floor_of(amounts) or 0)
    return floors if floors.any() else None


def floor_of(amounts: Floats) -> float | None:
    """Where the amounts are cut off below; None if they thin out, as ground-up claims do.

    >>> claims = np.random.default_rng(1).lognormal(5, 1, 2000)
    >>> floor_of(claims), floor_of(claims[claims > 250])
    (None, 250.0)
    """
    positive = amounts[amounts > 0]
    if positive.size < 10:
        return None
    quantiles = np.quantile(positive, [0, STRAGGLERS, 0.1, 0.5], method="lower")
    least, nearly, tenth, median = quantiles.tolist()
    for floor, share in [(least, CROWDED), (nearly, CROWDED_ABOVE_THEM)]:
        if math.log(tenth / floor) <= share * math.log(median / tenth):
            return _round_below(floor, 5 * (tenth - floor) / (0.1 * positive.size))
    return None


def _later_floors(amounts: Floats, places: Indices, years: int) -> Floats:
    """For each year, the floor that it and all later years share above the earlier ones, or 0."""
    if not (known := (amounts > 0) & (places >= 0)).all():
        amounts, places = amounts[known], places[known]
    smallest = np.full(years, np.inf)
    np.minimum.at(smallest, places, amounts)
    floors = np.minimum.accumulate(smallest[::-1])[::-1]
    floors[np.isinf(floors)] = 0
    below = np.searchsorted(np.sort(amounts[amounts < floors.max()]), floors)
    earlier = np.append(0, np.bincount(places, minlength=years).cumsum()[:-1])
    chance = np.ones(years)
    if (tested := below > HIDDEN_SHARE * earlier).any():
        # Were the years alike, the smallest claims would seldom all be among the earlier ones.
        # This is scipy.stats.hypergeom, whose import would add a third to `evt fit`.
        among = np.array([earlier, np.full(years, amounts.size)])[:, tested] + 1
        log_ways = gammaln(among) - gammaln(among - below[tested])
        chance[tested] = np.exp(log_ways[0] - log_ways[1])
    is_higher = chance * years < CHANCE
    if not is_higher.any() or floor_of(amounts[places >= chance.argmin()]) is None:
        return np.zeros(years)
    return np.maximum.accumulate(np.where(is_higher, floors, 0))


def _round_below(amount: float, reach: float) -> float:
    """The round number just under the smallest claim, which is what a threshold would be."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    candidates = (math.floor(amount / unit + 1e-9) * unit for unit in (10 * step, 5 * step, step))
    return min(next((c for c in candidates if amount - c <= reach), amount), amount)
