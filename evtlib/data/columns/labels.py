"""Columns of labels: groups, events, yes-or-no flags, and the rows to keep."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evtlib.data import vocabulary as vocab
from evtlib.data.columns.roles import find_column
from evtlib.data.table import Column, distinct, listed, matches, name_rows, quote
from evtlib.errors import InputError

_NO_GROUP = "(blank)"


def parse_groups(column: Column, notes: list[str]) -> pd.Categorical:
    """Labels in natural order. Spellings that differ only in case or spacing are one group."""
    cells, codes = distinct(column.text)
    tidy = [_tidy(cell) for cell in cells]
    spelling: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes), kind="stable"):
        spelling.setdefault(tidy[code].casefold(), tidy[code])
    order = sorted(spelling, key=_natural_key)
    places = {key: place for place, key in enumerate(order)}
    recoded = np.array([places[label.casefold()] for label in tidy])[codes]
    if len(spelling) < len(set(tidy)):
        notes.append(f"Labels in column {column.name!r} that differ only in case are one group.")
    if _NO_GROUP in places:
        rows = name_rows(column.rows[recoded == places[_NO_GROUP]])
        notes.append(f"Kept in the group {_NO_GROUP}: {rows}.")
    return pd.Categorical.from_codes(recoded, [spelling[key] for key in order])


def _tidy(cell: str) -> str:
    label = " ".join(unicodedata.normalize("NFKC", cell).split()) or _NO_GROUP
    return re.sub(r"^(\d+)\.0$| 00:00:00$", r"\1", label)


def _natural_key(label: str) -> tuple[bool, list[float | str]]:
    if re.fullmatch(r"-?\d+(\.\d+)?", label):
        return False, ["", float(label)]
    parts = re.split(r"(\d+)", vocab.fold(label))
    return label == _NO_GROUP, [float(part) if i % 2 else part for i, part in enumerate(parts)]


def parse_flags(column: Column, strict: bool = True) -> np.ndarray | None:
    """A yes-or-no column, where blank is no; or None if the column holds limits."""
    yes, no = matches(column.text, vocab.YES), matches(column.text, vocab.NO)
    other = ~(yes | no | column.missing())
    if not other.any():
        return yes
    if yes.any() and (yes | no).sum() > other.sum():
        remedy = "Correct the cell, or set censored to another column (--censored)."
        column.refuse(other & strict, f"which is neither yes nor no. {remedy}")
        return yes
    return None


def parse_events(column: Column) -> pd.Categorical:
    """Each claim's event, NaN if it belongs to none."""
    cells, codes = distinct(column.text)
    labels = [_tidy(cell).upper() for cell in cells]
    none = re.compile(f"0|no|{re.escape(_NO_GROUP)}|{vocab.MISSING.pattern}", re.IGNORECASE)
    events = pd.Categorical([None if none.fullmatch(label) else label for label in labels])
    return events.take(codes)


def select_rows(columns: list[Column], where: Any, notes: list[str]) -> list[Column]:
    """Only the rows that have these labels, whatever their case and spacing."""
    if isinstance(where, str) and all("=" in item for item in where.split(";")):
        where = dict(item.split("=", 1) for item in where.split(";"))
    if not isinstance(where, Mapping):
        raise InputError(f"where cannot be {where!r}. Give a column and a label: line=Motor.")
    for name, label in where.items():
        column = find_column(columns, str(name).strip(), "where")
        cells, codes = distinct(column.text)
        # A parameter file turns the station 0042 into the number 42.
        for key in (lambda text: _tidy(text).casefold(), lambda text: _tidy(text).lstrip("0")):
            chosen = np.array([key(cell) == key(str(label)) for cell in cells])[codes]
            if chosen.any():
                break
        else:
            raise InputError(
                f"No row has {quote(str(label))} in column {column.name!r}. Set where to one of "
                f"{listed([cell for cell in cells if cell])} (--where)."
            )
        notes.append(
            f"Kept the {chosen.sum():,} of {len(chosen):,} rows with {quote(str(label))} in column "
            f"{column.name!r}."
        )
        columns = [column.where(chosen) for column in columns]
    return columns
