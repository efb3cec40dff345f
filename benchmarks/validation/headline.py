"""fit_tail beside one threshold chosen by `auto`, on the same simulated samples."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.laws import HARD, HEAVY, PUBLISHED, UNSEEN, Case
from evtlib.stats.samples import Floats

GROUPS = {"Heavy": HEAVY, "Light": PUBLISHED, "Hard": HARD, "Unseen": UNSEEN}
CASES = [case for group in GROUPS.values() for case in group]
METHODS: dict[str, Callable[..., Any]] = {"fit_tail": evt.fit_tail, "auto": evt.fit_gpd}
SAMPLES, SEED = 200, 81_203


class Scores(NamedTuple):
    """Of the logarithm of the quantile at 1/(10n). `width` is the median of upper over lower."""

    rmse: float
    score: float
    coverage: float
    width: float
    bias: float

    @classmethod
    def of(cls, errors: Floats) -> "Scores":
        value, lower, upper = errors[~np.isnan(errors[:, 0])].T
        miss = np.maximum(lower, 0) + np.maximum(-upper, 0)
        return cls(
            np.sqrt(np.mean(value**2)),
            np.mean(upper - lower + 40 * miss),
            100 * np.mean(miss == 0),
            np.exp(np.median(upper - lower)),
            np.mean(value),
        )

    def cells(self, other: "Scores") -> list[str]:
        forms = ["{:.2f}", "{:.2f}", "{:.1f}", "{:.1f}", "{:+.2f}"]
        pairs = zip(forms, self, other, strict=True)
        return [f"{f.format(a)} ({f.format(b)})".replace("-", "−") for f, a, b in pairs]


def trial(method: str, number: int, sample: int) -> list[float]:
    """The quantile and its limits; NaN without a fit."""
    case = CASES[number]
    x, flags = case.sample(np.random.default_rng([SEED, number, sample]))
    try:
        found = METHODS[method](x, censored=flags).value_at_risk(1 - case.chances[1])
    except evt.FitError:
        return [np.nan] * 3
    return [found.value, found.lower, found.upper]


def errors_of(method: str, pool: Any) -> list[Floats]:
    """For each case, the logarithms of the estimates over the truth, a row a sample."""
    found = []
    for number, case in enumerate(CASES):
        levels = pool.starmap(trial, [(method, number, sample) for sample in range(SAMPLES)])
        found.append(np.log(np.array(levels) / case.truth[1]))
    return found


def tables(ours: list[Floats], theirs: list[Floats]) -> tuple[str, str]:
    """The groups in brief, and every case."""
    header = ["RMSE", "Interval score", "Coverage (%)", "Width", "Bias"]
    scores = [(Scores.of(a), Scores.of(b)) for a, b in zip(ours, theirs, strict=True)]
    rows = [[_name(case), *a.cells(b)] for case, (a, b) in zip(CASES, scores, strict=True)]
    brief = []
    for name, group in GROUPS.items():
        own = np.array([pair for case, pair in zip(CASES, scores, strict=True) if case in group])
        middle = own.mean(axis=0)
        middle[:, 3] = np.median(own[..., 3], axis=0)
        a, b = (Scores(*row) for row in middle)
        changes = [
            f"{100 * (x / y - 1):+.0f}%".replace("-", "−") for x, y in zip(a[:2], b, strict=False)
        ]
        cells = a.cells(b)
        errors = [f"{cell}, {change}" for cell, change in zip(cells, changes, strict=False)]
        least = "{:.1f} ({:.1f})".format(*own[..., 2].min(axis=0))
        brief.append([f"{name}, {len(group)} laws", *errors, cells[2], least, cells[3]])
    failed = [sum(int(np.isnan(e[:, 0]).sum()) for e in each) for each in (ours, theirs)]
    note = "Samples without a fit, which are left out: {} ({}).".format(*failed)
    return (
        table(["Laws", *header[:3], "Least coverage", "Width"], brief),
        f"{table(['Case', *header], rows)}\n\n{note}",
    )


def _name(case: Case) -> str:
    return f"{case.name}, n {case.n:,}"
