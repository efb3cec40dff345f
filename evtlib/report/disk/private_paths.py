"""Keeping the paths of the machine out of what is handed on."""

import os
from pathlib import Path
from typing import Any

Request = tuple[str, dict[str, Any]]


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
