"""Choosing the threshold."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evtlib.errors import FitError
from evtlib.stats.eqd import expected_discrepancy
from evtlib.stats.formatting import number, plural
from evtlib.stats.samples import Floats, as_censored, as_sample, check_option
from evtlib.stats.threshold_scan import MAX_EXCEEDANCES, MIN_EXCEEDANCES, Tail, scan

SIGNIFICANCE = 0.05
CRITERION_NAMES = {"auto": "Expected misfit", "eqd": "Expected quantile discrepancy"}
EXPLANATIONS = {
    "auto": (
        "A GPD is fitted above each candidate, and those that the Anderson–Darling test rejects "
        "are set aside. Of the rest, the one with the least expected misfit is chosen."
    ),
    "eqd": (
        "The excesses over each candidate are resampled 100 times, and a GPD is fitted to each "
        "resample. The candidate whose fitted quantiles lie closest, on average, to those of the "
        "resamples is chosen (Murphy, Tawn and Varty, 2025)."
    ),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ThresholdChoice:
    """A threshold chosen from the data, and the evidence for it.

    `n_exceed`, `criterion` (lower is better) and the Anderson–Darling `p_values` have an entry
    for each of the rising `candidates`; the last two are NaN where no GPD could be fitted.
    Intervals range over the `plausible` thresholds. `fits` is False when the test rejects every
    candidate.
    """

    threshold: float
    method: str
    candidates: Floats
    n_exceed: NDArray[np.int64]
    criterion: Floats
    p_values: Floats
    criterion_name: str
    explanation: str
    plausible: tuple[float, ...]
    at_edge: Literal["lowest", "highest"] | None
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
    """Choose the threshold above which a GPD describes the values."""
    values = as_sample(x)
    flags = as_censored(censored, values.size)
    check_option(method, tuple(EXPLANATIONS), "method")
    if candidates is None:
        rank = max(values.size - MAX_EXCEEDANCES - 1, 0)
        tail = Tail.of(values, flags, np.partition(values, rank)[rank])
        levels = tail.candidates()
    else:
        levels = np.unique(as_sample(candidates))
        tail = Tail.of(values, flags, levels[0])
    if not levels.size:
        raise FitError(f"Choosing a threshold needs at least {MIN_EXCEEDANCES + 1} values.")
    found = scan(tail, levels)
    fitted = ~np.isnan(found.shape)
    if not fitted.any():
        raise FitError("No GPD can be fitted above any candidate threshold.")
    passed = found.p_value >= SIGNIFICANCE
    criterion = (found.statistic + 0.5) / found.n_exceed
    allowed = passed if passed.any() and method == "auto" else fitted
    if method == "eqd":
        rng = np.random.default_rng(seed)
        criterion[fitted] = [
            expected_discrepancy(*tail.excesses(u), rng)[0] for u in levels[fitted]
        ]
    best = int(np.nanargmin(np.where(allowed, criterion, np.nan)))
    near = allowed & (criterion <= 2 * criterion[best])
    edge = "lowest" if best == 0 else "highest" if best == levels.size - 1 else None
    warnings = [f"The chosen threshold is the {edge} candidate."] if edge else []
    if not passed.any():
        warnings.append("The Anderson–Darling test rejects the GPD at every candidate threshold.")
    return ThresholdChoice(
        threshold=float(levels[best]),
        method=method,
        candidates=levels,
        n_exceed=found.n_exceed.astype(np.int64),
        criterion=criterion,
        p_values=found.p_value,
        criterion_name=CRITERION_NAMES[method],
        explanation=EXPLANATIONS[method],
        plausible=tuple(levels[near].tolist()),
        at_edge=edge,
        fits=bool(passed.any()),
        warnings=tuple(warnings),
    )
