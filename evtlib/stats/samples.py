"""Samples as callers pass them in: the checks on them, and their largest values."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from evtlib.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike as ArrayLike
    from numpy.typing import NDArray

    # Any, because mypy cannot follow a dtype through NumPy arithmetic.
    Floats = NDArray[Any]
    Indices = NDArray[np.intp]
    Flags = NDArray[np.bool_]
else:
    # help() would spell out NumPy's own aliases in full, at every argument.
    ArrayLike = type("ArrayLike", (), {"__module__": "builtins"})
    Floats = Indices = Flags = np.ndarray

MIN_POINTS = 5
MIN_EXCEEDANCES = 11
# This many fix the shape to about ±0.02, so going lower would risk bias for little gain.
MAX_EXCEEDANCES = 10_000
MAX_REPLICATES = 1_000_000


def as_sample(x: ArrayLike) -> Floats:
    """One column of finite numbers. Nothing is dropped: a gap is an error."""
    if np.ma.is_masked(x):
        raise InputError("Some values are masked. Remove them first, with x.compressed().")
    try:
        raw = np.asarray(x)
        if raw.dtype.kind in "mMc":
            raise TypeError(f"found {raw.dtype}")
        values = raw.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The values must be numbers ({error}). read_losses reads amounts written as text."
        ) from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 or not values.size:
        raise InputError(f"Expected one column of values, but got the shape {values.shape}.")
    if not np.isfinite(values).all():
        bad = np.flatnonzero(~np.isfinite(values))
        raise InputError(
            f"{bad.size} of the values are missing or infinite, the first at position {bad[0]}. "
            "Remove or correct them first."
        )
    return values


def frozen(values: Floats) -> Floats:
    """The values in an array that a later change to the caller's cannot alter."""
    if values.flags.writeable or getattr(values.base, "flags", values.flags).writeable:
        values = values.copy()
        values.flags.writeable = False
    return values


def as_censored(censored: ArrayLike | None, size: int) -> Flags | None:
    """One flag a value, or None when no value is capped."""
    if censored is None:
        return None
    flags = np.asarray(censored)
    are_flags = flags.dtype.kind in "biufO" and np.isin(flags, (0, 1)).all()
    if flags.shape != (size,) or not are_flags:
        raise InputError(f"censored must hold one True or False for each of the {size} values.")
    return flags.astype(bool) if flags.any() else None


def as_claims(x: ArrayLike, censored: ArrayLike | None) -> tuple[Floats, Flags | None]:
    """`as_sample` and `as_censored` together."""
    return (values := as_sample(x)), as_censored(censored, values.size)


def falling(values: Floats, count: int) -> Floats:
    """The `count` largest values, or all there are, from the top down."""
    if values.size > 64 * count > 0:  # Those of a part give a floor, and spare sorting them all.
        values = values[values >= falling(values[::16], count)[-1]]
    return np.sort(values)[::-1][:count]


def threshold_leaving(values: Floats, count: int) -> float:
    """The lowest value that at most `count` others exceed."""
    return float(falling(values, count + 1)[-1])


def check_probability(p: float, name: str) -> None:
    if not 0 < p < 1:
        raise InputError(f"{name} is {p}. Give a fraction between 0 and 1, such as 0.99 for 99%.")


def check_positive(x: float, name: str) -> None:
    if not 0 < x < math.inf:
        raise InputError(f"{name} is {x}. Give a finite number above zero.")


def check_replicates(replicates: int) -> None:
    if not isinstance(replicates, int | np.integer) or not 2 <= replicates <= MAX_REPLICATES:
        raise InputError(
            f"replicates is {replicates}. Give a whole number from 2 to {MAX_REPLICATES:,}."
        )


def check_option(given: object, options: tuple[str, ...], name: str) -> None:
    if given not in options:
        raise InputError(f"{name} is {given!r}. Choose one of: {', '.join(options)}.")


def layer_top(
    limit: float, attachment: float, names: tuple[str, str] = ("limit", "attachment")
) -> float:
    """The loss that uses up a layer. Impossible terms are refused."""
    if not limit > 0:
        raise InputError(
            f"A layer's {names[0]} is {limit:g}. Give an amount above zero, or unlimited."
        )
    if not 0 <= attachment < math.inf:
        raise InputError(f"A layer's {names[1]} is {attachment:g}. Give an amount of zero or more.")
    return attachment + limit
