"""The series in which a study's records are counted."""

from evtlib.stats.ranks.ties import rows_of_maxima, untied
from evtlib.stats.samples import Floats, Indices
from evtlib.study.prepared_data import Record

MIN_LENGTH = 5


def record_series(study: Record) -> dict[str, tuple[Indices, Floats]]:
    """By name, the rows in time order and their untied scores: all values, then block maxima."""
    if study.times is None:
        return {}
    scores, blocks = untied(study.values, study.censored, study.params.seed), study.blocks
    series = {} if study.order is None else {study.nouns: study.order}
    if blocks is not None and blocks.mean_size > 1:
        series[f"{blocks.name} maxima"] = rows_of_maxima(scores, blocks.member)
    return {name: (rows, scores[rows]) for name, rows in series.items() if rows.size >= MIN_LENGTH}
