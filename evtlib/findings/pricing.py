"""The tables of risk and prices: of single losses, of each layer's year, and of the programme."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from evtlib.content import Content, Parts, Stored, Table, Text
from evtlib.findings.shared.model_status import sentences, table_of_estimates, with_gaps
from evtlib.findings.shared.tables import layer_index
from evtlib.findings.shared.wording import in_words, period_name
from evtlib.stats.models.gev_fit import GevFit
from evtlib.study.models.catalogue import Model, name_of
from evtlib.study.pricing.basis import cost, interval_options
from evtlib.study.pricing.programme import LEVEL, Programme, Total
from evtlib.study.study import Study
from evtlib.text.formatting import listed, literal, number, p_equals, percent, plural
from evtlib.text.rounding import Scale
from evtlib.treaty.aggregate import AnnualLoss
from evtlib.treaty.layers import Layer
from evtlib.treaty.pricing import LayerPrice
from evtlib.treaty.totals import AnnualTotal

ANNUAL_LEVELS = (0.9, 0.99, 0.995)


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


def premiums(study: Study, programme: Programme | None = None) -> Content:
    """Each layer's expected loss and premium, in the year and on the basis of the programme."""
    programme, loading = programme or study.programme, study.params.loading
    quotes = {k: q for k, q in programme.quotes.items() if q.pure_premium is not None}
    if not quotes or not study.years:
        return Parts()
    has_terms = any(layer.has_annual_terms for layer in quotes)
    is_reinstated = any(q.pure_premium != q.expected for q in quotes.values())
    scale, rows = Scale.of([q.expected for q in quotes.values()]), []
    for layer, quote in quotes.items():
        premium = quote.pure_premium if loading is None else quote.technical_premium
        row = {"Annual terms": terms(layer)} if has_terms else {}
        cells: dict[str, Any] = {"Expected loss": quote.expected}
        cells["Standard deviation"] = quote.standard_deviation
        cells |= {"Pure premium": quote.pure_premium} if is_reinstated else {}
        cells |= {} if loading is None else {"Technical premium": premium}
        cells["Rate on line"] = (premium or 0) / layer.limit if layer.limit < math.inf else pd.NA
        rows.append(row | cells)
    caption = sentences(
        f"Each layer in {literal(programme.year_name)}"
        + (", after its annual terms." if has_terms else "."),
        is_reinstated
        and "Premiums are those due at the start, less what reinstatements will bring.",
        "No loading is given, so nothing is added for risk."
        if loading is None
        else f"The technical premium adds {percent(loading)} of the standard deviation.",
        f"The rate on line is the {'pure' if loading is None else 'technical'} premium over the limit.",
        len(quotes) < len(programme.quotes)
        and "Layers with annual terms are left out: their premiums need every loss, not maxima.",
        study.censored is not None and "Policy limits are not applied.",
        rejection(study, programme.basis.priced_from),
    )
    frame = pd.DataFrame(rows, layer_index(study, quotes))
    formats = dict.fromkeys(frame, scale.amount) | {"Rate on line": percent}
    return Table(frame, "premiums", caption, formats)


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
    columns = ["Mean", f"VaR {percent(LEVEL)}", f"TVaR {percent(LEVEL)}"]
    rows = {
        name: dict(zip(columns, vars(x).values(), strict=True)) for name, x in found.items() if x
    }
    scale = Scale.of([row[columns[1]] for row in rows.values()])
    caption = sentences(
        f"The total loss in {literal(programme.year_name)}. {literal(programme.covers)}",
        bool(tower)
        and f"Net is after recoveries from {listed(map(str, tower))}, with no premiums.",
        "TVaR is the mean of the years beyond the VaR. Both leave out the doubt about the tail.",
        math.isinf(rows["Gross"]["Mean"]) and "The tail is too heavy for a finite mean or TVaR.",
        is_own and rejection(study),
    )
    formats = dict.fromkeys(columns, scale.amount)
    return Table(with_gaps(rows, study.with_unit("Total")), "annual_total", caption, formats)


def capital(study: Study, gross: AnnualTotal, net: AnnualTotal) -> Content:
    """What the totals mean: the capital above the mean, what the layers save, and how sure it is."""
    before, after = gross.value_at_risk(LEVEL), net.value_at_risk(LEVEL)
    programme = study.programme
    is_headline = gross.model is programme.model and study.model is study.pricing_model
    pml = study.basis.pml[0.005] if is_headline else gross.model.pml(0.005)

    amount = partial(in_words, study)

    return Text(
        sentences(
            _counts(study, gross.contagion, f"{study.nouns} in the total"),
            f"One year in 200 costs more than {amount(before)} gross"
            + (
                f", which is {amount(before - gross.mean)} above the mean."
                if before > gross.mean
                else "."
            ),
            bool(net.layers)
            and before > 0
            and f"The layers take {percent(max(1 - after / before, 0), 2)} off that level"
            + (
                f", for expected recoveries of {amount(gross.mean - net.mean)} a year."
                if gross.mean < math.inf
                else "."
            ),
            pml.value > before / 4
            and f"One {study.noun} can be much of such a year: the 1-in-200 PML is "
            f"{amount(pml.value)}. Its interval, {Scale.of([pml], in_words=True).estimate(pml).limits}, "
            "shows how uncertain the total is too.",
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
            **{f"Layer {k}": cost(model, k) for k in layers},
        }
        for name, model in [("Capped claims censored", fit), ("Taken at face value", ignoring)]
    }
    return pd.DataFrame(columns).rename_axis("Figure").dropna()


def terms(layer: Layer) -> str:
    found = []
    if layer.aggregate_deductible:
        found.append(f"deductible {number(layer.aggregate_deductible)}")
    if layer.aggregate_limit < math.inf:
        found.append(f"limit {number(layer.aggregate_limit)}")
    if (prices := layer.reinstatements) is not None:
        at = listed(map(percent, prices[:1] if len(set(prices)) == 1 else prices))
        found.append(plural(len(prices), "reinstatement") + (f" at {at}" if prices else ""))
    return ", ".join(found) or "none"


def _counts(study: Study, contagion: float, what: str) -> str:
    if contagion:
        return (
            f"The yearly number of {what} varies more than a Poisson count, so it is taken as "
            f"negative binomial, with variance $m + cm^2$ at mean $m$ and c = {number(contagion, 2)}."
        )
    if study.dispersion:
        return f"The yearly number of {what} is not significantly overdispersed, so it is taken as Poisson."
    return f"Without three years of dated counts to test, the yearly number of {what} is taken as Poisson."
