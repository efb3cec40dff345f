"""Coverage at a known threshold, and how often the tests reject what is true."""

from collections.abc import Callable, Sequence

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.run import Run
from evtlib.stats import distributions as laws
from evtlib.stats.counts import rate_trend
from evtlib.stats.dependence.clusters import clustering
from evtlib.stats.dependence.regression import fit_excesses, fit_largest, last_rank_p_value
from evtlib.stats.models.gev_fit import ratio_test
from evtlib.stats.samples import Floats
from evtlib.stats.threshold.choice import Tail, scan

SAMPLES, SEED = 1000, 30_517
# The mean number of exceedances, and the shape.
KNOWN = [(k, shape) for k in (50, 200) for shape in (0.0, 0.5, 1.0)]
INTERVALS = [
    ("Profile", "mle", "profile"),
    ("Profile, rate uncertain", "mle", "profile_rate"),
    ("Delta", "mle", "delta"),
    ("Bootstrap", "mle", "bootstrap"),
    ("PWM, bootstrap", "pwm", "bootstrap"),
]
# The model, the sample size, the shape and the share of values that are capped.
MODELS = [
    ("GPD", 30, 0.5, 0.0),
    ("GPD", 100, -0.2, 0.0),
    ("GPD", 100, 0.5, 0.0),
    ("GPD", 100, 0.5, 0.1),
    ("GPD", 2000, 1.0, 0.0),
    ("GEV", 50, 0.0, 0.0),
    ("GEV", 130, 0.6, 0.0),
]
DRIFT_TESTS = [
    "Location",
    "Scale of maxima",
    "Rate",
    "Scale of excesses",
    "Clusters",
    "Fifth largest",
]


def known_threshold(case_number: int, sample: int, seed: int) -> Floats:
    """Whether each interval holds the 1/n and the 1/(10n) quantile; NaN without a fit."""
    (k, shape), rng = KNOWN[case_number], np.random.default_rng([seed, case_number, sample])
    n = 20 * k
    x = laws.gpd_quantile(rng.random(n), 1, shape)
    threshold, *truth = laws.gpd_quantile(1 - np.array([k, 1, 0.1]) / n, 1, shape)
    covered = np.full((len(INTERVALS), 2), np.nan)
    for row, (_, method, how) in enumerate(INTERVALS):
        try:
            fit = evt.fit_gpd(x, threshold, method=method, seed=sample)
        except evt.FitError:
            continue
        levels = [fit.value_at_risk(1 - p / n, how) for p in (1, 0.1)]
        covered[row] = [e.lower <= t <= e.upper for e, t in zip(levels, truth, strict=True)]
    return covered


def fit_p_values(case_number: int, sample: int, seed: int) -> Floats:
    """Of the three bootstrap tests and the threshold scan's test, when the model is true."""
    model, n, shape, capped = MODELS[case_number]
    u = np.random.default_rng([seed, case_number, sample]).random(n)
    try:
        if model == "GEV":
            test = evt.goodness_of_fit(evt.fit_gev(laws.gev_quantile(u, 0, 1, shape)), 199, sample)
            return np.array([*test.p_values.values(), np.nan])
        x, flags = laws.gpd_quantile(np.minimum(u, 1 - capped), 1, shape), u > 1 - capped
        test = evt.goodness_of_fit(evt.fit_gpd(x, 0, censored=flags), 199, sample)
    except evt.FitError:
        return np.full(4, np.nan)
    return np.r_[*test.p_values.values(), scan(Tail.of(x, flags, 0), np.zeros(1)).p_value]


def drift_p_values(shape: float, sample: int, seed: int) -> Floats:
    """Of chapter 12's tests, on 50 years of 200 independent GPD values with the 99% threshold."""
    x = laws.gpd_quantile(np.random.default_rng([seed, sample]).random((50, 200)), 1, shape)
    years, largest = np.arange(50.0), np.sort(x)[:, :-6:-1]
    tail = evt.fit_gpd(x.ravel(), "99%")
    above = x > tail.threshold
    try:
        location, both = (fit_largest(largest[:, 0], years, scale) for scale in (None, years))
        p_values = [
            ratio_test(evt.fit_gev(largest[:, 0]).nll, location.nll).p_value,
            ratio_test(location.nll, both.nll).p_value,
            rate_trend(above.sum(axis=1), years, np.ones(50)).p_value,
            ratio_test(tail.nll, fit_excesses(tail, above.nonzero()[0]).nll).p_value,
            clustering(x.ravel(), tail.threshold, seed=sample).p_value,
            last_rank_p_value(fit_largest(largest), largest),
        ]
    except evt.FitError:
        return np.full(len(DRIFT_TESTS), np.nan)
    return np.array(p_values)


def coverage_table(run: Run) -> str:
    """Coverage at a known threshold

    Nominal 95% intervals, at 1/n and 1/(10n), above the true 95% point of a GPD, from 1,000 samples
    a case. All but the last are for the maximum-likelihood fit.
    """
    rows = []
    for number, (k, shape) in enumerate(KNOWN):
        found = _repeat(run, known_threshold, number)
        shares = [f"{a:.1f} / {b:.1f}" for a, b in 100 * np.nanmean(found, axis=0)]
        failed = np.isnan(found).any(axis=(1, 2)).sum()
        rows.append([f"{k} exceedances, ξ {shape:g}", *shares, failed])
    return table(["Case", *(name for name, _, _ in INTERVALS), "No fit"], rows)


def fit_sizes_table(run: Run) -> str:
    """The size of the tests of fit

    The percentage of 1,000 samples from the true model that each test rejects at 5%. The standard
    error is 0.7. The bootstrap tests use 199 replicates here; the threshold scan uses a
    large-sample p-value.
    """
    rows = []
    for number, (model, n, shape, capped) in enumerate(MODELS):
        name = f"{model}, n {n:,}, ξ {shape:g}" + (f", {capped:.0%} capped" if capped else "")
        rows.append([name.replace("-", "−"), *_sizes(_repeat(run, fit_p_values, number))])
    names = ["Kolmogorov–Smirnov", "Cramér–von Mises", "Anderson–Darling", "The same, in the scan"]
    return table(["True model", *names, "No fit"], rows)


def drift_sizes_table(run: Run) -> str:
    """The size of the tests of trend and dependence

    The percentage of 1,000 samples, each of 50 years of 200 independent GPD values, that each test
    on its own rejects at 5%.
    """
    rows = [[f"ξ {xi:g}", *_sizes(_repeat(run, drift_p_values, xi))] for xi in (0.0, 0.5)]
    return table(["Parent", *DRIFT_TESTS, "No fit"], rows)


def _repeat(run: Run, trial: Callable[..., Floats], case: float) -> Floats:
    return np.array(run.each(trial, [(case, sample, SEED) for sample in range(SAMPLES)]))


def _sizes(p_values: Floats) -> Sequence[object]:
    fitted = p_values[~np.isnan(p_values[:, 0])]
    shares = ["–" if np.isnan(p).all() else f"{100 * (p <= 0.05).mean():.1f}" for p in fitted.T]
    return [*shares, len(p_values) - len(fitted)]
