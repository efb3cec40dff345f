"""The record checks the model: each figure of page one against its counterpart in the data.

A figure is refuted if the model makes what happened very unlikely. The model was fitted to the same
record, so the chances are generous to it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc, gammainc

from evtlib.stats.models.averaging import RANKS
from evtlib.stats.models.curve import TailModel
from evtlib.stats.samples import falling
from evtlib.study.evidence.backtest import Backtest
from evtlib.study.evidence.segment_figures import Groups
from evtlib.study.models.verdict import SIGNIFICANCE
from evtlib.study.priced import largest_insured
from evtlib.study.pricing.basis import Basis
from evtlib.study.pricing.programme import LEVEL, Programme
from evtlib.study.record.record import Record
from evtlib.text.caveat import GRAVE, Caveat
from evtlib.text.formatting import listed, period_name, plural
from evtlib.text.rounding import about
from evtlib.treaty.compound import Compound, Payouts
from evtlib.treaty.layers import Layer
from evtlib.treaty.projection import Projected
from evtlib.treaty.totals import CELLS

UNLIKELY = 0.01
# In a large book a gap can be sure and yet slight. One within this factor refutes no mean.
SLIGHT = 1.2
# A level is much of the 1-in-200 total from this share of it.
MUCH = 0.25


def refuted_layers(basis: Basis) -> dict[Layer, float]:
    """The burning cost of each layer whose modelled cost it refutes, or that no claim can reach."""
    record, top = basis.record, largest_insured(basis.record) * basis.prices
    # Without dates, nothing is added for the claims that a reporting threshold hid.
    floor = 0 if record.calendar else record.complete_from or 0
    burnt = {x: basis.burning_cost(x) for x in basis.covers if x.attachment >= floor}
    return {
        x: seen
        for x, seen in burnt.items()
        if record.kind == "claims" and (x.attachment >= top or _is_odd(basis, x, seen))
    }


def of_counts(found: Backtest | None, record: Record) -> Iterator[Caveat]:
    if found and found.is_failed:
        text = f"{found.verdict(record)} Check the exposure, inflation and development."
        missed = "The same method missed the counts of past years"
        yield Caveat("failed_backtest", "A failed backtest", text, GRAVE, undoes=missed)


def of_layers(programme: Programme) -> Iterator[Caveat]:
    if found := programme.refuted.items():
        gaps = (f"{about(programme.basis.cost(x))} against {about(y)} for {x}" for x, y in found)
        text = (
            f"The model cannot be squared with the burning cost: {listed(gaps)}. Unless a cost is "
            "selected, the premium follows the record. Check the model and the adjustments."
        )
        yield Caveat("refuted_layer", "A cost that the record refutes", text, GRAVE)


def of_totals(programme: Programme, basis: Basis, past: pd.DataFrame | None) -> Iterator[Caveat]:
    """`past` has the as-if totals of this basis, those as read, and each year's weight."""
    if past is None or (gross := programme.gross) is None:
        return
    capital, title = gross.predictive_value_at_risk, "A total that the record refutes"
    mean = float(np.average(past.as_if, weights=past.weight))
    if _is_odd(basis, Layer(math.inf, 0), mean, programme.total_contagion, programme.above):
        text = (
            f"The model expects a year to cost {about(gross.mean)}, which the record, with "
            f"{about(mean)}, does not bear out. Compare the default model."
        )
        yield Caveat("refuted_total", title, text, GRAVE, refutes=("total",))
    # A part of a year, scaled up, has more of the claims' own scatter than a whole one.
    paid, c = basis.amounts[basis.amounts > programme.above], programme.total_contagion
    own = paid @ paid / paid.sum() ** 2 * basis.weights.sum()
    share = np.minimum((own / basis.volume + c) / (own / past.weight + c), 1)
    whole = mean + (past.as_if - mean) * np.sqrt(share)
    fair, read = (int((x > capital).sum()) for x in (whole, past.as_read))
    text = f"of the record's {len(past)} years cost more than the 1-in-200 year, {about(capital)}"
    if bdtrc(fair - 1, len(past), 1 - LEVEL) < UNLIKELY:
        text = f"Brought to {basis.label}, {(past.as_if > capital).sum()} {text}."
        yield Caveat("refuted_total", title, text, GRAVE, refutes=("total",))
    elif bdtrc(read - 1, len(past), 1 - LEVEL) < UNLIKELY:
        text = f"As read, {read} {text}, so it rests on the stated fall in exposure or prices."
        yield Caveat("total_below_record", "Capital below past years", text, GRAVE)


