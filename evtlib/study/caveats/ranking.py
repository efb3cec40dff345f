"""The reasons to distrust the headline figures that apply to these data, the gravest first."""

from __future__ import annotations

from typing import TYPE_CHECKING

from evtlib.study.caveats.of_data import Found, about_the_data
from evtlib.study.caveats.of_model import about_the_figures, about_the_model
from evtlib.text.caveat import Caveat

if TYPE_CHECKING:
    from evtlib.study.study import Study

# These can put the figures out by any amount.
GRAVE = (
    "pile_up",
    "threshold_sign",
    "years_conflict",
    "indexed_threshold",
    "incomplete_layer",
    "no_likelihood_fit",
    "rejected_fit",
    "largest_unexplained",
    "immature",
    "per_event",
    "policy_limits",
)
# These limit what the figures say, without moving them; the least is last.
MILD = (
    "rows_left_out",
    "infinite_mean",
    "overdispersion",
    "maxima_only",
    "irregular_block_fit",
    "far_extrapolation",
)


def caveats(study: Study) -> tuple[Caveat, ...]:
    """Doubts about what the rows mean, the grave, those of measured effect by its size, the rest."""
    meaning = [*study.losses.cautions, *study.record.cautions]
    others: list[Found | Caveat] = [
        *about_the_data(study),
        *about_the_model(study),
        *study.stationarity.cautions,
        *(study.next_year.cautions if study.next_year else ()),
        *study.programme.cautions,
        *(study.groups.cautions if study.groups else ()),
        *about_the_figures(study),
    ]
    ordered = sorted(others, key=_rank)
    return (*meaning, *(c if isinstance(c, Caveat) else Caveat(*c[:3]) for c in ordered))


def _rank(caveat: Found | Caveat) -> tuple[int, float]:
    code, effect = caveat[0], () if isinstance(caveat, Caveat) else caveat[3:]
    if code in GRAVE:
        return 0, GRAVE.index(code)
    if effect:
        return 1, -effect[0]
    return (3, MILD.index(code)) if code in MILD else (2, 0)
