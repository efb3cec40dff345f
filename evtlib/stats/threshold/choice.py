"""Choosing the threshold. docs/validation.md compares the rules and gives the reasons for these."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from evtlib.errors import FitError
from evtlib.stats import distributions as laws
from evtlib.stats import samples
from evtlib.stats.censoring import kaplan_meier, sort_with_flags
from evtlib.stats.samples import ArrayLike, Flags, Floats, Indices
from evtlib.stats.solvers.anderson_darling import anderson_darling
from evtlib.stats.solvers.gpd_likelihood import gpd_covariance, solve_gpd
from evtlib.stats.solvers.newton import simulate_rows
from evtlib.text.formatting import number, plural

SIGNIFICANCE = 0.05
# Beyond this shape a threshold that is too low costs so much that two more checks pay their way.
HEAVY = 0.25
# Only a candidate with this many exceedances can overrule a lower one.
ENOUGH = 100
# A stretch of misfit is this many candidates in a row with a p-value below STRETCH_P.
STRETCH, STRETCH_P = 3, 0.02
# The shape drifts if it moves by this many standard errors at a higher candidate.
DRIFT = 2.2
# The "eqd" method compares the quantiles of so many resamples, at these levels.
RESAMPLES = 100
LEVELS = np.arange(1, 501) / 501
Edge = Literal["lowest", "highest"]
_AT_EDGE = {
    "lowest": "The chosen threshold is the lowest candidate: check that the tail begins there.",
    "highest": "The chosen threshold is the highest candidate, so the tail may begin higher still.",
}


@dataclass(frozen=True, eq=False)
class Tail:
    """The largest values in rising order, with their flags."""

    values: Floats
    capped: Flags

    @classmethod
    def of(cls, values: Floats, censored: Flags | None, floor: float) -> Self:
        """The values at or above `floor`."""
        kept = values >= floor
        return cls(*sort_with_flags(values[kept], None if censored is None else censored[kept]))

    def excesses(self, threshold: float) -> tuple[Floats, Flags | None]:
        first = np.searchsorted(self.values, threshold, side="right")
        capped = self.capped[first:]
        return self.values[first:] - threshold, capped if np.any(capped) else None

    def candidates(self) -> Floats:
        """Midway between neighbouring values, which is where a rounded amount changes."""
        values = self.values
        gaps = np.flatnonzero(np.diff(values) > 0)
        counts = values.size - 1 - gaps
        gaps = gaps[counts >= np.clip(values.size // 3, samples.MIN_EXCEEDANCES, 25)]
        if not gaps.size:
            return np.empty(0)
        counts = counts[: gaps.size]
        wanted = np.geomspace(counts[0], counts[-1], 30)
        chosen = gaps[np.unique(np.abs(counts - wanted[:, None]).argmin(axis=1))]
        return (values[chosen] + values[chosen + 1]) / 2


class Scan(NamedTuple):
    """One entry a candidate; NaN where no fit exists.

    `worth` is the number of uncapped exceedances that would fix the shape as well as these do.
    """

    n_exceed: Floats
    shape: Floats
    statistic: Floats
    p_value: Floats
    worth: Floats


def scan(tail: Tail, candidates: Floats) -> Scan:
    return Scan(*np.array([_examine(tail, level) for level in candidates]).T)


def _examine(tail: Tail, threshold: float) -> tuple[float, ...]:
    excesses, capped = tail.excesses(threshold)
    exact = excesses if capped is None else excesses[~capped]
    unfitted = excesses.size, np.nan, np.nan, np.nan, np.nan
    are_few = excesses.size < samples.MIN_EXCEEDANCES or exact.size < samples.MIN_POINTS
    if are_few or exact[0] == exact[-1]:
        return unfitted
    scale, shape, _ = solve_gpd(excesses, capped)[:, 0]
    if np.isnan(shape):
        return unfitted
    hazards = laws.to_exponential(excesses / scale, shape)
    worth = excesses.size
    if capped is not None:
        worth = min((1 + shape) ** 2 / gpd_covariance(excesses, capped, scale, shape)[1, 1], worth)
    return excesses.size, shape, *anderson_darling(hazards, capped, shape), worth


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ThresholdChoice:
    """A threshold chosen from the data, and the evidence for it.

    `n_exceed`, the method's `criterion` and the Anderson–Darling `p_values` have an entry for each
    of the rising `candidates`; the last two are NaN where no GPD could be fitted. Intervals span
    the `plausible` thresholds. `fits` is False when the test rejects every candidate.

    >>> import evtlib as evt
    >>> choice = select_threshold(evt.read_losses("danish"), candidates=[5, 10, 20])
    >>> choice.n_exceed.tolist()
    [254, 109, 36]

    Source: Scarrott and MacDonald (2012) review such rules.
    """

    threshold: float
    method: str
    candidates: Floats
    n_exceed: Indices
    criterion: Floats
    p_values: Floats
    plausible: tuple[float, ...]
    at_edge: Edge | None
    fits: bool
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        count = self.n_exceed[self.candidates == self.threshold][0]
        head = f"Threshold {number(self.threshold)}, with {plural(count, 'exceedance')}"
        return "\n".join([head, *self.warnings])


def select_threshold(
    x: ArrayLike,
    method: str = "auto",
    candidates: ArrayLike | None = None,
    seed: int = 1,
    censored: ArrayLike | None = None,
) -> ThresholdChoice:
    """Choose the threshold above which a GPD describes the values.

    "auto" takes the lowest candidate that passes the Anderson–Darling test, above those that the
    ForwardStop rule rejects. In a heavy tail it must also have a steady shape, and lie above any
    stretch of misfit. By default it tries 30 candidates that leave from 25 to 10,000 exceedances.

    "eqd" minimises the expected quantile discrepancy, by default over the 0, 5, …, 95% points of
    the largest 10,000 values. Only this method uses the seed.

    Args:
        x: The values.
        method: "auto" or "eqd".
        candidates: The thresholds to choose among, in place of the default.
        seed: Seeds the resampling of "eqd".
        censored: True for each claim that a policy limit capped.

    >>> rng = np.random.default_rng(1)
    >>> claims = np.r_[rng.uniform(0, 5, 1000), 5 + rng.pareto(2, 1000)]
    >>> round(select_threshold(claims).threshold)
    5

    Source: Bader, Yan and Zhang (2018), Automated threshold selection for extreme value analysis
    via ordered goodness-of-fit tests with adjustment for false discovery rate; Murphy, Tawn and
    Varty (2025) for "eqd".
    """
    values, flags = samples.as_claims(x, censored)
    samples.check_option(method, ("auto", "eqd"), "method")
    tail, levels = _candidates(values, flags, method, candidates)
    found = scan(tail, levels)
    fitted, passed = ~np.isnan(found.shape), found.p_value >= SIGNIFICANCE
    if not fitted.any():
        raise FitError(
            "No GPD can be fitted above any candidate threshold: each leaves fewer than "
            f"{samples.MIN_EXCEEDANCES} values, or a likelihood with no maximum. Try lower candidates, or "
            'fit_gpd with method="pwm".'
        )
    criterion, best, warnings = (
        _by_tests(found) if method == "auto" else _by_discrepancy(tail, levels, fitted, seed)
    )
    edges: dict[int, Edge] = {levels.size - 1: "highest", 0: "lowest"}
    if not passed.any():
        warnings.append(
            "No threshold fits: the Anderson–Darling test rejects the GPD at every candidate, as "
            "ties, rounding or a mixture of tails can make it do. The one used is the least bad."
        )
    elif best in edges:
        warnings.append(_AT_EDGE[edges[best]])
    return ThresholdChoice(
        threshold=float(levels[best]),
        method=method,
        candidates=levels,
        n_exceed=found.n_exceed.astype(np.int64),
        criterion=criterion,
        p_values=found.p_value,
        plausible=tuple(levels[_plausible(found, best)].tolist()),
        at_edge=edges.get(best),
        fits=bool(passed.any()),
        warnings=tuple(warnings),
    )


def _candidates(
    values: Floats, flags: Flags | None, method: str, given: ArrayLike | None
) -> tuple[Tail, Floats]:
    if given is not None:
        levels = np.unique(samples.as_sample(given))
        return Tail.of(values, flags, levels[0]), levels
    tail = Tail.of(values, flags, samples.threshold_leaving(values, samples.MAX_EXCEEDANCES))
    if not (levels := tail.candidates()).size:
        raise FitError(
            f"Choosing a threshold needs more than {samples.MIN_EXCEEDANCES} values, not nearly all equal. "
            "Give a threshold, or more data."
        )
    if method == "eqd":
        levels = np.unique(np.quantile(tail.values, np.arange(20) / 20))
    return tail, levels


def _by_tests(found: Scan) -> tuple[Floats, int, list[str]]:
    p, fitted = found.p_value, ~np.isnan(found.p_value)
    running = np.full(p.size, np.nan)
    evidence = -np.log1p(-np.minimum(p[fitted], 0.999))
    running[fitted] = np.cumsum(evidence) / np.arange(1, evidence.size + 1)
    passed = p >= SIGNIFICANCE
    if not passed.any():
        # The statistic over the count measures the size of the misfit; the half allows for noise.
        return running, int(np.nanargmin((found.statistic + 0.5) / found.n_exceed)), []
    remaining = passed & _above_all(running <= SIGNIFICANCE)
    if found.shape[remaining.argmax()] > HEAVY:
        is_clear = (p < STRETCH_P) & (found.n_exceed >= ENOUGH)
        ends_stretch = np.convolve(is_clear, np.ones(STRETCH))[: p.size] == STRETCH
        remaining &= _above_all(ends_stretch) & ~_drifts(found)
    if remaining.any():
        return running, int(remaining.argmax()), []
    doubt = (
        "No threshold fits well: wherever the Anderson–Darling test passes the GPD, the candidates "
        "around say otherwise. The one used is the least rejected."
    )
    return running, int(np.nanargmax(p)), [doubt]


def _above_all(marked: Flags) -> Flags:
    return np.arange(marked.size) > np.flatnonzero(marked).max(initial=-1)


def _drifts(found: Scan) -> Flags:
    """Whether the shape differs at a candidate with a half to a quarter of the exceedances."""
    k, shape = found.n_exceed, found.shape
    compared = (k >= ENOUGH) & (2 * k <= k[:, None]) & (k[:, None] <= 4 * k)
    # Of two nested resamples, the variance of the difference is the difference of the variances.
    variance = (1 + np.maximum(shape, -0.4)[:, None]) ** 2 * (
        1 / found.worth - 1 / found.worth[:, None]
    )
    differs = (variance > 0) & ((shape - shape[:, None]) ** 2 > DRIFT**2 * variance)
    return np.asarray((compared & differs).any(axis=1))


def _by_discrepancy(
    tail: Tail, levels: Floats, fitted: Flags, seed: int
) -> tuple[Floats, int, list[str]]:
    rng, criterion = np.random.default_rng(seed), np.full(levels.size, np.nan)
    gaps = [expected_discrepancy(*tail.excesses(level), rng) for level in levels[fitted]]
    criterion[fitted], failed = np.array(gaps).T
    note = f"{failed.sum():,.0f} of {RESAMPLES * failed.size:,} refits failed, and are left out."
    return criterion, int(np.nanargmin(criterion)), [note] if failed.any() else []


def _plausible(found: Scan, best: int) -> list[int]:
    """The choice, and the candidates with a half, a quarter and perhaps an eighth of its data.

    Bias fades as the threshold rises, so the doubt that matters lies above the choice. Data
    are counted by their worth: just under a cap, many exceedances tell next to nothing.
    """
    shares = [1 / 2, 1 / 4, 1 / 8] if found.worth[best] >= 8 * ENOUGH else [1 / 2, 1 / 4]
    higher = np.flatnonzero(~np.isnan(found.shape))
    higher = higher[higher >= best]
    gaps = np.log(found.worth[higher] / found.worth[best]) - np.log(shares)[:, None]
    return sorted({best, *higher[np.abs(gaps).argmin(axis=1)].tolist()})


def expected_discrepancy(
    excesses: Floats, capped: Flags | None, rng: np.random.Generator
) -> tuple[float, int]:
    """The mean gap between fitted and sample quantiles over resamples of the sorted excesses.

    That is the criterion of Murphy, Tawn and Varty (Technometrics 67, 2025).

    Also the number of resamples that could not be refitted, which are left out.
    """
    quantiles, scale, shape = refitted_resamples(excesses, capped, rng)
    gaps = np.abs(laws.gpd_quantile(LEVELS, scale, shape) - quantiles)
    usable = gaps[~np.isnan(gaps).all(axis=1)]
    return np.nanmean(usable, axis=1).mean() if usable.size else np.nan, RESAMPLES - len(usable)


def refitted_resamples(
    excesses: Floats, capped: Flags | None, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """One row a resample: its quantiles at LEVELS, and its fitted scale and shape."""

    def refit(size: tuple[int, int]) -> Floats:
        drawn = np.sort(rng.integers(excesses.size, size=size))
        resamples, flags = excesses[drawn], None if capped is None else capped[drawn]
        return np.vstack([_quantiles(resamples, flags).T, solve_gpd(resamples, flags)])

    found = simulate_rows(refit, RESAMPLES, excesses.size).T
    return found[:, :-3], found[:, [-3]], found[:, [-2]]


def _quantiles(resamples: Floats, capped: Flags | None) -> Floats:
    """Each sorted row's quantiles at LEVELS; with caps, Kaplan–Meier's as far as they reach."""
    size = resamples.shape[1]
    if capped is None:
        below, share = np.divmod(LEVELS * (size - 1), 1)
        lower = resamples[:, below.astype(int)]
        return lower + share * (resamples[:, below.astype(int) + 1] - lower)
    ranks = (size * (1 - kaplan_meier(capped)) - 1) / (size - 1)
    found = np.full((len(resamples), LEVELS.size), np.nan)
    for row in np.flatnonzero(~capped.all(axis=1)):
        exact = ~capped[row]
        found[row] = np.interp(LEVELS, ranks[row, exact], resamples[row, exact], right=np.nan)
    return found
