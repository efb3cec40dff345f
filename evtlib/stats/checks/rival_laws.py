"""The lognormal and the gamma as rivals to the GPD for the same exceedances."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # Loads `stats`, which is slow, only when that is used.
from scipy import optimize, special

from evtlib.errors import FitError, InputError
from evtlib.stats.censoring import sort_with_flags
from evtlib.stats.models.gpd_excesses import GpdModel
from evtlib.stats.samples import Floats
from evtlib.stats.solvers.anderson_darling import distances

# A lognormal cut this many standard deviations above its mean is all but a Pareto.
FARTHEST_CUT = 30


@dataclass(frozen=True, eq=False)
class TailLaw:
    """A law of the exceedances, with its nll and Kolmogorov–Smirnov distance on them."""

    nll: float
    ks: float
    quantile: Callable[[Floats], Floats]


def compare_tails(fit: GpdModel) -> dict[str, TailLaw]:
    """The GPD, the lognormal and the gamma, each fitted to the same exceedances, by name.

    All have two parameters, so the least `nll` wins. A lognormal needs a positive threshold.

    Args:
        fit: From `fit_gpd`, without a reporting threshold or a maximum loss.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> tails = compare_tails(fit)
    >>> tails["GPD"].nll < tails["Gamma"].nll
    True

    Source: McNeil (1997) compares the GPD with other laws on the Danish losses.
    """
    if fit.is_truncated:
        raise InputError(
            "The rivals cannot allow for reporting_threshold or maximum_loss. Leave them out."
        )
    y, capped = sort_with_flags(fit.excesses, fit.capped)
    u, unit = fit.threshold, float(y.mean())

    def fitted(terms: Callable, start: list[float], bounds: tuple[float, float]) -> tuple:
        """`terms` gives the log survival and log density. Only its first parameter has `bounds`."""

        def nll(parameters: Floats) -> float:
            return -float(np.where(capped, *terms(*parameters)).sum())

        with np.errstate(all="ignore"):
            best = optimize.minimize(nll, start, bounds=[bounds, (None, None)], **_SEARCH)
        if not best.success:
            raise FitError(f"A rival to the GPD could not be fitted: {best.message}")
        ks = distances(-np.expm1(terms(*best.x)[0]), capped)[0]
        return best.x, float(best.fun), float(ks)

    def gamma_terms(log_shape: float, log_mean: float) -> tuple[Floats, Floats]:
        a, scale = np.exp(log_shape), unit * np.exp(log_mean - log_shape)
        density = (a - 1) * np.log(y / scale) - y / scale - special.gammaln(a) - np.log(scale)
        with np.errstate(divide="ignore"):
            return np.log(special.gammaincc(a, y / scale)), density

    def lognormal_terms(cut: float, log_slope: float) -> tuple[Floats, Floats]:
        spread = _spread(cut, log_slope)
        z, mass = cut + np.log1p(y / u) / spread, special.log_ndtr(-cut)
        density = -z * z / 2 - np.log(np.sqrt(2 * np.pi) * spread * (u + y))
        return special.log_ndtr(-z) - mass, density - mass

    ks = float(distances(fit.cdf(u + y), capped)[0])
    laws = {"GPD": TailLaw(float(fit.nll), ks, fit.quantile)}
    if u > 0:
        start = [1.0, float(np.log(np.log1p(y / u).mean()))]
        (cut, slope), nll, ks = fitted(lognormal_terms, start, (-10, FARTHEST_CUT))
        normal = scipy.stats.truncnorm(cut, np.inf)
        laws["Lognormal"] = TailLaw(
            nll, ks, lambda p: u * np.exp(_spread(cut, slope) * (normal.ppf(p) - cut))
        )
    (log_shape, log_mean), nll, ks = fitted(gamma_terms, [0.1, 0.1], (-8, 8))
    gamma = scipy.stats.gamma(np.exp(log_shape), u, unit * np.exp(log_mean - log_shape))
    return laws | {"Gamma": TailLaw(nll, ks, gamma.ppf)}


def lognormal_quantile(values: Floats, larger: Floats) -> Floats:
    """What a lognormal fitted to all the positive values exceeds with the probabilities `larger`.

    NaN where too few values are positive.
    """
    logs = np.log(values[values > 0])
    if logs.size < 2:
        return np.full(np.shape(larger), np.nan)
    return np.exp(logs.mean() - logs.std() * special.ndtri(larger * values.size / logs.size))


def _spread(cut: float, log_slope: float) -> float:
    """The lognormal's σ, in a form that keeps the mean log excess near exp(log_slope)."""
    return float(np.exp(log_slope) * (cut + np.sqrt(cut * cut + 6)) / 2)


_SEARCH = {"method": "Nelder-Mead", "options": {"xatol": 1e-5, "fatol": 1e-7, "maxiter": 2000}}
