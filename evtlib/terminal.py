"""What `evt fit` prints."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from evtlib.content.cells import Formats, as_text
from evtlib.findings import groups, tables, wording
from evtlib.formatting import number
from evtlib.study import Study

MOST_SEGMENTS = 25


def print_headline(study: Study, console: Console) -> None:
    console.print(study.title, style="bold")
    console.print(f"{study.subtitle}.\n")
    console.print(
        f"The model is {wording.model_phrase(study)}. Shape {study.verdict.shape}: "
        f"{study.verdict.tail}."
    )
    console.print(_single_fits(study))
    levels = tables.return_levels(study) | tables.risk_measures(study)
    if (future := study.next_year) is not None and future.differs:
        console.print(f"\nThe year {future.label}", style="bold")
        console.print(" ".join(step.reason for step in future.material_steps))
        coming = tables.return_levels(study, future) | tables.probable_maxima(future)
        coming |= {f"Expected loss, {x}": price.expected_loss for x, price in future.layers.items()}
        console.print(_table(tables.levels_table(study, coming).iloc[:, :3]))
        console.print("The record's average year", style="bold")
    console.print(_table(tables.levels_table(study, levels).iloc[:, :3]))
    if study.headline.layers:
        console.print(_table(tables.layers_table(study)))
    if study.programme.events:
        console.print("Applied to whole events, the layers cost:")
        for layer, price in study.programme.prices.items():
            console.print(f"  {layer}: {price.expected_loss}")
    if study.groups:
        segments = groups.levels(study.groups, MOST_SEGMENTS)
        console.print(_table(segments.frame, segments.formats))
    estimates = [*levels.values(), *tables.layer_estimates(study)]
    console.print(wording.interval_note(estimates, study.params.confidence))


def _single_fits(study: Study) -> str:
    """The two maximum-likelihood fits, each with its test."""
    fit, block_fit, tests = study.tail_fit, study.block_fit, study.verdict.tests
    gpd = (
        f"GPD above {number(fit.threshold)}, from {wording.exceedances(study)}: scale "
        f"{number(fit.scale)}, shape {fit.interval('shape')}. "
        f"{wording.fit_verdict(tests['gpd'], 'GPD')}"
    )
    if block_fit is None or study.blocks is None:
        return f"{gpd}\nNo GEV fit. {study.block_fit_note}"
    gev = (
        f"GEV of {study.blocks.counted}: location {number(block_fit.loc)}, scale "
        f"{number(block_fit.scale)}, shape {block_fit.interval('shape')}. "
        f"{wording.fit_verdict(tests['gev'], 'GEV')}"
    )
    return gev if study.model_name == "gev" else f"{gpd}\n{gev}"


def _table(frame: pd.DataFrame, formats: Formats | None = None) -> Table:
    text = as_text(frame, formats or tables.FORMATS)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading, is_right in zip(text["header"], text["right"], strict=True):
        table.add_column(heading, justify="right" if is_right else "left", overflow="fold")
    for row in text["rows"]:
        table.add_row(*row)
    return table
