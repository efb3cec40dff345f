"""Policy limits and deductibles: which claims were capped."""

import numpy as np
from scipy.special import bdtrc

from evtlib.data.losses import Account
from evtlib.data.table import Column, name_rows

# Columns that may be limits or deductibles, by name.
Terms = dict[str, np.ndarray]
_TOLERANCE = 1e-9


def stands_at(values: np.ndarray, limits: np.ndarray | float) -> np.ndarray:
    return np.asarray((np.abs(values - limits) <= _TOLERANCE * np.abs(values)) & (values > 0))


def usable_limits(
    column: Column, limits: np.ndarray, values: np.ndarray, account: Account
) -> np.ndarray:
    """The limits, NaN where there is none. A limit of zero is no cover, or stands for no limit."""
    why = "but a policy limit must be positive. Empty the cell if there is none."
    column.refuse(limits < 0, why)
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
    values: np.ndarray, limits: np.ndarray, candidates: Terms, account: Account
) -> np.ndarray | None:
    """The column that was taken off the limits, if claims stop at exactly what that leaves."""
    for name, column in candidates.items():
        deductibles = np.nan_to_num(column)
        if _stopping(values, np.where(deductibles > 0, limits - deductibles, np.nan)) >= 2:
            account.notes.append(
                f"Claims stop at the limit less column {name!r}, so that was taken for a deductible."
            )
            return deductibles
    return None


def _stopping(values: np.ndarray, caps: np.ndarray) -> int:
    """How many claims stand exactly at their cap, unless too many pass it for it to be one."""
    at = int(stands_at(values, caps).sum())
    return at if at > 5 * (values > caps * (1 + _TOLERANCE)).sum() else 0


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
            caps = np.where(limits > deductibles, limits - deductibles, limits)
            less = " net of the deductible"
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
    values: np.ndarray, limits: Terms, deductibles: Terms, account: Account
) -> None:
    """Say so if claims stop at a column of limits that the user did not name."""
    for name, column in limits.items():
        for taken in (np.zeros(1), *deductibles.values()):
            if (at := _stopping(values, column - np.nan_to_num(taken))) >= 3:
                account.caution(
                    "unnamed_limits",
                    "Some claims seem to be capped",
                    f"{at:,} claims stand exactly at column {name!r}"
                    f"{' less the deductible' if np.any(taken) else ''}, and were fitted as if that "
                    "were their whole size, which understates the tail of the losses themselves. "
                    f"To allow for it, set censored to {name!r} (--censored).",
                )
                return
