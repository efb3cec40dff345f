"""What every fitted model offers: standard errors, intervals, a summary and the bootstrap."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from html import escape
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr, ndtri

from evtlib.errors import EvtWarning, FitError, InputError
from evtlib.stats import samples
from evtlib.stats.estimate import Estimate, normal_quantile
from evtlib.stats.samples import ArrayLike, Floats
from evtlib.stats.solvers.newton import simulate_rows
from evtlib.stats.solvers.profile_region import Points, Region
from evtlib.text.formatting import number, percent, plural

# A quantity is a function of a model's three parameters that broadcasts over arrays of them.
Quantity = Callable[[Floats, Floats, Floats], Floats]

METHOD_NAMES = {
    "mle": "maximum likelihood",
    "pmle": "penalised maximum likelihood",
    "pwm": "probability-weighted moments",
    "pwm_biased": "probability-weighted moments with plotting positions",
}


LABELS = {"loc": "Location μ", "scale": "Scale σ", "shape": "Shape ξ", "alpha": "Pareto α"}


class Displayed:
    """For a class with `se` and `interval`, whose repr is a heading and any warnings."""

    @property
    def parameters(self: Any) -> dict[str, float]:
        """The scale and the shape, by name. Any `cov` is in this order."""
        return {"scale": self.scale, "shape": self.shape}

    def summary(self: Any) -> Any:
        """A DataFrame of each parameter with its standard error and interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> fit.summary().loc["Shape ξ"].round(2).tolist()
        [0.5, 0.14, 0.27, 0.82]
        """
        import pandas as pd  # Slow to load, and needed by nothing else in a fit.

        level = percent(self.confidence)
        rows = {
            LABELS[name]: (value, self.se[name], limits.lower, limits.upper)
            for name, value in self.parameters.items()
            for limits in [self.interval(name)]
        }
        columns = ["Estimate", "Standard error", f"{level} lower", f"{level} upper"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Parameter")

    def plot(self, **options: Any) -> Any:
        """Probability, quantile, density and return-level plots, as a matplotlib figure.

        The `options` are `label`, for the values, and `period_unit` and `per_unit`, as in
        `evt.plots.return_levels`.

        >>> import evtlib as evt
        >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
        >>> len(fit.plot(label="Million DKK").axes)
        4
        """
        # Looked up on use, so that fitting never loads matplotlib.
        return import_module("evtlib.plots.fits").diagnostics(self, **options)

    def _repr_html_(self: Any) -> str:
        heading, *warnings = repr(self).splitlines()
        table = self.summary().to_html(float_format=number, border=0)
        notes = "".join(f"<p><em>{escape(text)}</em></p>" for text in warnings)
        return f"<p>{escape(heading)}</p>{table}{notes}"


def level_table(level: Callable[[Any], Estimate], periods: ArrayLike) -> Any:
    """One period's level; for several a DataFrame, with a column of notes if there are any."""
    if not np.ndim(periods):
        return level(periods)
    import pandas as pd

    rows = [vars(level(period)) for period in samples.as_sample(periods)]
    table = pd.DataFrame(rows, pd.Index(np.ravel(periods), name="period")).drop(columns="method")
    return table if table["note"].any() else table.drop(columns="note")


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """The refitted parameters, by name, of the replicates that could be refitted."""

    parameters: dict[str, Floats]
    replicates: int
    failed: int

    @property
    def shape(self) -> Floats:
        """The shape of each refit."""
        return self.parameters["shape"]

    @property
    def scale(self) -> Floats:
        """The scale of each refit."""
        return self.parameters["scale"]

    @property
    def loc(self) -> Floats:
        """The location of each refit of a GEV."""
        return self.parameters["loc"]

    @property
    def note(self) -> str:
        """How many refits failed, in words; empty if none did."""
        return f"{self.failed:,} of {self.replicates:,} refits failed" if self.failed else ""

    def __repr__(self) -> str:
        return f"Bootstrap({self.replicates:,} replicates, {self.failed:,} failed)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Displayed, ABC):
    """A fitted model. Intervals are at `confidence`; bootstrap ones use `replicates` and `seed`."""

    scale: float
    shape: float
    nll: float
    method: str
    confidence: float
    replicates: int
    seed: int
    warnings: tuple[str, ...]
    # How closely profile limits are located; see Region.limits.
    _zooms: int = 3

    # The three arguments of a Quantity.
    _ARGUMENTS: ClassVar[tuple[str, str, str]]

    @property
    @abstractmethod
    def _size(self) -> int:
        """The number of observations in the likelihood."""

    @property
    @abstractmethod
    def _heading(self) -> str: ...

    @abstractmethod
    def _likelihood_covariance(self) -> Floats: ...

    @abstractmethod
    def _region_at(self, confidence: float) -> Region: ...

    @abstractmethod
    def _arguments_at(self, points: Points) -> tuple[Floats, Floats, Floats]: ...

    @abstractmethod
    def _refit(self, rng: np.random.Generator, size: tuple[int, int], resample: bool) -> Floats:
        """Parameters refitted to new samples, one row a parameter; NaN for a failure."""

    @cached_property
    def cov(self) -> Floats:
        """From the observed information for maximum likelihood, otherwise from the bootstrap."""
        if self.method == "mle":
            return self._likelihood_covariance()
        return np.cov([self._bootstrap.parameters[name] for name in self.parameters])

    @property
    def se(self) -> dict[str, float]:
        """The standard error of each parameter, by name."""
        return dict(zip(self.parameters, np.sqrt(self.cov.diagonal()).tolist(), strict=True))

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2·nll + 2 for each parameter. Of fits to the same values, lower is better."""
        return 2 * self.nll + 2 * len(self.parameters)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, which charges log n for each parameter."""
        return 2 * self.nll + math.log(self._size) * len(self.parameters)

    def interval(self, name: str, interval: str | None = None) -> Estimate:
        """The parameter of this `name`, with its "profile", "delta" or "bootstrap" interval.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> print(fit.interval("shape", "delta"))
        −0.05011 (−0.2427 to 0.1425)
        """
        found = self._estimate(self._parameter(name), interval)
        if name == "shape" and found.method.startswith("profile") and found.lower < -1 + 1e-6:
            note = "the likelihood sets no lower limit above −1"
            return Estimate(found.value, -np.inf, found.upper, found.method, note)
        return found

    def shape_profile(self) -> tuple[Floats, Floats]:
        """Shapes, and at each the greatest log-likelihood less the overall maximum.

        >>> import evtlib as evt
        >>> fit = evt.fit_gev(evt.read_losses("portpirie"))
        >>> shapes, heights = fit.shape_profile()
        >>> round(float(shapes[heights.argmax()]), 2)
        -0.05
        """
        return self._profile(self._parameter("shape"))

    def _parameter(self, name: str) -> Quantity:
        samples.check_option(name, tuple(self.parameters), "The parameter")
        position = self._ARGUMENTS.index(name)
        return lambda *arguments: arguments[position]

    def _profile(self, quantity: Quantity) -> tuple[Floats, Floats]:
        self._require_likelihood()
        limits = np.array([self._limits(quantity, r, zooms=1) for r in self._nested_regions])
        values = np.r_[limits[::-1, 0], quantity(*self._fitted), limits[:, 1]]
        drops = np.r_[_PROFILE_ROOTS[::-1], 0, _PROFILE_ROOTS] ** 2 / 2
        return values[np.isfinite(values)], -drops[np.isfinite(values)]

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {number(x)}" for name, x in self.parameters.items())
        return "\n".join([f"{self._heading}: {values}", *self.warnings])

    def __getstate__(self) -> dict[str, Any]:
        # The regions hold closures, and are quick to trace again.
        return {k: v for k, v in vars(self).items() if k not in ("_region", "_nested_regions")}

    @property
    def _fitted(self) -> Floats:
        return np.array([getattr(self, name) for name in self._ARGUMENTS])

    @cached_property
    def _region(self) -> Region:
        return self._region_at(self.confidence)

    @cached_property
    def _nested_regions(self) -> list[Region]:
        return [self._region_at(math.erf(z / math.sqrt(2))) for z in _PROFILE_ROOTS]

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        refits = _run_bootstrap(self, self.replicates, self.seed, resample=False)
        if refits.replicates - refits.failed < 2:
            raise FitError(f"No bootstrap interval exists: {refits.note}. Use more data.")
        return refits

    def _require_likelihood(self) -> None:
        if self.method != "mle":
            raise InputError(
                f'Profile intervals need method="mle", not "{self.method}". '
                'Use interval="bootstrap".'
            )

    def _limits(self, quantity: Quantity, region: Region, zooms: int) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            return region.limits(lambda points: quantity(*self._arguments_at(points)), zooms)

    def _covariance_of_arguments(self) -> Floats:
        return self._covariance_of_parameters()

    def _covariance_of_parameters(self) -> Floats:
        positions = [self._ARGUMENTS.index(name) for name in self.parameters]
        covariance = np.zeros((3, 3))
        covariance[np.ix_(positions, positions)] = self.cov
        return covariance

    def _bootstrap_arguments(self) -> list[Floats]:
        return [self._bootstrap.parameters[name] for name in self._ARGUMENTS]

    def _estimate(self, quantity: Quantity, interval: str | None) -> Estimate:
        interval = interval or ("profile" if self.method == "mle" else "bootstrap")
        samples.check_option(interval, ("profile", "delta", "bootstrap"), "interval")
        value = float(quantity(*self._fitted))
        if interval == "delta":
            return self._delta(quantity, value)
        if interval == "bootstrap":
            return self._bias_corrected(quantity(*self._bootstrap_arguments()), value)
        self._require_likelihood()
        lower, upper = self._limits(quantity, self._region, self._zooms)
        note = NO_UPPER_LIMIT if self._region.is_unbounded and upper == np.inf else ""
        return Estimate(value, min(lower, value), max(upper, value), interval, note)

    def _bias_corrected(self, draws: Floats, value: float) -> Estimate:
        """Efron's BC interval. Plain percentiles would double an estimator's bias."""
        below = ((draws < value).sum() + (draws <= value).sum() + 1) / (2 * draws.size + 2)
        levels = ndtr(2 * ndtri(below) + normal_quantile(self.confidence) * np.array([-1, 1]))
        lower, upper = np.quantile(draws, levels, method="inverted_cdf")
        note = self._bootstrap.note
        return Estimate(value, min(lower, value), max(upper, value), "bootstrap", note)

    def _delta(self, quantity: Quantity, value: float) -> Estimate:
        covariance = self._covariance_of_arguments()
        spread = np.sqrt(covariance.diagonal())
        steps = np.diag(1e-4 * spread)
        with np.errstate(invalid="ignore"):
            rise = quantity(*(self._fitted + steps).T) - quantity(*(self._fitted - steps).T)
            gradient = rise / np.where(spread > 0, 2e-4 * spread, 1)
            se = float(np.sqrt(gradient @ covariance @ gradient))
            return Estimate.normal(value, se, self.confidence)


