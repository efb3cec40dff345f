"""What the tail is and which models the data reject, decided once for every chapter."""

from dataclasses import dataclass, field

from evtlib.stats.checks.goodness import GoodnessOfFit
from evtlib.stats.estimate import Estimate

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    """The `shape` by the model that is the `lead`, and the `tests` of the models that were fitted.

    An average has no test of its own. If every threshold in it fails, `failed` has the best p-value.
    """

    shape: Estimate
    tests: dict[str, GoodnessOfFit]
    has_maximum_loss: bool = False
    lead: str = ""
    failed: dict[str, float] = field(default_factory=dict)

    @property
    def lead_is_rejected(self) -> bool:
        return self.lead in self.rejected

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
        return {model: p for model, p in p_values.items() if p < SIGNIFICANCE} | self.failed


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
