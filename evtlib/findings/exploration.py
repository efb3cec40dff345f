"""The first look at the data: what was read, and what it looks like before any model."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.findings.shared.model_status import dashed, sentences
from evtlib.findings.shared.tables import segment_totals
from evtlib.findings.shared.wording import in_unit
from evtlib.stats.exploration import largest_rows, reference_quantiles
from evtlib.stats.samples import Floats, falling
from evtlib.study import Study
from evtlib.study.evidence.segments import segments
from evtlib.text.formatting import listed, literal, number, percent
from evtlib.text.rounding import about

ROWS_LEFT_OUT = 25
# What a reader must know of a bundled data set, and its rows cannot show.
_ABOUT = {
    "danish": "The file lists only losses of at least 1 million DKK, all at 1985 values.",
    "randhie": "People recur across the years, so the rows are not quite independent.",
}


class Timeline(NamedTuple):
    """The values that can be placed in time, and the name of the axis."""

    times: Floats
    values: Floats
    axis: str


def answer(study: Study) -> Text:
    values, concentration = study.values, ""
    if (positive := values[values > 0]).size and study.kind != "maxima":
        top = max(round(positive.size / 100), 1)
        share = falling(positive, top).sum() / positive.sum()
        concentration = (
            f" The largest {f'{top:,} make' if top > 1 else 'one makes'} up {percent(share, 2)} of "
            f"the total{' of the positive values' if values.min() < 0 else ''}."
        )
    return Text(
        f"What do the data look like before any model is fitted? There are {study.count(study.n)}, "
        f"with a median of {study.amount(np.median(values))} and a maximum of "
        f"{study.amount(values.max())}.{concentration}",
        "answer",
    )


def source(study: Study) -> Parts:
    """The columns that were read, the notes on reading them, and the rows left out."""
    losses, top = study.losses, largest_rows(study.values, 5)
    columns = losses.value_column, losses.date_column, losses.group_column
    roles = zip(["Amounts come", "dates", "groups"], columns, strict=True)
    used = listed(f"{role} from “{literal(name)}”" for role, name in roles if name)
    rows = [(str(d.row), d.text[:60], d.reason) for d in losses.dropped[:ROWS_LEFT_OUT]]
    caption = (
        f"Rows left out: {len(rows)} of {len(losses.dropped):,}. results.json numbers them all."
    )
    largest = listed(f"{number(study.values[i])} (row {losses.rows[i]})" for i in top)
    about_it = study.credit and _ABOUT.get(str(study.params.data))
    read = f"The source is {literal(losses.source)}. {used}."
    left_out = pd.DataFrame(rows, columns=["Row", "Cell", "Reason"])
    return Parts(
        sentences(read, about_it, not rows and "No row was left out."),
        "\n".join(f"- {literal(note)}" for note in study.notes),
        Table(left_out, "left_out", caption) if rows else None,
        f"The five largest are {largest}.",
    )


def summary(study: Study, values: Floats, statistics: Mapping[str, float]) -> Parts:
    capped = study.censored is not None and (
        f"A policy limit caps {study.count(study.censored.sum())}. The survival plot below allows "
        "for that. Everything else in this chapter takes the amounts as recorded, and so "
        "understates the tail."
    )
    keys = (name.lower().replace("% ", "_").replace(" ", "_") for name in statistics)
    table = pd.Series(statistics, name=study.label).rename_axis("Statistic").to_frame()
    caption = f"The {study.count(values.size)} in summary. Skewness has no unit."
    stored = Stored(summary=dict(zip(keys, statistics.values(), strict=True)))
    caution = Text(capped, "caution") if capped else None
    return Parts(Table(table, "summary", caption), caution, stored)


def timeline(study: Study) -> Timeline | None:
    """By date, or else by row; None if the rows have no time order."""
    if (calendar := study.calendar) is not None:
        return Timeline(calendar.times[calendar.dated], study.values[calendar.dated], "Year")
    series = study.series
    return None if series is None else Timeline(np.arange(1, series.size + 1), series, "Row")


def drift(study: Study, times: Floats, values: Floats) -> Parts:
    if not (late := times > np.median(times)).any():
        return Parts()
    levels = study.reporting_thresholds
    medians = (
        f"The median is {study.amount(np.median(values[~late]))} in the earlier half of the "
        f"data and {number(np.median(values[late]))} in the later."
    )
    moved = levels is not None and np.ptp(levels) > 0 and "The reporting threshold moves it too."
    onward = known_trend(study) or "Chapter 12 is about trends."
    return Parts(sentences(assumed_order(study), medians, moved, onward))


def assumed_order(study: Study) -> str:
    """The sentence that goes with any finding that rests on the order of undated rows."""
    return study.order_note if study.calendar is None and study.order is not None else ""


def known_trend(study: Study) -> str:
    """The study's verdict on trends, to stand beside a weaker check; empty if it finds none."""
    if not (tests := study.stationarity).significant:
        return ""
    return f"The trend tests of chapter 12 find {literal(tests.described(study.unit))}."


