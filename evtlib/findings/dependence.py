"""What the chapter on trend and dependence says of ranks, clusters and paired series."""

import numpy as np
import pandas as pd

from evtlib.content import Content, Parts, Stored, Table, Text
from evtlib.errors import if_fittable
from evtlib.findings.shared.model_status import dashed, mark, sentences, table_of_estimates
from evtlib.findings.shared.wording import SIGNIFICANCE
from evtlib.findings.trends import largest_by_block, rank_fits, rank_table, runs
from evtlib.stats.dependence.association import Association
from evtlib.stats.dependence.clusters import Clustering, clustering
from evtlib.stats.dependence.regression import ByRank
from evtlib.stats.samples import Floats
from evtlib.study.models.stationarity import LOCATION, Stationarity
from evtlib.study.study import Study
from evtlib.text.formatting import literal, number, p_equals, p_value, percent, plural

RANK_NAMES = ["Largest", "2nd", "3rd", "4th", "5th", "6th"]
# The extremal index is a limit for rare exceedances. Above this share they are not rare.
CROWDED = 0.25
NO_RANKS = "This needs several uncapped values in each block, a block fit, and a steady exposure."


def largest(study: Study) -> Floats | None:
    """Each block's largest values, where a model of them applies; else see NO_RANKS."""
    if study.block_fit is None or study.censored is not None or study.blocks.is_adjusted:
        return None
    return largest_by_block(study)


def ranks(study: Study, table: Floats, fits: ByRank | None = None) -> Parts:
    found, confidence = rank_fits(study, table, fits), study.params.confidence
    stored, short = Stored(chosen_r=found.chosen), int(np.isnan(table[:, -1]).sum())
    is_rejected = "gev" in study.verdict.rejected and not found.moving
    if is_rejected or study.stationarity.is_rejected(LOCATION):
        why = f"The {study.blocks.counted} do not follow a GEV, so no r can be recommended."
        return Parts(why, stored)
    caption = sentences(
        f"The model of the r largest values in each {study.blocks.unit}, with no trend and with "
        f"{percent(confidence)} normal intervals.",
        bool(found.moving)
        and "The last two columns are from the model with a trend in the location.",
        short > 0
        and f"In {plural(short, study.blocks.unit)} there are fewer than {table.shape[1]} values; "
        "the fits use those there are.",
        None in found.fits.values() and "A row of dashes has no likelihood maximum.",
        mark(study, study.block_fit),
    )
    first, last = found.fits[1], found.fits[found.chosen]
    outcome = "Only the maximum is kept, since r = 2 is not accepted."
    if found.chosen > 1 and first and last:
        outcome = (
            f"The test accepts every r up to {found.chosen}, where the shape is "
            f"{last.interval(-1, confidence)}, against {first.interval(-1, confidence)} from the "
            "maxima alone."
        )
    shown = table_of_estimates(rank_table(study, found), "largest", caption, {"p-value": p_value})
    return Parts(shown, outcome, stored)


def why_no_clusters(study: Study) -> Parts | str:
    if study.kind != "maxima":
        return study.order_note if study.order is None else "This needs at least five exceedances."
    why = f"The {study.nouns} are separate events, so they have no clusters to look for."
    if study.order is None:
        return why
    # Nothing is concluded from it, but results.json keeps its released keys.
    tests, seed = study.stationarity, study.params.seed
    found = if_fittable(clustering, study.series, tests.threshold, tests.replicates, seed)
    return Parts(Text(why, "not-applicable"), Stored(clustering=found))


def clusters(study: Study, tests: Stationarity, found: Clustering) -> Parts:
    is_clear, second = found.p_value < SIGNIFICANCE, tests.shuffled_p_value
    share, may_be_trend = (study.series > tests.threshold).mean(), is_clear and tests.significant
    text = sentences(
        f"The {study.nouns} above {study.amount(tests.threshold)} have an extremal index of "
        f"{found.index:.2f}.",
        share > CROWDED and f"They are {percent(share, 2)} of all, so it says little of extremes.",
        f"One directly follows another {plural(found.adjacent, 'time')}, where independence "
        f"would give {number(found.expected_adjacent, 2)}. A simulated test on that and the index "
        f"{'rejects' if is_clear else 'does not reject'} independence ({p_equals(found.p_value)}).",
        second is not None
        and "A drift, or the order of a day's rows, can cause that. Against amounts shuffled within "
        f"each year, with every date kept, the clustering {'remains' if tests.is_clustered else 'goes'} "
        f"({p_equals(second)}).",
        second is None and may_be_trend and "A trend also brings exceedances together.",
        is_clear and study.calendar is None and study.order_note,
    )
    return Parts(text, Stored(clustering=found))


def run_lengths(study: Study, tests: Stationarity, found: Clustering) -> Content:
    if not (tests.is_clustered or study.params.decluster):
        return Text("No clustering is clear, so they need no declustering.")
    table, stated = runs(study, tests.threshold), study.params.decluster
    caption = sentences(
        f"The GPD above {study.amount(tests.threshold)} of every exceedance and of cluster peaks, with "
        f"{percent(study.params.confidence)} intervals that take the threshold as known. A long run "
        "merges even independent events.",
        f"The report's return levels use a run length of {stated}; its prices count every {study.noun}."
        if stated
        else "The other chapters use every exceedance.",
        table.isna().any(axis=None) and "A dash marks too few peaks for a fit.",
        mark(study, study.tail_fit) if tests.threshold == study.threshold else "",
    )
    return table_of_estimates(table, "runs", caption)


def rank_correlations(study: Study, correlations: pd.DataFrame) -> Table:
    names, size = RANK_NAMES[: len(correlations)], len(RANK_NAMES)
    found = pd.DataFrame(correlations.to_numpy()[:size, :size], pd.Index(names, name="Rank"), names)
    caption = f"Correlations between the largest values of each {study.blocks.unit}."
    return Table(dashed(found), "ranks", caption, dict.fromkeys(names, ".2f"))


def pairs_caption(study: Study, link: Association) -> str:
    return sentences(
        f"“{literal(study.params.paired)}” against the {study.nouns} as recorded, in the "
        f"{link.pairs:,} rows that have both.",
        link.pairs > 1500 and "Only the largest and a selection of the rest are drawn.",
    )


def pairs(link: Association) -> Parts:
    return Parts(
        f"Pearson's correlation is {number(link.pearson, 2)} and Spearman's "
        f"{number(link.spearman, 2)} ({p_equals(link.p_value)}). Of the {plural(link.high, 'row')} "
        f"in the most extreme {percent(1 - link.level)} of the first series, {link.joint:,} are also "
        f"in that of the second; independence would give {number(link.expected, 2)}.",
        Stored(association=link),
    )
