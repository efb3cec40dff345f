"""What `evt fit` prints."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.markdown import Markdown
from rich.table import Table

from evtlib import content
from evtlib.content.cells import Formats, as_text
from evtlib.findings import groups, pricing, summary
from evtlib.findings.shared import tables, wording
from evtlib.stats.estimate import Estimate
from evtlib.study import Study
from evtlib.text.formatting import number

MOST_SEGMENTS, MOST_COLUMNS = 25, 6


def print_headline(study: Study, console: Console) -> None:
    console.print(study.title, style="bold")
    console.print(f"{study.subtitle}.\n")
    console.print(
        f"The model is {wording.model_phrase(study)}. Shape {study.verdict.shape}: "
        f"{study.verdict.tail}."
    )
    console.print(_single_fits(study))
    if future := study.year_ahead:
        console.print(f"\nThe year {future.label}", style="bold")
        console.print(" ".join(step.reason for step in future.material_steps))
        coming = tables.return_levels(study, future) | tables.probable_maxima(future)
        console.print(_estimates(study, coming))
        console.print("The record's average year", style="bold")
    levels = tables.return_levels(study) | tables.risk_measures(study)
    console.print(_estimates(study, levels))
    console.print(wording.interval_note(levels.values(), study.params.confidence), end="\n\n")
    further = content.Parts(
        *summary.layers(study).parts,
        pricing.totals(study),
        groups.levels(study.groups, MOST_SEGMENTS) if study.groups else None,
    )
    for part in further.parts:
        if isinstance(part, content.Table):
            console.print(Markdown(part.caption), _table(part.frame, part.formats))
        elif str(part):
            console.print(Markdown(str(part)), "")


def _estimates(study: Study, figures: dict[str, Estimate]) -> Table:
    return _table(tables.levels_table(study, figures).iloc[:, :3])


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
    if len(frame) < MOST_COLUMNS < len(text["header"]):  # A terminal has more lines than columns.
        header, *rows = zip(text["header"], *text["rows"], strict=True)
        text = {"header": header, "rows": rows, "right": range(len(header))}
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading, is_right in zip(text["header"], text["right"], strict=True):
        table.add_column(heading, justify="right" if is_right else "left", overflow="fold")
    for row in text["rows"]:
        table.add_row(*row)
    return table
