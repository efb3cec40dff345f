"""What a study prices: its claims, or with `event` their sums. Everything else is the same."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evtlib.data.losses import History, Losses
from evtlib.errors import InputError
from evtlib.stats.samples import Floats, Indices
from evtlib.study.record import claim_terms
from evtlib.study.record.calendar import Calendar
from evtlib.study.record.record import Record
from evtlib.study.record.validation import MIN_VALUES

# These describe one claim, and the sums have allowed for them already.
_OF_CLAIMS = {"deductible": None, "censored": None, "maximum_loss": None, "largest": ()}


@dataclass(frozen=True, eq=False, repr=False)
class EventRecord(Record):
    """The `claims` summed by their event `numbers`, each event dated by its first claim.

    A larger book has larger events, not more of them, so exposure scales the amounts.
    """

    claims: Record
    numbers: Indices

    def __post_init__(self) -> None:
        # The claims have been sifted. A sum held to its limits may be under a reporting threshold.
        object.__setattr__(self, "as_read", self.losses)

    @cached_property
    def calendar(self) -> Calendar | None:
        whole, dates = self.claims.calendar, np.asarray(self.losses.dates)
        return whole and replace(whole, days=dates.astype("datetime64[D]"))

    @cached_property
    def index_factors(self) -> Floats:
        return self.claims.index_factors / super()._exposure_levels

    @property
    def totals(self) -> Floats:
        return self.values

    @property
    def _exposure_levels(self) -> Floats:
        return np.ones(self.index_factors.size)


def priced(claims: Record, *, by_group: bool = False) -> Record:
    """The claims themselves, unless they form events; `by_group` parts each among the segments."""
    numbers, losses = claims.events, claims.losses
    if numbers is None or claims.kind != "claims":
        return claims
    if by_group and losses.groups is not None:
        pairs = numbers * (len(losses.groups.categories) + 1) + losses.groups.codes + 1
        numbers = np.unique(pairs, return_inverse=True)[1]
    if (count := numbers.max() + 1) < MIN_VALUES:
        raise InputError(
            f"The {claims.count(claims.n)} form only {count} events, and an analysis needs "
            f"{MIN_VALUES}. Shorten the events, or leave event out."
        )
    order = np.lexsort((losses.rows if losses.dates is None else losses.dates, numbers))
    starts = np.searchsorted(numbers[order], np.arange(count))
    amounts = claim_terms.ground_up(claims.params, losses)
    if claims.censored is not None:
        amounts = amounts * _shares(as_paid(claims), claims.values)
    floors, firsts = losses.reporting_thresholds, losses.take(order[starts])
    parts: dict[str, Any] = dict.fromkeys(["censored", "deductibles", "reported", "sums_insured"])
    sums = replace(
        firsts,
        values=np.bincount(numbers, amounts),
        history=_history_of_sums(losses, numbers, amounts),
        groups=firsts.groups if by_group else None,
        reporting_thresholds=None if floors is None else np.fmin.reduceat(floors[order], starts),
        extra={name: np.bincount(numbers, column) for name, column in losses.extra.items()},
        **parts,
    )
    settings = _OF_CLAIMS | {"noun": "event", "kind": "claims"}
    return EventRecord(claims.params.model_copy(update=settings), sums, claims, numbers)


def claims_of(record: Record) -> Record:
    return record.claims if isinstance(record, EventRecord) else record


def as_paid(record: Record, prices: float = 1.0) -> Floats:
    """The values times `prices`, within policy limits, which do not rise with prices.

    A claim's own limit is seen only where it bit. The others are held to the highest, if one did.
    """
    if (capped := record.censored) is None:
        return record.values if prices == 1 else record.values * prices
    amounts = claim_terms.ground_up(record.params, record.losses)
    highest = amounts.max() if capped[amounts.argmax()] else np.inf
    return np.minimum(record.values * prices, np.where(capped, amounts, highest))


def histories(losses: Losses) -> dict[str, History]:
    """When each claim's figures became known, by what tells it, the better source first."""
    found = {}
    if losses.history is not None and not np.isnat(losses.history.valued).all():
        found["valuations"] = losses.history
    if losses.reported is not None and (dated := np.flatnonzero(~np.isnat(losses.reported))).size:
        found["report dates"] = History(dated, losses.reported[dated], losses.values[dated])
    return found


def _history_of_sums(losses: Losses, numbers: Indices, amounts: Floats) -> History | None:
    """An event grows as its claims are reported and revised."""
    if (history := next(iter(histories(losses).values()), None)) is None:
        return None
    shares = _shares(amounts, losses.values)
    figures = pd.Series(history.amount * shares[history.claim])
    moves = figures - figures.groupby(history.claim).shift(fill_value=0)
    sums = moves.groupby([numbers[history.claim], history.valued]).sum().groupby(level=0).cumsum()
    event, valued = (sums.index.get_level_values(k).to_numpy() for k in (0, 1))
    return History(event, valued, sums.to_numpy())


def _shares(parts: Floats, wholes: Floats) -> Floats:
    return np.divide(parts, wholes, out=np.ones(wholes.size), where=wholes != 0)


def claims_changed(record: Record, losses: Losses | None, parameters: dict[str, Any]) -> Record:
    """The record of its claims, with other rows or parameters."""
    claims = claims_of(record)
    params = claims.params.model_copy(update=parameters)
    return Record(params, claims.as_read if losses is None else losses)


def largest_insured(record: Record) -> float:
    """Indexed like the claims; infinite without such a column, or if a claim has passed it."""
    sums = record.losses.sums_insured
    top = -np.inf if sums is None else float(np.nan_to_num(record.prepared(sums)).max())
    return top if top >= record.values.max() > 0 else np.inf
