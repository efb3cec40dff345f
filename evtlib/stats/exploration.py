"""First looks at a tail, which need no model."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from evtlib.errors import InputError
from evtlib.stats.estimate import normal_quantile
from evtlib.stats.samples import ArrayLike, Floats, Indices, as_sample, falling

LEAST_ABOVE = 10


def describe(x: ArrayLike) -> dict[str, float]:
    """The quartiles, mean, standard deviation and skewness of x, with its extremes, by name.

    A mean far above the median is the first sign of a heavy tail. The standard deviation divides by
    n − 1, and quantiles are interpolated as NumPy does it.

    >>> float(describe([1, 2, 4, 8, 25])["Mean"])
    8.0

    Source: Klugman, Panjer and Willmot (2019).
    """
    values = as_sample(x)
    if values.min() == values.max():
        raise InputError("The values are all equal, so they have no spread to describe.")
    least, q1, median, q3, q99, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 0.99, 1])
    z = (values - values.mean()) / values.std()
    return {
        "Minimum": least,
        "Lower quartile": q1,
        "Median": median,
        "Upper quartile": q3,
        "99% point": q99,
        "Maximum": most,
        "Mean": values.mean(),
        "Standard deviation": values.std(ddof=1),
        "Skewness": float((z * z) @ z) / z.size,
    }


def default_thresholds(values: Floats, size: int, most: int) -> Floats:
    """Up to `size` thresholds that leave from ten to `most` values, evenly in the logarithm."""
    if (top := falling(values, most + 1)).size > LEAST_ABOVE + 1:
        ranks = np.geomspace(LEAST_ABOVE, top.size - 1, size).round().astype(int)
        if (levels := np.unique(top[ranks][top[ranks] < top[1]])).size > 1:
            return levels
    raise InputError(
        f"A grid needs more than {LEAST_ABOVE + 1} values, not nearly all equal. Give thresholds."
    )


def mean_excess(x: ArrayLike, thresholds: ArrayLike | None = None, confidence: float = 0.95) -> Any:
    """The mean of x − u among the values above u, for each threshold u.

    Where a GPD with ξ < 1 holds, it is a straight line in u with the slope ξ/(1 − ξ).

    Args:
        x: The values.
        thresholds: By default up to 80, from the smallest value to the eleventh largest.
        confidence: The level of the normal limits.

    Returns:
        With `thresholds`, an array whose rows are the count, the mean and its two limits. The mean
        is NaN where no value is above the threshold, and its limits where only one is. Without,
        a DataFrame of the same four, indexed by threshold.

    >>> mean_excess([1, 2, 4, 8], [2])[:2].tolist()
    [[2.0], [4.0]]
    >>> mean_excess(range(100)).columns.tolist()
    ['count', 'mean_excess', 'lower', 'upper']

    Source: Davison and Smith (1990).
    """
    values = as_sample(x)
    if thresholds is None:
        import pandas as pd

        grid = pd.Index(default_thresholds(values, 80, values.size), name="threshold")
        columns = ["count", "mean_excess", "lower", "upper"]
        return pd.DataFrame(mean_excess(values, grid, confidence).T, grid, columns)
    levels = as_sample(np.atleast_1d(thresholds))
    above = np.sort(values[values > levels.min()])[::-1] - levels.min()
    count = np.searchsorted(-above, levels.min() - levels)
    first, second = (np.append(0, np.cumsum(power))[count] for power in (above, above**2))
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.maximum(second - first**2 / count, 0) / (count - 1)
        margin = normal_quantile(confidence) * np.sqrt(variance / count)
        mean = first / count - (levels - levels.min())
    return np.array([count, mean, mean - margin, mean + margin])


def mean_excess_shape(x: ArrayLike, threshold: float) -> tuple[float, float]:
    """The scale and shape of the GPD whose mean excess line best follows the data.

    The line is fitted by least squares at the exceedances, weighted by the count above each.
    """
    values = as_sample(x)
    levels = np.append(threshold, np.unique(values[values > threshold])[:-1])
    count, mean = mean_excess(values, levels)[:2]
    slope, intercept = np.polyfit(levels - threshold, mean, 1, w=np.sqrt(count))
    return float(intercept / (1 + slope)), float(slope / (1 + slope))


def max_to_sum(series: ArrayLike, power: float) -> Floats:
    """The largest |x|^power so far over the sum so far; NaN until a value is not zero.

    It tends to zero exactly when the moment of that order is finite.

    Args:
        series: The values, in the order in which they came.
        power: The order of the moment: 1 for the mean, 2 for the variance.

    >>> max_to_sum([1, 3, 1], power=1).round(9).tolist()
    [1.0, 0.75, 0.6]

    Source: Embrechts, Klüppelberg and Mikosch (1997), chapter 6.
    """
    sizes = np.abs(as_sample(series))
    with np.errstate(invalid="ignore"):
        sizes /= sizes.max()
        sizes **= power
        return np.divide(np.maximum.accumulate(sizes), np.cumsum(sizes, out=sizes), out=sizes)


def largest_rows(values: Floats, count: int) -> Indices:
    """The positions of so many of the largest values, falling; the earlier of two equal ones first."""
    rows = np.flatnonzero(values >= falling(values, count)[-1])
    return rows[np.argsort(-values[rows], kind="stable")[:count]]


def share_in_largest(positive: Floats) -> Floats:
    """The share of the total that lies in the largest 1, 2, … values."""
    running = np.cumsum(np.sort(positive)[::-1])
    return running / running[-1]


def reference_quantiles(positive: Floats, larger: Floats) -> dict[str, Floats]:
    """What three laws exceed with the probabilities `larger`; for released courses.

    Each starts at the least value, and is fitted by maximum likelihood to the values above it.
    """
    least = positive.min()
    logs, cuts = np.log(positive / least), np.linspace(-30, 30, 6001)
    # Maximum likelihood matches the two moments of a normal that is cut off so many deviations up.
    means = np.exp(-(cuts**2) / 2 - log_ndtr(-cuts)) / np.sqrt(2 * np.pi) - cuts
    cut = np.interp(np.mean(logs**2) / logs.mean() ** 2, (1 - cuts * means) / means**2, cuts)
    rise = (-ndtri_exp(np.log(larger) + log_ndtr(-cut)) - cut) / np.interp(cut, cuts, means)
    with np.errstate(over="ignore"):
        return {
            "Exponential": least - (positive.mean() - least) * np.log(larger),
            "Lognormal": least * np.exp(logs.mean() * rise),
            "Pareto": least * larger ** -logs.mean(),
        }