def by_segment(study: Study) -> Parts:
    """Counts and amounts by group, or else by year."""
    if (cut := segments(study.fits)) is None or study.is_annual_maxima:
        return Parts()
    is_by_year = study.losses.groups is None
    heading = cut.heading.lower() if is_by_year else cut.heading
    caption = f"Counts and amounts by {literal(heading)}{in_unit(study)}."
    if is_by_year and study.calendar.coverage.min() < 1:
        caption += " The record covers only part of some years."
    totals = segment_totals(study, cut)
    if study.kind == "maxima":
        totals = totals.drop(columns="Total")
    return Parts(Table(dashed(totals), "by_segment", caption))


def histogram_caption(values: Floats) -> str:
    return (
        "The distribution of the values. The box spans the middle half and its whiskers reach the "
        f"extremes; {percent((values < values.mean()).mean(), 2)} of the values lie below the mean."
    )


def mean_excesses(study: Study, thresholds: Floats, means: Floats) -> Parts:
    known = {u: mean for u, mean in zip(thresholds, means, strict=True) if np.isfinite(mean)}
    parts = [f"{study.amount(mean)} above {number(u)}" for u, mean in known.items()]
    return Parts(f"The mean excess is {listed(parts)}." if parts else None)


def familiar_laws(study: Study, values: Floats, fitted: Mapping[str, float] | None = None) -> Text:
    """What each law puts in place of the largest value; unless given, when fitted to them all."""
    places = fitted or reference_quantiles(values, np.array(1 / (values.size + 1)))
    said = (about(float(x)) if x < 1000 * values.max() else "vastly more" for x in places.values())
    exponential, lognormal, pareto = said
    return Text(
        f"The largest of these {values.size:,} values is {study.amount(values.max())}. In its "
        f"place the exponential puts {exponential}, the lognormal {lognormal} and the Pareto {pareto}."
    )


def dominance_caption(study: Study) -> str:
    order = "random" if study.order is None else "row" if study.calendar is None else "time"
    return (
        f"Max-to-sum ratios, with the values in {order} order, and the share of the total of the "
        "positive values that lies in the largest."
    )


def dominance(ratios: Mapping[int, float]) -> Parts:
    ends = listed(number(ratio, 2) for ratio in ratios.values())
    return Parts(f"For p = {listed(ratios)} the ratios end at {ends}.", Stored(max_to_sum=ratios))


def trimming(whole: Floats, trimmed: Floats) -> Text:
    return Text(
        f"Without the largest {whole.size - trimmed.size:,}, this sample's mean would be "
        f"{number(trimmed.mean())} instead of {number(whole.mean())}, and its standard deviation "
        f"{number(trimmed.std(ddof=1))} instead of {number(whole.std(ddof=1))}. Remove a large "
        "value only if it is a mistake: the true ones are the subject of the study.",
        "pitfall",
        "Trimming the outliers",
    )