def bootstrap(
    fit: Fit, replicates: int = 1000, seed: int = 1, *, resample: bool = False
) -> Bootstrap:
    """Refit the model to many samples, whose spread shows how far its estimates could be out.

    The result has the arrays `shape`, `scale` and, for a GEV, `loc`. Refits that fail are counted
    in `failed`, and warned of.

    Args:
        fit: From `fit_gpd`, `fit_pareto`, `fit_gev` or `fit_gumbel`.
        replicates: The number of samples.
        seed: Seeds them.
        resample: Draw from the data with replacement, in place of simulating from the fit.

    >>> import evtlib as evt
    >>> fit = evt.fit_gpd(evt.read_losses("danish"), threshold=10, years=11)
    >>> round(float(bootstrap(fit).shape.std()), 2)
    0.15

    Source: Efron and Tibshirani (1993), An Introduction to the Bootstrap.
    """
    if not isinstance(fit, Fit):
        raise InputError(
            "bootstrap takes the result of fit_gpd, fit_pareto, fit_gev or fit_gumbel."
        )
    refits = _run_bootstrap(fit, replicates, seed, resample)
    if refits.failed:
        warnings.warn(f"{refits.note}, and are left out.", EvtWarning, stacklevel=2)
    return refits


def require_points(values: Floats, one: str, many: str, remedy: str) -> None:
    """Refuse a sample that cannot identify a model."""
    if values.size < samples.MIN_POINTS:
        raise FitError(
            f"No estimate exists from {plural(values.size, one, many)}: a fit needs at least "
            f"{samples.MIN_POINTS}, and 30 or more to be of much use. {remedy}"
        )
    if values.min() == values.max():
        raise FitError(f"No estimate exists: all {values.size:,} {many} are equal. {remedy}")


