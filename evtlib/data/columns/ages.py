"""Development ages: a column for each, or one column that holds them."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evtlib.data import vocabulary as vocab
from evtlib.data.cells.amounts import plain_whole
from evtlib.data.cells.dates import Dates, calendar_day, split_date, within_period
from evtlib.data.table import Column, Name, listed
from evtlib.errors import InputError

_MONTHS = r"\b(?:m|mo|mths?|months?|monate?|mois|mes|meses)\b"
_QUARTERS = r"\b(?:q|dq|qtr|quarters?)\b"
# Besides a unit or an amount's name, what may stand round the number in an age's heading.
_AGE_WORDS = rf"{_MONTHS}|{_QUARTERS}|\b(?:x|y|d|dy|n|age|at|after|end|yrs?|years?|jahr|fy|cy)\b"
_STEP = re.compile(r"(?P<before>\D*?)(?P<step>\d{1,4}(?:[-/.]\d\d?[-/.]\d{1,4})?)(?P<after>\D*)")


@dataclass(frozen=True)
class AgeColumns:
    """A claim's figures side by side. `times` are ages in months, or dates of valuation."""

    columns: tuple[Column, ...]
    times: np.ndarray
    latest: Column


def is_age(column: Column, stated: bool = False) -> bool:
    """Whether a column holds ages: by its heading, or because the user `stated` it as valued."""
    cells = column.sample[:50]
    if not cells or not all(re.fullmatch(r"\d{1,3}(\.0)?", cell) for cell in cells):
        return False
    # Under a bare "age", only a claim's comes in quarters of a year.
    stepped = column.says("^age$") and len({*cells}) > 2 and all(float(c) % 3 == 0 for c in cells)
    return stated or stepped or column.says(vocab.AGE)


def in_months(ages: np.ndarray, heading: str) -> np.ndarray:
    """Months from the start of the accident year. Ages may count from 0 or from 1."""
    known, words = ages[~np.isnan(ages)], " ".join(vocab.words(heading))
    if re.search(_QUARTERS, words):
        step = 3
    else:
        step = 1 if re.search(_MONTHS, words) or (known % 3 == 0).all() or known.max() > 50 else 12
    first_age = step * known[known > 0].min(initial=known.max()) if known.min() == 0 else 0
    return ages * step + first_age


def valuation_dates(times: np.ndarray, origins: np.ndarray | None) -> np.ndarray | None:
    """The last day of each age, from the first month of each claim's year; None without those."""
    if times.dtype.kind == "M":
        return times
    if origins is None:
        return None
    ends = (origins + times.astype("timedelta64[M]")).astype("datetime64[s]")
    return np.asarray(ends - np.timedelta64(1, "D"))


def find_age_columns(columns: list[Column], losses: list[Column], value: Name) -> AgeColumns | None:
    """The run of columns that holds each claim's development, unless `value` names another.

    `losses` are the columns that are named as losses.
    """
    runs: dict[str, list[tuple[Column, str]]] = defaultdict(list)
    for column in columns:
        name = re.sub(r"(?:\.0| 00:00:00)$", "", plain_whole(column.name))
        if split_date(name):
            runs[""].append((column, name))
        elif found := _STEP.fullmatch(name):
            stem = " ".join(vocab.words(f"{found['before']} {found['after']}"))
            runs[stem].append((column, found["step"]))
    numbered = any(column.says(vocab.CLAIM_NUMBER) for column in columns)
    found_ages = {stem: ages for stem in runs if (ages := _as_ages(stem, runs[stem], numbered))}
    if value is not None:
        wanted = vocab.name_key(str(value))
        for stem, ages in reversed(found_ages.items()):
            if wanted in map(vocab.name_key, (stem, ages.latest.name)):
                return None if wanted in (vocab.name_key(c.name) for c in columns) else ages
        return None
    in_runs = [column for ages in found_ages.values() for column in ages.columns]
    rivals = [column.name for column in losses if in_runs and column not in in_runs]
    if rivals:
        # Beside a column of losses, X1, X2 and X3 are no amounts.
        found_ages = {stem: ages for stem, ages in found_ages.items() if len(stem) != 1}
    incurred = [ages for stem, ages in found_ages.items() if re.search(vocab.INCURRED, stem)]
    choices = incurred or [*found_ages.values()]
    if len(choices) > 1 or (choices and rivals):
        raise InputError(
            "Several columns, or runs of them, could hold the amounts: "
            f"{listed([*(ages.latest.name for ages in choices), *rivals])}. "
            "Set value to one of them (--value)."
        )
    return choices[0] if choices else None


def _as_ages(stem: str, run: list[tuple[Column, str]], numbered: bool) -> AgeColumns | None:
    if len(run) < 3:
        return None
    columns = [column for column, _ in run]
    rest = re.sub(_AGE_WORDS, "", stem).strip()
    developing = bool(re.search(vocab.AGE, stem))
    if rest and not developing and not columns[0].is_money:
        return None
    times = _times([step for _, step in run], stem)
    if times is None or len(set(times)) < len(times):
        return None
    order = np.argsort(times)
    columns, times = [columns[i] for i in order], times[order]
    # Stations or simulations side by side have neither claim numbers nor a triangle's shape.
    filled = [len(column.cells) - column.cells.null_count for column in columns]
    steps = np.diff(filled) * (1 if times.dtype.kind == "M" else -1)
    triangle = (steps >= 0).all() and 2 * (steps > 0).sum() > len(steps)
    if not (developing or numbered or triangle) or not any(filled):
        return None
    texts = [pc.if_else(column.missing(), None, column.text) for column in reversed(columns)]
    name = f"{columns[0].name} to {columns[-1].name}".replace(" 00:00:00", "")
    latest = replace(columns[0], name=name, cells=pa.chunked_array(pc.coalesce(*texts)))
    if latest.stored is not None:
        are_stored = [c.missing() | (False if c.stored is None else c.stored) for c in columns]
        latest = replace(latest, stored=np.all(are_stored, axis=0))
    elif not any(column.is_text for column in columns):
        latest = replace(latest, stored=np.ones(len(latest.rows), bool))
    return AgeColumns(tuple(columns), times, latest)


def _times(steps: list[str], stem: str) -> np.ndarray | None:
    if all(step.isdecimal() and len(step) <= 3 for step in steps):
        ages = np.array(steps, float)
        return in_months(ages, stem) if ages.min() <= 24 and np.ptp(ages) else None
    days = []
    for parts in map(split_date, steps):
        if parts is None or (len(steps[0]) <= 4 and parts.resolution != "year"):
            return None
        if (day := calendar_day(parts.valid_order())) is None:
            return None
        days.append(within_period(Dates(np.array(day, "datetime64[s]"), parts.resolution), 1))
    return np.array(days, "datetime64[s]")
