"""The error of high quantiles under each rule for the threshold, and the coverage of intervals."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

import evtlib as evt
from benchmarks.page import table
from benchmarks.validation.laws import HEAVY, PUBLISHED, PUBLISHED_ERRORS, Case
from benchmarks.validation.run import Run
from evtlib.stats import distributions as laws
from evtlib.stats.samples import MAX_EXCEEDANCES, Floats
from evtlib.stats.solvers.gpd_likelihood import solve_gpd
from evtlib.stats.threshold.choice import LEVELS, Tail, refitted_resamples, scan
from evtlib.text.formatting import number, p_value

CASES = [*PUBLISHED, *HEAVY]
RULES = ["auto", "EQD", "EQD, exp. scale", "EQD, tested", "Averaged", "90%", "95%"]
# What one sample gives: each rule's quantiles, and the limits of each kind of interval.
Trial = dict[str, Floats]
SAMPLES, SAMPLES_FOR_HEAVY_EQD, SEED = 500, 150, 30_517
REAL = {
    "danish": "loss",
    "randhie": "meddol",
    "rain": "rain",
    "soa": "size",
    "suva": "medcosts",
    "secura": "size",
    "fremtpl2sev": "amount",
}


def trial(case_number: int, sample: int, with_eqd: bool, seed: int) -> Trial:
    case = CASES[case_number]
    x = case.draw(np.random.default_rng([seed, case_number, sample]))
    choice = evt.select_threshold(x)
    fit = evt.fit_gpd(x, choice)
    passing = choice.candidates[choice.p_values >= 0.05] if choice.fits else [choice.threshold]
    found = {
        "auto": _quantiles(x, choice.threshold, case),
        "Averaged": np.exp(np.mean([np.log(_quantiles(x, u, case)) for u in passing], axis=0)),
        "90%": _quantiles(x, np.quantile(x, 0.9), case),
        "95%": _quantiles(x, np.quantile(x, 0.95), case),
    }
    for how in ("profile_threshold", "profile_rate"):
        levels = [fit.value_at_risk(1 - p, how) for p in case.chances[:2]]
        found[how] = np.array([(level.lower, level.upper) for level in levels])
    if with_eqd:
        thresholds = eqd_family(x, seed=sample)
        found |= {name: _quantiles(x, u, case) for name, u in thresholds.items()}
        found["EQD threshold"] = np.array(thresholds["EQD"])
    return found


def eqd_family(x: Floats, seed: int) -> dict[str, float]:
    """EQD and two variants, from one set of refits. The first is select_threshold's "eqd"."""
    levels = np.unique(np.quantile(x, np.arange(20) / 20))
    tail, rng = Tail.of(x, None, levels[0]), np.random.default_rng(seed)
    tested = scan(tail, levels)
    levels, p_values = (a[~np.isnan(tested.shape)] for a in (levels, tested.p_value))
    gaps = []
    for level in levels:
        quantiles, scale, shape = refitted_resamples(*tail.excesses(level), rng)
        plain = laws.gpd_quantile(LEVELS, scale, shape) - quantiles
        exponential = laws.to_exponential(quantiles / scale, shape) + np.log1p(-LEVELS)
        gaps.append(np.nanmean(np.abs([plain, exponential]), axis=(1, 2)))
    plain, exponential = np.array(gaps).T
    return {
        "EQD": levels[plain.argmin()],
        "EQD, exp. scale": levels[exponential.argmin()],
        "EQD, tested": levels[np.lexsort((plain, p_values < 0.05))[0]],
    }


def log_errors(case: Case, trials: Sequence[Trial], rule: str) -> Floats:
    """The RMSE of the logarithm of the 1/n and 1/(10n) quantiles."""
    found = np.array([t[rule] for t in trials if rule in t])
    return np.sqrt(np.nanmean(np.log(found / case.truth) ** 2, axis=0))[:2]


def coverage(case: Case, trials: Sequence[Trial], how: str) -> tuple[Floats, Floats]:
    """The share of intervals that hold the truth, and the median of upper over lower limit."""
    lower, upper = np.array([t[how] for t in trials]).transpose(2, 0, 1)
    inside = (lower <= case.truth[:2]) & (case.truth[:2] <= upper)
    return inside.mean(axis=0), np.median(upper / lower, axis=0)


