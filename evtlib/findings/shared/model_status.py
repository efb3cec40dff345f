"""Where a fit stands in the report: whether it leads, and whether the data reject it.

A chapter's fit is normally the study's own, and then all of this is read from the study's verdict.
One that a student has changed is tested afresh.
"""

import math
from functools import lru_cache

import pandas as pd

from evtlib.content import Table
from evtlib.content.cells import Formats
from evtlib.findings.shared.wording import SIGNIFICANCE, period_name
from evtlib.stats.checks.goodness import GoodnessOfFit, goodness_of_fit
from evtlib.stats.estimate import Estimate, Rounded
from evtlib.stats.models.gev_fit import GevFit
from evtlib.stats.models.gpd_measures import GpdFit
from evtlib.study.models.catalogue import MODELS
from evtlib.study.study import Study
from evtlib.text.formatting import literal, number, p_equals, percent
from evtlib.text.rounding import LONG, rounded, style_for
from evtlib.text.rounding import roughly as roughly

# Enough to tell a rejection, for a GEV that no other chapter quotes.
QUICK_REPLICATES = 199


def name_of(fit: GevFit | GpdFit) -> str:
    return "gev" if isinstance(fit, GevFit) else "gpd"


def is_studys(study: Study, fit: GevFit | GpdFit) -> bool:
    own = study.block_fit if isinstance(fit, GevFit) else study.tail_fit
    return own is not None and own.method == fit.method and own.parameters == fit.parameters


def leads(study: Study, fit: GevFit | GpdFit) -> bool:
    return study.model_name == name_of(fit) and is_studys(study, fit)


@lru_cache(maxsize=8)
def fit_test(study: Study, fit: GevFit | GpdFit) -> GoodnessOfFit:
    if is_studys(study, fit):
        return study.verdict.tests[name_of(fit)]
    replicates = QUICK_REPLICATES if isinstance(fit, GevFit) else study.tail_test.replicates
    return goodness_of_fit(fit, replicates, study.params.seed)


def is_rejected(study: Study, fit: GevFit | GpdFit) -> bool:
    return fit_test(study, fit).p_values["ad"] < SIGNIFICANCE


def mark(study: Study, fit: GevFit | GpdFit) -> str:
    """The sentence that ends every caption of a rejected model; otherwise empty."""
    if not is_rejected(study, fit):
        return ""
    p = fit_test(study, fit).p_values["ad"]
    return f"**The data reject this {name_of(fit).upper()}** ({p_equals(p)})."


def leading_model(study: Study, chapter: int = 0) -> str:
    """The model behind the headline figures, as a noun phrase for use in this chapter."""
    name = MODELS[study.model_name].in_the_book.removesuffix(f" of chapter {chapter}")
    return name + (", which the data reject" if study.verdict.lead_is_rejected else "")


def role(study: Study, name: str) -> str:
    """Whether the study's model of this name gives the headline, and the verdict on the tail."""
    if study.verdict.lead_is_rejected:
        if study.model_name == name:
            return "The report's figures rest on it all the same, so treat them with doubt."
        return f"The report's figures come from {leading_model(study)}."
    source = "this model" if study.model_name == name else leading_model(study)
    fit, shape = study.block_fit if name == "gev" else study.tail_fit, study.verdict.shape
    return sentences(
        f"The report's figures come from {source}, and its verdict is that {study.verdict.tail}.",
        name not in study.verdict.rejected
        and not shape.lower <= fit.shape <= shape.upper
        and f"The shape here lies outside the interval behind that verdict, {number(shape.lower, 2)} "
        f"to {number(shape.upper, 2)}, so the choice of model matters.",
    )


def outlook_note(study: Study) -> str:
    """Where the summary leads with another year than a chapter's average one; otherwise empty."""
    if (coming := study.year_ahead) is None:
        return ""
    return (
        "Levels here are for the record's average year; the summary leads with those for "
        f"{coming.label}, from chapter 13."
    )


def level_name(study: Study, period: float | None = None) -> str:
    """Such as "100-year level"."""
    return f"{period_name(period or study.main_period, study.period_unit)} level"


def spoken(level: Estimate) -> Estimate:
    """For a sentence: a long amount is rounded as the summary's is."""
    ends = [abs(x) for x in (level.value, level.lower, level.upper) if math.isfinite(x)]
    return rounded(level) if max(ends, default=0) >= LONG else level


def with_interval(study: Study, level: Estimate) -> str:
    value, _, limits = str(spoken(level)).removesuffix(")").partition(" (")
    amount = f"{value} {literal(study.unit)}".strip()
    confidence = percent(study.params.confidence)
    return f"{amount}, with a {confidence} interval of {limits}" if limits else amount


def beside_headline(study: Study, level: Estimate, period: float) -> str:
    """A sentence that sets a level beside the leading model's, unless that one is rejected."""
    other = study.headline.return_levels.get(period)
    if other is None or study.verdict.lead_is_rejected:
        return ""
    overlap = level.lower <= other.upper and other.lower <= level.upper
    return (
        f"The {level_name(study, period)} is {spoken(level)} here, and {spoken(other)} by "
        f"{leading_model(study)}. The two intervals {'overlap' if overlap else 'do not overlap'}."
    )


def sentences(*parts: object) -> str:
    """A paragraph of those parts that are text, so that a part may be `condition and "Text."`."""
    return " ".join(part for part in parts if isinstance(part, str) and part)


def dashed(frame: pd.DataFrame) -> pd.DataFrame:
    """For a table in which NaN means that there is no such figure."""
    return frame.astype(object).where(frame.notna(), pd.NA)


def with_gaps(rows: dict, index: str) -> pd.DataFrame:
    """A table from rows that may lack columns. What is absent does not apply, and prints a dash."""
    columns = list(dict.fromkeys(name for row in rows.values() for name in row))
    cells = [[pd.NA if row.get(k) is None else row[k] for k in columns] for row in rows.values()]
    return pd.DataFrame(cells, pd.Index(list(rows), name=index), columns, dtype=object)


def table_of_estimates(
    frame: pd.DataFrame, name: str, caption: str, formats: Formats | None = None
) -> Table:
    """A table whose columns, unless they have `formats`, show no false digits. Its CSV has all."""
    formats = formats or {}
    found = {
        column: amounts
        for column, cells in frame.items()
        if column not in formats and not any(isinstance(x, Rounded) for x in cells)
        if (amounts := [x for cell in cells for x in _amounts(cell)])
    }
    style = style_for(x for amounts in found.values() for x in amounts)
    return Table(frame, name, caption, {**dict.fromkeys(found, style), **formats})


def _amounts(cell: object) -> list[float]:
    if isinstance(cell, Estimate):
        return [cell.value, cell.lower, cell.upper]
    return [cell] if isinstance(cell, float) else []
