"""What the chapter on the threshold says of one threshold and its neighbours."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from evtlib.content import Content, Parts, Stored, Table, Text
from evtlib.errors import InputError, if_fittable
from evtlib.findings import gpd
from evtlib.findings.shared import model_status
from evtlib.findings.shared.model_status import is_rejected, mark, sentences, spoken
from evtlib.findings.shared.wording import SIGNIFICANCE, in_words
from evtlib.stats.checks.goodness import TEST_NAMES, GoodnessOfFit
from evtlib.stats.checks.holdout import Holdout
from evtlib.stats.checks.rival_laws import TailLaw, lognormal_quantile
from evtlib.stats.estimate import Estimate
from evtlib.stats.exploration import mean_excess_shape
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats, threshold_leaving
from evtlib.stats.threshold.choice import ThresholdChoice
from evtlib.stats.threshold.stability import Stability, threshold_grid
from evtlib.study.caveats.of_model import DRIFT_EFFECT
from evtlib.study.evidence.segments import Segments
from evtlib.study.models.shared_fits import where_complete
from evtlib.study.study import Study
from evtlib.text.formatting import listed, literal, number, p_equals, p_value, percent, plural
from evtlib.text.rounding import one_format, style_for

ESTIMATORS = {"ML": "mle", "Penalised": "pmle", "PWM": "pwm"}
ON_THRESHOLD = ("threshold_matters", "shape_drifts")


def answer(study: Study) -> Text:
    fit, name = study.tail_fit, model_status.level_name(study)
    averaged = if_fittable(lambda: study.averaged)
    single = (
        f"The single threshold of chapter 9, {study.amount(fit.threshold)}, is {gpd.origin(study)}"
    )
    if is_rejected(study, fit):
        single += (
            f", and the data reject the GPD above it ({p_equals(study.verdict.rejected['gpd'])})."
        )
    else:
        single += f", and gives a {name} of {spoken(gpd.level(study, fit))}."
    if averaged is None:
        pooled = "The values are too few to average over thresholds."
    elif not averaged.fits:
        pooled = "No threshold fits, so an average over them is unreliable too."
    else:
        level = averaged.return_level(study.main_period)
        pooled = f"An average over thresholds puts the {name} at {model_status.with_interval(study, level)}."
        if not is_rejected(study, fit):
            single += f" {_gap(level, gpd.level(study, fit))}"
    question = "Where does the tail begin, and does the choice matter?"
    lead = f"The report's figures come from {model_status.leading_model(study, 10)}."
    return Text(
        sentences(question, pooled, single, lead, model_status.outlook_note(study)), "answer"
    )


def _gap(pooled: Estimate, single: Estimate) -> str:
    low, high = sorted([pooled.value, single.value])
    is_inside = all(e.lower <= low and high <= e.upper for e in (pooled, single))
    if not is_inside:
        return "One lies outside the other's interval, so the choice matters."
    if low > 0 and high / low >= DRIFT_EFFECT:
        return f"They differ by a factor of {high / low:.1f}, though each is inside the other's interval."
    return "Each is inside the other's interval."


def scan_thresholds(study: Study, fit: GpdFit) -> Floats:
    """Thresholds on both sides of the fit's, where no value is missing if there are any such."""
    grid = threshold_grid(fit.values, fit.threshold, 30)
    floors = study.tail_floor, study.complete_from
    complete = grid[grid >= max((x for x in floors if x is not None), default=-np.inf)]
    return complete if complete.size > 2 else grid


def scan_caption(study: Study, scan: Stability) -> str:
    reported = study.reporting_thresholds
    is_truncated = study.params.maximum_loss or (
        reported is not None and reported.max() > scan.thresholds[0]
    )
    return sentences(
        f"Diagnostics at {scan.thresholds.size} thresholds, with pointwise "
        f"{percent(study.params.confidence)} bands. The dashed line is the threshold used, u.",
        scan.failed > 0 and f"At {scan.failed} of them the likelihood has no maximum.",
        study.censored is not None
        and "The mean residual life and the L-moments cannot allow for capped claims.",
        is_truncated and "None of them allows for the reporting thresholds or a maximum loss.",
    )


def steadiness(study: Study, fit: GpdFit, scan: Stability) -> Parts:
    higher = (scan.thresholds > fit.threshold) & np.isfinite(scan.shape[0])
    steady = ((scan.shape[1] <= fit.shape) & (fit.shape <= scan.shape[2]))[higher]
    line_shape = mean_excess_shape(fit.values, fit.threshold)[1]
    text = sentences(
        steady.size > 0
        and f"The shape fitted at u, {number(fit.shape, 3)}, lies inside the band at {steady.sum()} "
        f"of the {plural(steady.size, 'higher threshold')} with a fit.",
        f"A weighted line through the mean residual life above u gives ξ = {number(line_shape, 3)}.",
        fit.n_censored > 0 and "The caps also pull it down.",
        mark(study, fit),
    )
    # The summary's own test of a drifting shape is sharper than a look at pointwise bands.
    doubts = [Text(literal(c.text), "caution") for c in study.caveats if c.code in ON_THRESHOLD]
    return Parts(text, *doubts, gpd.below_floor(study, fit), Stored(mean_excess_shape=line_shape))


