"""A year's total of GPD claims by quadrature of its characteristic function.

It has no grid of amounts and uses nothing of evtlib, so tests and timings take it as the truth.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq


def var_and_tvar(
    claims: float, contagion: float, threshold: float, scale: float, shape: float, level: float
) -> tuple[float, float]:
    """For `claims` a year, all above the threshold, with a shape between 0 and 1."""
    mean = claims * (threshold + scale / (1 - shape))
    top = 2 * mean + 3 * scale / shape * (claims / (1 - level)) ** shape
    # Turned on to the imaginary axis, the transform of an excess no longer oscillates.
    log_t, z = np.linspace(-9 - np.log(top), 5 - np.log(scale), 900), np.exp(np.r_[-45:4:0.1])
    survival = (1 + 1j * shape / scale * z / np.exp(log_t)[:, None]) ** (-1 / shape)
    slope = CubicSpline(log_t, -0.1 * survival @ (z * np.exp(-z)) / np.exp(log_t))

    # The midpoint rule, whose error is the chance of a total beyond about 2π/step.
    step = np.pi / (100 * top)
    none = (1 + contagion * claims) ** (-1 / contagion) if contagion else np.exp(-claims)

    def transform(t: np.ndarray) -> np.ndarray:
        """Less the years without a claim, so that it dies away."""
        shift = np.expm1(1j * t * threshold)
        exponent = claims * (shift + (1 + shift) * t * slope(np.log(t)))
        whole = (1 - contagion * exponent) ** (-1 / contagion) if contagion else np.exp(exponent)
        return np.asarray(whole - none)

    probes = np.exp(log_t)
    t = np.arange(step / 2, probes[np.abs(transform(probes)) > 1e-4].max() * 1.5, step)
    values = transform(t) * step * 2 / np.pi / t
    var = brentq(lambda x: none + values.real @ np.sin(t * x) - level, mean / 2, top, rtol=1e-8)
    limited = var * (1 - none) - values.real @ ((1 - np.cos(t * var)) / t)
    return var, var + (mean - limited) / (1 - level)
