"""The tables of risk and prices: of single losses, of each layer's year, and of the programme."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from evtlib.content import Content, Parts, Stored, Table, Text
from evtlib.findings.shared.model_status import sentences, table_of_estimates, with_gaps
from evtlib.findings.shared.tables import layer_index
from evtlib.findings.shared.wording import in_words, period_name
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.gev_fit import GevFit
from evtlib.study.models.catalogue import Model, name_of
from evtlib.study.pricing.basis import interval_options
from evtlib.study.pricing.programme import LEVEL, Programme, Total
from evtlib.study.study import Study
from evtlib.text.formatting import listed, literal, number, p_equals, percent, plural
from evtlib.text.rounding import Scale, about
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice, layer_mean
from evtlib.treaty.totals import AnnualTotal

ANNUAL_LEVELS = (0.9, 0.99, 0.995)
RATES = ("Rate on line", "Rate on subject premium")
# The columns of `quotes` that page one does without, and those that the chapter on pricing does.
WORKINGS = ("Annual terms", "Hits", "Standard deviation", "Equivalent α", "Reason")
ELSEWHERE = ("Hits", "Burning cost", "Average year", "Equivalent α", "Reason")


def rejection(study: Study, fit: object = None) -> str:
    """The sentence that ends a caption if the data reject the study's model behind it."""
    fit = fit or study.pricing_model
    p = study.verdict.rejected.get(name_of(fit))
    if p is None or not (fit is study.model or fit is study.pricing_model):
        return ""
    return f"**The data reject the model behind these figures** ({p_equals(p)})."


def average_year_note(study: Study) -> str:
    """For a caption, where other tables of the chapter are for next year."""
    return "These are for the record's average year." if study.programme.future else ""


