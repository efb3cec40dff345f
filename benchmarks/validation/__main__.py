"""Rewrites the tables of docs/validation.md and benchmarks/results."""

import argparse
import inspect
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from multiprocessing import Pool
from pathlib import Path

from benchmarks.page import has_place, publish, record
from benchmarks.validation import (
    calibration,
    forecasts,
    headline,
    real_tails,
    selection,
    steadiness,
    timing,
)
from benchmarks.validation.run import Run
from evtlib import EvtWarning

PAGE = "validation.md"
# A table goes to its place in PAGE. If it has none, it is a file, under its function's docstring.
TABLES: dict[str, Callable[[Run], str]] = {
    "portfolios": real_tails.sizes_table,
    "forecasts": forecasts.forecasts_table,
    "each-portfolio": real_tails.portfolios_table,
    "priors": real_tails.priors_table,
    "series": real_tails.series_table,
    "laws": headline.groups_table,
    "each-law": headline.cases_table,
    "steadiness": steadiness.steadiness_table,
    "deletion": steadiness.deletion_table,
    "time": timing.time_table,
    "published-method": selection.reproduction_table,
    "rule-errors": selection.error_table,
    "rule-coverage": selection.coverage_table,
    "rule-choices": selection.choices_table,
    "known-threshold": calibration.coverage_table,
    "tests-of-fit": calibration.fit_sizes_table,
    "tests-of-trend": calibration.drift_sizes_table,
}


def _quieten() -> None:
    # Among thousands of samples a few have a shape below −0.5. They are counted like the rest.
    warnings.simplefilter("ignore", EvtWarning)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.validation", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of the data that are not bundled")
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    given = parser.parse_args()
    _quieten()
    with ExitStack() as stack:
        run = Run(given.folder)
        if given.jobs > 1:
            run = Run(given.folder, stack.enter_context(Pool(given.jobs, _quieten)).starmap)
        for name in given.only:
            try:
                text = TABLES[name](run)
            except FileNotFoundError as error:
                parser.exit(1, f"{name}: {error}\n")
            if has_place(PAGE, name):
                publish(PAGE, name, text)
            else:
                record(name, inspect.getdoc(TABLES[name]) or "", text)


if __name__ == "__main__":
    main()
