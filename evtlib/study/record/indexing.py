"""Bringing amounts and frequencies to one year."""

from collections.abc import Mapping

import numpy as np

from evtlib.errors import InputError
from evtlib.stats.samples import Floats, Indices
from evtlib.study.record.calendar import Calendar
from evtlib.text.formatting import listed, plural


def inflation_factors(
    inflation: float | Mapping[int, float], calendar: Calendar, to_year: int
) -> Floats:
    """What an amount of each of `calendar.all_years` is multiplied by.

    An index may skip a year without claims, whose factor is then interpolated.
    """
    if undated := int((~calendar.dated).sum()):
        raise InputError(
            f"inflation needs the year of every claim, but it is blank in {plural(undated, 'row')}. "
            "Fill in the dates."
        )
    years = calendar.all_years
    if not isinstance(inflation, Mapping):
        return (1 + inflation) ** (to_year - years)
    known = years[(calendar.yearly() > 0) | np.isin(years, list(inflation))]
    return np.interp(years, known, 1 / _relative(inflation, known, to_year, "inflation index"))


def relative_exposure(given: Mapping[int, float] | None, years: Indices, to_year: int) -> Floats:
    """Each of these years' exposure for a whole year, as a share of that of `to_year`."""
    return np.ones(years.size) if given is None else _relative(given, years, to_year, "exposure")


def _relative(by_year: Mapping[int, float], years: Indices, to_year: int, name: str) -> Floats:
    if missing := sorted({*years.tolist(), to_year} - set(by_year)):
        raise InputError(
            f"The {name} has no value for {listed(missing)}. Give one for each year of the data, "
            f"and for the year that they are brought to (to_year, {to_year})."
        )
    return np.array([by_year[year] for year in years.tolist()]) / by_year[to_year]
