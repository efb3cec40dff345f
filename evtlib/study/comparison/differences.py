"""What differs between two studies: their settings, their spans of time and their claims."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from evtlib.parameters import with_role
from evtlib.study.opening import READING, read_data
from evtlib.study.record.calendar import DAY, Calendar
from evtlib.study.record.record import Record
from evtlib.study.study import Study

Span = tuple[np.datetime64, np.datetime64]

# One file revises another if this share of the old claims have a partner in it.
RELATED = 0.6


@dataclass(frozen=True)
class Revisions:
    """Numbers of claims in the time that both files cover, and of those `outside` it in the new.

    Claims are paired by date and amount, and those left over by date alone.
    """

    unchanged: int
    revised: int
    added: int
    removed: int
    outside: int


def is_adjusted(study: Study) -> bool:
    return study.params.inflation is not None or study.params.exposure is not None


def setting_changes(old: Study, new: Study) -> dict[str, tuple[Any, Any]]:
    is_one_file = old.losses.sha256 == new.losses.sha256
    changes = {}
    for name in with_role("analysis", "layout") if is_one_file else with_role("analysis"):
        before, after = getattr(old.claims.params, name), getattr(new.claims.params, name)
        if name in ("value", "date"):
            before, after = (getattr(s.losses, f"{name}_column") or "none" for s in (old, new))
        # Naming what "auto" chooses anyway, as a stored report does, changes nothing.
        resolved = {"model": "model_name", "block": "block", "kind": "kind"}.get(name)
        if before != after and not (resolved and getattr(old, resolved) == getattr(new, resolved)):
            changes[name] = (before, after)
    return changes


def with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    """The study with these settings, its file being read again if they govern that."""
    if not settings:
        return study
    must_read = any(name in READING for name in settings)
    losses = read_data(study.claims.params.model_copy(update=settings)) if must_read else None
    return study.changed(losses, **settings)


def shared_span(old: Study, new: Study) -> Span | None:
    """The first day that both records cover and the day after the last; None if there are none."""
    if old.calendar is None or new.calendar is None:
        return None
    start = max(old.calendar.start, new.calendar.start)
    end = min(old.calendar.end, new.calendar.end)
    return (start, end) if start < end else None


def dropped_years(old: Study, new: Study) -> float:
    """How much of the old record the new one does not cover, if it covers any."""
    if (span := shared_span(old, new)) is None:
        return 0.0
    return round(float(old.calendar.length - _cut(old.calendar, span).length), 9)


def within(study: Study, span: Span | None, old: Study) -> Study:
    """A study cut to a span of the old record, and as long as the old one takes that span to be."""
    if span is None or (_covers(study, span) and study.params.years == old.params.years):
        return study
    held: dict[str, Any] = {"kind": study.kind, "year_start": study.calendar.year_start}
    if is_adjusted(study):
        held["to_year"] = study.to_year
    if old.params.years and _covers(old, span):
        kept = study.claims.losses.take(_cut(cast(Calendar, study.claims.calendar), span).inside)
        return study.changed(kept, years=old.params.years, period=None, **held)
    return study.changed(years=None, period=(span[0].item(), (span[1] - DAY).item()), **held)


def revisions(old: Study, new: Study) -> Revisions | None:
    """None if the files share no time, or too few claims for one to be a revision of the other."""
    span = shared_span(old, new)
    # Without dates, only an unchanged length shows that no claim belongs to added years.
    if span is None and (old.calendar or new.calendar or old.years != new.years):
        return None
    before, after = (_claims(study.claims, span) for study in (old, new))
    both = pd.concat([before.assign(old=1, new=0), after.assign(old=0, new=1)])
    alike = both.groupby(["day", "amount"], sort=False).sum()
    same = np.minimum(alike["old"], alike["new"])
    rest = alike.sub(same, axis=0).groupby(level="day").sum()
    unchanged, revised = int(same.sum()), int(np.minimum(rest["old"], rest["new"]).sum())
    removed, added = (int(rest[side].sum()) - revised for side in ("old", "new"))
    is_paired = span is not None or not (removed or added)
    if unchanged + revised * is_paired < RELATED * len(before):
        return None
    return Revisions(unchanged, revised, added, removed, new.claims.n - len(after))


def _claims(record: Record, span: Span | None) -> pd.DataFrame:
    values, calendar = record.losses.values, record.calendar
    if span is None or calendar is None:
        return pd.DataFrame({"day": 0, "amount": values})
    inside = _cut(calendar, span).inside
    return pd.DataFrame({"day": calendar.days[inside].view(np.int64), "amount": values[inside]})


def _cut(calendar: Calendar, span: Span) -> Calendar:
    days = slice(*(int((day - calendar.start) / DAY) for day in span))
    observed = None if calendar.observed is None else calendar.observed[days]
    return replace(calendar, start=span[0], end=span[1], observed=observed)


def _covers(study: Study, span: Span) -> bool:
    return (study.calendar.start, study.calendar.end) == span
