"""Estimators of the shape from the largest order statistics."""

import numpy as np
from numpy.typing import ArrayLike

from evtlib.errors import FitError
from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import as_sample


def hill(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    """The mean log ratio of the k largest values to the (k+1)-th largest."""
    top = np.sort(as_sample(x))[-k - 1 :]
    if top[0] <= 0:
        raise FitError("Hill's estimator needs positive values. Choose a smaller k.")
    shape = float(np.log(top[1:] / top[0]).mean())
    return Estimate.normal(shape, shape / k**0.5, confidence)


def moment(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    raise FitError("Not available.")


def pickands(x: ArrayLike, k: int, *, confidence: float = 0.95) -> Estimate:
    raise FitError("Not available.")
