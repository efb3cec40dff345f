"""What the chapter on trend and dependence says of trends, and the tables of its other parts."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Stored, Text
from evtlib.errors import if_fittable
from evtlib.findings import gpd
from evtlib.findings.shared import model_status
from evtlib.findings.shared.model_status import level_name, sentences, table_of_estimates
from evtlib.findings.shared.wording import SIGNIFICANCE
from evtlib.stats.counts import RateTrend
from evtlib.stats.dependence.regression import ByRank, RankFits, fit_ranks, largest_of_blocks
from evtlib.stats.estimate import Estimate, rescaled
from evtlib.stats.samples import Floats
from evtlib.study.caveats.of_trends import ASSUMED_ORDER, allowance, trend_remedy
from evtlib.study.models.stationarity import EXCESSES, LOCATION, RATE, Stationarity
from evtlib.study.study import Study
from evtlib.text.formatting import capitalised, literal, number, p_equals, p_value, percent, plural
from evtlib.text.rounding import roughly

RUN_LENGTHS = (1, 2, 5, 10)
YEARS_AHEAD = 10


def answer(study: Study) -> Text:
    tests = study.stationarity
    if tests.significant:
        on_trend = f"The record shows {tests.verdict}."
    elif any(tests.trends.values()):
        is_usable = any(t and not tests.is_rejected(name) for name, t in tests.trends.items())
        on_trend = "No trend is significant." if is_usable else "No model of a trend fits."
        on_trend = sentences(on_trend, _room_in_counts(tests))
    else:
        on_trend = f"A trend is not tested. {why_untested(study)}"
    found = tests.clustering
    on_clusters = found and (
        f"Exceedances of {study.amount(tests.threshold)} "
        f"{'come in clusters' if tests.is_clustered else 'show no significant clustering'}."
    )
    is_assumed = tests.order_is_assumed and (tests.significant or tests.is_clustered)
    question = "Do the extremes change with time, and do they come together?"
    return Text(sentences(question, on_trend, on_clusters, is_assumed and ASSUMED_ORDER), "answer")


def why_untested(study: Study) -> str:
    if not study.params.trend:
        return "The study's settings turn these tests off."
    return study.order_note if study.times is None else "No model of a trend could be fitted."


def why_no_test(study: Study, tests: Stationarity, name: str) -> str:
    """Why there is no test of a trend in the "location of the maxima" or the "rate of exceedances"."""
    if name in tests.trends:
        why = "its likelihood has no maximum"
    elif not tests.trends:
        why = "no trend is tested at all"
    elif name != RATE:
        why = tests.maxima_note
    else:
        why = "each row is a maximum" if study.kind == "maxima" else "all rows have one date"
    return f"There is no model of a trend in the {name}, since {why}."


def clock(study: Study) -> str:
    """The label of a time axis."""
    if study.calendar:
        return "Year"
    return "Years from the start" if study.years else "Share of the record"


def slopes(study: Study, tests: Stationarity) -> Parts:
    table = trends(study, tests)
    verdicts = dict.fromkeys(tests.significant, "a trend")
    verdicts |= {name: "model rejected" for name in tests.trends if tests.is_rejected(name)}
    found = [verdicts.get(k, "not significant") if t else pd.NA for k, t in tests.trends.items()]
    table["Finding"] = pd.Series(found, table.index, dtype=object)
    caption = sentences(
        f"Slopes with {percent(study.params.confidence)} normal intervals. With "
        f"{plural(len(tests.trends), 'test')}, a trend counts at a p-value below {tests.level:.3g}.",
        RATE in tests.trends
        and f"Exceedances are of {study.amount(tests.threshold)}, and the test of their rate allows "
        "for counts that vary more than Poisson's.",
        None in tests.trends.values() and "A dash marks a model whose likelihood has no maximum.",
        tests.maxima_note and f"The maxima are not tested, since {tests.maxima_note}.",
    )
    stored = [
        {"in": name, **vars(trend), "rejected": tests.is_rejected(name)}
        for name, trend in tests.trends.items()
        if trend
    ]
    future = projection(study, 0.99)
    formats: dict[str, Any] = {"p-value": p_value, "Likelihood ratio": ".2f"}
    return Parts(
        table_of_estimates(table, "trends", caption, formats),
        study.order_note if study.calendar is None else None,
        trend_remedy(tests) if tests.significant else None,
        Stored(trends=stored),
        future and _stored_projection(*future, tests.is_rejected(LOCATION)),
    )


def maxima_caption(study: Study, tests: Stationarity, median: Floats) -> str:
    if tests.is_rejected(LOCATION):
        outcome = "The model does not fit, so its slope is no evidence."
    elif LOCATION in tests.significant:
        outcome = f"The median goes from {roughly(median[0])} to {roughly(median[-1])}."
    else:
        outcome = "The slope is within what chance gives."
    adjusted = f", at the exposure of {study.to_year}" if study.blocks.is_adjusted else ""
    return f"The {study.blocks.counted}{adjusted}, with a trend in the location. {outcome}"


def rate_caption(study: Study, tests: Stationarity, trend: RateTrend) -> str:
    assert tests.periods is not None
    counts, _, exposure = tests.periods
    rates = trend.expected / exposure
    return sentences(
        f"Exceedances of {study.amount(tests.threshold)} in each of {counts.size} periods.",
        np.ptp(exposure) > 0.05
        and "Both lines follow each period's exposure, as far as it is known.",
        f"The fitted rate goes from {number(rates[0], 3)} to {number(rates[-1], 3)}.",
        RATE not in tests.significant
        and f"That neither establishes a trend ({p_equals(trend.p_value)}) nor rules one out.",
        study.next_year and "Chapter 13 weighs it for a forecast.",
    )


def _room_in_counts(tests: Stationarity) -> str | None:
    """A trend that is not significant may still be steep, so say how steep."""
    if (trend := tests.trends.get(RATE)) is None:
        return None
    growth = _as_growth(trend.slope)
    limits = f"{number(growth.lower, 2)}% to {number(growth.upper, 2)}% {tests.time_span}"
    return f"The rate of exceedances may still be changing, by anything from {limits}."


def effects(study: Study, tests: Stationarity) -> Content:
    """What each significant trend does to the main return level, from the first year to the last."""
    if not tests.significant:
        found = "No trend is significant" if any(tests.trends.values()) else "No trend was tested"
        return Text(f"{found}, so there is no effect to show.", "not-applicable")
    moments, rows = _moments(study), {}
    for name in tests.significant:
        if levels := _effect(study, tests, name, list(moments.values())):
            rows[name.capitalize()] = dict(zip(["No trend", *moments], levels, strict=True))
    if not rows:
        return Text("No model that fits can turn this trend into a return level.", "not-applicable")
    caption = sentences(
        f"The {level_name(study)}{study.unit and f' ({literal(study.unit)})'} without a trend, and "
        "if the conditions of one time held for ever.",
        len(rows) > 1 and "Each row follows one trend alone, in its own model, so they may differ.",
        f"The {percent(study.params.confidence)} intervals for the rate take its slope as known."
        if RATE in tests.significant
        else f"Intervals are at {percent(study.params.confidence)}.",
        len(moments) > 2 and "The last column continues the straight line to a chosen year.",
    )
    onward = "A line fits the past better than it forecasts, so chapter 13 is more careful."
    table = table_of_estimates(model_status.with_gaps(rows, "Trend in the"), "effects", caption)
    return Parts(table, sentences(study.next_year and onward, allowance(tests, study.next_year)))


def _moments(study: Study) -> dict[str, float]:
    calendar, stated = study.calendar, study.params.trend
    if calendar is None:
        return {"At the start": 0.0, "At the end": study.years or 1.0}
    years = [*calendar.all_years[[0, -1]].tolist(), *([] if isinstance(stated, bool) else [stated])]
    return {f"In {calendar.year_label(y)}": calendar.block_times(y, "year") for y in years}


def _effect(study: Study, tests: Stationarity, name: str, times: list[float]) -> list[Estimate]:
    """The level without this trend, as the other chapters give it, and then that at each time."""
    period, params, u = study.main_period, study.params, tests.threshold
    draws = params.confidence, params.seed
    if name == RATE:
        is_sound = study.model_name != "gev" and not study.verdict.lead_is_rejected
        if not is_sound or tests.periods is None or (trend := tests.rate) is None:
            return []
        counts, middles, exposure = tests.periods
        first = trend.expected[0] / exposure[0] * exposure.sum() / counts.sum()
        periods = [period * first * math.exp(trend.slope.value * (t - middles[0])) for t in times]
        return [study.headline.return_levels[period], *map(study.model.return_level, periods)]
    if name == EXCESSES:
        fit = study.tail_fit if u == study.threshold else if_fittable(study.fit_above, u)
        moving = tests.moving_excesses
        if fit is None or moving is None or fit.rate * period <= 1 or params.maximum_loss:
            return []
        # A GPD's level is the quantile of a GEV with the same scale and shape, above the threshold.
        excesses = [moving.quantile(math.exp(-1 / (fit.rate * period)), t, *draws) for t in times]
        return [gpd.level(study, fit), *(rescaled(excess, 1, u) for excess in excesses)]
    count = period * study.blocks.per_period
    maxima = tests.moving_location if name == LOCATION else tests.moving_both
    if maxima is None or count <= 1:
        return []
    levels = [maxima.quantile(1 - 1 / count, t, *draws) for t in times]
    return [study.block_fit.return_level(count), *levels]


def _stored_projection(year: str, quantiles: dict[str, Estimate], rejected: bool) -> Stored:
    """A key that results.json has always had. No page shows it."""
    rows = [{"model": name, **level.to_json()} for name, level in quantiles.items()]
    return Stored(projection={"year": year, "quantiles": rows, "rejected": rejected})


def trends(study: Study, tests: Stationarity | None = None) -> pd.DataFrame:
    tests, rows = tests or study.stationarity, {}
    for name, trend in tests.trends.items():
        title = study.with_unit(name) if name == LOCATION else f"{name} (%)"
        slope = trend and (trend.slope if name == LOCATION else _as_growth(trend.slope))
        rows[capitalised(title)] = {
            f"Change {tests.time_span}": slope,
            "Likelihood ratio": trend and trend.statistic,
            "p-value": trend and trend.p_value,
        }
    return model_status.with_gaps(rows, "Trend in the")


def projection(study: Study, p: float) -> tuple[str, dict[str, Estimate]] | None:
    """A future year's name, and the p-quantile of its maximum under each model of the maxima."""
    tests, blocks, calendar = study.stationarity, study.blocks, study.calendar
    if LOCATION not in tests.trends or blocks is None or blocks.per_year is None:
        return None
    if calendar is None:
        name, time = f"the year {YEARS_AHEAD} years on", (study.years or 0) + YEARS_AHEAD - 0.5
    else:
        stated = study.params.trend
        year = int(calendar.all_years[-1]) + YEARS_AHEAD if isinstance(stated, bool) else stated
        name, time = calendar.year_label(year), calendar.block_times(year, "year")
    per_block, params = p ** (1 / blocks.per_year), study.params
    steady = study.block_fit
    found = {"No trend": steady.return_level(1 / (1 - per_block))} if steady else {}
    moving = {"Trend in location": tests.moving_location, "Trend in both": tests.moving_both}
    for model, fit in moving.items():
        if fit is not None:
            found[model] = fit.quantile(per_block, time, params.confidence, params.seed)
    return name, found


