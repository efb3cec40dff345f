"""The tables of the chapter on trend and dependence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evtlib.findings.wording import SIGNIFICANCE, period_name
from evtlib.formatting import number, percent
from evtlib.stats.dependence.clusters import cluster_peaks
from evtlib.stats.dependence.regression import Regression, fit_largest, last_rank_p_value
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Floats
from evtlib.study.shared_fits import if_fittable
from evtlib.study.stationarity import LOCATION
from evtlib.study.study import Study

MOST_RANKS = 10
RUN_LENGTHS = (1, 2, 5, 10)
YEARS_AHEAD = 10


def time_span(study: Study) -> str:
    """What a slope is per."""
    return "a year" if study.years else "over the record"


def trends(study: Study) -> pd.DataFrame:
    rows = {}
    for name, trend in study.stationarity.trends.items():
        title = study.with_unit(name) if name == LOCATION else f"{name} (%)"
        if trend is not None:
            slope = trend.slope if name == LOCATION else _as_growth(trend.slope)
        rows[title[0].upper() + title[1:]] = (
            (None, None, None) if trend is None else (slope, trend.statistic, trend.p_value)
        )
    columns = [f"Change {time_span(study)}", "Likelihood ratio", "p-value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Trend in the")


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
        name, time = calendar.year_label(year), calendar.block_times(np.array(year), "year").item()
    per_block, params = p ** (1 / blocks.per_year), study.params
    found = (
        {"No trend": study.block_fit.return_level(1 / (1 - per_block))} if study.block_fit else {}
    )
    moving = {"Trend in location": tests.moving_location, "Trend in both": tests.moving_both}
    for model, fit in moving.items():
        if fit is not None:
            found[model] = fit.quantile(per_block, time, params.confidence, params.seed)
    return name, found


def largest_by_block(study: Study) -> Floats | None:
    """Each block's largest values in a falling row, padded with NaN; None with one value a block."""
    blocks = study.blocks
    if blocks is None:
        return None
    columns = [study.prepared(study.losses.extra[name]) for name in study.params.largest]
    values = np.concatenate([study.values, *columns])
    member = np.tile(blocks.member, len(columns) + 1)
    # Nothing far below every maximum can count, and leaving it out saves sorting it.
    wanted = MOST_RANKS * blocks.maxima.size
    kept = (member >= 0) & ~np.isnan(values)
    if values.size > 100 * wanted:
        high = kept & (values >= np.partition(values[kept], -20 * wanted)[-20 * wanted])
        short = np.bincount(member[high], minlength=blocks.maxima.size) < MOST_RANKS
        kept = high | (kept & short[member])
    order = np.lexsort((-values[kept], member[kept]))
    values, member = values[kept][order], member[kept][order]
    rank = np.arange(member.size) - np.searchsorted(member, member)
    table = np.full((blocks.maxima.size, MOST_RANKS), np.nan)
    table[member[rank < MOST_RANKS], rank[rank < MOST_RANKS]] = values[rank < MOST_RANKS]
    table = table[:, np.isnan(table).mean(axis=0) < 0.5]
    return table if table.shape[1] > 1 else None


@dataclass(frozen=True, eq=False)
class RankFits:
    """The r-largest fit and the test of its last rank, by r; and again with a moving location."""

    fits: dict[int, Regression | None]
    moving: dict[int, Regression | None]
    p_values: dict[int, float]

    @property
    def chosen(self) -> int:
        """The last r before the first that is rejected or cannot be fitted."""
        failures = (r for r, p in self.p_values.items() if not p >= SIGNIFICANCE)
        return next(failures, len(self.fits) + 1) - 1


def rank_fits(study: Study, table: Floats) -> RankFits:
    ranks, tests = range(1, table.shape[1] + 1), study.stationarity
    times = tests.block_times if LOCATION in tests.significant else None
    fits = {r: if_fittable(fit_largest, table[:, :r]) for r in ranks}
    moving = (
        {} if times is None else {r: if_fittable(fit_largest, table[:, :r], times) for r in ranks}
    )
    p_values = {
        r: last_rank_p_value(model, table[:, :r], 0.0 if times is None else times)
        if model
        else np.nan
        for r, model in (moving or fits).items()
        if r > 1
    }
    return RankFits(fits, moving, p_values)


def rank_table(study: Study, found: RankFits) -> pd.DataFrame:
    rows = {}
    for r, fit in found.fits.items():
        moving = found.moving.get(r)
        rows[r] = {
            "Location μ": fit and number(fit.coefficients[0], 5),
            "Scale σ": fit and fit.scale,
            "Shape ξ": fit and fit.interval(-1, study.params.confidence),
            **(
                {f"Trend {time_span(study)}": moving and moving.coefficients[1]}
                if found.moving
                else {}
            ),
            "p-value": found.p_values.get(r),
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("r")


def runs(study: Study) -> pd.DataFrame:
    """The tail fit to every exceedance, and to the cluster peaks at several run lengths."""
    series, period = np.asarray(study.series), study.headline.main_period
    count, rows = int((series > study.threshold).sum()), {}
    for length in sorted({0, *RUN_LENGTHS, study.params.decluster}):
        peaks = (
            cluster_peaks(series, study.threshold, length, study.steps).size if length else count
        )
        row = rows[str(length or "None")] = {"Events": peaks, "Share": percent(peaks / count)}
        fit = if_fittable(study.fit_above, study.threshold, study.tail_fit.method, length)
        if fit is None:
            continue
        row["Shape ξ"] = fit.interval("shape")
        row[f"{period_name(period, study.period_unit)} level"] = fit.return_level(period)
    return pd.DataFrame.from_dict(rows, "index").rename_axis(f"Run length ({study.run_unit}s)")


def _as_growth(slope: Estimate) -> Estimate:
    with np.errstate(over="ignore"):
        value, lower, upper = 100 * np.expm1([slope.value, slope.lower, slope.upper])
    return Estimate(value, lower, upper, slope.method)
