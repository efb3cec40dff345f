"""The segments of a study side by side."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from evtlib.content import Content, Parts, Table, Text
from evtlib.content.cells import Format
from evtlib.findings.shared.wording import in_unit
from evtlib.stats.estimate import Estimate
from evtlib.study.evidence.segment_figures import BORROWED, ENOUGH, OWN, TOO_FEW, Groups, Segment
from evtlib.text.formatting import listed, literal, number, percent, period_name, plural
from evtlib.text.rounding import Scale, about, rounded

# A table of prices has room for this many layers with their intervals.
LAYERS_ACROSS = 2
# A price below this share of the dearest in its column is shown as about zero.
NEGLIGIBLE = 1e-4


def side_by_side(groups: Groups | None, most: int | None = None) -> Content:
    """What stands out, then the levels and the prices; of only the `most` riskiest, if given."""
    if groups is None:
        return Parts()
    return Parts(overview(groups), levels(groups, most), prices(groups, most))


def overview(groups: Groups) -> Text:
    record, ranked = groups.record, _by_risk(groups)
    period = groups.fits.main_period
    found = [(s, level) for s in ranked if (level := s.return_levels[period])]
    sentences = [f"The column “{literal(groups.heading)}” has {plural(len(ranked), 'segment')}."]
    if len(found) > 1:
        (high, top), (low, bottom) = found[0], found[-1]
        sentences.append(
            f"The {period_name(period, groups.fits.period_unit)} level runs from {rounded(bottom)} for "
            f"{_name(groups, low)} to {rounded(top)} for {_name(groups, high)}"
            + (", but the intervals overlap." if bottom.upper >= top.lower else ".")
        )
    if thin := [s for s in ranked if s.basis == BORROWED]:
        sentences.append(
            f"{_named(groups, thin)} too thin to stand alone, so the shape of the whole, "
            f"{number(groups.whole_shape.value, 2)}, is borrowed; the size and number of the "
            f"{record.nouns} are the segment's own."
        )
        own = [s.shape.value for s in ranked if s.basis == OWN and s.shape]
        if len(own) > 1 and statistics.median(own) < groups.whole_shape.lower:
            sentences.append(
                f"Pooling large and small {record.nouns} makes a tail look heavier: the segments that "
                f"stand alone have a median shape of {number(statistics.median(own), 2)}, so the "
                "borrowed figures may be high."
            )
    if few := [s for s in ranked if s.basis == TOO_FEW]:
        sentences.append(f"{_named(groups, few)} too small for any figure.")
    return Text(" ".join([*sentences, *_on_time(groups)]))


def levels(groups: Groups, most: int | None = None) -> Table:
    """The main return level with its interval, between the shortest and longest without."""
    record, shown = groups.record, _shown(groups, most)
    main, periods = groups.fits.main_period, groups.fits.return_periods
    scale = _scale([x for s in shown for x in s.return_levels.values()])
    columns: dict[str, list[Any]] = {
        record.nouns.capitalize(): [s.n for s in shown],
        "Largest": [s.largest for s in shown],
        "Shape ξ": [_shape(s) for s in shown],
    }
    formats: dict[str, Format] = {"Largest": scale.amount}
    for period in sorted({periods[0], main, periods[-1]}):
        name, found = (
            period_name(period, groups.fits.period_unit),
            [s.return_levels[period] for s in shown],
        )
        columns[name] = [_cell(x, scale) if period == main or x is None else x.value for x in found]
        if period != main:
            formats[name] = partial(scale.amount, digits=_digits(shown, main))
    caption = (
        f"Return levels by segment{in_unit(record)}, with {percent(record.params.confidence)} "
        f"intervals for the {period_name(main, groups.fits.period_unit)} level."
    )
    if any(s.basis == BORROWED for s in shown):
        needs = "20 maxima" if groups.timing.are_maxima else f"{ENOUGH} exceedances"
        caption += (
            f" A segment with no fit of its own on {needs} has the shape of the whole, marked "
            "“borrowed”, and its intervals take that shape to apply."
        )
    if groups.average.lead.model_name != "average" and (
        apart := [s for s in shown if s.model == "average"]
    ):
        caption += (
            f" {_named(groups, apart)} fitted by averaging over thresholds, for want of "
            f"{record.nouns} above the study's."
        )
    if any(None in s.return_levels.values() for s in shown):
        caption += f" A dash marks {record.nouns} too few for that level."
    frame = _frame(groups, shown, columns)
    return Table(frame, "segment-levels", caption + _left_out(groups, shown), formats)


def prices(groups: Groups, most: int | None = None) -> Content:
    """Each layer's expected loss beside its burning cost, with a few layers to a table."""
    record, shown, tables = groups.record, _shown(groups, most), []
    for start in range(0, len(groups.layers), LAYERS_ACROSS):
        layers = groups.layers[start : start + LAYERS_ACROSS]
        columns: dict[str, list[Any]] = {}
        formats = {}
        for layer in layers:
            costs = [s.expected_losses[layer] for s in shown]
            scale, burnt = _scale(costs), f"Burning cost, {layer}"
            columns[str(layer)] = [_price(cost, costs, scale) for cost in costs]
            columns[burnt], formats[burnt] = [s.burning_costs[layer] for s in shown], scale.amount
        frame = _frame(groups, shown, columns)
        frame.index = pd.Index(map(_marked, shown), name=groups.heading)
        caption = (
            f"Expected loss per {groups.fits.period_unit} by segment{in_unit(record)}, before any annual "
            f"terms, with {percent(record.params.confidence)} intervals, beside what the "
            f"{record.nouns} as recorded would have cost."
        )
        if record.censored is not None:
            caption += " Policy limits cap the burning costs, but not the expected losses."
        if any(s.basis == TOO_FEW for s in shown):
            caption += f" A dash marks too few {record.nouns} for a price."
        name = f"segment-prices-{start // LAYERS_ACROSS + 1}" if start else "segment-prices"
        tables.append(Table(frame, name, caption + _left_out(groups, shown), formats))
    return Parts(*tables, _against_the_whole(groups))


