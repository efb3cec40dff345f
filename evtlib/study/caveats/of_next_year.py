"""Caveats about the steps to next year, and about the programme that is priced."""

import math
import re
from collections.abc import Iterator

import numpy as np

from evtlib.study.models.stationarity import Trend
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.priced import claims_of, histories
from evtlib.study.pricing.basis import layer_name
from evtlib.study.pricing.large_claims import LargeClaims
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.pricing.programme import Programme
from evtlib.study.pricing.year_steps import growth_in_words
from evtlib.text.caveat import GRAVE, MILD, Caveat
from evtlib.text.formatting import listed, number, percent, plural
from evtlib.text.rounding import about

# The oldest years are still developing if their counts grew by more than this.
STILL_MOVING = 0.03
# Policy limits that take less than this share off a price need no caveat.
SLIGHT = 0.02
_ESTIMATES = re.compile(r"incurred|reserve|outstanding|estimate|charge|aufwand", re.IGNORECASE)


def about_next_year(future: NextYear | None) -> Iterator[Caveat]:
    if future is None:
        return
    if large := future.large:
        yield from _on_maturity(large)
        yield from _on_inflation(large, future.stationarity.size_trend)
    years = future.calendar.all_years
    ahead = future.year - int(years[-1])
    is_followed = future.method == "trend" or any(
        step.is_trend and step.name != "drift" for step in future.material_steps
    )
    if is_followed and ahead > max(years.size / 4, 2):
        text = (
            f"{future.label} is {plural(ahead, 'year')} after a record of {years.size}: the "
            "figures for it take the trend to go on unchanged, and no interval allows for a turn."
        )
        yield Caveat("extrapolation", "A long projection", text)


def _on_maturity(large: LargeClaims) -> Iterator[Caveat]:
    record, found, claims = large.record, large.maturity, claims_of(large.record)
    last, seen, expected, above = large.thin
    if last:
        among = "" if above is None else f" above {about(above)}"
        names = listed(large.calendar.year_label(year) for year in large.years[-last:].tolist())
        text = (
            f"The record has {record.count(seen)}{among} in {names}, where the "
            f"earlier years suggest about {number(round(expected))}: if some are still to be "
            "reported, the frequencies and prices are too low. Give the dates of valuation "
            "(valued) or a pattern (development), or end the period earlier. If the fall is "
            "real, set development to none."
        )
        yield Caveat("immature", "The last years look incomplete", text, GRAVE)
    oldest = np.ones(0) if found.ladder is None else found.ladder.factors[-2:]
    if (growth := float(np.nanprod(oldest)) - 1) > STILL_MOVING * oldest.size:
        text = (
            f"The counts of large {record.nouns} in the oldest years grew by {percent(growth, 2)} in "
            f"their last {plural(oldest.size, 'year')} of development; nothing is added beyond the "
            "triangle, so next year's figures may be too low. A longer pattern can be given "
            "(development)."
        )
        yield Caveat("undeveloped", "The oldest years are still developing", text)
    if found.strays:
        text = (
            f"The {found.source} stop, but for {plural(found.strays, 'much later date')}. Those are "
            "taken as slips, and as known when the others stop. Check the latest dates in the file."
        )
        yield Caveat("stray_valuation", "A date after the valuation", text)
    is_developed = found.source == "valuations" and "valuations" in histories(claims.as_read)
    is_open = (
        found.source or histories(claims.as_read) or _ESTIMATES.search(claims.losses.value_column)
    )
    is_wanted = record.kind == "claims" and record.params.development != "none"
    if is_open and is_wanted and not is_developed:
        text = (
            "No earlier amounts are used, so any claim that is still open is taken at its latest "
            "figure: if reserves tend to grow, prices are too low, and the higher layers' most. A "
            "listing of each claim at every year-end would let the amounts be developed."
        )
        yield Caveat("open_claims", "Open claims are not developed", text)


def _on_inflation(large: LargeClaims, sizes: Trend | None) -> Iterator[Caveat]:
    found, stated = large.inflation, large.record.params.inflation
    if found is None or isinstance(stated, dict) or found.lower <= (stated or 0) <= found.upper:
        return
    # Inflation would move the excesses the same way.
    gap = found.value - (stated or 0)
    if sizes and sizes.p_value < SIGNIFICANCE and sizes.slope.value * gap < 0:
        return
    growth = f"The largest {large.record.nouns} of each year {growth_in_words(found)}"
    if stated is not None:
        text = f"{growth}, but inflation is set to {percent(stated)}. Check it, and the exposure."
        yield Caveat("inflation", "Claims inflation", text)
    elif found.value > 0:
        text = (
            f"{growth}, and no inflation is given, so the figures may be too low. If prices or the "
            "portfolio grew, set inflation or exposure: the recent counts lag behind a steady rise."
        )
        yield Caveat("inflation", "Claims inflation", text)


def about_the_programme(programme: Programme) -> Iterator[Caveat]:
    record, prices = programme.record, programme.prices
    yield from _on_events(programme)
    shares = {
        layer: programme.basis.within_limits(layer) / price.expected_loss.value
        for layer, price in prices.items()
        if record.censored is not None and 0 < price.expected_loss.value < math.inf
    }
    if shares and min(shares.values()) <= 1 - SLIGHT:
        layer = min(shares, key=shares.__getitem__)
        price, nouns = prices[layer], record.nouns
        text = (
            f"Prices are for {nouns} without policy limits: {layer} costs "
            f"{about(price.expected_loss.value)}, but {about(shares[layer] * price.expected_loss.value)} "
            "under limits like those in the data. If the policies keep them, give that as selected."
        )
        yield Caveat("policy_limits", "Prices ignore policy limits", text, GRAVE)
    left_out = [layer_name(x, prices) for x in prices if x not in programme.tower]
    if left_out and not programme.why_no_total:
        text = (
            "Layers that overlap are taken as alternatives: the net total allows for "
            f"{listed(layer_name(x, prices) for x in programme.tower)}, and not for {listed(left_out)}."
        )
        yield Caveat("overlapping_layers", "Overlapping layers", text)
    if record.params.loading is None or not prices:
        return
    loading = f"The loading of {percent(record.params.loading)}"
    if record.years is None:
        text = f"{loading} is on a year's standard deviation, so it needs dates, years or period."
        yield Caveat("no_premium", "No technical premium", text)
    elif record.kind == "maxima" and any(layer.has_annual_terms for layer in prices):
        text = f"{loading} is not applied to layers with annual terms: these need every loss, not maxima."
        yield Caveat("no_premium", "No technical premium", text)


def _on_events(programme: Programme) -> Iterator[Caveat]:
    if programme.record.params.event is None:
        return
    if (events := programme.events) is None:
        text = "event has no effect: only claims are summed, and these rows are not claims."
        yield Caveat("per_event", "No per-event cover", text, GRAVE)
        return
    claims = events.claims
    text = f"The {claims.count(claims.n)} form {events.count(events.n)}, and every figure is for those."
    if claims.censored is not None:
        text += " Each claim is within its policy limit, which is taken to stay as it is."
    if claims.params.maximum_loss:
        text += " The maximum loss bounds one claim, so it does not bound an event."
    if claims.listed_from:
        text += f" Lacking unlisted {claims.nouns}, events are understated and their tail may be too heavy."
    yield Caveat("per_event", "Figures per event", text, GRAVE if claims.listed_from else MILD)
