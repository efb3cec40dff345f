"""What `evt fit` prints."""

from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from evtlib.findings import tables, wording
from evtlib.formatting import number
from evtlib.study import Study


def print_headline(study: Study, console: Console) -> None:
    fit, block_fit, shape = study.tail_fit, study.block_fit, study.headline.shape
    console.print(study.title, style="bold")
    console.print(f"{study.subtitle}.\n")
    console.print(
        f"GPD above {number(fit.threshold)} ({wording.threshold_origin(study)}), from "
        f"{wording.exceedances(study)}: scale {number(fit.scale)}, shape {shape}; "
        f"{wording.headline_verdict(study)}. {wording.fit_verdict(study.tail_test, 'GPD')}"
    )
    if block_fit is None or study.blocks is None:
        console.print(f"No GEV fit. {study.block_fit_note}")
    else:
        console.print(
            f"GEV of {study.blocks.counted}: location "
            f"{number(block_fit.loc)}, scale {number(block_fit.scale)}, "
            f"shape {block_fit.interval('shape')}."
        )
    levels = tables.return_levels(study) | tables.risk_measures(study)
    console.print(_table(tables.levels_table(study, levels)))
    if study.headline.layers:
        console.print(_table(tables.layers_table(study)))
    estimates = [*levels.values(), *tables.layer_estimates(study)]
    console.print(wording.interval_note(estimates, study.params.confidence))


def _table(frame: pd.DataFrame) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column(str(frame.index.name), overflow="fold")
    for heading in frame.columns:
        table.add_column(heading, justify="right", overflow="fold")
    for name, row in frame.iterrows():
        table.add_row(str(name), *(_cell(str(heading), x) for heading, x in row.items()))
    return table


def _cell(heading: str, value: Any) -> str:
    return tables.FORMATS.get(heading, number if isinstance(value, float) else str)(value)
