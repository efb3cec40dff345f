"""What the tail is and which models the data reject, decided once for every chapter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from evtlib.stats.checks.goodness import GoodnessOfFit, goodness_of_fit
from evtlib.stats.estimate import Estimate
from evtlib.stats.models.pareto import ParetoFit

if TYPE_CHECKING:
    from evtlib.study.models.leading_model import Lead

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    """The headline model's `shape`, and the `tests` of "gpd", "gev" and "pareto", if fitted."""

    shape: Estimate
    tests: dict[str, GoodnessOfFit]
    has_maximum_loss: bool = False

    @property
    def tail(self) -> str:
        """What the tail is, as a clause."""
        if self.has_maximum_loss:
            kind = "is heavy up to" if self.is_heavy else "ends no later than"
            return f"the tail {kind} the stated maximum loss"
        return tail_verdict(self.shape)

    @property
    def is_heavy(self) -> bool:
        return self.shape.lower > 0

    @property
    def rejected(self) -> dict[str, float]:
        """The Anderson–Darling p-value of each model that the data reject."""
        p_values = {model: test.p_values["ad"] for model, test in self.tests.items()}
        return {model: p for model, p in p_values.items() if p < SIGNIFICANCE}


def verdict(lead: Lead) -> Verdict:
    fits, model = lead.fits, lead.model
    tests = {"gpd": fits.tail_test, "gev": fits.block_test}
    if isinstance(model, ParetoFit):
        tests["pareto"] = goodness_of_fit(model, model.replicates - 1, model.seed)
    fitted = {name: test for name, test in tests.items() if test is not None}
    return Verdict(model.interval("shape"), fitted, fits.record.params.maximum_loss is not None)


def tail_verdict(shape: Estimate) -> str:
    """What an interval for the shape says about the tail, as a clause.

    >>> tail_verdict(Estimate(0.05, -0.1, 0.2, "profile"))
    'the data cannot tell a heavy tail from a light or bounded one'
    """
    if shape.upper < 0:
        return "the tail is bounded"
    if not shape.lower > 0:
        return "the data cannot tell a heavy tail from a light or bounded one"
    for limit, moment in [(1, "mean"), (0.5, "variance")]:
        if shape.lower >= limit:
            doubt = ", and perhaps the mean too" if limit < 1 <= shape.upper else ""
            return f"the tail is so heavy that the {moment} is infinite{doubt}"
    for limit, moment in [(1, "mean"), (0.5, "variance")]:
        if shape.upper >= limit:
            return f"the tail is heavy, and the {moment} may be infinite"
    return "the tail is heavy, though the mean and variance are finite"
