"""How well each GPD estimator recovers a known shape, by simulation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evtlib.errors import InputError
from evtlib.stats import distributions as laws
from evtlib.stats.models.gpd_excesses import estimate_gpd
from evtlib.stats.samples import Floats, check_option


class Errors(NamedTuple):
    """One entry a true shape. Samples without an estimate are counted, and otherwise left out."""

    bias: Floats
    rmse: Floats
    failed: Floats


def shape_errors(
    method: str, size: int, shapes: Sequence[float] | Floats, samples: int = 500, seed: int = 1
) -> Errors:
    """The bias and root mean squared error of an estimator of the GPD's shape, by simulation.

    Every method and shape sees the same random numbers, so that their differences are sharp.

    Args:
        method: "mle", "pmle", "pwm" or "pwm_biased".
        size: The number of excesses in a sample.
        shapes: The true shapes to try.
        samples: The number of samples at each.
        seed: Seeds them.

    >>> shape_errors("pwm", size=200, shapes=[0, 1.25]).bias.round(1).tolist()
    [-0.0, -0.4]

    Source: Hosking and Wallis (1987) made such a comparison.
    """
    check_option(method, ("mle", "pmle", "pwm", "pwm_biased"), "method")
    if size < 5 or samples < 2:
        raise InputError(f"size is {size} and samples is {samples}. Give at least 5 and 2.")
    draws = np.random.default_rng(seed).standard_exponential((samples, size))
    errors = np.array(
        [estimate_gpd(laws.from_exponential(draws, xi), method)[1] - xi for xi in shapes]
    )
    rmse = np.sqrt(np.nanmean(errors**2, axis=1))
    return Errors(np.nanmean(errors, axis=1), rmse, np.isnan(errors).sum(axis=1))
