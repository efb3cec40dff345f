"""fit_tail beside one threshold chosen by `auto`, on the same simulated samples."""

from functools import cache

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.laws import HARD, HEAVY, OTHER, PUBLISHED, Case
from benchmarks.validation.run import Run
from benchmarks.validation.scores import HEADER, Fitter, Scores, averaged, errors, failures
from evtlib.stats.models.averaging import prior_for
from evtlib.stats.samples import Floats

GROUPS = {"Heavy": HEAVY, "Light": PUBLISHED, "Hard": HARD, "Other": OTHER}
CASES = [case for group in GROUPS.values() for case in group]
METHODS = {kind: averaged(prior_for(kind)) for kind in ("claims", "series")}
SAMPLES, SEED = 100, 81_203


def trial(fit: Fitter, number: int, sample: int) -> Floats:
    case = CASES[number]
    x, flags = case.sample(np.random.default_rng([SEED, number, sample]))
    return errors(fit, x, flags, case.chances[1], case.truth[1])


def groups_table(run: Run) -> str:
    rows = [(f"{name}, {len(group)} laws", group, "claims") for name, group in GROUPS.items()]
    rows += [(f"All {len(CASES)}", CASES, "claims"), ("Light, as a series", PUBLISHED, "series")]
    cells = []
    for name, group, kind in rows:
        pairs = [_pair(run, case, kind) for case in group]
        ours, theirs = (Scores.mean(each) for each in zip(*pairs, strict=True))
        cells.append([name, *ours.cells(theirs)[:5]])
    return table(["Laws", *HEADER[:5]], cells)


def cases_table(run: Run) -> str:
    """`fit_tail` on each simulated law, at the quantile 1/(10n)

    One GPD above the threshold that `auto` chooses is in brackets. There are 100 samples a law, so
    a coverage has a standard error of two or three points. benchmarks/validation/laws.py defines
    the laws.
    """
    pairs = [_pair(run, case, "claims") for case in CASES]
    rows = [[f"{c.name}, n {c.n:,}", *a.cells(b)] for c, (a, b) in zip(CASES, pairs, strict=True)]
    return f"{table(['Law', *HEADER], rows, without='Least coverage')}\n\n{failures(pairs)}"


def _pair(run: Run, case: Case, kind: str) -> list[Scores]:
    return [_scores(run, fit, CASES.index(case)) for fit in (METHODS[kind], evt.fit_gpd)]


@cache
def _scores(run: Run, fit: Fitter, number: int) -> Scores:
    return Scores.of(run.each(trial, [(fit, number, sample) for sample in range(SAMPLES)]))
