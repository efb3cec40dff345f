"""Gumbel's method of exceedances, and return periods from ranks alone."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evtlib.content import Parts, Stored, Table, Text
from evtlib.findings.exploration import assumed_order, known_trend
from evtlib.findings.shared.model_status import sentences
from evtlib.stats.ranks.exceedances import FutureExceedances, rank_return_period
from evtlib.stats.ranks.tail_index import Largest
from evtlib.study import Study
from evtlib.study.evidence.segments import Split, earlier_and_later
from evtlib.text.formatting import literal, number, percent
from evtlib.text.rounding import about

# The fewest values on each side of the split.
MIN_PART = 10
_CHANCES = ["None", "One", "Two", "More"]


def horizon(study: Study) -> int:
    """How many future values to consider: a year's worth, unless that is very few."""
    a_year = _a_year(study)
    return a_year if a_year >= 5 else max(study.n // 10, 10)


def answer(study: Study, r: int) -> Parts:
    largest, caution = Largest.of(study.values, 10).values, ""
    chance = r / (study.n + r)
    if study.censored is not None:
        caution = (
            f"A policy limit caps {study.count(study.censored.sum())}. The chances in this chapter "
            "are for the ranks of the full losses, so the amounts shown beside them may be too low."
        )
    elif np.unique(largest).size < largest.size:
        caution = "Some of the ten largest are equal. Ties make exceedances rarer than shown."
    found = (
        "How likely is the worst so far to be beaten? Whatever their distribution, the chance "
        f"that any of {_next(study, r)} exceeds the largest seen, {study.amount(largest[0])}, "
        f"is {percent(chance)}. That assumes independent values from one unchanging "
        "distribution, and says nothing of how far it would be beaten."
    )
    return Parts(
        Text(sentences(found, known_trend(study)), "answer"),
        Text(caution, "caution") if caution else None,
        Stored(future=r, chance_of_new_record=chance),
    )


def counts(study: Study, laws: Sequence[FutureExceedances]) -> Table:
    largest = Largest.of(study.values, max(law.k for law in laws)).values
    rows = {
        law.k: (largest[law.k - 1], *law.pmf([0, 1, 2]), law.more_than(2), law.mean, law.sd)
        for law in laws
    }
    columns = [study.with_unit("Level"), *_CHANCES, "Mean", "Standard deviation"]
    return Table(
        pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Rank k"),
        "counts",
        f"How many of {_next(study, laws[0].r)} will exceed the k-th largest so far: the chance of "
        "each number, then its mean and standard deviation.",
        dict.fromkeys(_CHANCES, ".4f"),
    )


def design_levels(study: Study, r: int, ranks: Mapping[float, int | None]) -> Text:
    """For each risk, the rank that is safe enough, if one is."""
    largest = Largest.of(study.values, max(k or 1 for k in ranks.values())).values
    lines = [f"For {_next(study, r)}:\n"]
    for risk, k in ranks.items():
        level = f"rank {k:,} from the top, {study.amount(largest[k - 1])}" if k else ""
        lines.append(f"- Risk {percent(risk)}: {level or 'even the largest is too low'}.")
    return Text("\n".join(lines))


def split(study: Study) -> Split | None:
    """None without enough earlier and later values."""
    found = earlier_and_later(study.fits)
    return found if found and min(found[0].sum(), found[1].sum()) >= MIN_PART else None


def split_check(study: Study, parts: Split, seen: Mapping[int, int]) -> Parts:
    """`seen` holds, by rank, how many later values exceed that one of the earlier."""
    confidence, n, r = study.params.confidence, int(parts.earlier.sum()), int(parts.later.sum())
    rows, outside = [], 0
    for k, count in seen.items():
        law = FutureExceedances(n, r, k)
        low, high = law.central_range(confidence)
        rows.append((number(law.mean, 3), f"{low:,} to {high:,}", count))
        outside += not low <= count <= high
    columns = ["Expected", f"{percent(confidence)} range", "Observed"]
    table = pd.DataFrame(rows, pd.Index(seen, name="Rank k"), columns)
    caption = f"How many of the other {study.count(r)} exceed the k-th largest of"
    return Parts(
        Table(table, "split", sentences(caption, f"{literal(parts.name)}.", assumed_order(study))),
        f"The count is outside its range at {outside} of the {len(seen)} ranks. That hints at a "
        "change in the distribution, or at dependence."
        if outside
        else "Every count is inside its range. This check finds only gross changes; chapter 12 "
        "has sharper tests.",
        Stored(split=[{"rank": k, "observed": x} for k, x in seen.items()]),
    )


def worst_on_record(study: Study) -> Parts:
    confidence, unit = study.params.confidence, study.period_unit
    period = rank_return_period(study.n, 1, study.length or study.n, confidence)
    text = (
        f"It is tempting to say that the largest of these {study.nouns} comes once in "
        f"{about(study.length or study.n)} {unit}s. From its rank alone, a {percent(confidence)} "
        f"interval for its return period runs from {about(period.lower, 2)} to "
        f"{about(period.upper, 2)} {unit}s."
    )
    title = "The worst on record has no known return period"
    return Parts(Text(text, "pitfall", title), Stored(largest_return_period=period))


def _a_year(study: Study) -> int:
    return round(study.n / study.years) if study.years else 0


def _next(study: Study, r: int) -> str:
    return f"the next {study.count(r)}{' (an average year)' if r == _a_year(study) else ''}"
