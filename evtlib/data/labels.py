"""Columns that qualify a claim: its group, and whether a policy limit capped it."""

import re
import unicodedata

import numpy as np
import pandas as pd

from evtlib.data import vocabulary as vocab
from evtlib.data.table import Column, distinct, matches, name_rows
from evtlib.errors import InputError

_NO_GROUP = "(blank)"


def parse_groups(column: Column) -> tuple[pd.Categorical, tuple[str, ...]]:
    """Labels in natural order. Spellings that differ only in case or spacing are one group."""
    cells, codes = distinct(column.text)
    tidy = [" ".join(unicodedata.normalize("NFKC", cell).split()) or _NO_GROUP for cell in cells]
    tidy = [re.sub(r"^(\d+)\.0$| 00:00:00$", r"\1", label) for label in tidy]
    spelling: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes), kind="stable"):
        spelling.setdefault(tidy[code].casefold(), tidy[code])
    order = sorted(spelling, key=_natural_key)
    places = {key: place for place, key in enumerate(order)}
    recoded = np.array([places[label.casefold()] for label in tidy])[codes]
    notes = []
    if len(spelling) < len(set(tidy)):
        notes.append(f"Labels in column {column.name!r} that differ only in case are one group.")
    if _NO_GROUP in places:
        rows = name_rows(column.rows[recoded == places[_NO_GROUP]])
        notes.append(f"Kept in the group {_NO_GROUP}: {rows}.")
    return pd.Categorical.from_codes(recoded, [spelling[key] for key in order]), tuple(notes)


def _natural_key(label: str) -> tuple[bool, list[float | str]]:
    if re.fullmatch(r"-?\d+(\.\d+)?", label):
        return False, ["", float(label)]
    parts = re.split(r"(\d+)", vocab.fold(label))
    return label == _NO_GROUP, [float(part) if i % 2 else part for i, part in enumerate(parts)]


def parse_flags(column: Column) -> np.ndarray | None:
    """A yes-or-no column, where blank is no; or None if the column holds limits."""
    yes, no = (
        matches(column.text, "|".join(map(re.escape, sorted(spellings))))
        for spellings in (vocab.YES | {"sí", "sì"}, vocab.NO)
    )
    other = ~(yes | no | column.missing())
    if not other.any():
        return yes
    if yes.any() and (yes | no).sum() > other.sum():
        raise InputError(
            f"Column {column.name!r} has {column.cite(other)}, which is neither yes nor no. "
            "Correct the cell, or set censored to another column (--censored)."
        )
    return None


def reach_limits(
    column: Column, limits: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, tuple[str, ...]]:
    """Which claims are at or above their policy's limit."""
    if (useless := limits <= 0).any():
        raise InputError(
            f"Column {column.name!r} has {column.cite(useless)}, but a policy limit must be "
            "positive. Empty the cell if the policy has no limit."
        )
    capped = values >= limits
    notes = [
        f"Column {column.name!r} was read as policy limits, reached by {capped.sum():,} of the "
        "claims."
    ]
    if (above := values > limits).any():
        notes.append(f"Above the limit, and counted as capped: {name_rows(column.rows[above])}.")
    return capped, tuple(notes)
