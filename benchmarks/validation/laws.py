"""The laws that samples are drawn from, each with its true quantiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, stats

from evtlib.stats.samples import Flags, Floats

# The value exceeded with a given probability.
Law = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Case:
    name: str
    n: int
    law: Law
    draw: Callable[[np.random.Generator], Floats]
    # The share of losses above a policy limit.
    capped: float = 0

    def sample(self, rng: np.random.Generator) -> tuple[Floats, Flags | None]:
        """The claims as recorded, and which of them are capped."""
        losses = self.draw(rng)
        if not self.capped:
            return losses, None
        limit = self.law(np.array(self.capped))
        return np.minimum(losses, limit), losses >= limit

    @property
    def chances(self) -> Floats:
        return np.array([1, 0.1, 0.01]) / self.n

    @property
    def truth(self) -> Floats:
        return self.law(self.chances)


def gpd(scale: float, shape: float, start: float = 0, share: float = 1) -> Law:
    """A GPD for the `share` of values above `start`."""
    return lambda p: stats.genpareto.isf(p / share, shape, start, scale)


def burr(shape: float, rho: float) -> Law:
    """The closer rho is to zero, the more slowly the tail becomes Pareto."""
    return lambda p: (p**rho - 1) ** (-shape / rho)


def log_gamma(shape: float) -> Law:
    return lambda p: np.exp(stats.gamma.isf(p, 2, scale=shape))


def frechet(shape: float) -> Law:
    return lambda p: (-np.log1p(-p)) ** -shape


def spliced(shape: float, share: float) -> Law:
    """A standard lognormal whose top `share` is replaced by a GPD, with no jump in density."""
    body = stats.lognorm(1)
    start = body.isf(share)
    tail = gpd(share / body.pdf(start), shape, start, share)
    return lambda p: np.where(p < share, tail(p), body.isf(p))


def independent(name: str, n: int, law: Law, step: float = 0) -> Case:
    """Draws from the law, rounded to `step` times its median. The truth is not rounded."""
    unit = step * law(np.array(0.5))

    def draw(rng: np.random.Generator) -> Floats:
        values = law(1 - rng.random(n))
        return np.round(values / unit) * unit if step else values

    return Case(name, n, law, draw)


def uniform_then_gpd(name: str, below: int, above: int, shape: float) -> Case:
    def draw(rng: np.random.Generator) -> Floats:
        return np.r_[rng.uniform(0.5, 1, below), gpd(0.5, shape, 1)(1 - rng.random(above))]

    return Case(name, below + above, gpd(0.5, shape, 1, above / (below + above)), draw)


def mixture(name: str, n: int, small: Any, large: Any, share: float) -> Case:
    """A `share` of the claims comes from the second of two SciPy distributions."""

    def level(p: float) -> float:
        def gap(x: float) -> float:
            return float((1 - share) * small.sf(x) + share * large.sf(x) - p)

        return float(optimize.brentq(gap, 0, max(small.isf(p), large.isf(p))))

    def draw(rng: np.random.Generator) -> Floats:
        chance = 1 - rng.random(n)
        return np.where(rng.random(n) < share, large.isf(chance), small.isf(chance))

    return Case(name, n, np.vectorize(level), draw)


def capped(case: Case, share: float) -> Case:
    return replace(case, name=f"{case.name}, {share:.0%} capped", capped=share)


def partly_observed(rng: np.random.Generator) -> Floats:
    values = gpd(0.5, 0.1)(1 - rng.random(4000))
    seen = values[values > rng.beta(1, 2, values.size)]
    return np.r_[seen[seen <= 1][:721], seen[seen > 1][:279]]


# Murphy, Tawn and Varty (Technometrics 67, 2025). The true threshold is 1.
PUBLISHED = [
    uniform_then_gpd("Case 1", 200, 1000, 0.1),
    uniform_then_gpd("Case 2", 80, 400, 0.1),
    uniform_then_gpd("Case 3", 400, 2000, -0.05),
    Case("Case 4", 1000, gpd(0.6, 0.1, 1, 0.279), partly_observed),
]
# Their RMSE of the threshold, then of the quantiles at 1/n, 1/(10n) and 1/(100n).
PUBLISHED_ERRORS = [
    [0.048, 0.563, 1.258, 2.447],
    [0.060, 0.599, 1.488, 3.119],
    [0.060, 0.190, 0.323, 0.483],
    [0.526, 0.677, 1.563, 3.043],
]
HEAVY = [
    independent("Burr, ξ 0.25, ρ −0.5", 2000, burr(0.25, -0.5)),
    independent("Burr, ξ 0.5, ρ −2", 500, burr(0.5, -2)),
    independent("Burr, ξ 1, ρ −0.5", 5000, burr(1, -0.5)),
    independent("Log-gamma, ξ 0.25", 500, log_gamma(0.25)),
    independent("Log-gamma, ξ 0.5", 20_000, log_gamma(0.5)),
    independent("Log-gamma, ξ 1", 2000, log_gamma(1)),
    independent("Fréchet, ξ 0.25", 5000, frechet(0.25)),
    independent("Fréchet, ξ 0.5", 2000, frechet(0.5)),
    independent("Fréchet, ξ 1", 500, frechet(1)),
    independent("Lognormal, top 5% GPD ξ 0.25", 20_000, spliced(0.25, 0.05)),
    independent("Lognormal, top 10% GPD ξ 0.5", 2000, spliced(0.5, 0.1)),
    independent("Lognormal, top 20% GPD ξ 0.75", 500, spliced(0.75, 0.2)),
    independent("Rounded Fréchet, ξ 0.33", 1000, frechet(1 / 3), step=0.1),
    independent("Rounded Burr, ξ 0.5, ρ −1", 5000, burr(0.5, -1), step=0.5),
    independent("Rounded lognormal, top 10% GPD ξ 0.75", 2000, spliced(0.75, 0.1), step=1),
]

# Where one threshold is known to do badly.
HARD = [
    mixture("90% exponential, 10% GPD ξ 0.5", 2000, stats.expon(), stats.genpareto(0.5), 0.1),
    mixture(
        "98% lognormal, 2% GPD ξ 0.7", 2000, stats.lognorm(1), stats.genpareto(0.7, 0, 3), 0.02
    ),
    independent("Lognormal, σ 2", 2000, stats.lognorm(2).isf),
    capped(independent("GPD, ξ 0.5", 2000, gpd(1, 0.5)), 0.1),
    independent("Burr, ξ 0.5, ρ −1", 100, burr(0.5, -1)),
]
# Further families, half of them not heavy.
OTHER = [
    independent("Inverse gamma, ξ 0.4", 1500, stats.invgamma(2.5).isf),
    independent("F(6, 3), ξ 0.67", 800, stats.f(6, 3).isf),
    independent("Inverse Gaussian", 3000, stats.invgauss(2).isf),
    independent("Normal, mean 10", 1000, stats.norm(10).isf),
    independent("Beta(2, 5)", 1000, stats.beta(2, 5).isf),
    independent("Pareto ξ 0.5, less a deductible", 1000, gpd(2, 0.5)),
]
