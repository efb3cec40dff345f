"""Bringing amounts and frequencies to one year."""

from collections.abc import Mapping

import numpy as np

from evtlib.errors import InputError
from evtlib.formatting import listed, plural
from evtlib.stats.samples import Floats, Indices
from evtlib.study.calendar import Calendar


def inflation_factors(
    inflation: float | Mapping[int, float], calendar: Calendar, to_year: int
) -> Floats:
    """What each claim is multiplied by."""
    if undated := int((~calendar.dated).sum()):
        raise InputError(
            f"inflation needs the year of every claim, but it is blank in {plural(undated, 'row')}. "
            "Fill in the dates."
        )
    if not isinstance(inflation, Mapping):
        return (1 + inflation) ** (to_year - calendar.claim_years)
    years = calendar.all_years
    needed = calendar.yearly() > 0
    factors = np.ones(years.size)
    factors[needed] = 1 / _relative(inflation, years[needed], to_year, "inflation index")
    return factors[calendar.claim_years - years[0]]


def yearly_exposure(
    exposure: Mapping[int, float] | None, calendar: Calendar, to_year: int
) -> Floats:
    """Each claim year's weight, in whole years at the exposure of `to_year`."""
    if exposure is None:
        return calendar.coverage
    return calendar.coverage * _relative(exposure, calendar.all_years, to_year, "exposure")


def _relative(by_year: Mapping[int, float], years: Indices, to_year: int, name: str) -> Floats:
    if missing := sorted({*years.tolist(), to_year} - set(by_year)):
        raise InputError(
            f"The {name} has no value for {listed(missing)}. Give one for each year of the data, "
            f"and for the year that they are brought to (to_year, {to_year})."
        )
    return np.array([by_year[year] for year in years.tolist()]) / by_year[to_year]
