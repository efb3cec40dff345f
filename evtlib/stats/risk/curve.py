"""The frequency curve: how many losses a year exceed each amount. Every price is read from it."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from evtlib.stats.estimate import Estimate
from evtlib.stats.samples import Flags, Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally likely GPD tails, one for each index. `rate` counts losses a year above `threshold`."""

    threshold: Floats
    rate: Floats
    scale: Floats
    shape: Floats


class TailModel(Protocol):
    """What pricing needs of a fit. Where `years` is None, read "an observation" for "a year"."""

    @property
    def values(self) -> Floats: ...
    @property
    def censored(self) -> Flags | None: ...
    @property
    def years(self) -> float | None: ...
    @property
    def threshold(self) -> float: ...
    @property
    def confidence(self) -> float: ...

    def curve(self, amounts: ArrayLike) -> Floats:
        """The expected number of losses a year above each amount."""

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The integral of the curve, which is a year's expected loss between these amounts."""

    def draws(self) -> Draws:
        """Tails that stand for the doubt about the fit."""

    def interval(self, name: str) -> Estimate: ...
    def return_level(self, period: float) -> Estimate: ...
    def pml(self, p: float) -> Estimate: ...
    def frequency(self, loss: float) -> Estimate: ...
    def layer_loss(self, limit: float, attachment: float) -> Estimate: ...