def cautions(method: str, shape: float, nll: float) -> tuple[str, ...]:
    """The reasons to distrust an estimate."""
    irregular = (
        f"The shape is {number(shape, 3)}. At −0.5 or below the usual theory of maximum likelihood "
        "fails, so standard errors and intervals are unreliable."
    )
    short = "The fitted distribution ends short of an observed value, so it cannot be right."
    applies = {irregular: shape <= -0.5 and method in ("mle", "pmle"), short: math.isinf(nll)}
    return tuple(text for text in applies if applies[text])


def warned(texts: tuple[str, ...]) -> tuple[str, ...]:
    """The cautions for a fit to keep, each also raised as a warning."""
    for text in texts:
        warnings.warn(text, EvtWarning, stacklevel=3)
    return texts


def _run_bootstrap(fit: Fit, replicates: int, seed: int, resample: bool) -> Bootstrap:
    samples.check_replicates(replicates)
    rng = np.random.default_rng(seed)
    refitted = simulate_rows(lambda size: fit._refit(rng, size, resample), replicates, fit._size)
    usable = np.isfinite(refitted).all(axis=0)
    names = [name for name in fit._ARGUMENTS if name in LABELS]
    parameters = dict(zip(names, refitted[:, usable], strict=True))
    return Bootstrap(parameters, replicates, int((~usable).sum()))


NO_UPPER_LIMIT = "the profile likelihood never falls far enough to give an upper limit"
_PROFILE_ROOTS = np.array([0.3, 0.6, 0.9, 1.25, 1.6, 1.96, 2.3, 2.7])
