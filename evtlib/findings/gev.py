"""What the chapter on block maxima says of a fit.

Chapter 9 says the same of its GPD through `fitted_answer`, `level_parts` and `profiles_caption`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Stored, Table, Text
from evtlib.errors import if_fittable
from evtlib.findings.shared import model_status, tables
from evtlib.findings.shared.model_status import is_rejected, mark, sentences, table_of_estimates
from evtlib.findings.shared.wording import SIGNIFICANCE, fit_verdict, interval_note, period_name
from evtlib.stats.distributions import gev_mean, gev_sd
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import GevFit, RatioTest, fit_gev
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.models.inference import LABELS
from evtlib.study.models import shared_fits
from evtlib.study.models.shared_fits import MIN_BLOCKS
from evtlib.study.record.blocks import Blocks
from evtlib.study.study import Study
from evtlib.text.formatting import number, p_equals, percent
from evtlib.text.rounding import roughly, style_for

CHANCE = "Fitted chance of exceeding it"
LAWS = {"gev": "generalised extreme value", "gpd": "generalised Pareto"}
# By return period.
Levels = Mapping[float, Estimate]
# By size of block; None where no fit exists.
ByBlock = Mapping[Any, GevFit | None]


def answer(study: Study) -> Text:
    question = "How large is the largest value of a period?"
    fit, blocks = study.block_fit, study.blocks
    if fit is None:
        return Text(f"{question} This method cannot say. {study.block_fit_note}", "answer")
    period = main_period(study, blocks)
    level = fit.return_level(period * blocks.per_period)
    return fitted_answer(study, fit, question, f"the {blocks.counted}", period, level)


def fitted_answer(
    study: Study, fit: GevFit | GpdFit, question: str, sample: str, period: float, level: Estimate
) -> Text:
    """The shape and the level, unless the data reject the fit; and its place in the report."""
    name = model_status.name_of(fit)
    if is_rejected(study, fit):
        found = sentences(
            f"One {LAWS[name]} distribution does not describe {sample}.",
            fit_verdict(model_status.fit_test(study, fit), name.upper()),
            study.model_name != name and "The figures below only show how the method works.",
        )
    else:
        named = model_status.level_name(study, period)
        found = (
            f"A {LAWS[name]} distribution fitted to {sample} has shape ξ = {fit.interval('shape')}. "
            f"It puts the {named} at {model_status.with_interval(study, level)}."
        )
    role, outlook = model_status.role(study, name), model_status.outlook_note(study)
    return Text(sentences(question, found, role, outlook), "answer")


def periods(study: Study, blocks: Blocks) -> list[float]:
    """The study's return periods that are longer than a block."""
    kept = [t for t in study.return_periods if t * blocks.per_period > 1]
    return kept or [100 / blocks.per_period]


def main_period(study: Study, blocks: Blocks) -> float:
    return shared_fits.main_period(periods(study, blocks))


def estimates(study: Study, blocks: Blocks, fit: GevFit) -> Parts:
    largest = study.values.max()
    described = sentences(
        blocks.mean_size > 1
        and f"The blocks hold {study.count(round(blocks.mean_size, 1))} on average.",
        f"The {blocks.counted} run from {number(fit.maxima.min())} to "
        f"{study.amount(fit.maxima.max())}.",
        blocks.note,
        blocks.is_adjusted and f"Each has been brought to the exposure of {study.to_year}.",
        fit.maxima.max() < largest
        and not blocks.is_adjusted
        and f"The largest value of all, {number(largest)}, is not among them.",
    )
    caption = sentences(
        f"The GEV of the {blocks.name} maxima, with the covariances of the estimates.",
        interval_note(map(fit.interval, fit.parameters), fit.confidence),
        mark(study, fit),
    )
    capped = study.censored is not None and (
        f"This method does not allow for the {study.count(study.censored.sum())} capped by a "
        "policy limit, so it understates the tail. Chapter 9 does allow for them."
    )
    table = parameters(fit)
    covariances = dict.fromkeys(table.columns[-len(fit.cov) :], style_for(fit.cov.ravel()))
    shown = table_of_estimates(table, "parameters", caption, covariances)
    return Parts(described, shown, Text(capped, "caution") if capped else None)


def against_gumbel(study: Study, fit: GevFit, gumbel: GevFit, test: RatioTest) -> Parts:
    if is_rejected(study, fit):
        outcome = "The test assumes that the GEV holds, so here it decides nothing."
    elif test.p_value < SIGNIFICANCE:
        outcome = "The Gumbel model is rejected."
    else:
        outcome = (
            "The Gumbel model is not rejected. That is no proof that ξ is zero, and the GEV's "
            "wider intervals are the safer ones to quote."
        )
    caption = "The two models, with standard errors in brackets. Lower AIC and BIC are better."
    return Parts(
        Table(models({"GEV": fit, "Gumbel": gumbel}), "models", caption),
        f"The likelihood-ratio statistic is {number(test.statistic)} ({p_equals(test.p_value)}). "
        f"{outcome}",
        Stored(gumbel={**gumbel.parameters, "nll": gumbel.nll, "ratio_test": test._asdict()}),
    )


