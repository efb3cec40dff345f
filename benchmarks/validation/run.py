"""What a table is given: the real data, and a way to run its trials."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd

import evtlib as evt
from evtlib.stats.samples import Floats

BUNDLED = Path(evt.__file__).parent / "data" / "bundled"


@dataclass(frozen=True)
class Run:
    """Data sets that are not bundled lie anywhere under `folder`, as NAME.csv or NAME.csv.gz."""

    folder: Path | None = None
    starmap: Callable[..., Iterable[Any]] = starmap

    def each(self, trial: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]) -> list[Any]:
        return list(self.starmap(trial, jobs))

    def path(self, name: str) -> Path:
        folders = [BUNDLED] if self.folder is None else [BUNDLED, self.folder]
        for folder in folders:
            if found := sorted([*folder.rglob(f"{name}.csv"), *folder.rglob(f"{name}.csv.gz")]):
                return found[0]
        raise FileNotFoundError(
            f"This table needs {name}.csv or {name}.csv.gz, which is not bundled. Give a folder "
            "that holds it; benchmarks/results/README.md says where it comes from."
        )

    def column(self, name: str, column: str) -> Floats:
        return pd.read_csv(self.path(name))[column].to_numpy(float)
