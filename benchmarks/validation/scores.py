"""How near the estimates of a quantile come to the truth."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import evtlib as evt
from evtlib.stats.samples import Flags, Floats

HEADER = ["Bias", "RMSE", "Width", "Coverage (%)", "Least coverage", "Interval score"]
_FORMS = ["{:+.2f}", "{:.2f}", "{:.1f}", "{:.1f}", "{:.0f}", "{:.2f}"]
Fitter = Callable[..., Any]


def averaged(prior: evt.Prior) -> Fitter:
    return partial(evt.fit_tail, prior=prior)


def errors(fit: Fitter, x: Floats, flags: Flags | None, chance: float, truth: float) -> Floats:
    """The logarithms of the quantile and its limits over the truth; NaN without a fit."""
    try:
        found = fit(x, censored=flags).value_at_risk(1 - chance)
    except evt.FitError:
        return np.full(3, np.nan)
    return np.log(np.array([found.value, found.lower, found.upper]) / truth)


class Scores(NamedTuple):
    """Of the logarithm of a quantile. `width` is the median distance between the limits."""

    bias: float
    rmse: float
    width: float
    coverage: float
    least: float
    score: float
    failed: int

    @classmethod
    def of(cls, found: Sequence[Floats]) -> "Scores":
        """From the `errors` of each sample."""
        rows = np.array(found)
        value, lower, upper = rows[~np.isnan(rows[:, 0])].T
        miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
        rmse, coverage = np.sqrt(np.mean(value**2)), 100 * np.mean(miss == 0)
        width, score = np.median(upper - lower), np.mean(upper - lower + 40 * miss)
        return cls(value.mean(), rmse, width, coverage, coverage, score, len(rows) - value.size)

    @classmethod
    def mean(cls, each: Sequence["Scores"]) -> "Scores":
        least, failed = min(s.least for s in each), sum(s.failed for s in each)
        return cls(*np.mean(each, axis=0))._replace(least=least, failed=failed)

    def cells(self, other: "Scores | None" = None) -> list[str]:
        """Under HEADER, with the other's in brackets. The width is upper limit over lower."""
        shown = self._replace(width=np.exp(self.width))
        own = [form.format(x).replace("-", "−") for form, x in zip(_FORMS, shown, strict=False)]
        if other is None:
            return own
        return [f"{a} ({b})" for a, b in zip(own, other.cells(), strict=True)]


def failures(pairs: Sequence[Sequence[Scores]]) -> str:
    ours, theirs = (Scores.mean(each).failed for each in zip(*pairs, strict=True))
    return f"Samples without a fit, which are left out: {ours} ({theirs})."
