"""The first half of the chapter on risk: its answer, VaR, shortfall, PML and return periods."""

import math
from collections.abc import Iterable

import numpy as np

from evtlib.content import Content, Parts, Stored, Text
from evtlib.findings import next_year, pricing
from evtlib.findings.shared import tables, wording
from evtlib.findings.shared.model_status import leading_model, sentences, table_of_estimates
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.models.maxima import period_of_chance
from evtlib.stats.samples import Floats
from evtlib.study.models.catalogue import Model
from evtlib.study.pricing.basis import interval_options
from evtlib.study.study import Study
from evtlib.text.formatting import literal, number, percent, plural
from evtlib.text.rounding import about, rounded

ONE_IN = (10, 50, 100, 200, 500)
# A longer return period says only that the amount is at the very end of the fitted tail.
LONGEST = 1e9


def answer(study: Study) -> Content:
    """The 1-in-200 loss and the first layer's price, in the record's average year."""
    headline, future = study.headline, study.programme.future
    first = next(iter(headline.layers.values()), None)
    is_finite = first is not None and first.expected_loss.value < math.inf

    if study.years and not math.isnan(headline.pml[0.005].value):
        subject, level = wording.yearly_largest(study), headline.pml[0.005]
    else:
        subject, level = wording.one_value(study), headline.value_at_risk[0.995]
    text = sentences(
        "What does the tail mean for capital and for reinsurance?",
        f"With a chance of 1 in 200, {subject} exceeds {wording.with_limits(study, level)}.",
        first and not is_finite and f"The layer {first.layer} has no finite expected loss.",
        first
        and is_finite
        and f"The layer {first.layer} has an expected loss of "
        f"{wording.with_limits(study, first.expected_loss)} per "
        f"{study.period_unit}{'' if study.censored is None else ', before policy limits'}.",
        f"Ranges are {percent(study.params.confidence)} intervals, from {leading_model(study)}.",
        future
        and f"These figures are for the record's average year; {literal(future.label)} differs, as "
        "chapter 13 explains.",
        study.kind != "claims"
        and "These values are not claims, so most sections give only the method.",
    )
    return Parts(Text(text, "answer"), next_year.refutations(study))


def of_one_loss(study: Study, fit: Model, levels: Iterable[float]) -> Content:
    """VaR and expected shortfall, beside the direct evidence for each."""
    table = pricing.var_and_shortfall(study, levels, fit)
    caption = sentences(
        f"Risk measures of {wording.one_value(study)}{wording.in_unit(study)}.",
        wording.interval_note([*table["VaR"], *table["ES"]], fit.confidence),
        pricing.rejection(study, fit),
    )
    records = [
        {"level": level, "value_at_risk": row["VaR"], "expected_shortfall": row["ES"]}
        for level, row in table.iterrows()
    ]
    return Parts(table_of_estimates(table, "var_es", caption), Stored(risk_measures=records))


def pml_periods(study: Study, fit: Model, one_in: Floats) -> Floats:
    """The return periods of the levels that a year's largest value exceeds with these odds."""
    if count := study.maxima_a_year or getattr(fit, "per_year", None):
        return np.array([period_of_chance(1 / t, count) for t in one_in])
    return -1 / np.log1p(-1 / one_in)


def pml_caption(study: Study, fit: Model) -> str:
    return sentences(
        f"The PML curve with its {percent(study.params.confidence)} band. The record is "
        f"{plural(round(study.length, 1), 'year')} long, so beyond that the curve is the model's.",
        study.is_annual_maxima and "These values are annual maxima, so the PML is their quantile.",
        bool(study.params.decluster)
        and fit is study.model
        and "A cluster counts once, at its peak.",
        pricing.rejection(study, fit),
    )


def probable_maxima(study: Study, fit: Model) -> Content:
    """The PML at several odds, and the mistake of taking a share for a rate."""
    periods = pml_periods(study, fit, np.array(ONE_IN)).tolist()
    levels = {
        f"PML, 1 in {t} years": fit.return_level(period, **interval_options(fit, t))
        for t, period in zip(ONE_IN, periods, strict=True)
    }
    levels = {name: x for name, x in levels.items() if not math.isnan(x.value)}
    if not levels:
        return Parts()
    note = wording.interval_note(levels.values(), study.params.confidence)
    caption = sentences("Probable maximum losses.", note, pricing.rejection(study, fit))
    table = table_of_estimates(tables.levels_table(study, levels), "pml", caption, tables.FORMATS)
    return Parts(table, _share_for_rate(study, fit))


def waiting_times(study: Study, fit: Model) -> Content:
    largest = float(study.values.max())
    period = fit.return_period(largest)
    wait = (
        f"once in {rounded(period)} {study.period_unit}s"
        if period.value < LONGEST
        else "hardly ever"
    )
    text = f"By the model, the largest {study.noun}, {wording.in_words(study, largest)}, is passed {wait}."
    return Text(sentences(text, pricing.rejection(study, fit)))


def _share_for_rate(study: Study, fit: Model) -> Content | None:
    if isinstance(fit, GevFit) or study.kind == "maxima" or study.params.decluster:
        return None
    share = fit.n_exceed / fit.n
    if 0.5 < study.n / study.years < 2 or share <= 0.006 or study.reporting_thresholds is not None:
        return None
    wrong, right = fit.value_at_risk(1 + math.log(0.995)).value, fit.pml(0.005).value
    if math.isclose(wrong, right, rel_tol=0.05):
        return None
    text = (
        f"The PML needs the number of exceedances expected in a year, {number(fit.rate, 3)} here. "
        f"Putting their share of all {study.nouns}, {number(share, 2)}, in its place would give a "
        f"1-in-200 PML of {about(wrong)} instead of {about(right)}."
    )
    return Text(text, "pitfall", "A share is not a rate")