def var_and_shortfall(
    study: Study, levels: Iterable[float], fit: Model | None = None
) -> pd.DataFrame:
    fit, rows = fit or study.pricing_model, {}
    for p in levels:
        var = fit.value_at_risk(p, **interval_options(fit))
        rows[percent(p)] = var, fit.expected_shortfall(p), int((fit.values > var.value).sum())
    columns = ["VaR", "ES", "Observed above the VaR"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Level")


def return_periods(study: Study, fit: Model | None = None) -> pd.DataFrame:
    """Of the largest value, and of amounts half and twice as far above the threshold."""
    fit, largest = fit or study.model, float(study.values.max())
    start = "smallest maximum" if isinstance(fit, GevFit) else "threshold"
    half, twice = (fit.threshold + k * (largest - fit.threshold) for k in (0.5, 2))
    amounts = {
        f"Halfway from the {start}": half,
        "Largest observed": largest,
        "Twice as far": twice,
    }
    rows = {name: (x, fit.return_period(x)) for name, x in amounts.items()}
    columns = [study.label, f"Return period ({study.period_unit}s)"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Amount")


def layer_risk(study: Study, prices: Mapping[Layer, LayerPrice] | None = None) -> pd.DataFrame:
    prices = prices or study.headline.layers
    rows = [
        (p.standard_deviation, p.attach_probability, p.exhaust_probability, p.claims_in_layer)
        for p in prices.values()
    ]
    columns = ["Standard deviation", "Attaches", "Exhausts", "Hits in the data"]
    return pd.DataFrame(rows, index=layer_index(study, prices), columns=columns)


def annual_losses(study: Study, models: Mapping[Layer, AnnualLoss]) -> pd.DataFrame:
    rows = [
        (terms(layer), model.mean, model.premium, *map(model.quantile, ANNUAL_LEVELS))
        for layer, model in models.items()
    ]
    columns = ["Annual terms", "Mean", "Initial premium", *map(percent, ANNUAL_LEVELS)]
    return pd.DataFrame(rows, index=layer_index(study, models), columns=columns)


def annual_loss_records(models: Mapping[Layer, AnnualLoss]) -> list[dict[str, Any]]:
    return [
        {
            "layer": str(layer),
            "mean": model.mean,
            "premium": model.premium,
            "quantiles": [{"level": p, "value": model.quantile(p)} for p in ANNUAL_LEVELS],
        }
        for layer, model in models.items()
    ]


def ceded(study: Study, models: Mapping[Layer, AnnualLoss]) -> Content:
    """Each layer's annual loss after its terms, and the law of the counts behind it."""
    first = next(iter(models.values()))
    caption = sentences(
        "The annual ceded loss after the annual terms, at the best estimate of the tail. The "
        "quantiles leave out the doubt about that estimate.",
        average_year_note(study),
        rejection(study, first.fit),
    )
    return Parts(
        _counts(study, first.contagion, f"large {study.nouns}"),
        table_of_estimates(annual_losses(study, models), "annual_loss", caption),
        Stored(annual_losses=annual_loss_records(models)),
    )


def quotes(study: Study, programme: Programme) -> pd.DataFrame:
    """Every figure of each layer, without the columns that would say nothing."""
    rows, found = {}, programme.quotes
    has_terms = any(layer.has_annual_terms for layer in found)
    for name, (layer, quote) in zip(layer_index(study, found), found.items(), strict=True):
        offer = quote.offer
        rows[name] = {
            "Annual terms": terms(layer) if has_terms else None,
            "Hits": quote.price.frequency.value,
            "Burning cost": study.evidence.basis.burning_cost(layer),
            "Average year": programme.future and layer_mean(programme.basis.priced_from, layer),
            "Model": quote.price.expected_loss,
            "Under policy limits": quote.within_limits,
            "Selected": offer.selected,
            "After terms": offer.expected if has_terms else None,
            "Standard deviation": offer.standard_deviation,
            "Premium": offer.premium,
            "Reinstatement premium": offer.reinstatement_premium or None,
            **dict(zip(RATES, [offer.rate_on_line, offer.rate_on_subject_premium], strict=True)),
            "Equivalent α": quote.equivalent_alpha,
            "Reason": offer.reason or None,
        }
    return with_gaps(rows, study.with_unit("Layer")).dropna(axis=1, how="all")


def quote_caption(study: Study, programme: Programme) -> str:
    """What the premiums are, in plain text."""
    params, layers = study.params, programme.quotes
    if not study.years:
        return f"Costs are per {study.noun}: a premium needs the length of the record."
    is_selected = any(quote.offer.selected is not None for quote in layers.values())
    chosen = "selected cost, or else the model's," if is_selected else "model's cost,"
    after = " after the annual terms," if any(x.has_annual_terms for x in layers) else ""
    risk = f"{percent(x)} of the standard deviation" if (x := params.loading) else "nothing"
    expenses = f"{percent(x)} of the premium" if (x := params.expenses) else "nothing"
    return sentences(
        f"The premium is the {chosen}{after} with {risk} added for risk and {expenses} for expenses.",
        any(quote.offer.reinstatement_premium for quote in layers.values())
        and "It is the deposit: the expected reinstatement premium makes up the rest.",
        "The rate on line is the premium over the limit.",
        params.subject_premium and f"The subject premium is {about(params.subject_premium)}.",
    )


def premiums(study: Study, programme: Programme | None = None) -> Content:
    """How each layer's premium is reached."""
    programme = programme or study.programme
    if not programme.quotes or not study.years:
        return Parts()
    return quote_table(
        study, programme, "premiums", ELSEWHERE, f"Each layer in {programme.year_name}."
    )


def quote_table(
    study: Study, programme: Programme, name: str, without: Iterable[str], opening: str
) -> Table:
    """`quotes` for a reader, who is not shown a modelled cost that the record refutes."""
    frame = quotes(study, programme).drop(columns=list(without), errors="ignore")
    scale = Scale.of(frame["Model"])

    def in_full(x: Estimate) -> Estimate:
        # With the digits of the other columns, so that the premium can be checked by hand.
        return replace(shown := scale.estimate(x), texts=(scale.amount(x.value), *shown.texts[1:]))

    frame["Model"] = frame["Model"].map(in_full)
    is_refuted = [layer in programme.refuted for layer in programme.quotes]
    frame.loc[is_refuted, frame.columns.isin(["Average year", "Model"])] = "refuted"
    caption = sentences(
        literal(f"{opening} {quote_caption(study, programme)}"),
        study.refuting("level") and "**The model's higher layers share the fault of its level.**",
        rejection(study, programme.basis.priced_from),
    )
    formats = dict.fromkeys(frame.columns.drop("Model"), scale.amount) | dict.fromkeys(
        RATES, percent
    )
    return Table(frame, name, caption, formats)


def totals(
    study: Study, gross: AnnualTotal | None = None, net: AnnualTotal | None = None
) -> Content:
    """The year's total, gross and net: the programme's, unless others are given."""
    programme = study.programme
    if programme.gross is None:
        return Parts()
    found, tower = {"Gross": programme.gross, "Net": programme.net}, programme.tower
    is_own = gross is None or gross.model is programme.model
    if gross is not None:
        tower = net.layers if net else ()
        found = {"Gross": Total.of(gross), "Net": Total.of(net) if net and tower else None}
    columns = ["Mean", f"VaR {percent(LEVEL)}", f"TVaR {percent(LEVEL)}", "VaR with doubt"]
    rows = {
        name: dict(zip(columns, vars(x).values(), strict=True)) for name, x in found.items() if x
    }
    scale = Scale.of([row[columns[1]] for row in rows.values()])
    caption = sentences(
        f"The total loss in {literal(programme.year_name)}. {literal(programme.covers)}",
        bool(tower)
        and f"Net is after recoveries from {listed(map(str, tower))}, with no premiums.",
        "One year in 200 passes the VaR, and TVaR is the mean of those years. Both are at the best "
        "estimate of the tail; the last column allows for the doubt about it, as capital should.",
        is_own and study.refuting("total") and "**The record refutes these figures.**",
        math.isinf(rows["Gross"]["Mean"]) and "The tail is too heavy for a finite mean or TVaR.",
        is_own and rejection(study),
    )
    formats = dict.fromkeys(columns, scale.amount)
    return Table(with_gaps(rows, study.with_unit("Total")), "annual_total", caption, formats)


def capital(study: Study, gross: AnnualTotal, net: AnnualTotal) -> Content:
    """What the totals mean: the capital above the mean, and what the layers save."""
    before, after = gross.value_at_risk(LEVEL), net.value_at_risk(LEVEL)
    amount = partial(in_words, study)
    saved = f"The layers take {percent(max(1 - after / (before or 1), 0), 2)} off that level"
    if gross.mean < math.inf:
        saved += f", for expected recoveries of {amount(gross.mean - net.mean)} a year"
    return Text(
        sentences(
            _counts(study, gross.contagion, f"{study.nouns} in the total"),
            f"At the best estimate, one year in 200 costs more than {amount(before)} gross.",
            before > gross.mean and f"That is {amount(before - gross.mean)} above the mean.",
            bool(net.layers) and before > 0 and f"{saved}.",
        )
    )


def effect_of_limits(
    study: Study, fit: Any = None, layers: Iterable[Layer] | None = None
) -> pd.DataFrame:
    """The shape, a return level and the layer prices, with the caps allowed for and ignored."""
    fit, period = fit or study.claims_model, study.main_period
    layers = list(layers or study.headline.layers)
    ignoring = study.every_claim.fits.fit_model(name_of(fit), fit.threshold, censored=None)
    columns = {
        name: {
            "Shape ξ": model.shape,
            f"{period_name(period, study.period_unit)} level": model.return_level(period).value,
            **{f"Layer {k}": layer_mean(model, k) for k in layers},
        }
        for name, model in [("Capped claims censored", fit), ("Taken at face value", ignoring)]
    }
    return pd.DataFrame(columns).rename_axis("Figure").dropna()


def terms(layer: Layer) -> str:
    found = []
    if layer.aggregate_deductible:
        found.append(f"annual deductible {about(layer.aggregate_deductible, 6)}")
    if layer.aggregate_limit < math.inf:
        found.append(f"annual limit {about(layer.aggregate_limit, 6)}")
    if (prices := layer.reinstatements) is not None:
        at = listed(map(percent, prices[:1] if len(set(prices)) == 1 else prices))
        found.append(plural(len(prices), "reinstatement") + (f" at {at}" if prices else ""))
    return ", ".join(found) or ("free reinstatements" if layer.limit < math.inf else "none")


def _counts(study: Study, contagion: float, what: str) -> str:
    if contagion:
        return (
            f"The yearly number of {what} varies more than a Poisson count, so it is taken as "
            f"negative binomial, with variance $m + cm^2$ at mean $m$ and c = {number(contagion, 2)}."
        )
    if study.basis.dispersion:
        return f"The yearly number of {what} is not significantly overdispersed, so it is taken as Poisson."
    return f"Without three years of dated counts to test, the yearly number of {what} is taken as Poisson."
