"""Random mixes of a study's options, on simulated books whose truth is known.

`python -m benchmarks.validation.mixes` rewrites mixes.md in benchmarks/results.
"""

import argparse
import math
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import record, table
from benchmarks.validation.books import CHOICES, SHAPES_AND_SCALES, Book
from evtlib.stats.samples import Floats
from evtlib.study import Study

# The standard errors that a figure may be from the truth, in an even book and in a random one.
ALLOWED = {True: 1.0, False: 3.0}
# The faults that this found were mended on earlier seeds.
FIRST_SEED = 1000
# Next year's frequency is that of so many large claims a year.
LARGE = 10
FIGURES = LOWER, UPPER, LEVEL, TOTAL = "Lower layer", "Upper layer", "100-year level", "Mean total"


class Figure(NamedTuple):
    """`error` is the standard error of its logarithm."""

    found: float
    truth: float
    error: float

    @property
    def distance(self) -> float:
        return abs(math.log(self.found / self.truth)) / self.error if self.found > 0 else math.inf


def opened(book: Book, folder: Path) -> Study:
    book.listing.to_csv(path := folder / "claims.csv", index=False)
    return evt.open_study(path, book.options, replicates=200).priced


def causes(book: Book) -> set[str]:
    """The caveats that name something in this book for which its options cannot allow."""
    mix = book.mix
    is_sifted = mix["reporting_threshold"] or mix["deductible"]
    named = {
        "immature": mix["development"] == "unstated",
        "open_claims": mix["development"] == "unstated growth",
        "inflation": mix["inflation"] == "unstated",
        "trend": mix["inflation"] == "unstated",
        "per_event": mix["event"] and is_sifted,
    }
    return {code for code, is_so in named.items() if is_so}


def figures(book: Book, study: Study) -> dict[str, Figure]:
    """What the study gives for the year priced, beside the truth."""
    (amounts, rates), basis = book.truth, study.basis
    shape = SHAPES_AND_SCALES[book.mix["law"]][0]
    years, count, scale = _information(book, study)

    def beside(found: float, payouts: Floats, share: float = 1.0) -> Figure:
        """With the error of a burning cost, and that of the step to next year."""
        mean = share * float(rates @ payouts)
        variance = share * rates @ np.minimum(payouts, 2e7) ** 2 / mean**2 / years
        return Figure(found, mean, math.sqrt(variance + count + scale / shape**2 / 2))

    (lower, upper), gross = basis.covers, study.programme.gross
    assert gross is not None
    # The report says which losses its total covers.
    above = study.programme.above or study.values.min()
    level = np.interp(0.01, rates.cumsum(), amounts)
    # The delta method for a GPD, far above its threshold.
    fit = study.model
    exceeding = fit.n_blocks if study.model_name == "gev" else fit.n_exceed - fit.n_censored
    reach = math.log(100 * exceeding / years) - 1 / shape
    variance = (1 + shape) / exceeding * (2 - 2 * reach + (1 + shape) * reach**2)
    found = {
        LOWER: beside(basis.cost(lower), lower.payout(amounts)),
        UPPER: beside(basis.cost(upper), upper.payout(amounts)),
        LEVEL: Figure(
            basis.return_levels[100].value, level, math.sqrt(variance + shape**2 * count + scale)
        ),
        TOTAL: beside(gross.mean, amounts * (amounts > above)),
    }
    limits = np.inf if book.mix["event"] else book.limits
    paid = upper.payout(np.minimum(amounts[:, None], limits)).mean(axis=1)
    found["Burning cost"] = beside(study.evidence.basis.burning_cost(upper), paid)
    if study.censored is not None:
        found["Within policy limits"] = beside(basis.within_limits(upper), paid)
    if upper.has_annual_terms:
        truth, before = _after_terms(book, upper), found[UPPER]
        lever = max(before.truth / truth, 1) if upper.aggregate_deductible else 1
        found["After annual terms"] = Figure(basis.after_terms[upper], truth, lever * before.error)
    if study.groups:
        small = next(x for x in study.groups.moved if x.label == "Liability")
        found["A segment"] = beside(
            float(small.expected_losses[lower] or 0), lower.payout(amounts), 0.3
        )
    return found


