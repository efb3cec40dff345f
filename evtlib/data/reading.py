"""The public reader: its options, and the stages that a source goes through."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evtlib.data.claims.per_claim import Claims
from evtlib.data.claims.rows import Rows
from evtlib.data.columns.labels import select_rows
from evtlib.data.columns.roles import assign_roles
from evtlib.data.files.sources import open_source
from evtlib.data.losses import Account, Losses
from evtlib.errors import InputError
from evtlib.text.formatting import listed


def read_losses(
    source: Any,
    *,
    value: str | int | None = None,
    date: str | int | None = None,
    group: str | int | None = None,
    censored: str | int | float | None = None,
    extra: Sequence[str | int] = (),
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    totals: str | None = None,
    claim: str | int | None = None,
    valued: str | int | None = None,
    rows: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    where: Mapping[str, Any] | str | None = None,
    deductible: str | float | None = None,
    event: str | None = None,
    reporting_threshold: str | None = None,
    sum_insured: str | int | None = None,
    year_start: int = 1,
) -> Losses:
    """Read claims from a file, a bundled data set, a DataFrame, a Series or a list.

    Columns are given by name, whatever its case and spaces, or by position from 1. What is
    guessed is said in `notes`, what is left out is listed in `dropped`, what may not be meant is
    in `cautions`, and what is ambiguous raises an InputError that names the option to set.

    Args:
        value: the column of amounts; guessed when only one is sensible.
        date: the column of dates or years; guessed likewise, unless it is "none".
        group: a column of labels, such as the line of business.
        censored: a yes-or-no column that marks capped claims, a column of policy limits, or one
            limit as a float.
        extra: further columns of numbers, NaN where blank.
        sheet: the sheet of a workbook or the section of a text file, by name or position.
        decimal: the decimal mark, "." or ",".
        dayfirst: whether 01/02/2024 is the first of February.
        encoding: the encoding of a text file.
        totals: "drop" or "keep" a row that may be either a total or a claim.
        claim: the column of claim numbers; guessed from its heading, unless it is "none".
        valued: the column of valuation dates, payment dates or development ages.
        rows: whether a claim's rows are "separate" claims, give its "latest" total, or "sum" to it.
        missing: the codes for a missing value; found from the values, unless it is "none".
        where: the label of the rows to keep, by column: {"line": "Motor"} or "line=Motor".
        deductible: an amount, or the name of a column, already taken off the claims.
        event: a column that names each claim's event.
        reporting_threshold: a column of the amounts below which claims are not listed.
        sum_insured: a column of sums insured; guessed from its heading, unless it is "none".
        year_start: the month, from 1 to 12, in which a claim's year and so its ages begin.

    >>> losses = read_losses("danish")
    >>> len(losses), losses.value_column, losses.date_resolution
    (2167, 'loss', 'day')
    """
    _check_choice("decimal", decimal, ".", ",")
    _check_choice("totals", totals, "drop", "keep")
    _check_choice("dayfirst", dayfirst, True, False)
    _check_choice("rows", rows, "separate", "latest", "sum")
    _check_choice("year_start", year_start, *range(1, 13))
    limit = censored if isinstance(censored, float) else None
    amount_off = None if isinstance(deductible, str) else deductible
    if limit is not None and not limit > 0:
        raise InputError(
            f"censored is {limit:g}, but a policy limit must be positive (--censored)."
        )
    if amount_off is not None and not 0 <= amount_off < (limit or np.inf):
        raise InputError(
            f"deductible is {amount_off:,.12g}. Give an amount from zero up to the limit, or a "
            "column (--deductible)."
        )
    columns, notes, identity = open_source(source, value, sheet, decimal, encoding)
    if not columns or not len(columns[0].rows):
        raise InputError("The data have no rows. Give a table with one claim to a row.")
    columns, account = select_rows(columns, where or {}, notes), Account(notes)
    wanted = {
        "value": value,
        "date": date,
        "group": group,
        "censored": None if isinstance(censored, float) else censored,
        "claim": claim,
        "valued": valued,
        "deductible": deductible if isinstance(deductible, str) else None,
        "event": event,
        "sum_insured": sum_insured,
        "reporting_threshold": reporting_threshold,
    }
    further = [extra] if isinstance(extra, str | int) else extra
    roles = assign_roles(columns, wanted, further, notes)
    usable = Rows(columns, roles, account, decimal, dayfirst, _codes(missing), totals, limit)
    how = "separate" if claim and str(claim).lower() == "none" else rows
    found = Claims(usable, how, year_start).describe(amount_off)

    history = vars(found["history"]).values() if found["history"] else ()
    for array in (*found.values(), *found["extra"].values(), *history):
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
    return Losses(
        value_column=roles.value.name,
        dropped=tuple(sorted(account.dropped)),
        notes=tuple(dict.fromkeys(notes)),
        cautions=tuple(account.cautions),
        **identity,
        **found,
    )


def _check_choice(name: str, given: object, *choices: object) -> None:
    if given is not None and given not in choices:
        option = name.replace("_", "-")
        raise InputError(
            f"Set {name} to {listed(map(repr, choices), 'or')} (--{option}), not {given!r}."
        )


def _codes(missing: Any) -> tuple[str, ...] | None:
    """The codes as text: none at all for "none", and None if they are to be found."""
    if missing is None:
        return None
    codes = [str(code).strip() for code in np.atleast_1d(np.array(missing, object))]
    return tuple(code for code in codes if code.lower() != "none")