def diagnostics_caption(study: Study, blocks: Blocks, fit: GevFit) -> str:
    return sentences(
        f"The fitted GEV (blue) against the {blocks.name} maxima. Shading shows pointwise "
        f"{percent(fit.confidence)} ranges.",
        not is_rejected(study, fit) and fit_verdict(model_status.fit_test(study, fit), "GEV"),
    )


def moments(study: Study, fit: GevFit) -> Table:
    table, caption = against_data(study, fit), "Moments and quantiles of the maxima."
    # A rejected model's infinite mean would be read as a finding.
    if is_rejected(study, fit):
        table, caption = table.iloc[:, 2:], "Quantiles of the maxima, as a check on the fit."
    elif np.isinf(table.to_numpy()).any():
        caption = sentences(
            caption,
            "An ∞ here follows from the estimate of ξ alone, whatever its doubt.",
            not study.verdict.lead_is_rejected
            and f"The report's verdict is that {study.verdict.tail}.",
        )
    return table_of_estimates(table, "against_data", caption)


def levels(study: Study, blocks: Blocks, fit: GevFit, found: Levels) -> Parts:
    table = return_levels(study, found, blocks.per_period, fit)
    stored = Stored(
        shape=fit.interval("shape"),
        covariance=fit.cov,
        aic=fit.aic,
        bic=fit.bic,
        goodness_of_fit=model_status.fit_test(study, fit),
        return_levels=[{"period": t, **e.to_json()} for t, e in found.items()],
    )
    return Parts(*level_parts(study, fit, table, found, main_period(study, blocks)), stored)


def level_parts(
    study: Study, fit: GevFit | GpdFit, table: pd.DataFrame, found: Levels, period: float
) -> tuple[Table, str | None]:
    """The table of these levels under its caption, and the one for `period` beside the headline."""
    note, rejection = interval_note(found.values(), fit.confidence), mark(study, fit)
    caption = sentences("Return levels.", note, "The delta limits are for comparison.", rejection)
    is_rival = period in found and not (model_status.leads(study, fit) or is_rejected(study, fit))
    beside = model_status.beside_headline(study, found[period], period) if is_rival else None
    return table_of_estimates(table, "return_levels", caption, tables.FORMATS), beside


def profiles_caption(study: Study, fit: GevFit | GpdFit, period: float) -> str:
    held = ", with the threshold and the rate held fixed" if isinstance(fit, GpdFit) else ""
    return (
        f"Profile log-likelihoods of the shape and the {model_status.level_name(study, period)}{held}. "
        "An interval runs between the crossings of the dashed line."
    )


def one_value(study: Study, blocks: Blocks, fit: GevFit) -> Content:
    if blocks.is_adjusted or blocks.mean_size < 1.5:
        return Text("This needs several values a block, and a steady exposure.", "not-applicable")
    table = single_values(study, fit, blocks)
    caption = sentences(
        f"Quantiles of one {study.noun} from the block fit with m = {number(blocks.mean_size, 3)}, "
        "and the chance that it gives of exceeding each empirical quantile.",
        table.isna().any(axis=None) and "A dash lies beyond the data.",
        mark(study, fit),
    )
    return table_of_estimates(table, "single_values", caption, {CHANCE: percent})


