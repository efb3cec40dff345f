"""What a report says of its own making."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from evtlib.report.typeset.prose import CONTROL_CHARACTERS
from evtlib.study import Study
from evtlib.text.serialise import to_json


def front_matter(study: Study, provenance: Mapping[str, Any]) -> dict[str, str]:
    """The title, and what reproduces the figures: the version, the data and the parameters."""
    front = {
        "title": study.title,
        "subtitle": study.subtitle,
        "credit": study.credit,
        "version": provenance["versions"]["evtlib"],
        "source": study.losses.source,
        "sha256": provenance["sha256"],
        "parameters": _stated(study, provenance["parameters"]["layers"]),
    }
    return {key: CONTROL_CHARACTERS.sub(" ", text) for key, text in front.items()}


def _stated(study: Study, layers: list[Any]) -> str:
    """One line that is a parameter file. What was left to the data stays left to them."""
    params = study.params
    stated = {
        name: layers if name == "layers" else to_json(value)
        for name, value in params
        if name == "seed" or (name != "title" and value != type(params).model_fields[name].default)
    }
    stated["data"] = Path(str(params.data)).name
    return yaml.safe_dump(
        _plain(stated), default_flow_style=True, allow_unicode=True, sort_keys=False, width=math.inf
    ).strip()


def _plain(item: Any) -> Any:
    """Whole numbers and years as a person would type them."""
    if isinstance(item, dict):
        return {int(k) if re.fullmatch("[1-9][0-9]{3}", k) else k: _plain(item[k]) for k in item}
    if isinstance(item, list):
        return [_plain(value) for value in item]
    return int(item) if isinstance(item, float) and item.is_integer() and item < 1e15 else item
