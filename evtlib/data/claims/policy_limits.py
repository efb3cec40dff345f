"""Policy limits and deductibles: which claims were capped."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import bdtrc

from evtlib.data.columns.guessing import is_numeric
from evtlib.data.headings import says
from evtlib.data.losses import Account
from evtlib.data.table import Column, name_rows
from evtlib.errors import InputError

_TOLERANCE = 1e-9


def unnamed_terms(
    columns: Sequence[Column], pattern: str, numbers: Callable[[Column], np.ndarray]
) -> dict[str, np.ndarray]:
    """The columns headed as limits or deductibles, by name, as far as they can be read."""
    found = {}
    for column in columns:
        if says(column, pattern) and is_numeric(column) and not says(column, "paid|loss|claim"):
            try:
                found[column.name] = numbers(column)
            except InputError:
                continue
    return found


def stands_at(values: np.ndarray, limits: np.ndarray | float) -> np.ndarray:
    at: np.ndarray = (np.abs(values - limits) <= _TOLERANCE * np.abs(values)) & (values > 0)
    return at


def usable_limits(
    column: Column, limits: np.ndarray, values: np.ndarray, account: Account
) -> np.ndarray:
    """The limits, NaN where there is none. A limit of zero is no cover, or stands for no limit."""
    if (negative := limits < 0).any():
        raise InputError(
            f"Column {column.name!r} has {column.cite(negative)}, but a policy limit must be "
            "positive. Empty the cell if the policy has no limit."
        )
    zero = limits == 0
    if (uncovered := zero & (values <= 0)).any():
        account.notes.append(
            "Nothing paid under a limit of zero, which is no cover rather than a capped claim: "
            f"{name_rows(column.rows[uncovered])}."
        )
    if (paid := zero & (values > 0)).any():
        account.caution(
            "zero_limit",
            "Some claims were paid under a limit of zero",
            f"Column {column.name!r} is zero in {name_rows(column.rows[paid])}, where there is an "
            "amount. That was read as no limit. If these claims were capped, fill in their limits.",
        )
    return np.where(zero, np.nan, limits)


def proven_deductibles(
    values: np.ndarray, limits: np.ndarray, candidates: dict[str, np.ndarray], account: Account
) -> np.ndarray | None:
    """The column that was taken off the limits, if claims stop at exactly what that leaves."""
    for name, column in candidates.items():
        deductibles = np.nan_to_num(column)
        if _stop_short(values, limits, deductibles):
            account.notes.append(
                f"Claims stop at the limit less column {name!r}, so that was taken for a deductible."
            )
            return deductibles
    return None


def _stop_short(values: np.ndarray, limits: np.ndarray, deductibles: np.ndarray) -> bool:
    caps = limits - deductibles
    at = stands_at(values, caps) & (deductibles > 0)
    return bool(
        at.sum() >= 2 and at.sum() > 5 * (values > caps * (1 + _TOLERANCE))[deductibles > 0].sum()
    )


def reach_limits(
    column: Column | None,
    values: np.ndarray,
    limits: np.ndarray,
    deductibles: np.ndarray | None,
    account: Account,
) -> np.ndarray:
    """Which claims are at or above the most that their policy pays. `column` holds the limits."""
    caps, less = limits, ""
    if deductibles is not None:
        # Some policies pay their whole limit on top of the deductible.
        on_top = stands_at(values, limits)[deductibles > 0].sum()
        if on_top <= stands_at(values, limits - deductibles)[deductibles > 0].sum():
            caps, less = (
                np.where(limits > deductibles, limits - deductibles, limits),
                " net of the deductible",
            )
    capped: np.ndarray = values >= caps * (1 - _TOLERANCE)
    if column is not None:
        account.notes.append(
            f"Column {column.name!r} was read as policy limits, reached{less} by {capped.sum():,} "
            "of the claims."
        )
        if (above := values > caps * (1 + _TOLERANCE)).any():
            rows = name_rows(column.rows[above])
            account.notes.append(f"Above the limit, and counted as capped: {rows}.")
    _check_pile(values[~capped] / caps[~capped], int(capped.sum()), account)
    return capped


def _check_pile(shares: np.ndarray, reached: int, account: Account) -> None:
    """Claims thin out towards a limit; far more just under it than further down were capped."""
    depths = -np.log(shares[shares > 0.3])
    for width in np.geomspace(0.003, 0.3, 25):
        near, further = int((depths <= width).sum()), int((depths <= 4 * width).sum())
        if near > 3 * reached and near >= 5 and bdtrc(near - 1, further, 0.25) < 5e-4:
            account.caution(
                "pile_under_limit",
                "Claims pile up just under the limit",
                f"{near:,} claims lie within {-np.expm1(-width):.1%} of their limit without "
                f"reaching it, and {reached:,} count as capped. If a deductible or a share was "
                "taken off, they were capped too and the tail is understated: set deductible "
                "(--deductible), or censored to a column of flags (--censored).",
            )
            return


def check_unnamed_limits(
    values: np.ndarray,
    limits: dict[str, np.ndarray],
    deductibles: Sequence[np.ndarray],
    account: Account,
) -> None:
    """Say so if claims stop at a column of limits that the user did not name."""
    for name, column in limits.items():
        for taken in (np.zeros(1), *deductibles):
            caps = column - np.nan_to_num(taken)
            at, above = stands_at(values, caps).sum(), (values > caps * (1 + _TOLERANCE)).sum()
            if at >= 3 and at > 5 * above:
                account.caution(
                    "unnamed_limits",
                    "Some claims seem to be capped",
                    f"{at:,} claims stand exactly at column {name!r}"
                    f"{' less the deductible' * bool(np.any(taken))}, and were fitted as if that "
                    "were their whole size, which understates the tail of the losses themselves. "
                    f"To allow for it, set censored to {name!r} (--censored).",
                )
                return
