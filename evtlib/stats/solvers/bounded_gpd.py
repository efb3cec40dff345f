"""The GPD given that the excess is at most `room`: the tail under a maximum possible loss.

The law is renormalised, not capped, so no claim sits at the maximum. An infinite `room` gives the
plain GPD. Every function broadcasts.
"""

import math

import numpy as np

from evtlib.stats import distributions as laws
from evtlib.stats.distributions import Values
from evtlib.stats.samples import Floats


def survival(excess: Values, scale: Values, shape: Values, room: Values = math.inf) -> Floats:
    """The chance of a larger excess.

    >>> round(float(survival(2, scale=1, shape=0.5, room=6)), 6)
    0.2
    """
    plain = laws.gpd_sf(excess, scale, shape)
    if np.isinf(room).all():
        return plain
    cut = laws.gpd_sf(room, scale, shape)
    return np.maximum(plain - cut, 0) / (1 - cut)


def excess_at(share: Values, scale: Values, shape: Values, room: Values = math.inf) -> Floats:
    """The excess that this share of excesses exceed."""
    cut = 0 if np.isinf(room).all() else laws.gpd_sf(room, scale, shape)
    with np.errstate(divide="ignore"):
        excess = scale * laws.from_exponential(-np.log(cut + share * (1 - cut)), shape)
    return np.minimum(excess, room)


def layer_mean(
    start: Values, width: Values, scale: Values, shape: Values, room: Values = math.inf
) -> Floats:
    """E[min((Y − start)₊, width)]; the width may be infinite."""
    if np.isinf(room).all():
        return laws.gpd_layer_mean(start, width, scale, shape)
    width = np.minimum(width, np.maximum(np.subtract(room, start), 0))
    cut = laws.gpd_sf(room, scale, shape)
    return np.maximum(laws.gpd_layer_mean(start, width, scale, shape) - cut * width, 0) / (1 - cut)
