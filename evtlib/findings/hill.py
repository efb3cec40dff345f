"""The shape from the largest values alone: Hill's estimator and its relatives."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.errors import if_fittable
from evtlib.findings.shared.model_status import leading_model
from evtlib.stats.estimate import Estimate
from evtlib.stats.ranks.tail_index import Largest, hill, moment_estimator, pickands
from evtlib.stats.samples import Floats
from evtlib.study import Study
from evtlib.text.formatting import listed, number, p_equals, percent
from evtlib.text.rounding import about, rounded

# By estimator, its k and its estimate; None where none exists.
Estimates = Mapping[str, tuple[int, Estimate | None]]
NOT_HEAVY = (
    "Hill's estimator is left aside. It is positive whatever the data, so it needs a tail known to "
    "be heavy, and the model behind the summary does not establish one."
)


def pickands_k(study: Study, k: int) -> int:
    """The k at which Pickands' estimator reaches as far down as the others, or to the threshold."""
    return study.pickands_k if k == max(study.stable_k, 1) else max(k // 4, 1)


def answer(study: Study, k: int) -> Text:
    question = "What do the largest values say about the shape, without fitting a distribution?"
    verdict, confidence = study.verdict, study.params.confidence
    if study.censored is not None:
        return Text(
            f"{question} These estimators cannot allow for the {study.count(study.censored.sum())} "
            "capped by a policy limit, so they understate it. Allowing for the caps, the shape is "
            f"{verdict.shape} by {leading_model(study)}.",
            "answer",
        )
    conclusion = "" if _rejection(study) else f" By that model, {verdict.tail}."
    estimators = [("Hill", hill, k)] if verdict.is_heavy else []
    estimators += [("moment", moment_estimator, k), ("Pickands", pickands, pickands_k(study, k))]
    for name, estimator, top in estimators:
        if found := if_fittable(estimator, study.values, top, confidence=confidence):
            return Text(
                f"{question} The {name} estimator gives ξ = {found} at k = {top:,}, against "
                f"{verdict.shape} from {leading_model(study)}.{conclusion}",
                "answer",
            )
    return Text(f"{question} Too many of them are equal for these estimators to say.", "answer")


def slider_caption(study: Study) -> str:
    return f"The Hill plot, and the Pareto line through the k largest values. {_key(study)}"


def paths_caption(study: Study) -> str:
    return f"{'The other' if study.verdict.is_heavy else 'The'} estimates against k. {_key(study)}"


def steadiness(values: Floats, k: int, at_k: Estimate) -> Text:
    ranks = np.arange(max(k // 2, 1), min(2 * k, values.size - 1) + 1)
    nearby = Largest.of(values, ranks[-1] + 1).hill(ranks)[0]
    return Text(
        f"At k = {k:,}, Hill's estimate is {number(at_k.value, 2)}. Between half and twice that k "
        f"it ranges from {number(np.nanmin(nearby), 2)} to {number(np.nanmax(nearby), 2)}."
    )


def estimates(study: Study, found: Estimates) -> Parts:
    if study.censored is not None:
        return Parts()
    rows = {name: (k, estimate) for name, (k, estimate) in found.items() if estimate is not None}
    missing = listed(f"“{name}”" for name in found if name not in rows)
    gap = f"No estimate exists for {missing}: the values are tied or not positive."
    table = Table(
        pd.DataFrame.from_dict(rows, "index", columns=["k", "Shape ξ"]).rename_axis("Estimator"),
        "estimates",
        f"The estimates, with {percent(study.params.confidence)} normal intervals. Pickands' "
        "reaches down to the 4k-th largest value.",
    )
    stored = [{"estimator": name, "k": k, **e.to_json()} for name, (k, e) in rows.items()]
    reach = max(4 * k if name == "Pickands" else k + 1 for name, (k, _) in found.items())
    return Parts(
        Parts(table, _incomplete(study, reach), Stored(estimates=stored)) if rows else None,
        Text(gap, "not-applicable") if missing else None,
    )


def chances(study: Study, k: int) -> list[float]:
    """Three round chances, from inside the k largest values to beyond the largest."""
    return [p for power in range(1, 12) if 0.05 / study.n < (p := 10.0**-power) < k / study.n][-3:]


def quantiles(study: Study, levels: Mapping[float, Estimate]) -> Parts:
    """Weissman's levels, by their chance of being exceeded, beside those of the study's model."""
    fitted = [study.pricing_model.value_at_risk(1 - p).value for p in levels]
    name = "The summary's model"
    table = pd.DataFrame(
        {"Weissman": list(map(rounded, levels.values())), name: fitted},
        index=pd.Index([percent(1 - p, 11) for p in levels], name=study.with_unit("Quantile")),
    )
    one = study.noun if study.reporting_thresholds is None else f"reported {study.noun}"
    caption = (
        f"Quantiles of one {one}. Weissman's {percent(study.params.confidence)} intervals assume an "
        f"exactly Pareto tail, which is a strong assumption.{_rejection(study)}"
    )
    ratio = levels[min(levels)].value / max(fitted)
    return Parts(
        Table(table, "quantiles", caption, {name: about}),
        f"At the highest level, Weissman's estimate is {number(ratio, 2)} times the model's.",
    )


def misled(truth: float, by_hill: Estimate, by_gpd: Estimate) -> Text:
    return Text(
        f"Less its deductible, the Pareto still has a shape of {truth:g}, but one sample gives a "
        f"Hill estimate of {by_hill}. A GPD fitted to the same largest values gives {by_gpd}.",
        "pitfall",
        "A narrow interval around the wrong value",
    )


def _key(study: Study) -> str:
    capped = "" if study.censored is None else " Capped claims pull the estimates down."
    return (
        f"Pointwise {percent(study.params.confidence)} bands allow for noise but not for bias, "
        "and are cut off where they pass the scale. Dashed lines mark the k used, and the shape "
        f"from the model behind the summary.{_rejection(study)}{capped}"
    )


def _rejection(study: Study) -> str:
    p = study.verdict.rejected.get(study.model_name)
    return "" if p is None else f" The data reject the summary's model ({p_equals(p)})."


def _incomplete(study: Study, reach: int) -> Text | None:
    """A caution if the `reach` largest values go below the level at which every claim is listed."""
    level = study.complete_from
    if level is None or (study.values >= level).sum() >= reach:
        return None
    return Text(
        f"Below {study.amount(level)} some {study.nouns} went unreported, and these estimates reach "
        f"below it. That distorts them; choose k under {(study.values >= level).sum():,}.",
        "caution",
    )
