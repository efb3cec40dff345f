"""A tail against rival laws, part by part, and on later data: the end of the threshold chapter."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from evtlib.content import Parts, Stored, Table
from evtlib.findings.shared.model_status import is_rejected, mark, sentences, table_of_estimates
from evtlib.findings.shared.wording import SIGNIFICANCE
from evtlib.findings.threshold import forecasts, high_quantiles, segment_fits
from evtlib.stats.checks.common_shape import CommonShape
from evtlib.stats.checks.holdout import Holdout
from evtlib.stats.checks.rival_laws import TailLaw
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import Floats
from evtlib.study.caveats.of_model import FEW_EXCEEDANCES
from evtlib.study.evidence import segments
from evtlib.study.evidence.segments import Split
from evtlib.study.study import Study
from evtlib.text.formatting import listed, literal, number, p_equals, percent
from evtlib.text.rounding import about, roughly

# A smaller gap in AIC means nothing.
CLOSE = 2
_SPOKEN = {
    "GPD": "the GPD",
    "Lognormal": "the lognormal",
    "Gamma": "the gamma",
    "Empirical": "the empirical quantile",
}


def rivals_caption(study: Study, fit: GpdFit, tails: Mapping[str, TailLaw]) -> str:
    return sentences(
        "The rival tails, continued a little beyond the data.",
        "Lognormal" not in tails and "A lognormal needs a threshold above zero.",
        mark(study, fit),
    )


def rivals(study: Study, fit: GpdFit, tails: Mapping[str, TailLaw]) -> Parts:
    best = min(tails, key=lambda name: tails[name].nll)
    gaps = {_SPOKEN[name]: 2 * (law.nll - tails[best].nll) for name, law in tails.items()}
    behind = [f"{name} by {number(gap, 2)}" for name, gap in gaps.items() if name != _SPOKEN[best]]
    close = [name for name, gap in gaps.items() if gap < CLOSE]
    outcome = sentences(
        f"AIC prefers {_SPOKEN[best]}, which leads {listed(behind)}.",
        len(close) > 1 and f"The data cannot tell {listed(close)} apart.",
        best == "GPD" and is_rejected(study, fit) and "The best of these is still rejected.",
    )
    table = high_quantiles(study, tails, fit).drop(columns="Lognormal, all values")
    caption = sentences(
        f"High quantiles of one {study.noun} under each tail. The empirical one stops with the data.",
        study.censored is not None and "It ignores the caps.",
        mark(study, fit),
    )
    # After declustering, a quantile is not that of one value.
    is_shown = len(table) and not study.params.decluster
    return Parts(
        outcome,
        table_of_estimates(table, "quantiles", caption) if is_shown else None,
        Stored(rival_nll={name.lower(): law.nll for name, law in tails.items()}),
    )


@dataclass(frozen=True, eq=False)
class PartFits:
    """Each group's or period's fit, or its number of exceedances where it has none."""

    cut: segments.Segments | None
    fits: dict[str, GpdFit | int]

    @property
    def fitted(self) -> list[GpdFit]:
        return [fit for fit in self.fits.values() if isinstance(fit, GpdFit)]


def fit_parts(study: Study, threshold: float) -> PartFits:
    cut = segments.segments(study.fits, for_fitting=True)
    return PartFits(cut, {} if cut is None else segments.fit_segments(study.fits, cut, threshold))


def by_part(study: Study, fit: GpdFit, parts: PartFits, shared: CommonShape) -> Parts:
    assert parts.cut is not None
    caption = sentences(
        f"The tail of each part, with {percent(fit.confidence)} profile intervals.",
        len(parts.fitted) < len(parts.fits)
        and "A dash marks a part with too few exceedances or no likelihood maximum; the test omits it.",
        mark(study, fit),
    )
    share = shared.failed / sum(part.replicates for part in parts.fitted)
    failed = f"; {percent(share, 2)} of the simulated parts had no fit" if share else ""
    differ = shared.p_value < SIGNIFICANCE
    outcome = sentences(
        f"The shapes average {number(shared.shape, 3)}.",
        np.median([part.n_exceed for part in parts.fitted]) < FEW_EXCEEDANCES
        and "From so few exceedances they tend to be too low, so use them only to compare the parts.",
        "A common shape is "
        f"{'rejected' if differ else 'not rejected'} at the 5% level "
        f"({p_equals(shared.p_value)}{failed}).",
        is_rejected(study, fit)
        and "The test assumes a GPD in each part, so it is only a hint here.",
    )
    table = segment_fits(study, parts.cut, parts.fits)
    return Parts(
        table_of_estimates(table, "segments", caption), outcome, Stored(common_shape=shared)
    )


def split(study: Study) -> Split | None:
    return None if why_no_split(study) else segments.earlier_and_later(study.fits)


def why_no_split(study: Study) -> str:
    if study.censored is not None:
        return "A capped claim cannot show whether it passed a quantile above its cap."
    floors = study.reporting_thresholds
    if study.complete_above is not None or (floors is not None and np.ptp(floors)):
        return (
            "The smallest amount listed changes, so a quantile means something else in each part."
        )
    if segments.earlier_and_later(study.fits) is None:
        return f"There are no later data to hold back. {study.order_note}"
    return ""


def fit_earlier(study: Study, rows: Split, threshold: float) -> Any:
    """The study's way of fitting a tail, applied to the earlier rows alone so that nothing leaks."""
    if threshold != study.threshold:
        return study.fit_model("gpd", threshold, np.flatnonzero(rows.earlier))
    model = "average" if study.model_name == "average" else "gpd"
    return segments.fit_earlier(study.fits, rows.earlier, model)


def holdout(study: Study, rows: Split, early: GpdFit | TailFit, result: Holdout) -> Parts:
    is_averaged = isinstance(early, TailFit)
    how = "averaged over thresholds" if is_averaged else f"above {number(early.threshold)}"
    unfair = ["Lognormal"] if result.behind.get("Lognormal") and _has_floor(early.values) else []
    caption = sentences(
        f"Quantiles forecast from {literal(rows.name)} ({study.count(early.n)}), with the GPD {how}. "
        f"In brackets: how many of the other {rows.later.sum():,} exceeded each.",
        bool(unfair) and "The values start at a floor, so a lognormal for all of them is left out.",
        *early.warnings,
    )
    leads = [
        f"It leads {_SPOKEN[name]} by {about(gap, 2)}, with a standard error of {about(se, 2)}: "
        + ("a clear lead." if gap > 2 * se else "too close to call.")
        for (name, gap), se in zip(result.behind.items(), result.behind_se.values(), strict=True)
        if name not in (result.winner, *unfair)
    ]
    best = f"The lowest score, {roughly(result.scores[result.winner])}, goes to **{_SPOKEN[result.winner]}**."
    table = Table(forecasts(result).drop(columns=unfair), "forecasts", caption)
    return Parts(table, sentences(best, *leads), Stored(holdout=result))


def _has_floor(values: Floats) -> bool:
    """Whether a lognormal would put many of the positive values below the smallest of them."""
    logs = np.log(values[values > 0])
    share = ndtr((logs.min() - logs.mean()) / logs.std())
    return bool(share > max(0.02, 5 / logs.size))
