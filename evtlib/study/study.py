"""What a notebook opens, and what a report build asks of it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from evtlib.data import BUNDLED, Losses, credit
from evtlib.errors import if_fittable
from evtlib.stats.counts import Dispersion
from evtlib.stats.samples import Indices
from evtlib.study import results
from evtlib.study.caveats import of_data, of_model, of_next_year, of_trends
from evtlib.study.evidence import record_check
from evtlib.study.evidence.evidence import Evidence
from evtlib.study.evidence.segment_figures import Groups
from evtlib.study.models.leading_model import Lead
from evtlib.study.models.shared_fits import Fits
from evtlib.study.models.stationarity import Stationarity
from evtlib.study.priced import claims_changed, priced
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.headline import Headline
from evtlib.study.pricing.next_year import NextYear
from evtlib.study.pricing.programme import Programme
from evtlib.study.record.reading_notes import reading_notes
from evtlib.study.record.record import Record
from evtlib.text.caveat import Caveat
from evtlib.text.formatting import number, plural
from evtlib.text.serialise import to_json


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A prepared `record`, its shared `fits`, the `lead` among them, and what follows.

    The record is that of the `claims`, or with `event` that of their sums. The attributes of the
    three parts can be read from the study itself, where they are those of single claims; read from
    `priced`, they too are those of the sums. `request` holds the arguments of open_study that give
    this study again.
    """

    claims: Record
    request: tuple[str, dict[str, Any]]
    inputs: tuple[Path, ...]
    is_priced: bool = False

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name == "params" and not self.is_priced:
                return self.claims.params
            for part, kind in [("record", Record), ("fits", Fits), ("lead", Lead)]:
                if hasattr(kind, name) or (kind is Record and name in Record.__dataclass_fields__):
                    return getattr(getattr(self if self.is_priced else self.per_claim, part), name)
        # An AttributeError inside one of the properties lands here: let it show its own cause.
        return object.__getattribute__(self, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *dir(self.record), *dir(self.fits), *dir(self.lead)})

    @cached_property
    def record(self) -> Record:
        return priced(self.claims)

    @property
    def events(self) -> Indices | None:
        return self.claims.events

    @cached_property
    def priced(self) -> "Study":
        """The study as a report reads it: with `event`, its values and fits are of the sums."""
        is_so = self.is_priced or self.record is self.claims
        return self if is_so else replace(self, is_priced=True)

    @cached_property
    def per_claim(self) -> "Study":
        """The study of single claims. A threshold that only their sums pass is left to the data."""
        if self.record is self.claims:
            return self
        single = self.changed(event=None, kind="claims")
        return single if if_fittable(lambda: single.model) else single.changed(threshold="auto")

    @cached_property
    def fits(self) -> Fits:
        return Fits(self.record)

    @cached_property
    def lead(self) -> Lead:
        return Lead(self.fits)

    def changed(self, losses: Losses | None = None, **parameters: Any) -> "Study":
        """The same study on other rows or with other parameters, without reading the file again."""
        source, stated = self.request
        claims = claims_changed(self.claims, losses, parameters)
        return replace(self, claims=claims, request=(source, stated | parameters))

    @property
    def is_heavy(self) -> bool:
        return self.lead.verdict.is_heavy

    @property
    def dispersion(self) -> Dispersion | None:
        """Of the yearly numbers of claims in the tail; None without three years of counts."""
        return (self if self.is_priced else self.per_claim).headline.dispersion

    @property
    def name(self) -> str:
        """A name that is safe for a folder on any system."""
        return re.sub(r"[^\w .-]+", "_", self.inputs[0].stem)[:80].strip(" .") or "study"

    @property
    def title(self) -> str:
        return self.claims.params.title or f"Extreme values of {self.claims.losses.source}"

    @property
    def subtitle(self) -> str:
        length = self.record.length
        over = f" over {plural(round(length, 2), 'year')}" if length else ""
        return f"An extreme value analysis of {self.record.count(self.record.n)}{over}"

    @property
    def credit(self) -> str:
        name = str(self.claims.params.data)
        return credit(name) if name in BUNDLED and not Path(name).is_file() else ""

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Plain sentences on what was read, guessed, left out and adjusted."""
        return reading_notes(self.claims)

    @cached_property
    def headline(self) -> Headline:
        return Headline(self.lead)

    @cached_property
    def next_year(self) -> NextYear | None:
        """The figures for the year after the record, or for `to_year`; None without dates."""
        return None if self.claims.calendar is None else NextYear(self.lead)

    @property
    def year_ahead(self) -> NextYear | None:
        """Next year, if its figures differ from the average year's."""
        return self.next_year if self.next_year and self.next_year.differs else None

    @property
    def basis(self) -> Basis:
        """What the figures that lead are read from: next year if it differs, else the average one."""
        return self.year_ahead or self.headline

    @cached_property
    def programme(self) -> Programme:
        return Programme(self.basis, record_check.refuted_layers(self.evidence.basis))

    @cached_property
    def past_totals(self) -> pd.DataFrame | None:
        """What `Evidence.totals` gives for the programme's total; None without one, or dates."""
        has_years = self.next_year and self.programme.gross
        return self.evidence.totals(self.programme.above) if has_years else None

    @cached_property
    def groups(self) -> Groups | None:
        """Each segment's figures; None without a `group` column of two or more labels."""
        return Groups.of(self.headline, self.basis)

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.next_year or self.headline)

    @property
    def stationarity(self) -> Stationarity:
        return self.evidence.basis.stationarity

    @cached_property
    def caveats(self) -> tuple[Caveat, ...]:
        """A failed backtest, doubts about what the rows mean, and the others, the gravest first."""
        others = [
            *of_data.about_the_data(self.headline),
            *of_model.about_the_model(self.headline),
            *record_check.of_levels(self.programme, self.groups),
            *record_check.of_layers(self.programme),
            *record_check.of_totals(self.programme, self.evidence.basis, self.past_totals),
            *of_trends.about_trends(self.stationarity, self.next_year),
            *of_next_year.about_next_year(self.next_year),
            *of_next_year.about_the_programme(self.programme),
            *of_model.about_the_figures(self.headline, self.basis),
        ]
        meaning = *self.claims.losses.cautions, *self.claims.cautions
        failed = record_check.of_counts(self.evidence.backtest, self.record)
        return (*failed, *meaning, *sorted(others, key=lambda caveat: caveat.rank))

    def refuting(self, figure: str) -> Caveat | None:
        """What in the record refutes the "level", the "pml" or the "total", if anything does."""
        return next((caveat for caveat in self.caveats if figure in caveat.refutes), None)

    @property
    def messages(self) -> tuple[str, ...]:
        return (*self.notes, *(f"Warning: {caveat.text}" for caveat in self.caveats))

    def results(self) -> dict[str, Any]:
        """The headline figures as strict JSON values."""
        found, single = results.figures(self.headline, self.next_year), self.per_claim
        if single is not self:
            found = results.with_events(results.figures(single.headline, single.next_year), found)
        found |= {
            "programme": self.programme.to_json(),
            "groups": self.groups and self.groups.to_json(),
            "warnings": [caveat.text for caveat in self.caveats],
            "caveats": self.caveats,
            "notes": self.notes,
            "format_version": results.FORMAT_VERSION,
        }
        return dict(to_json(dict.fromkeys(results.FIRST_KEYS) | found))

    def provenance(self) -> dict[str, Any]:
        return results.provenance(self.headline, self.title)

    def __repr__(self) -> str:
        return f"Study({self.title!r}, {number(self.n)} values)"
