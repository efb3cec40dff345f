"""Segments side by side: whose shape each has, and the time that it covers."""

import json

import numpy as np
import pandas as pd
import pytest
from cases import frame
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib.findings import groups as findings
from evtlib.stats.models.borrowed_shape import BorrowedTail

SHAPE = 0.4
# The number of claims in ten years, and their scale.
LINES = {"Motor": (3000, 1000), "Small": (1000, 10), "Marine": (40, 3000), "Cyber": (3, 1000)}


def claims(lines):
    rng, parts = np.random.default_rng(1), []
    for line, (n, scale) in lines.items():
        date = np.datetime64("2010-01-01") + rng.integers(3652, size=n)
        loss = stats.genpareto(SHAPE, 0, scale).rvs(n, rng)
        parts.append(pd.DataFrame({"date": date, "line": line, "loss": loss}))
    return pd.concat(parts, ignore_index=True)


def grouped(rows, folder, **options):
    rows.to_csv(path := folder / "claims.csv", index=False)
    return evt.open_study(path, **{"group": "line", "layers": "20k xs 5k"} | options)


def by_label(study):
    return {segment.label: segment for segment in study.groups.segments}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return grouped(claims(LINES), tmp_path_factory.mktemp("groups"))


def test_each_level_covers_its_truth(study):
    found = by_label(study)
    assert [found[line].basis for line in LINES] == ["own", "own", "borrowed", "too few"]
    for line, (n, scale) in list(LINES.items())[:3]:
        level = found[line].return_levels[100]
        assert level.lower < stats.genpareto(SHAPE, 0, scale).isf(10 / n / 100) < level.upper
    assert found["Marine"].shape == study.model.interval("shape")
    assert found["Cyber"].return_levels[100] is None


def test_a_segment_that_stands_alone_is_the_study_of_its_rows(study):
    alone = evt.open_study(study, where="line=Motor", period=[2010, 2019])
    level = by_label(study)["Motor"].return_levels[100]
    assert level.value == approx(alone.model.return_level(100).value)


def test_burning_costs_add_up_to_the_whole(study):
    (layer,), rows = study.groups.layers, claims(LINES)
    total = sum(segment.burning_costs[layer] for segment in study.groups.segments)
    assert total == approx((rows["loss"] - 5000).clip(0, 20_000).sum() / 10)


def test_a_borrowed_shape_is_marked_everywhere(study):
    groups = study.groups
    shapes = findings.levels(groups).frame["Shape ξ"].dropna()
    assert [label for label, text in shapes.items() if "borrowed" in text] == ["Marine"]
    assert "Marine (borrowed shape)" in findings.prices(groups).parts[0].frame.index
    assert "Marine is too thin to stand alone" in findings.overview(groups).markdown
    stored = json.loads(json.dumps(groups.to_json(), allow_nan=False))["segments"]
    assert [x["label"] for x in stored if x["basis"] == "borrowed"] == ["Marine"]


def test_a_given_threshold_tells_small_claims_from_few(tmp_path):
    found = by_label(grouped(claims(LINES | {"Few": (250, 1000)}), tmp_path, threshold=4000))
    assert [(found[line].basis, found[line].model) for line in ("Motor", "Small", "Few")] == [
        ("own", "gpd"),
        ("own", "average"),
        ("borrowed", "gpd"),
    ]


def test_borrowed_intervals_cover_with_capped_claims():
    rng, law = np.random.default_rng(1), stats.genpareto(SHAPE, 0, 1000)
    covered = []
    for _ in range(60):
        loss = law.rvs(rng.poisson(20), rng)
        tail = BorrowedTail.of(
            np.minimum(loss, 4000), 0.0, np.array([SHAPE]), years=10, censored=loss > 4000
        )
        level = tail.return_level(100)
        covered.append(level.lower < law.isf(1 / 200) < level.upper)
    assert np.mean(covered) > 0.87


def test_units_and_row_order_change_nothing(study, tmp_path):
    rows = claims(LINES).sample(frac=1, random_state=1)
    other = by_label(grouped(rows.assign(loss=1000 * rows["loss"]), tmp_path))
    for line in ("Motor", "Marine"):
        level = by_label(study)[line].return_levels[100].value
        assert other[line].return_levels[100].value == approx(1000 * level, rel=0.01)


def test_claim_years_share_the_time_and_lines_do_not(study, tmp_path):
    assert study.groups.timing.years == [10] * 4
    rows = claims({"Motor": (600, 1000)})
    by_era = grouped(rows.assign(line=np.where(rows["date"] < "2013", "Early", "Late")), tmp_path)
    assert by_era.groups.timing.years == approx([3, 7])


def test_a_line_that_starts_late_is_named(study, tmp_path):
    rows = claims({"Motor": (600, 1000), "Cyber": (200, 1000)})
    late = grouped(rows[(rows["line"] == "Motor") | (rows["date"] > "2016")], tmp_path)
    assert (late.groups.timing.absent, study.groups.cautions) == (("Cyber",), ())


def test_stations_of_maxima_each_get_their_gev(tmp_path):
    rows = frame("portpirie").set_axis(["year", "peak"], axis=1)
    both = pd.concat([rows.assign(line="A"), rows.assign(line="B", peak=rows["peak"] + 1)])
    levels = [x.return_levels[100].value for x in grouped(both, tmp_path).groups.segments]
    assert levels == approx([4.688, 5.688], abs=5e-4)  # Coles (2001), 3.4.1.
