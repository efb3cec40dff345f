"""Forecasts of high quantiles, scored on data that they have not seen."""

from dataclasses import dataclass

import numpy as np

from evtlib.errors import FitError
from evtlib.stats.checks.rival_laws import lognormal_quantile
from evtlib.stats.models.averaging import TailFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.stats.samples import ArrayLike, Floats, as_sample

_TAIL_CHANCES = np.array([m * 10.0**-e for e in range(1, 8) for m in (2, 1, 0.5)])


@dataclass(frozen=True, eq=False)
class Holdout:
    """By method: the quantiles forecast at `levels`, the later values above each, and the score.

    The score of a forecast q at level p is the mean of q + (x − q)₊/(1 − p), averaged over the
    levels. It is proper: the true quantile makes its expectation least. `behind` is each
    method's score less the winner's, and `behind_se` the standard error of that gap.
    """

    levels: Floats
    expected: Floats
    quantiles: dict[str, Floats]
    observed: dict[str, Floats]
    scores: dict[str, float]
    winner: str
    behind: dict[str, float]
    behind_se: dict[str, float]


def score_forecasts(fit: GpdFit | TailFit, later: ArrayLike) -> Holdout:
    """Score the GPD, the lognormal and the empirical quantiles of a fit's data on later values.

    The score is the quantile loss, which the true quantile makes least on average.

    Args:
        fit: From `fit_gpd` or `fit_tail`, on the earlier values.
        later: Values that the fit has not seen.

    >>> import evtlib as evt
    >>> x = np.random.default_rng(1).pareto(2, 20_000)
    >>> scores = score_forecasts(evt.fit_gpd(x[:10_000], "90%"), x[10_000:]).scores
    >>> scores["GPD"] < scores["Lognormal"]
    True

    Source: Gneiting and Raftery (2007), Strictly proper scoring rules, prediction, and estimation.
    """
    later = as_sample(later)
    is_testable = (fit.n_exceed / fit.n >= _TAIL_CHANCES) & (_TAIL_CHANCES * later.size >= 1)
    chances = _TAIL_CHANCES[is_testable]
    if not chances.size:
        raise FitError(f"The {later.size:,} later values are too few to test a high quantile.")
    chances = chances[np.unique(np.linspace(0, chances.size - 1, 4).round().astype(int))]
    quantiles = {
        "GPD": fit.quantile(1 - chances * fit.n / fit.n_exceed),
        "Lognormal": lognormal_quantile(fit.values, chances),
        "Empirical": np.quantile(fit.values, 1 - chances),
    }
    quantiles = {name: q for name, q in quantiles.items() if np.isfinite(q).all()}
    # If no later value happens to pass the highest forecasts, the gaps look far surer than they
    # are. So the standard errors, but not the scores, count one more value that does.
    padded = np.append(later, max(qs.max() for qs in quantiles.values()))
    losses = {name: _mean_loss(padded, qs, chances) for name, qs in quantiles.items()}
    scores = {name: float(loss[:-1].mean()) for name, loss in losses.items()}
    winner = min(scores, key=scores.__getitem__)
    spreads = {name: (loss - losses[winner]).std(ddof=1) for name, loss in losses.items()}
    return Holdout(
        levels=1 - chances,
        expected=chances * later.size,
        quantiles=quantiles,
        observed={k: np.array([(later > q).sum() for q in qs]) for k, qs in quantiles.items()},
        scores=scores,
        winner=winner,
        behind={name: score - scores[winner] for name, score in scores.items()},
        behind_se={name: float(x / np.sqrt(later.size)) for name, x in spreads.items()},
    )


def _mean_loss(x: Floats, quantiles: Floats, chances: Floats) -> Floats:
    terms = (q + np.maximum(x - q, 0) / p for q, p in zip(quantiles, chances, strict=True))
    return sum(terms, np.zeros(x.size)) / chances.size
