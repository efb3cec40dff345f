"""A high quantile estimated from a small part of a real data set, against that of the whole."""

from collections import Counter
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.run import Run
from benchmarks.validation.scores import HEADER, Fitter, Scores, averaged, errors, failures
from evtlib.stats.models.averaging import prior_for


class Data(NamedTuple):
    """The values used are the positive ones of `origin` + `sign`·column."""

    name: str
    column: str = "amount"
    sign: int = 1
    origin: float = 0


class Design(NamedTuple):
    """Draw one value in `part`, and estimate the level that `beyond` values of the whole exceed."""

    part: int
    beyond: int


PORTFOLIOS = [
    Data("aus_bodily_injury"),
    Data("aus_motor_damage"),
    Data("baggage"),
    Data("frecomfire", "cost2007"),
    Data("fremtpl2sev"),
    Data("french_motor_1999"),
    Data("french_motor_pg17"),
    Data("health_fund"),
    Data("norwegianfire", "size"),
    Data("pipeline_gas"),
    Data("pipeline_liquid"),
    Data("police_liability"),
    Data("randhie", "meddol"),
    Data("soa", "size"),
]
# Daily rain, falls of a share, and degrees Fahrenheit below 50.
SERIES = [
    Data("rain", "rain"),
    Data("fort", "prec"),
    Data("bmw", "log_return", -1),
    Data("wooster", "tmin", -1, 50),
]
MAIN, OF_SERIES = Design(40, 8), Design(15, 5)
DESIGNS = [Design(120, 24), MAIN, Design(12, 8)]
PRIORS = [
    *(evt.Prior(*pair) for pair in product((0.4, 0.5, 0.6), (0.18, 0.24, 0.4))),
    evt.Prior(pareto=3),
]
DRAWS, SEED = 100, 47_110
# A prior may be chosen only if its intervals cover this well.
ENOUGH_COVERAGE = 92


def sizes_table(run: Run) -> str:
    rows = []
    for design in DESIGNS:
        sizes = [_values(run, data).size // design.part for data in PORTFOLIOS]
        pairs = [_pair(run, data, design, "claims") for data in PORTFOLIOS]
        ours, theirs = (Scores.mean(each) for each in zip(*pairs, strict=True))
        name = f"1/{design.part}: {min(sizes):,} to {max(sizes):,} claims"
        rows.append([name, *ours.cells(theirs)[:5]])
    return table(["Part drawn", *HEADER[:5]], rows)


def portfolios_table(run: Run) -> str:
    """`fit_tail` on each real portfolio

    From 100 draws of each part, with one GPD above the threshold that `auto` chooses in brackets.
    The truth is the whole portfolio's quantile, which rests on 24 claims for the smallest part and
    on 8 for the others.
    """
    return _each_table(run, [(data, design, "claims") for design in DESIGNS for data in PORTFOLIOS])


def series_table(run: Run) -> str:
    """`fit_tail` on real series, under the prior for a series and that for claims

    From 100 draws of a fifteenth of the positive values, with one GPD above the threshold that
    `auto` chooses in brackets. The truth is the level that five values of the whole exceed. bmw is
    negated, and wooster is in degrees below 50 °F.
    """
    return _each_table(run, list(product(SERIES, [OF_SERIES], ["series", "claims"])))


def priors_table(run: Run) -> str:
    """The prior for claims, judged by leaving out one portfolio at a time

    From 100 draws of a fortieth of each of the fourteen portfolios. In the last row each portfolio
    is scored under the prior with the least RMSE on the other thirteen, among those whose coverage
    there is 92% or more.
    """
    scores = {p: [_scores(run, data, MAIN, _fitter(p)) for data in PORTFOLIOS] for p in PRIORS}
    chosen = [best_without(left_out, scores) for left_out in range(len(PORTFOLIOS))]
    times = Counter(chosen)
    rows = [[_name(p), *Scores.mean(each).cells(), times[p]] for p, each in scores.items()]
    unseen = Scores.mean([scores[prior][number] for number, prior in enumerate(chosen)])
    rows.append(["**Chosen without the portfolio**", *unseen.cells(), ""])
    return table(["Prior for ξ", *HEADER, "Times chosen"], rows)


def best_without(left_out: int, scores: dict[evt.Prior, list[Scores]]) -> evt.Prior:
    rest = {p: Scores.mean(each[:left_out] + each[left_out + 1 :]) for p, each in scores.items()}
    return min(rest, key=lambda p: (rest[p].coverage < ENOUGH_COVERAGE, rest[p].rmse))


def _name(prior: evt.Prior) -> str:
    lean = f", `pareto` {prior.pareto:g}" if prior.pareto else ""
    return f"{prior.shape:g} ± {prior.spread:g}{lean}"


def _each_table(run: Run, cases: list[tuple[Data, Design, str]]) -> str:
    pairs = [_pair(run, *case) for case in cases]
    rows = [
        [data.name, f"{_values(run, data).size // design.part:,}", kind, *ours.cells(theirs)]
        for (data, design, kind), (ours, theirs) in zip(cases, pairs, strict=True)
    ]
    header = ["Data", "Drawn", "Prior", *HEADER]
    return f"{table(header, rows, without='Least coverage')}\n\n{failures(pairs)}"


def _pair(run: Run, data: Data, design: Design, kind: str) -> list[Scores]:
    return [_scores(run, data, design, fit) for fit in (_fitter(prior_for(kind)), evt.fit_gpd)]


_fitter = cache(averaged)


@cache
def _values(run: Run, data: Data) -> np.ndarray:
    values = data.origin + data.sign * run.column(data.name, data.column)
    return values[values > 0]


@cache
def _scores(run: Run, data: Data, design: Design, fit: Fitter) -> Scores:
    whole = _values(run, data)
    rng, chance = np.random.default_rng([SEED, whole.size, design.part]), design.beyond / whole.size
    truth = np.quantile(whole, 1 - chance)
    draws = (rng.choice(whole, whole.size // design.part, replace=False) for _ in range(DRAWS))
    return Scores.of(run.each(errors, ((fit, x, None, chance, truth) for x in draws)))