def reproduction_table(run: Run) -> str:
    """`select_threshold(method="eqd")` on the cases of Murphy, Tawn and Varty

    Their four cases (Technometrics 67, 2025), with 500 samples each and candidates at the 0, 5, …,
    95% points. Each cell is a root mean squared error ± its Monte Carlo error, with the authors'
    figure in brackets. Theirs has a similar error, up to 0.008 for the threshold.
    """
    results, rows = [_trials(run, case) for case in PUBLISHED], []
    for case, trials, published in zip(PUBLISHED, results, PUBLISHED_ERRORS, strict=False):
        squares = (
            np.array([np.r_[t["EQD threshold"] - 1, t["EQD"] - case.truth] for t in trials]) ** 2
        )
        rmse = np.sqrt(squares.mean(axis=0))
        se = squares.std(axis=0) / np.sqrt(len(trials)) / (2 * rmse)
        cells = [
            f"{a:.3f} ± {b:.3f} ({c:.3f})" for a, b, c in zip(rmse, se, published, strict=True)
        ]
        rows.append([case.name, *cells])
    return table(["Case", "Threshold", "1/n", "1/(10n)", "1/(100n)"], rows)


def error_table(run: Run) -> str:
    """The error of each rule for one threshold

    The RMSE of the logarithm of the quantiles at 1/n and 1/(10n), from 500 samples a case. On the
    heavy-tailed cases the three EQD rules, which are slow, use the first 150.

    - **EQD, exp. scale** measures the discrepancy on the exponential scale.
    - **EQD, tested** first drops the candidates that Anderson–Darling rejects.
    - **Averaged** is the geometric mean of the quantile over the candidates that pass that test.
      It is not `fit_tail`.
    - **90%** and **95%** are fixed percentiles.

    The three rounded cases flatter `auto`: its candidates lie midway between amounts, while those
    of EQD and the percentiles sit on tied values, which biases their fits.
    """
    results = [_trials(run, case) for case in CASES]
    errors = np.array(
        [
            [log_errors(c, trials, rule) for rule in RULES]
            for c, trials in zip(CASES, results, strict=True)
        ]
    )
    split = len(PUBLISHED)
    rows = [[_name(case), *map(_pair("{:.2f}"), e)] for case, e in zip(CASES, errors, strict=True)]
    worst = (errors[:split] / errors[:split, [RULES.index("EQD")]]).max(axis=0)
    rows.insert(split, ["**Worst ratio to EQD**", *map(_pair("**{:.2f}**"), worst)])
    rows.append(["**Heavy-tailed mean**", *map(_pair("**{:.3f}**"), errors[split:].mean(axis=0))])
    missing = sum(
        np.isnan(t[r]).any() for trials in results for t in trials for r in RULES if r in t
    )
    return (
        f"{table(['Case', *RULES], rows)}\n\nFits that did not exist, and are left out: {missing}."
    )


def coverage_table(run: Run) -> str:
    """Coverage after an automatic choice of one threshold

    Nominal 95% intervals at 1/n and 1/(10n), from 500 samples a case, so a coverage has a standard
    error of about one point. The first two columns are the intervals that `model: gpd` gives; the
    last two take the chosen threshold as known.
    """
    results, rows = [_trials(run, case) for case in CASES], []
    for case, trials in zip(CASES, results, strict=True):
        row = [_name(case)]
        for how in ("profile_threshold", "profile_rate"):
            shares, widths = coverage(case, trials, how)
            row += [_pair("{:.1f}")(100 * shares), _pair("{:.1f}")(widths)]
        rows.append(row)
    return table(["Case", "Coverage (%)", "Width", "As if known: coverage", "Width"], rows)


def choices_table(run: Run) -> str:
    """The threshold that each rule chooses on real data

    With the bootstrap Anderson–Darling p-value there. The constants of `auto` were set with all
    these data in view, so this table explains the rule but is no independent test of it.
    """
    rows = []
    for name, column in REAL.items():
        x = run.column(name, column)
        fit = evt.fit_gpd(x)
        row = [name, number(fit.threshold), f"{fit.n_exceed:,}", f"{fit.shape:.2f}", _p_value(fit)]
        for threshold in eqd_family(np.sort(x)[-MAX_EXCEEDANCES - 1 :], seed=1).values():
            row.append(f"{number(threshold)} ({_p_value(evt.fit_gpd(x, threshold))})")
        rows.append(row)
    return table(["Data", "auto", "Exceedances", "ξ", "p", *RULES[1:4]], rows)


@cache
def _trials(run: Run, case: Case) -> list[Trial]:
    with_eqd = SAMPLES if case in PUBLISHED else SAMPLES_FOR_HEAVY_EQD
    return run.each(trial, [(CASES.index(case), i, i < with_eqd, SEED) for i in range(SAMPLES)])


def _p_value(fit: Any) -> str:
    return p_value(evt.goodness_of_fit(fit).p_values["ad"])


def _quantiles(x: Floats, threshold: Any, case: Case) -> Floats:
    excesses = x[x > threshold] - threshold
    scale, shape, _ = solve_gpd(excesses)
    reach = np.log(excesses.size / x.size / case.chances)
    return threshold + scale * laws.from_exponential(reach, shape)


def _name(case: Case) -> str:
    return f"{case.name}, n {case.n:,}"


def _pair(form: str) -> Callable[[Floats], str]:
    return lambda values: " / ".join(map(form.format, values))
