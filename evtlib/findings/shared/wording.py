"""Verdicts and phrases that several chapters share. Each follows an interval or a test."""

from collections.abc import Iterable

from evtlib.stats.checks.goodness import GoodnessOfFit
from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.study.models.catalogue import ThresholdModel
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.models.verdict import tail_verdict as tail_verdict
from evtlib.study.record.record import Record
from evtlib.text.formatting import capitalised, listed, literal, number, p_equals, percent, plural
from evtlib.text.formatting import period_name as period_name
from evtlib.text.rounding import about, rounded

INTERVAL_NAMES = {
    "profile": "profile likelihood",
    "profile_rate": "profile likelihood with the exceedance rate uncertain",
    "profile_threshold": "profile likelihood with the threshold and the exceedance rate uncertain",
    "delta": "the delta method",
    "bootstrap": "the bias-corrected parametric bootstrap",
    "simulation": "the normal approximation to the estimates, by simulation",
    "posterior": "the posterior, pooled over thresholds",
    "selected": "the α that was selected",
    "empirical": "the observations themselves",
}


def headline_verdict(study: Study) -> str:
    return study.verdict.tail


def fit_verdict(test: GoodnessOfFit, model: str) -> str:
    """The Anderson–Darling test's verdict, as a sentence."""
    p = test.p_values["ad"]
    failed = f"; {test.failed:,} of its {test.replicates:,} refits failed" if test.failed else ""
    verb = "rejects" if p < SIGNIFICANCE else "does not reject"
    return f"The Anderson–Darling test {verb} the {model} at the 5% level ({p_equals(p)}{failed})."


def threshold_origin(study: Study) -> str:
    """Where the threshold came from, as a phrase."""
    rule = study.params.threshold
    if rule == "auto" and not study.choice:
        return "the median (for want of a better)"
    if rule == "auto":
        leading = {"average": "tails averaged over thresholds", "gev": "the GEV"}
        other = leading.get(study.model_name)
        return f"chosen from the data{f' (the headline is from {other})' if other else ''}"
    return f"the {rule} point of the data" if isinstance(rule, str) else "set by hand"


def model_phrase(study: Study) -> str:
    """The headline model and what it was fitted to, as a noun phrase of plain text."""
    model, name = study.model, study.model_name
    if name == "gev":
        fitted = study.count(study.n) if study.kind == "maxima" else study.blocks.counted
        return f"the generalised extreme value (GEV) law, fitted to all {fitted}"
    above = f"{exceedances(study, model)} above {about(model.threshold, 4 - study.is_automatic)}"
    if name == "average":
        return (
            "generalised Pareto tails averaged over many thresholds, the middle one of which "
            f"leaves {above}"
        )
    origin = "chosen from the data" if study.is_automatic else threshold_origin(study)
    if name == "pareto":
        alpha = f"{'selected' if model.is_selected else 'fitted'} α of {number(model.alpha, 3)}"
        return f"a Pareto tail with a {alpha}, for the {above}, a threshold that is {origin}"
    return f"a generalised Pareto tail fitted to the {above}, a threshold that is {origin}"


def one_value(study: Study) -> str:
    """What a VaR is a quantile of, as a noun phrase."""
    levels = study.reporting_thresholds
    return f"one {study.noun}" + ("" if levels is None else f" above {about(levels.min())}")


def exceedances(study: Study, fit: ThresholdModel | None = None) -> str:
    """The exceedances behind a fit, by default the single GPD, as a noun phrase."""
    count = (fit or study.tail_fit).n_exceed
    return plural(count, "cluster peak") if study.params.decluster else study.count(count)


def yearly_largest(study: Study) -> str:
    return "a year's maximum" if study.is_annual_maxima else f"a year's largest {study.noun}"


def interval_note(estimates: Iterable[Estimate], confidence: float) -> str:
    """A sentence for a caption: how the intervals were found, and any remark that they carry."""
    estimates = list(estimates)
    methods = {e.method: INTERVAL_NAMES.get(e.method, e.method) for e in estimates}
    if "profile" in methods and methods.pop("profile_rate", ""):
        methods["profile"] += ", with the exceedance rate uncertain except for remote quantiles"
    if "profile" in methods and methods.pop("profile_threshold", ""):
        methods["profile"] += ", with the threshold uncertain except for the scale"
    below = methods.pop("empirical", "") if len(methods) > 1 else ""
    source = listed(methods.values(), "or") + (
        f"; below the threshold, from {below}" if below else ""
    )
    notes = dict.fromkeys(part for e in estimates for part in e.note.split("; "))
    kept = [note for note in notes if note not in ("", "per observation")]
    remarks = "".join(f" {capitalised(note)}." for note in kept)
    return f"{percent(confidence)} intervals are from {source}.{remarks}"


def in_words(study: Study, amount: float | Estimate) -> str:
    """An amount or an estimate's value, rounded, with its unit, as Markdown."""
    text = rounded(amount).texts[0] if isinstance(amount, Estimate) else about(amount)
    return f"{text} {literal(study.unit)}".strip()


def with_limits(study: Study, estimate: Estimate) -> str:
    """The same, with its interval in brackets if it has one."""
    shown = rounded(estimate)
    return in_words(study, estimate) + (f" ({shown.limits})" if shown.texts[1] else "")


def in_unit(study: Study | Record) -> str:
    """For a caption: ", in EUR", or nothing."""
    return f", in {literal(study.unit)}" if study.unit else ""
