"""Records: how many the data set, against how many independent values would."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.findings.exploration import assumed_order, known_trend
from evtlib.findings.shared.model_status import sentences
from evtlib.stats.ranks import records
from evtlib.stats.ranks.records import Records
from evtlib.stats.ranks.ties import rows_of_maxima
from evtlib.stats.samples import Floats, Indices
from evtlib.study import Study
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.text.formatting import capitalised, number, p_equals, p_value, percent, plural

MIN_LENGTH = 5
RECORDS_SHOWN = 15


def record_series(study: Study) -> dict[str, tuple[Indices, Floats]]:
    """By name, the rows in time order and their untied scores: all values, then block maxima."""
    if study.times is None:
        return {}
    scores, blocks = study.scores, study.blocks
    series = {} if study.order is None else {study.nouns: study.order}
    if blocks is not None and blocks.mean_size > 1:
        series[f"{blocks.name} maxima"] = rows_of_maxima(scores, blocks.member)
    return {name: (rows, scores[rows]) for name, rows in series.items() if rows.size >= MIN_LENGTH}


def answer(study: Study, series: Mapping[str, tuple[Indices, Floats]]) -> Text:
    question = "Are records being broken more often than chance would have it?"
    if not series:
        return Text(f"{question} These data cannot say. {study.order_note}", "answer")
    name, (_, scores) = next(iter(series.items()))
    found = records.find_records(scores)
    counted = (
        f"{question} The {found.n:,} {name} set {plural(found.forward.size, 'record')} forward in "
        f"time and {found.backward.size} backward, where independent values would set "
        f"{number(found.expected, 2)} each way. The difference is "
        f"{'more' if found.p_value < SIGNIFICANCE else 'no more'} than chance explains "
        f"({p_equals(found.p_value)})."
    )
    return Text(sentences(counted, assumed_order(study), known_trend(study)), "answer")


def expected(sizes: Sequence[int]) -> Table:
    table = pd.DataFrame(index=pd.Index([f"{n:,}" for n in sizes], name="Values"))
    table["Mean"] = records.count_mean(np.array(sizes))
    table["Standard deviation"] = records.count_sd(np.array(sizes))
    table["95% range"] = [_range(n, 0.95) for n in sizes]
    return Table(table, "expected", "The number of records. Ten times the data brings 2.3 more.")


def listing(study: Study, name: str, rows: Indices, found: Records) -> Parts:
    """The records forward in time of the series that these rows make."""
    rows, places = rows[found.forward], found.forward + 1
    columns = {
        "Position": places,
        **({"Date": study.dates_of(rows)} if study.calendar else {}),
        study.label: study.values[rows],
        "Records expected by then": records.count_mean(places),
    }
    table = pd.DataFrame(columns, index=pd.RangeIndex(1, rows.size + 1, name="Record"))
    last = f"last {RECORDS_SHOWN} " if rows.size > RECORDS_SHOWN else ""
    caption = f"The {last}records among the {name}."
    if study.censored is not None or np.unique(study.values[rows]).size < rows.size:
        caption += " Equal and capped values are ranked at random."
    return Parts(
        Table(table.tail(RECORDS_SHOWN), "records", caption, {"Records expected by then": ".2f"}),
        Stored(series=name, positions=places, backward=found.backward.size, p_value=found.p_value),
    )


def counts_caption(study: Study, found: Records) -> str:
    band = f"the mean and the {percent(study.params.confidence)} range"
    return f"Records so far in {found.n:,} values, against {band} for independent ones."


def compared(study: Study, tested: Mapping[str, Records]) -> Table:
    confidence = study.params.confidence
    rows = [
        (each.n, each.forward.size, each.backward.size, _range(each.n, confidence), each.p_value)
        for each in tested.values()
    ]
    names = pd.Index(map(capitalised, tested), name="Series")
    columns = ["Values", "Forward", "Backward", f"{percent(confidence)} range of each", "p-value"]
    caption = "The two counts, and the test that they differ."
    return Table(pd.DataFrame(rows, names, columns), "tests", caption, {"p-value": p_value})


def power(simulated: Sequence[Records], growth: float) -> Text:
    """How often the test finds a trend in series whose scale grew by this factor."""
    gaps = np.array([found.forward.size - found.backward.size for found in simulated])
    share = float(np.mean(records.difference_p_value(gaps, simulated[0].n) < SIGNIFICANCE))
    return Text(
        f"The test rests on a handful of values, so it is weak. In {len(simulated):,} simulated "
        f"series of {simulated[0].n:,} Pareto claims, whose scale grew by a factor of "
        f"{number(growth)} from start to end, it found the trend in {percent(share, 2)}.",
        "pitfall",
        "Few records do not prove that nothing has changed",
    )


def _range(n: int, confidence: float) -> str:
    return "{} to {}".format(*records.count_range(n, confidence))
