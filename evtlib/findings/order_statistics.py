"""Order statistics: their laws and limits, and quantiles that need no model."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.findings.shared.model_status import role, sentences
from evtlib.stats.estimate import Estimate
from evtlib.stats.theory import order_statistics as theory
from evtlib.stats.theory.order_statistics import MIN_TAIL_VALUES, Law, OrderStatistic
from evtlib.study import Study
from evtlib.text.formatting import listed, number, percent

LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995, 0.999)


def levels(study: Study) -> list[float]:
    """The five highest round levels that have a value beyond them."""
    return [p for p in LEVELS if study.n * (1 - p) >= 1][-5:]


def cte_levels(study: Study, among: Sequence[float]) -> list[float]:
    """Those at which a sample CTE has a standard error. Capped claims have no sample CTE."""
    enough = [p for p in among if theory.tail_count(study.n, p) >= MIN_TAIL_VALUES]
    return enough if study.censored is None else []


def answer(study: Study) -> Text:
    confidence = study.params.confidence
    found = theory.sample_quantiles(study.values, levels(study), study.censored, confidence)
    bracketed = [p for p, quantile in found.items() if np.isfinite(quantile.upper) and p <= 0.99]
    p, reach = max(bracketed, default=min(found)), ((1 - confidence) / 2) ** (1 / study.n)
    caps = "" if study.censored is None else ", even without caps"
    return Text(
        "What can be said from the ranks alone, with no model of the tail? The "
        f"{percent(p)} point of one {_one(study)} is {study.amount(found[p])}, with a "
        f"{percent(confidence)} interval of {found[p].limits}. Beyond about the {percent(reach)} "
        f"point, {study.count(study.n)} can set no upper limit at all{caps}; that takes the limit "
        "laws of this chapter.",
        "answer",
    )


def lives(deaths: Sequence[OrderStatistic], interest: float) -> Table:
    rows = {d.r: (*d.mean_and_sd(), float(d.quantile(0.95)), d.annuity(interest)) for d in deaths}
    columns = ["Mean (years)", "Standard deviation", "95% point", f"Annuity at {percent(interest)}"]
    return Table(
        pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Death"),
        "lives",
        f"The time to each death among {deaths[0].n} independent lives with one law of mortality.",
    )


def against_limit(worst: OrderStatistic, level: float, limit: float) -> Text:
    return Text(
        f"The largest of {worst.n:,} such claims with mean {number(worst.parent.mean())} exceeds "
        f"{number(level)} with probability {number(float(worst.sf(level)))}. The Gumbel limit "
        f"gives {number(limit)}."
    )


def convergence(parents: Mapping[str, tuple[Law, float]], sizes: Sequence[int]) -> Table:
    """Each parent comes with the shape of its limit."""
    gaps = [[theory.distance_to_limit(law, n, xi) for n in sizes] for law, xi in parents.values()]
    columns = [f"n = {n:,}" for n in sizes]
    return Table(
        pd.DataFrame(gaps, pd.Index(parents, name="Parent"), columns),
        "convergence",
        "The largest gap between the exact and the limiting distribution function. Where it closes "
        "slowly, a fitted shape need not be the limiting one.",
        dict.fromkeys(columns, ".5f"),
    )


def kth_largest(k: Sequence[int], exact: Sequence[float], limits: Sequence[float]) -> Text:
    """For released courses."""
    both = (f"{number(p, 3)} (limit {number(q, 3)})" for p, q in zip(exact, limits, strict=True))
    return Text(f"For k = {listed(k)}, the k-th largest is below $b_n$ with chance {listed(both)}.")


def quantiles(
    study: Study, found: Mapping[float, Estimate], ctes: Mapping[float, tuple[Estimate, float]]
) -> Parts:
    """The quantiles by level, and at some of those levels the sample CTE with its standard error."""
    index = pd.Index(map(percent, found), name="Level")
    table = pd.DataFrame({study.with_unit("Quantile"): list(found.values())}, index=index)
    if ctes:
        table["Sample CTE"] = [ctes[p][0].value if p in ctes else pd.NA for p in found]
        table["Its standard error"] = [ctes[p][1] if p in ctes else pd.NA for p in found]
    caption = sentences(
        f"Quantiles of one {_one(study)}, with distribution-free "
        f"{percent(study.params.confidence)} intervals.",
        0 < len(ctes) < len(found) and f"A CTE needs {MIN_TAIL_VALUES} values beyond its level.",
        study.censored is not None
        and "They allow for the caps by Kaplan–Meier, and the intervals err on the wide side. "
        "Capped claims have no sample CTE.",
    )
    return Parts(
        Table(table, "quantiles", caption),
        _variance_caution(study) if ctes else None,
        Stored(
            quantiles=[{"level": p, **quantile.to_json()} for p, quantile in found.items()],
            sample_cte=[{"level": p, **cte.to_json(), "se": se} for p, (cte, se) in ctes.items()],
        ),
    )


def _variance_caution(study: Study) -> Text | None:
    is_finite = study.verdict.shape.upper < 0.5 and not study.verdict.lead_is_rejected
    if is_finite or study.params.maximum_loss is not None:
        return None
    return Text(
        "These standard errors need a finite variance, and so a shape below 0.5. Without one "
        f"they mean nothing, and the sample CTE usually falls short. {role(study, '')}",
        "caution",
    )


def _one(study: Study) -> str:
    is_truncated = study.reporting_thresholds is not None
    return f"{study.noun} large enough to be reported" if is_truncated else study.noun