def _information(book: Book, study: Study) -> tuple[float, float, float]:
    """How many years the record is worth, and the variances that a drift and a size trend add."""
    mix, (amounts, rates), span = book.mix, book.truth, book.studied.size
    years = (study.values > 5e5).sum() / rates[amounts > 5e5].sum()
    # A straight line errs the more, the further it is carried from the middle of the record.
    line = 12 * ((book.year_priced - book.studied.mean()) / years) ** 2
    more = {None: span / 4 - 1, "average": 0, "recent": span / 4 - 1, "trend": line}
    excesses = max(study.stationarity.events.size, 1) if mix["size_trend"] else math.inf
    return years, more[mix["frequency"]] / (LARGE * years), 2 * line / excesses


def _after_terms(book: Book, layer: evt.Layer, years: int = 20_000) -> float:
    (amounts, rates), rng = book.truth, np.random.default_rng(0)
    rate = rates[amounts > layer.attachment].sum()
    year = np.repeat(np.arange(years), rng.poisson(rate, years))
    losses = np.interp(rate * rng.random(year.size), rates.cumsum(), amounts)
    return float(layer.ceded(np.bincount(year, layer.payout(losses), years)).mean())


def judged(book: Book, study: Study) -> pd.DataFrame:
    """A row for each figure, which is "near" the truth, "said" not to be by a caveat, or "missed"."""
    is_said = bool(causes(book) & {caveat.code for caveat in study.caveats})
    verdicts = {True: "near", False: "said" if is_said else "missed"}
    rows = [
        (name, x.found / x.truth, verdicts[x.distance <= ALLOWED[book.is_even]])
        for name, x in figures(book, study).items()
    ]
    found = pd.DataFrame(rows, columns=["figure", "ratio", "verdict"])
    return found.assign(book=repr(book), is_even=book.is_even, is_fair=not causes(book), **book.mix)


def _spread(ratios: pd.Series) -> str:
    return (
        "{:.2f} ({:.2f} to {:.2f})".format(*ratios.quantile([0.5, 0.05, 0.95]))
        if len(ratios)
        else ""
    )


def tables(found: pd.DataFrame) -> str:
    fair, names = found[found["is_fair"]], ["near", "said", "missed"]
    by_figure = [
        [
            name,
            *((rows["verdict"] == verdict).sum() for verdict in names),
            *(_spread(rows["ratio"][rows["is_fair"] & (rows["is_even"] == x)]) for x in ALLOWED),
        ]
        for name, rows in found.groupby("figure", sort=False)
    ]
    by_option = [
        [
            f"{name}: {choice}",
            rows["book"].nunique(),
            *(_spread(rows["ratio"][rows["figure"] == x]) for x in FIGURES),
        ]
        for name, choices in CHOICES.items()
        for choice in choices[1:]
        if len(rows := fair[fair["is_even"] & (fair[name] == choice)])
    ]
    missed = [
        [book, "; ".join(f"{x.figure} {x.ratio:.2f}" for x in rows.itertuples())]
        for book, rows in found[found["verdict"] == "missed"].groupby("book", sort=False)
    ]
    parts = [
        table(["Figure", *map(str.capitalize, names), "Even books", "Random books"], by_figure),
        table(["Even books with", "Books", *FIGURES], by_option),
        table(["Missed in book", "Over the truth"], missed),
    ]
    return "\n\n".join(parts)


CAPTION = """Mixes of options

{books} simulated books, each with a random mix of options, of which {even} are even: their sizes, dates
and delays are spread with next to no sampling error. A figure is **near** within {0:g} standard error
of the truth in an even book, and {1:g} in a random one. If not, it is **said** when a caveat names
something that is in the book and that the options do not allow for, and otherwise **missed**. Ratios to
the truth are the median and the 5% and 95% points, over the books with no such thing.
`python -m benchmarks.validation.mixes` rewrites this page."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=600)
    parser.add_argument("--first", type=int, default=FIRST_SEED, help="the first book's seed")
    given = parser.parse_args()
    books = [Book.drawn(given.first + k, is_even=k % 2 == 0) for k in range(given.books)]
    warnings.simplefilter("ignore", evt.EvtWarning)
    with tempfile.TemporaryDirectory() as folder:
        found = pd.concat(judged(book, opened(book, Path(folder))) for book in books)
    even = sum(book.is_even for book in books)
    record("mixes", CAPTION.format(*ALLOWED.values(), books=len(books), even=even), tables(found))


if __name__ == "__main__":
    main()
