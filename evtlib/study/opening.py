"""From a study's name, a parameter file or a data file to a Study."""

import copyreg
import os
import pickle
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from evtlib.data import BUNDLED, Losses, read_losses
from evtlib.data.files.sources import as_frame
from evtlib.errors import InputError
from evtlib.parameters import Parameters, validate
from evtlib.resources import PARAMS
from evtlib.stats.samples import ArrayLike
from evtlib.study.parameter_file import read_parameter_file, write_parameter_file
from evtlib.study.record.record import Record
from evtlib.study.study import Study

# The parameters that govern how the file is read.
READING = tuple(k for k in signature(read_losses).parameters if k in Parameters.model_fields)
SNAPSHOT = "study.pickle"
_LONG = 100_000
# The study that a report build has prepared for this kernel's notebooks.
_preloaded: list[Study] = []


class InMemory(str):
    """Stands for data that came from no file wherever a path would, and holds a copy of them."""

    frame: pd.DataFrame
    name: str


def open_study(
    study: str | os.PathLike[str] | Study | pd.Series | pd.DataFrame | ArrayLike = "danish",
    options: Mapping[str, Any] | None = None,
    **overrides: Any,
) -> Study:
    """Open a bundled study by name, a parameter file, a data file, or a Series, DataFrame or array.

    `options` and then keyword arguments override its parameters; None overrides nothing.

    >>> open_study("danish", threshold=20).tail_fit.n_exceed
    36
    >>> open_study(read_losses("danish").to_frame().set_index("date")["loss"]).years
    11.0
    """
    if not isinstance(options, Mapping | None):
        raise InputError(f"options is {options!r}. Give a dictionary, such as {{'seed': 2}}.")
    source, earlier = study.request if isinstance(study, Study) else (_source(study), {})
    stated = {k: v for k, v in [*(options or {}).items(), *overrides.items()] if v is not None}
    request = (source, earlier | stated)
    for ready in _preloaded:
        if ready.request == request and not isinstance(source, InMemory):
            return ready
    parameters, files = resolve(*request)
    return Study(Record(parameters, read_data(parameters)), request, files)


def _source(given: Any) -> str:
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    if isinstance(given, Losses):
        raise InputError("A study reads its own data. Give it what read_losses was given.")
    kind = "array" if isinstance(given, np.ndarray) else type(given).__name__
    name = given.name if isinstance(given, pd.Series) else None
    source = InMemory(f"the {kind}" if name is None else f"the {kind} {str(name)!r}")
    source.frame, source.name = as_frame(given).copy(), kind.lower() if name is None else str(name)
    return source


def resolve(source: str, overrides: Mapping[str, Any]) -> tuple[Parameters, tuple[Path, ...]]:
    """The parameters, and the files that they come from and name."""
    if isinstance(source, InMemory):
        return validate(overrides).model_copy(update={"data": source}), (Path(source.name),)
    path = Path(source).expanduser()
    studies = {file.stem: file for file in sorted(PARAMS.glob("*.yaml"))}
    if not path.is_file() and source in studies:
        path = studies[source]
    elif not path.exists() and source not in BUNDLED:
        raise InputError(
            f"There is no file {source!r}. Give a data file, a parameter file, or a bundled "
            f"study: {', '.join(studies)}."
        )
    is_parameter_file = path.suffix.lower() in (".yaml", ".yml")
    written = read_parameter_file(path) if is_parameter_file else {"data": source}
    if is_parameter_file and isinstance(data := written.get("data"), str):
        beside = path.parent / Path(data).expanduser()
        written["data"] = data if data in BUNDLED and not beside.is_file() else str(beside)
    # The record's length can be stated two ways; the one stated last holds.
    for name, other in [("years", "period"), ("period", "years")]:
        if name in overrides and other not in overrides:
            written.pop(other, None)
    parameters = validate(written | dict(overrides))
    if parameters.data is None:
        raise InputError(f"{path.name} names no data. Add a line such as `data: claims.csv`.")
    return parameters, tuple(dict.fromkeys([path, Path(parameters.data)]))


def read_data(parameters: Parameters) -> Losses:
    options = {key: getattr(parameters, key) for key in READING}
    # As numbers, these two say nothing about the file.
    for key in ("event", "reporting_threshold"):
        options[key] = options[key] if isinstance(options[key], str) else None
    options["extra"] = (*parameters.largest, *filter(None, [parameters.paired]))
    if isinstance(data := parameters.data, InMemory):
        return replace(read_losses(data.frame, **options), source=str(data))
    losses = read_losses(str(parameters.data), **options)
    pa.default_memory_pool().release_unused()  # Arrow would keep the room that the file's text took.
    return losses


def start_parameter_file(
    data: Path, out: Path | None, options: Mapping[str, Any]
) -> tuple[Path, tuple[str, ...]]:
    """Write a parameter file for a data file; return its path and what was guessed."""
    stated = {name: value for name, value in options.items() if value is not None}
    parameters, _ = resolve(str(data), stated)
    losses = read_data(parameters)
    unpacked = data.with_suffix("") if data.suffix.lower() in (".gz", ".zip") else data
    path = out or unpacked.with_suffix(".yaml")
    if (location := Path(str(parameters.data))).is_file():
        location = location.resolve()
        with suppress(ValueError):  # No relative path leads to another drive.
            location = Path(os.path.relpath(str(parameters.data), path.parent))
    found = {"title": unpacked.stem, "value": losses.value_column, "date": losses.date_column}
    settings = {name: value for name, value in found.items() if value is not None}
    write_parameter_file(path, settings | stated | {"data": location.as_posix()})
    return path, (*(caution.text for caution in losses.cautions), *losses.notes)


def save(study: Study, folder: Path) -> None:
    """Write a study, with all it has computed, for `preload` to hand to a notebook."""

    def reduced(array: np.ndarray) -> Any:
        # A long array gets a file of its own, so that the kernels share one copy of it.
        if array.size < _LONG or array.dtype.hasobject:
            return array.__reduce_ex__(5)
        np.save(path := folder / f"{id(array)}.npy", array)
        return _mapped, (path, array.flags.writeable)

    study.choice, study.verdict  # noqa: B018  Several chapters need these.
    with (folder / SNAPSHOT).open("wb") as file:
        pickler = pickle.Pickler(file, 5)
        pickler.dispatch_table = copyreg.dispatch_table | {np.ndarray: reduced}
        pickler.dump(study)


def preload(folder: str | os.PathLike[str]) -> None:
    """Make open_study return the study that `save` put in this build's private folder."""
    _preloaded[:] = [_load(Path(folder))]


@lru_cache(maxsize=1)
def _load(folder: Path) -> Study:
    return pickle.loads((folder / SNAPSHOT).read_bytes())


def _mapped(path: Path, is_writeable: bool) -> np.ndarray:
    return np.asarray(np.load(path, "c" if is_writeable else "r"))
