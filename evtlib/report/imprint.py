"""What a report says of its own making, and the paths that it keeps to itself."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from evtlib.report.prose import CONTROL_CHARACTERS
from evtlib.serialise import to_json
from evtlib.study import Study

Request = tuple[str, dict[str, Any]]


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
        return {int(k) if _is_year(k) else k: _plain(value) for k, value in item.items()}
    if isinstance(item, list):
        return [_plain(value) for value in item]
    return int(item) if isinstance(item, float) and item.is_integer() and item < 1e15 else item


def _is_year(key: str) -> bool:
    return len(key) == 4 and key.isascii() and key.isdigit() and key[0] != "0"


def without_private_paths(request: Request) -> Request:
    """The request as an executed notebook shows it, which may be handed on."""
    source, options = request
    data = {"data": _public(options["data"])} if "data" in options else {}
    return _public(source), options | data


def _public(location: str | os.PathLike[str]) -> str:
    """From the current folder if the file is within it, and otherwise its name alone."""
    path = Path(os.path.abspath(Path(location).expanduser()))
    is_typed_within = not Path(location).anchor and path.is_relative_to(Path.cwd())
    return path.relative_to(Path.cwd()).as_posix() if is_typed_within else path.name
