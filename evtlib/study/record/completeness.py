"""The amount above which a listing holds every claim, where no reporting threshold is stated."""

import math

import numpy as np
from scipy.special import gammaln

from evtlib.stats.samples import Floats, Indices

# A listing is cut off below if, in logarithms, its lowest tenth is at most this share as wide as
# the next four. A Pareto sample gives 0.18, and a whole lognormal one of 200 about 1.1.
CROWDED = 0.5
# A few claims may have shrunk below the cut since they were listed. The rest must then be denser.
STRAGGLERS, CROWDED_ABOVE_THEM = 0.02, 0.25
# Some years have a higher floor if it hides this share of the others' claims, beyond this chance.
HIDDEN_SHARE, CHANCE = 0.05, 1e-4


def yearly_floors(amounts: Floats, places: Indices, years: int, is_indexed: bool) -> Floats | None:
    """The amount at which each year's claims are cut off, if that rises or indexing will move it.

    `places` numbers each claim's year from 0, with −1 where it is not known.
    """
    floors = _later_floors(amounts, places, years)
    if is_indexed:
        backwards = np.where(places < 0, -1, years - 1 - places)
        floors = np.maximum(floors, _later_floors(amounts, backwards, years)[::-1])
    elif not floors.any():
        return None
    floors = np.maximum(floors, floor_of(amounts) or 0)
    return floors if floors.any() else None


def floor_of(amounts: Floats) -> float | None:
    """Where the amounts are cut off below; None if they thin out, as ground-up claims do.

    >>> claims = np.random.default_rng(1).lognormal(5, 1, 2000)
    >>> floor_of(claims), floor_of(claims[claims > 250])
    (None, 250.0)
    """
    positive = amounts[amounts > 0]
    if positive.size < 10:
        return None
    quantiles = np.quantile(positive, [0, STRAGGLERS, 0.1, 0.5], method="lower")
    least, nearly, tenth, median = quantiles.tolist()
    for floor, share in [(least, CROWDED), (nearly, CROWDED_ABOVE_THEM)]:
        if math.log(tenth / floor) <= share * math.log(median / tenth):
            return _round_below(floor, 5 * (tenth - floor) / (0.1 * positive.size))
    return None


def _later_floors(amounts: Floats, places: Indices, years: int) -> Floats:
    """For each year, the floor that it and all later years share above the earlier ones, or 0."""
    known = (amounts > 0) & (places >= 0)
    amounts, places = amounts[known], places[known]
    smallest = np.full(years, np.inf)
    np.minimum.at(smallest, places, amounts)
    floors = np.minimum.accumulate(smallest[::-1])[::-1]
    floors[np.isinf(floors)] = 0
    below = np.searchsorted(np.sort(amounts[amounts < floors.max()]), floors)
    earlier = np.append(0, np.bincount(places, minlength=years).cumsum()[:-1])
    chance = np.ones(years)
    if (tested := below > HIDDEN_SHARE * earlier).any():
        # Were the years alike, the smallest claims would seldom all be among the earlier ones.
        # This is scipy.stats.hypergeom, whose import would add a third to `evt fit`.
        among = np.array([earlier, np.full(years, amounts.size)])[:, tested] + 1
        log_ways = gammaln(among) - gammaln(among - below[tested])
        chance[tested] = np.exp(log_ways[0] - log_ways[1])
    is_higher = chance * years < CHANCE
    if not is_higher.any() or floor_of(amounts[places >= chance.argmin()]) is None:
        return np.zeros(years)
    return np.maximum.accumulate(np.where(is_higher, floors, 0))


def _round_below(amount: float, reach: float) -> float:
    """The round number just under the smallest claim, which is what a threshold would be."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    candidates = (math.floor(amount / unit + 1e-9) * unit for unit in (10 * step, 5 * step, step))
    return min(next((c for c in candidates if amount - c <= reach), amount), amount)
