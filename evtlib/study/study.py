"""What a notebook opens, and what a report build asks of it."""

import pickle
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from evtlib.data import BUNDLED, Losses, credit
from evtlib.study import results
from evtlib.study.caveats.ranking import caveats
from evtlib.study.evidence.evidence import Evidence
from evtlib.study.evidence.segment_figures import Groups, groups
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.shared_fits import Fits
from evtlib.study.models.stationarity import Stationarity
from evtlib.study.pricing.headline import Headline, headline
from evtlib.study.pricing.next_year import NextYear, next_year
from evtlib.study.pricing.programme import Programme, programme
from evtlib.study.record.reading_notes import reading_notes
from evtlib.study.record.record import Record
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import number, plural

SNAPSHOT = "study.pickle"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A prepared `record`, its shared `fits`, the `lead` among them, and what follows.

    The attributes of these parts can be read from the study itself. `request` holds the arguments
    of open_study that give this study again.
    """

    record: Record
    request: tuple[str, dict[str, Any]]
    inputs: tuple[Path, ...]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if hasattr(Record, name) or name in Record.__dataclass_fields__:
                return getattr(self.record, name)
            if hasattr(Fits, name):
                return getattr(self.fits, name)
            if hasattr(Lead, name):
                return getattr(self.lead, name)
        # An AttributeError inside one of the properties lands here: let it show its own cause.
        return object.__getattribute__(self, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self.record), *dir(self.fits), *dir(self.lead)})

    @cached_property
    def fits(self) -> Fits:
        return Fits(self.record)

    @cached_property
    def lead(self) -> Lead:
        return Lead(self.fits)

    def changed(self, losses: Losses | None = None, **parameters: Any) -> "Study":
        """The same study on other rows or with other parameters, without reading the file again."""
        params = self.record.params.model_copy(update=parameters)
        record = Record(params, self.record.as_read if losses is None else losses)
        source, stated = self.request
        return Study(record, (source, stated | parameters), self.inputs)

    def without(self, position: int) -> "Study":
        """The same model of the same span of time, fitted without one of the values."""
        params, calendar, same = self.params, self.calendar, dict[str, Any]()
        if calendar is None and self.is_annual_maxima:
            same["years"] = self.n - 1.0
        elif calendar is not None and self.kind == "claims" and not (params.years or params.period):
            # The record would otherwise shrink with its first or last claim.
            same["period"] = (calendar.start.item(), (calendar.end - 1).item())
        losses = self.record.losses.take(np.arange(self.n) != position)
        return self.changed(losses, model=self.model_name, kind=self.kind, **same)

    @property
    def is_heavy(self) -> bool:
        return self.lead.verdict.is_heavy

    @property
    def name(self) -> str:
        """A name that is safe for a folder on any system."""
        return re.sub(r"[^\w .-]+", "_", self.inputs[0].stem)[:80].strip(" .") or "study"

    @property
    def title(self) -> str:
        return self.params.title or f"Extreme values of {self.losses.source}"

    @property
    def subtitle(self) -> str:
        length = self.record.length
        over = f" over {plural(round(length, 2), 'year')}" if length else ""
        return f"An extreme value analysis of {self.count(self.n)}{over}"

    @property
    def credit(self) -> str:
        name = str(self.params.data)
        return credit(name) if name in BUNDLED and not Path(name).is_file() else ""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Plain sentences on what was read, guessed, left out and adjusted."""
        return reading_notes(self.record)

    @cached_property
    def headline(self) -> Headline:
        return headline(self)

    @cached_property
    def next_year(self) -> NextYear | None:
        """The figures for the year after the record, or for `to_year`; None without dates."""
        return next_year(self)

    @property
    def year_ahead(self) -> NextYear | None:
        """Next year, if its figures differ from the average year's."""
        return self.next_year if self.next_year and self.next_year.differs else None

    @property
    def outlook(self) -> Headline | NextYear:
        """The figures to lead with."""
        return self.year_ahead or self.headline

    @cached_property
    def programme(self) -> Programme:
        return programme(self)

    @cached_property
    def groups(self) -> Groups | None:
        """Each segment's figures; None without a `group` column of two or more labels."""
        return groups(self)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self)

    @cached_property
    def stationarity(self) -> Stationarity:
        return Stationarity(self)

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        return caveats(self)

    @property
    def messages(self) -> tuple[str, ...]:
        return (*self.notes, *(f"Warning: {caveat.text}" for caveat in self.caveats))

    def results(self) -> dict[str, Any]:
        """The headline figures as strict JSON values."""
        return results.headline_json(self, self.headline, self.caveats, self.notes)

    def provenance(self) -> dict[str, Any]:
        return results.provenance(self)

    def save(self, folder: Path) -> None:
        """Write this study, with all it has computed, for `preload` to hand to a notebook."""
        self.choice, self.order, self.verdict  # noqa: B018  Several chapters need these: compute them once.
        Path(folder).mkdir(parents=True, exist_ok=True)
        with Path(folder, SNAPSHOT).open("wb") as file:
            pickle.dump(self, file, protocol=5)

    def __repr__(self) -> str:
        return f"Study({self.title!r}, {number(self.n)} values)"