def yearly_counts(study: Study, threshold: float) -> Parts:
    same = study if threshold == study.threshold else study.changed(threshold=threshold)
    if (spread := same.dispersion) is None:
        why = "The dispersion index needs every exceedance, dated, over three or more full years."
        return Parts(Text(why, "not-applicable"), Stored(dispersion=None))
    is_above = spread.index > spread.upper
    side = "above" if is_above else "below" if spread.index < spread.lower else "inside"
    level = where_complete(study.record, same.claims_model.threshold)
    text = sentences(
        f"The yearly counts above {in_words(study, level)} have an index of "
        f"{number(spread.index, 3)}, {side} the Poisson range of "
        f"{number(spread.lower, 3)} to {number(spread.upper, 3)}.",
        is_above and "Clusters or a trend can cause that; chapter 12 tests for both.",
    )
    return Parts(text, Stored(dispersion=spread))


def automatic_choice(study: Study, choice: ThresholdChoice | None) -> Parts:
    if choice is None:
        why = "The likelihood has no maximum at any candidate, so the rule cannot choose."
        return Parts(Text(why, "not-applicable"), Stored(automatic_choice=None))
    count = int((study.tail_values > choice.threshold).sum())
    text = sentences(
        f"The rule chooses {study.amount(choice.threshold)}, with {plural(count, 'exceedance')}.",
        not study.is_automatic and f"This study sets its own threshold, {number(study.threshold)}.",
    )
    cautions = (Text(literal(warning), "caution") for warning in choice.warnings)
    return Parts(text, *cautions, Stored(automatic_choice=choice))


