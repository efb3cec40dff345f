"""Goodness-of-fit tests whose p-values allow for the estimated parameters."""

from dataclasses import dataclass

import numpy as np

from evtlib.errors import InputError
from evtlib.stats import distributions as laws
from evtlib.stats.censoring import sort_with_flags
from evtlib.stats.models.gev_fit import GevFit, estimate_gev
from evtlib.stats.models.gpd_excesses import GpdModel
from evtlib.stats.samples import Flags, Floats, check_replicates
from evtlib.stats.solvers.anderson_darling import distances
from evtlib.stats.solvers.newton import simulate_rows

TEST_NAMES = {"ks": "Kolmogorov–Smirnov", "cvm": "Cramér–von Mises", "ad": "Anderson–Darling"}
# The statistics' null laws have settled by this size, so larger samples are simulated at it.
SETTLED_SIZE = 500


@dataclass(frozen=True)
class GoodnessOfFit:
    """Statistics and p-values by test: "ks", "cvm" and "ad". Failed refits are left out."""

    statistics: dict[str, float]
    p_values: dict[str, float]
    replicates: int
    failed: int


def goodness_of_fit(fit: GpdModel | GevFit, replicates: int = 1999, seed: int = 1) -> GoodnessOfFit:
    """Test a fit by parametric bootstrap: simulate from it, refit, and compare the distances.

    The distances between the fitted and the empirical law are Kolmogorov–Smirnov's ("ks"),
    Cramér–von Mises' ("cvm") and Anderson–Darling's ("ad"), which weights the tails most. Their
    usual tables pass bad fits, as they take the parameters as known.

    Args:
        fit: From `fit_gpd`, `fit_pareto`, `fit_gev` or `fit_gumbel`.
        replicates: The number of simulated samples.
        seed: Seeds them.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> goodness_of_fit(fit, replicates=199).p_values["ad"] > 0.05
    True

    Source: Choulakian and Stephens (2001), Goodness-of-fit tests for the generalized Pareto
    distribution.
    """
    check_replicates(replicates)
    if isinstance(fit, GevFit):
        n, capped = fit.n_blocks, None
        observed = distances(fit.cdf(np.sort(fit.maxima)))
    elif isinstance(fit, GpdModel):
        n, capped = fit.n_exceed, fit.capped
        observed = _tail_distances(np.exp(-fit.residuals), capped)
    else:
        raise InputError(
            "goodness_of_fit takes the result of fit_gpd, fit_pareto, fit_gev or fit_gumbel."
        )
    # Under censoring the null law settles only once the uncapped claims are that many.
    exact_share = 1 if capped is None else 1 - capped.mean()
    size, rng = min(n, int(SETTLED_SIZE / exact_share)), np.random.default_rng(seed)
    simulated = simulate_rows(lambda batch: _null_distances(fit, rng, batch), replicates, size)
    simulated = simulated[:, ~np.isnan(simulated).any(axis=0)]
    # √n·D + 1/(6√n) has nearly the same law at every n.
    simulated[0] = (size**0.5 * simulated[0] + (size**-0.5 - n**-0.5) / 6) / n**0.5
    usable = simulated.shape[1]
    p_values = (1 + (simulated >= observed[:, None]).sum(axis=1)) / (1 + usable)
    statistics, chances = (
        dict(zip(TEST_NAMES, x.tolist(), strict=True)) for x in (observed, p_values)
    )
    return GoodnessOfFit(statistics, chances, replicates, replicates - usable)


def _null_distances(
    fit: GpdModel | GevFit, rng: np.random.Generator, size: tuple[int, int]
) -> Floats:
    if isinstance(fit, GevFit):
        samples = np.sort(fit.quantile(rng.random(size)), axis=1)
        refitted = estimate_gev(samples, fit.method, fit.gumbel)
        return distances(laws.gev_cdf(samples, *refitted[..., None]))
    excesses, capped, entries = fit._simulate(rng, size)
    refitted = fit._solve(excesses, capped, entries)[..., None]
    return _tail_distances(fit._chances(excesses, entries, *refitted), capped)


def _tail_distances(chances: Floats, capped: Flags | None) -> Floats:
    u = 1 - chances
    return distances(np.sort(u)) if capped is None else distances(*sort_with_flags(u, capped))