def _against_the_whole(groups: Groups) -> str | None:
    """Separate fits need not add up to the pooled one: say how far apart they are."""
    if not groups.timing.are_concurrent:
        return None
    pairs = []
    for layer, price in groups.whole.layers.items():
        total = sum(cost.value for s in groups.moved if (cost := s.expected_losses[layer]))
        if math.isfinite(total + price.expected_loss.value):
            pairs.append(f"{about(total)} against {about(price.expected_loss.value)} for {layer}")
    if not pairs:
        return None
    return f"Fitted apart, the segments' prices need not sum to the whole's: {listed(pairs)}."


def _on_time(groups: Groups) -> list[str]:
    record, sentences = groups.record, []
    if record.years is not None and not groups.timing.are_concurrent:
        sentences.append("Each segment's figures are for one year of the time that it covers.")
    if groups.whole is not groups.average:
        sentences.append(f"Each figure is brought to {groups.whole.label} as the whole's is.")
    elif groups.basis is not groups.average:
        sentences.append("They describe the record's average year, not the next one.")
    if record.params.decluster:
        sentences.append(f"Every {record.noun} counts here, without declustering.")
    return sentences


def _by_risk(groups: Groups) -> list[Segment]:
    period = groups.fits.main_period
    return sorted(groups.moved, key=lambda s: -float(s.return_levels[period] or -math.inf))


def _shown(groups: Groups, most: int | None) -> list[Segment]:
    is_cut = most is not None and len(groups.moved) > most
    return _by_risk(groups)[:most] if is_cut else list(groups.moved)


def _left_out(groups: Groups, shown: Sequence[Segment]) -> str:
    if len(shown) == len(groups.moved):
        return ""
    return f" These are the {len(shown)} of {len(groups.moved)} with the highest levels."


def _frame(groups: Groups, shown: Sequence[Segment], columns: dict[str, Any]) -> pd.DataFrame:
    index = pd.Index([s.label for s in shown], name=groups.heading)
    return pd.DataFrame(columns, index=index, dtype=object)


def _digits(shown: Sequence[Segment], period: float) -> int:
    """Two figures, or three where the intervals are narrow enough to tell them apart."""
    found = [level for s in shown if (level := s.return_levels[period])]
    return 3 if any(x.value - x.lower < 0.1 * abs(x.value) for x in found) else 2


def _scale(estimates: Sequence[Estimate | None]) -> Scale:
    """Segments differ widely, so millions are used only if the smallest has a tenth of one."""
    return Scale.of(sorted(10 * abs(x.value) for x in estimates if x)[:1])


def _price(cost: Estimate | None, column: Sequence[Estimate | None], scale: Scale) -> Any:
    if cost is None:
        return pd.NA
    least = NEGLIGIBLE * max((x.value for x in column if x and x.value < math.inf), default=0)
    shown = scale.estimate(replace(cost, lower=0.0) if cost.lower < least else cost)
    texts = ("≈ 0", "0", scale.amount(cost.upper, 1)) if cost.value < least else shown.texts
    return replace(scale.estimate(cost), texts=texts)


def _cell(estimate: Estimate | None, scale: Scale) -> Any:
    return pd.NA if estimate is None else scale.estimate(estimate)


def _shape(segment: Segment) -> Any:
    if segment.shape is None:
        return pd.NA
    shape = f"{segment.shape.value:.2f}".replace("-", "−")
    return shape if segment.basis == OWN else f"{shape}, borrowed"


def _marked(segment: Segment) -> str:
    return f"{segment.label} (borrowed shape)" if segment.basis == BORROWED else segment.label


def _name(groups: Groups, segment: Segment) -> str:
    """A bare number needs its heading to be read as a name."""
    label = segment.label
    return literal(f"{groups.heading} {label}" if label[:1].isdigit() else label)


def _named(groups: Groups, segments: Sequence[Segment]) -> str:
    """A subject and its verb."""
    if len(segments) > 4:
        return f"Of the segments, {len(segments)} are"
    return f"{listed(_name(groups, s) for s in segments)} {'is' if len(segments) == 1 else 'are'}"