def block_choices(study: Study, block: str | int | None) -> dict[str | int, Blocks]:
    """This block and its neighbours, where they give enough maxima."""
    kinds: list[str | int] = ["month", "quarter", "year"]
    if block is None:
        return {}
    if isinstance(size := block, int):
        kinds = [*sorted({max(size // 4, 1), max(size // 2, 1), size, 2 * size, 4 * size})]
    elif study.is_annual_maxima or (study.calendar and study.calendar.resolution == "year"):
        kinds = ["year"]
    found = {kind: study.blocks_of(kind) for kind in kinds}
    return {kind: b for kind, b in found.items() if b and b.maxima.size >= MIN_BLOCKS}


def block_sizes(study: Study, choices: Mapping[Any, Blocks], fits: ByBlock) -> Parts:
    table = _by_block(study, choices, fits, main_period(study, study.blocks))
    table["Rejected"] = [is_rejected(study, fit) if fit else pd.NA for fit in fits.values()]
    shapes = [fit.interval("shape") for fit in fits.values() if fit and not is_rejected(study, fit)]
    caption = sentences(
        f"The fit by size of block, with {percent(study.params.confidence)} profile intervals, and "
        "whether the Anderson–Darling test rejects it.",
        table.isna().any(axis=None) and "A dash marks a fit or a level that does not exist.",
        *dict.fromkeys(text for fit in fits.values() if fit for text in fit.warnings),
    )
    if len(shapes) < 2:
        outcome = "Fewer than two of the fits pass the test, so they cannot be compared."
    elif max(e.lower for e in shapes) <= min(e.upper for e in shapes):
        outcome = "The fits that pass the test agree on the shape: their intervals share values."
    else:
        outcome = "The fits that pass the test disagree on the shape: trust the longer blocks more."
    return Parts(table_of_estimates(table, "block_sizes", caption), outcome)


def every_value(study: Study, blocks: Blocks, everything: GevFit | None) -> Content:
    if blocks.mean_size < 1.5:
        return Parts()
    here = "" if everything is None else f", {roughly(float(everything.quantile(0.99)))} here,"
    return Text(
        f"Nothing stops software from fitting a GEV to all the {study.nouns}. Its “100-period "
        f"level”{here} is only a guess at the 99% point of one {study.noun}, which is "
        f"{roughly(np.quantile(study.values, 0.99))} in the data. It is not a 100-year event. Nor "
        "can AIC choose between that fit and the block fit, since they describe different data.",
        "pitfall",
        "A GEV fitted to every value",
    )


def blocks_per_period(study: Study, blocks: Blocks) -> float:
    """For released courses."""
    return blocks.per_period


def parameters(fit: GevFit) -> pd.DataFrame:
    table = fit.summary()
    table[[f"Cov. with {LABELS[name][-1]}" for name in fit.parameters]] = fit.cov
    return table


def models(fits: Mapping[str, GevFit]) -> pd.DataFrame:
    style = style_for(x for fit in fits.values() for x in fit.parameters.values())
    rows = {
        name: {
            **{LABELS[k]: "0, fixed" for k in ("loc", "scale", "shape")},
            **{LABELS[k]: f"{style(x)} ({style(fit.se[k])})" for k, x in fit.parameters.items()},
            "−Log-likelihood": number(fit.nll, 5),
            "AIC": number(fit.aic, 5),
            "BIC": number(fit.bic, 5),
        }
        for name, fit in fits.items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Model")


def against_data(study: Study, fit: GevFit) -> pd.DataFrame:
    levels, x = np.array([0.25, 0.5, 0.75, 0.9]), fit.maxima
    moments = float(gev_mean(fit.loc, fit.scale, fit.shape)), gev_sd(fit.scale, fit.shape)
    return pd.DataFrame(
        [[x.mean(), x.std(ddof=1), *np.quantile(x, levels)], [*moments, *fit.quantile(levels)]],
        index=pd.Index(["Observed", "Fitted"], name=study.with_unit("Maxima")),
        columns=["Mean", "Standard deviation", *map(percent, levels)],
    )


def return_levels(study: Study, levels: Levels, per_unit: float, fit: Any = None) -> pd.DataFrame:
    """`per_unit` turns the periods into the fit's own: blocks, for a GEV."""
    named = {f"{period_name(t, study.period_unit)} return level": e for t, e in levels.items()}
    table = tables.levels_table(study, named)
    delta = [(fit or study.block_fit).return_level(t * per_unit, "delta") for t in levels]
    table[["Delta lower", "Delta upper"]] = [(e.lower, e.upper) for e in delta]
    return model_status.dashed(table)


def single_values(study: Study, fit: GevFit, blocks: Blocks) -> pd.DataFrame:
    """At the three lowest round levels that a block's maximum can speak to."""
    size = blocks.mean_size
    chances = np.array([c for e in range(1, 9) for c in (10.0**-e, 10.0**-e / 2) if c * size <= 1])
    levels = 1 - chances[[0, 2, 4]]
    empirical = np.where((1 - levels) * study.n >= 1, np.quantile(study.values, levels), np.nan)
    table = pd.DataFrame(index=pd.Index([percent(p, 9) for p in levels], name="Level"))
    table[study.with_unit("From the block fit")] = fit.quantile(levels**size)
    table["Empirical"], table[CHANCE] = empirical, 1 - fit.cdf(empirical) ** (1 / size)
    return model_status.dashed(table)


def by_block_size(study: Study, period: float) -> tuple[pd.DataFrame, list[str]]:
    """For released courses: the fits by block, and the names of the blocks that have none."""
    choices = block_choices(study, study.block)
    fits = {k: if_fittable(fit_gev, b.maxima, **study.settings) for k, b in choices.items()}
    unfitted = [choices[kind].name for kind, fit in fits.items() if fit is None]
    return _by_block(study, choices, fits, period).dropna(), unfitted


def _by_block(
    study: Study, choices: Mapping[Any, Blocks], fits: ByBlock, period: float
) -> pd.DataFrame:
    heading, rows = study.with_unit(model_status.level_name(study, period)), {}
    for kind, fit in fits.items():
        count = period * (blocks := choices[kind]).per_period
        rows[blocks.name.capitalize()] = {
            "Maxima": blocks.maxima.size,
            "Shape ξ": fit and fit.interval("shape"),
            heading: model_status.spoken(fit.return_level(count)) if fit and count > 1 else None,
        }
    return model_status.with_gaps(rows, "Block")
