"""The tables of the chapter on block maxima."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evtlib.errors import FitError
from evtlib.findings import tables
from evtlib.findings.wording import period_name
from evtlib.formatting import number, percent
from evtlib.stats.estimate import Estimate
from evtlib.stats.fitting.gev_fit import GevFit, fit_gev
from evtlib.stats.fitting.inference import LABELS
from evtlib.stats.theory.distributions import gev_mean, gev_sd
from evtlib.study.blocks import Blocks
from evtlib.study.shared_fits import MIN_BLOCKS, warnings_on_results
from evtlib.study.study import Study

CHANCE = "Fitted chance of exceeding it"


def blocks_per_period(study: Study, blocks: Blocks) -> float:
    """Blocks in one unit of a return period: a year, or an observation."""
    if study.is_annual_maxima:
        return 1 / blocks.mean_size
    return blocks.per_year or 1 / blocks.mean_size


def parameters(fit: GevFit) -> pd.DataFrame:
    table = fit.summary()
    table[[f"Cov. with {LABELS[name][-1]}" for name in fit.parameters]] = fit.cov
    return table


def models(fits: Mapping[str, GevFit]) -> pd.DataFrame:
    rows = {
        name: {
            **dict.fromkeys(LABELS.values(), "0, fixed"),
            **{
                LABELS[k]: f"{number(x)} ({number(fit.se[k], 2)})"
                for k, x in fit.parameters.items()
            },
            "−Log-likelihood": number(fit.nll, 5),
            "AIC": number(fit.aic, 5),
            "BIC": number(fit.bic, 5),
        }
        for name, fit in fits.items()
    }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("Model")


def against_data(study: Study, fit: GevFit) -> pd.DataFrame:
    levels, x = np.array([0.25, 0.5, 0.75, 0.9]), fit.maxima
    moments = float(gev_mean(fit.loc, fit.scale, fit.shape)), gev_sd(fit.scale, fit.shape)
    return pd.DataFrame(
        [[x.mean(), x.std(ddof=1), *np.quantile(x, levels)], [*moments, *fit.quantile(levels)]],
        index=pd.Index(["Observed", "Fitted"], name=study.with_unit("Maxima")),
        columns=["Mean", "Standard deviation", *map(percent, levels)],
    )


def return_levels(study: Study, levels: Mapping[float, Estimate], per_unit: float) -> pd.DataFrame:
    named = {f"{period_name(t, study.period_unit)} return level": e for t, e in levels.items()}
    table = tables.levels_table(study, named).iloc[:, :3]
    if (fit := study.block_fit) is not None:
        delta = [fit.return_level(t * per_unit, "delta") for t in levels]
        table[["Delta lower", "Delta upper"]] = [(e.lower, e.upper) for e in delta]
    return table


def single_values(study: Study, fit: GevFit, blocks: Blocks) -> pd.DataFrame:
    """At the three lowest round levels that a block's maximum can speak to."""
    size = blocks.mean_size
    chances = np.array([c for e in range(1, 9) for c in (10.0**-e, 10.0**-e / 2) if c * size <= 1])
    levels = 1 - chances[[0, 2, 4]]
    empirical = np.where((1 - levels) * study.n >= 1, np.quantile(study.values, levels), np.nan)
    return pd.DataFrame(
        {
            study.with_unit("From the block fit"): fit.quantile(levels**size),
            "Empirical": empirical,
            CHANCE: 1 - fit.cdf(empirical) ** (1 / size),
        },
        index=pd.Index([percent(p, 9) for p in levels], name="Level"),
    )


def by_block_size(study: Study, period: float) -> tuple[pd.DataFrame, list[str]]:
    """The fit for the study's block and its neighbours, and the names of those that have none."""
    kinds: list[str | int] = ["month", "quarter", "year"]
    if isinstance(size := study.block, int):
        kinds = sorted({max(size // 4, 1), max(size // 2, 1), size, 2 * size, 4 * size})
    elif study.is_annual_maxima or (study.calendar and study.calendar.resolution == "year"):
        kinds = ["year"]
    rows, unfitted = {}, []
    for blocks in filter(None, map(study.blocks_of, kinds)):
        if (
            blocks.maxima.size < MIN_BLOCKS
            or (count := period * blocks_per_period(study, blocks)) <= 1
        ):
            continue
        try:
            with warnings_on_results():
                fit = fit_gev(blocks.maxima, **study.settings)
        except FitError:
            unfitted.append(blocks.name)
            continue
        rows[blocks.name.capitalize()] = (
            fit.n_blocks,
            fit.interval("shape"),
            fit.return_level(count),
        )
    columns = [
        "Maxima",
        "Shape ξ",
        study.with_unit(f"{period_name(period, study.period_unit)} level"),
    ]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Block"), unfitted
