"""Results as strict JSON values."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any


def to_json(value: Any) -> Any:
    """Plain lists, dictionaries and finite numbers; null, with a note, where there is no number.

    >>> to_json({"mean": float("inf"), "n": 3})
    {'mean': None, 'mean_note': 'infinite', 'n': 3}
    """
    if hasattr(value, "columns"):
        return to_json(value.reset_index(drop=not any(value.index.names)).to_dict("records"))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        return value.to_json() if hasattr(value, "to_json") else to_json(vars(value))
    if isinstance(value, Mapping):
        entries = {}
        for key, item in value.items():
            entries[str(key)] = to_json(item)
            if isinstance(item, float) and not math.isfinite(item):
                entries[f"{key}_note"] = "undefined" if math.isnan(item) else "infinite"
        return entries
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def keyed(key: str, estimates: Mapping[Any, Any]) -> list[dict[str, Any]]:
    """A list of estimates, each with what it is keyed by under this name."""
    return [
        {key: int(at) if isinstance(at, float) and at.is_integer() else at, **estimate.to_json()}
        for at, estimate in estimates.items()
    ]