def largest_by_block(study: Study) -> Floats | None:
    """The study's largest values, a row for each block; None with one value a block."""
    if (blocks := study.blocks) is None:
        return None
    columns = [study.values, *(study.prepared(study.losses.extra[k]) for k in study.params.largest)]
    member = np.tile(blocks.member, len(columns))
    table = largest_of_blocks(np.concatenate(columns), member, blocks.maxima.size)
    return table if table.shape[1] > 1 else None


def rank_fits(study: Study, table: Floats, steady: ByRank | None = None) -> RankFits:
    """The fits for each r, which follow a trend in the location if the study finds one."""
    times = study.stationarity.block_times if LOCATION in study.stationarity.significant else None
    return fit_ranks(table, times, SIGNIFICANCE, steady)


def rank_table(study: Study, found: RankFits) -> pd.DataFrame:
    rows = dict[int, dict[str, Any]]()
    for r, fit in found.fits.items():
        rows[r] = {"Location μ": fit and fit.coefficients[0], "Scale σ": fit and fit.scale}
        rows[r]["Shape ξ"] = fit and fit.interval(-1, study.params.confidence)
    for r, fit in found.moving.items():
        rows[r][f"Trend {study.stationarity.time_span}"] = fit and fit.coefficients[1]
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("r")
    table["p-value"] = pd.Series(found.p_values, dtype=float)
    return model_status.dashed(table)


def runs(study: Study, threshold: float | None = None) -> pd.DataFrame:
    """The tail fit to every exceedance, and to the cluster peaks at several run lengths."""
    u = study.threshold if threshold is None else threshold
    count, rows = int((study.values > u).sum()), dict[str, dict[str, Any]]()
    for length in sorted({0, *RUN_LENGTHS, study.params.decluster or 0}):
        peaks = int(study.events_above(u, length).sum())
        row = rows[str(length or "None")] = {"Events": peaks, "Share": percent(peaks / count)}
        if fit := if_fittable(study.fit_above, u, study.tail_fit.method, length):
            row["Shape ξ"], row[level_name(study)] = fit.interval("shape"), gpd.level(study, fit)
    return model_status.with_gaps(rows, f"Run length ({study.run_unit}s)")


def _as_growth(slope: Estimate) -> Estimate:
    with np.errstate(over="ignore"):
        value, lower, upper = 100 * np.expm1([slope.value, slope.lower, slope.upper])
    return Estimate(value, lower, upper, slope.method)