def three_thresholds(study: Study, threshold: float | None = None) -> list[float]:
    """A threshold, by default the study's, and those that leave twice and half as many exceedances."""
    threshold = study.threshold if threshold is None else threshold
    count, floor = int((study.tail_values > threshold).sum()), study.tail_floor
    others = [threshold_leaving(study.tail_values, k) for k in (2 * count, count // 2)]
    return sorted({threshold, *(u for u in others if floor is None or u >= floor)})


def fits_by_threshold(
    study: Study, fits: Mapping[float, GpdFit | None], results: Mapping[float, GoodnessOfFit]
) -> Parts:
    """The figures and the tests of fit at each threshold; `results` omits those without a fit."""
    style, table = one_format(fits), _figures(study, fits)
    formats = {table.index.name: style}
    caption = sentences(
        f"One GPD at each threshold. Its {percent(study.params.confidence)} intervals take that "
        "threshold as known.",
        None in fits.values() and "A dash marks a fit that does not exist.",
        *dict.fromkeys(text for fit in fits.values() if fit for text in fit.warnings),
        _rejections(results),
    )
    tests_caption = (
        f"Test statistics, with p-values from {study.tail_test.replicates:,} replicates in brackets. "
        "Failed refits are left out of the p-values."
    )
    return Parts(
        Table(tests_table(results).rename_axis(table.index.name), "tests", tests_caption, formats),
        model_status.table_of_estimates(table, "sensitivity", caption, formats),
        Stored(tests=[{"threshold": u, **vars(test)} for u, test in results.items()]),
    )


def by_estimator(study: Study, results: Mapping[float, GoodnessOfFit]) -> Table:
    table = estimators(study, results)
    caption = sentences(
        "The estimators at the same thresholds.",
        table.isna().any(axis=None) and "A dash marks a fit that does not exist.",
        not study.is_plain
        and "Only maximum likelihood allows for every cap and reporting threshold.",
        _rejections(results),
    )
    return model_status.table_of_estimates(
        table, "estimators", caption, {table.index.name: one_format(results)}
    )


def standard_tables(
    study: Study, fits: Mapping[float, GpdFit | None], results: Mapping[float, GoodnessOfFit]
) -> Content:
    naive = {
        u: float(stats.kstwo.sf(results[u].statistics["ks"], fit.n_exceed))
        for u, fit in fits.items()
        if fit is not None and not fit.n_censored
    }
    if not naive:
        return Parts()
    u = max(naive, key=lambda u: naive[u] / results[u].p_values["ks"])
    return Text(
        "Published tables assume that the distribution was known in advance. A fitted one hugs its "
        f"own data, so they flatter it. Above {one_format(fits)(u)}, the Kolmogorov–Smirnov table gives "
        f"{p_equals(naive[u])}, where the bootstrap gives {p_equals(results[u].p_values['ks'])}.",
        "pitfall",
        "Standard tables with fitted parameters",
    )


def sensitivity(study: Study) -> pd.DataFrame:
    """For released courses: the fit at the study's threshold and those on either side."""
    results = tests(study, three_thresholds(study))
    table = _figures(study, {u: _try_fit(study, u, study.tail_fit.method) for u in results})
    return table.assign(**{"Fit p-value": [test.p_values["ad"] for test in results.values()]})


def estimators(study: Study, thresholds: Iterable[float]) -> pd.DataFrame:
    rows = {}
    for u in thresholds:
        fits = {name: _try_fit(study, u, method) for name, method in ESTIMATORS.items()}
        rows[u] = {"Exceedances": int(study.events_above(u).sum())} | {
            f"{symbol}, {name}": getattr(fit, parameter, None)
            for symbol, parameter in [("ξ", "shape"), ("σ", "scale")]
            for name, fit in fits.items()
        }
    return model_status.with_gaps(rows, study.with_unit("Threshold"))


def tests(study: Study, thresholds: Iterable[float]) -> dict[float, GoodnessOfFit]:
    """For released courses: the tests at each threshold that has a fit."""
    fits = {u: _try_fit(study, u, study.tail_fit.method) for u in thresholds}
    return {u: model_status.fit_test(study, fit) for u, fit in fits.items() if fit is not None}


def tests_table(results: Mapping[float, GoodnessOfFit]) -> pd.DataFrame:
    rows = {
        u: {
            title: f"{number(test.statistics[key], 3)} ({p_value(test.p_values[key])})"
            for key, title in TEST_NAMES.items()
        }
        | {"Failed refits": test.failed}
        for u, test in results.items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Threshold")


def high_quantiles(
    study: Study, tails: Mapping[str, TailLaw], fit: GpdFit | None = None
) -> pd.DataFrame:
    """At powers of ten, from inside the tail to one step past the data."""
    fit = fit or study.tail_fit
    share = fit.rate * (fit.years or fit.n) / fit.n
    chances = np.array([c for e in range(1, 10) if share > (c := 10.0**-e) > 0.01 / fit.n])[-4:]
    empirical = np.where(chances * fit.n >= 1, np.quantile(fit.values, 1 - chances), np.nan)
    table = pd.DataFrame(
        {
            "Empirical": empirical,
            **{name: law.quantile(1 - chances / share) for name, law in tails.items()},
            "Lognormal, all values": lognormal_quantile(fit.values, chances),
        },
        index=pd.Index([percent(1 - c, 11) for c in chances], name=study.with_unit("Quantile")),
    )
    return model_status.dashed(table)


def segment_fits(study: Study, cut: Segments, parts: Mapping[str, GpdFit | int]) -> pd.DataFrame:
    rows: dict[str, tuple[Any, ...]] = {
        label: (part.n_exceed, part.interval("scale"), part.interval("shape"))
        if isinstance(part, GpdFit)
        else (part, None, None)
        for label, part in parts.items()
    }
    columns = ["Exceedances", study.with_unit("Scale σ"), "Shape ξ"]
    return model_status.dashed(
        pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(cut.heading)
    )


def forecasts(result: Holdout) -> pd.DataFrame:
    style = style_for(q for qs in result.quantiles.values() for q in qs)
    columns = {
        name: [f"{style(q)} ({k:,})" for q, k in zip(qs, result.observed[name], strict=True)]
        for name, qs in result.quantiles.items()
    }
    return pd.DataFrame(
        {"Exceedances expected": [number(k, 2) for k in result.expected], **columns},
        index=pd.Index([percent(p, 9) for p in result.levels], name="Level"),
    )


def _try_fit(study: Study, threshold: float, method: str) -> GpdFit | None:
    try:
        return study.fit_above(threshold, method)
    except InputError:
        return None


def _figures(study: Study, fits: Mapping[float, GpdFit | None]) -> pd.DataFrame:
    rows: dict[float, dict[str, Any]] = {}
    for u, fit in fits.items():
        rows[u] = {"Exceedances": int((study.tail_values > u).sum())}
        if fit is not None:
            rows[u] |= {
                "Shape ξ": fit.interval("shape"),
                model_status.level_name(study): gpd.level(study, fit),
            }
    return model_status.with_gaps(rows, study.with_unit("Threshold"))


def _rejections(results: Mapping[float, GoodnessOfFit]) -> str:
    rejected = [u for u, test in results.items() if test.p_values["ad"] < SIGNIFICANCE]
    above = listed(map(one_format(results), rejected))
    return above and f"**Anderson–Darling rejects the GPD above {above}.**"