def of_levels(programme: Programme, groups: Groups | None) -> Iterator[Caveat]:
    """Against the largest values, the largest sum insured, and each segment's level."""
    basis, record, model = programme.basis, programme.record, programme.basis.lead.model
    period, largest = basis.main_period, falling(model.values, RANKS[-1])[RANKS - 1]
    level = basis.return_levels[period].value
    remote = basis.pml[0.005].value if basis.pml else level
    is_much = programme.gross and max(remote, largest[0]) > MUCH * programme.gross.value_at_risk
    figures = ("level", "pml", "total") if is_much else ("level", "pml")

    def refuting(code: str, title: str, text: str, instead: str) -> Caveat:
        return Caveat(code, title, text, GRAVE, undoes=instead, refutes=figures)

    def counts(rank: np.intp) -> str:
        x, due = largest[rank], expected[rank]
        return f"{(model.values >= x).sum():,} reached {about(x)}, against {about(due, 2)} expected"

    expected = model.curve(largest - 1e-9 * abs(largest)) * (record.years or record.n)
    # The chance of as many values as large. An averaged fit knows its own, allowing for its doubt.
    chances, own = gammainc(RANKS, expected), getattr(model, "largest_p_value", None)
    span = plural(round(record.length, 1), "year") if record.length else record.count(record.n)
    instead = (
        f"The largest {record.noun} in {span} is {about(record.values.max())} {record.unit}".strip()
    )
    is_free = largest[0] < (record.params.maximum_loss or math.inf)
    if is_free and (chances.min() < UNLIKELY if own is None else own < SIGNIFICANCE):
        text = (
            f"The largest {record.nouns} are more than the fit can explain "
            f"({counts(chances.argmin())}), so the levels and the higher layers' prices may be far "
            "too low. They may come from another cause."
        )
        yield refuting("largest_unexplained", "The largest values are not explained", text, instead)
    elif chances.max() > 1 - UNLIKELY and record.censored is None and largest[0] > largest[1]:
        text = (
            f"The model expects more very large {record.nouns} than there were "
            f"({counts(chances.argmax())}), so the levels and the higher layers' prices may be far "
            "too high. Compare the default model."
        )
        yield refuting("largest_overstated", "The largest values are overstated", text, instead)
    if (top := largest_insured(record) * basis.prices) < max(level, remote):
        name = period_name(period if level > top else 200, basis.lead.fits.period_unit)
        instead = f"No {record.noun} can pass {about(top)}, the largest sum insured"
        text = (
            f"{instead} (column {record.losses.sum_insured_column!r}), yet the model's {name} level "
            "does. If that bounds next year's too, give it as maximum_loss; if not, set sum_insured "
            "to none."
        )
        found = refuting("above_sum_insured", "Above every sum insured", text, instead)
        yield found if level > top else replace(found, refutes=figures[1:], undoes="")
    for caveat in groups.cautions if groups else ():
        parts = [x for s in groups.moved if (x := s.return_levels[period])] if groups else []
        if caveat.code == "segment_above_whole" and any(x.lower > level for x in parts):
            instead = f"One segment alone has a level of {about(max(map(float, parts)), 2)}"
            yield refuting(caveat.code, caveat.title, caveat.text, instead)
        else:
            yield caveat


def _is_odd(
    basis: Basis, layer: Layer, seen: float, contagion: float = 0.0, above: float = 0.0
) -> bool:
    """Whether a yearly average is beyond chance, for the model without drift and within limits."""
    record, band = basis.record, ((layer.attachment, layer.exhaustion),)
    model: TailModel = getattr(basis, "level_model", basis.claims_model)
    share = 1 if record.censored is None else basis.within_limits(layer) / (basis.cost(layer) or 1)
    mean = share * float(Payouts(model, band, above).limited([math.inf])[0])
    if not share > 0 or seen / SLIGHT <= mean <= seen * SLIGHT:
        return False
    years = (record.years or record.n) / basis.volume
    paid = Payouts(Projected(model, years * share), band, above)
    total, seen = Compound(paid, (contagion or basis.contagion) / years, CELLS), seen * years
    grid = total.grid(1.05 * max(seen, min(layer.limit, model.scale)))
    reached, passed = np.interp([seen - grid.step, seen + grid.step], *grid, left=1)
    return bool(min(reached, 1 - passed) < UNLIKELY)
