"""Maxima of blocks with unequal exposure. One with w times the exposure has the law G^w."""

from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import exprel

from evtlib.errors import FitError
from evtlib.stats import distributions as laws
from evtlib.stats.samples import Floats

LEAST_MAXIMA = 10
# Outside these shapes the likelihood is unbounded, or the mean of even the logarithm is vast.
SHAPES = (-0.95, 3.0)


def fit_unequal(maxima: Floats, exposures: Floats) -> tuple[float, float, float]:
    """The maximum-likelihood location, scale and shape of the GEV G of a block with exposure 1."""
    centre = float(np.median(maxima))
    spread = float(np.subtract(*np.percentile(maxima, [75, 25])) or np.ptp(maxima) or 1)
    x = (maxima - centre) / spread

    def nll(parameters: Floats) -> float:
        loc, log_scale, shape = parameters
        scale = np.exp(log_scale)
        own_loc = loc + scale * laws.from_exponential(np.log(exposures), shape)
        total = -laws.gev_logpdf(x, own_loc, scale * exposures**shape, shape).sum()
        return float(total) if np.isfinite(total) else 1e300

    bounds = [(None, None), (-30, 30), SHAPES]
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxiter": 4000}
    search = partial(minimize, nll, method="Nelder-Mead", bounds=bounds, options=options)
    starts = [0.1, np.log(max(np.abs(x).max() / 5, 1)), 0.01], [0.1, 1.0, 0.4]
    with np.errstate(all="ignore"):
        found = min(map(search, starts), key=lambda result: result.fun)
    if found.fun >= 1e300:
        raise FitError("No GEV fits these maxima at their exposures. Check exposure, or remove it.")
    loc, log_scale, shape = found.x
    return centre + spread * loc, spread * float(np.exp(log_scale)), float(shape)


def equivalent_maxima(maxima: Floats, exposures: Floats) -> Floats:
    """The amounts that are as rare at exposure 1 as these maxima were at their own exposures."""
    loc, scale, shape = fit_unequal(maxima, exposures)
    growth = -np.log(exposures)
    return maxima + (scale + shape * (maxima - loc)) * growth * exprel(shape * growth)
