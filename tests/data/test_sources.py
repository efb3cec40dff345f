import hashlib
import pickle
import re
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from cases import data_file, frame
from running import spawn

from evtlib.data import BUNDLED, credit, read_losses
from evtlib.data.table import MAX_ROWS
from evtlib.errors import InputError

# The value column, whether it must be named, and the date column.
DATA_SETS = {
    "bmw.csv": ("log_return", False, "date"),
    "danish.csv": ("loss", False, "date"),
    "fox.csv": ("wright", True, "year"),
    "lossalae.csv": ("loss", False, None),
    "portpirie.csv": ("sea_level", False, "year"),
    "rain.csv": ("rain", False, None),
    "randhie.csv": ("meddol", False, None),
    "venice.csv": ("r1", True, "year"),
    "SUVA.xls": ("medcosts", True, None),
    "damage.csv": ("damage", False, "year"),
    "fort.csv": ("prec", False, "date"),
    "frecomfire.csv": ("cost2007", True, "date"),
    "fremantle.csv": ("sea_level", True, "year"),
    "fremtpl2sev.csv": ("amount", False, None),
    "norwegianfire.csv": ("size", False, "year"),
    "potomac.csv": ("flow", False, "year"),
    "secura.csv": ("size", False, "year"),
    "simulated-claims.xlsx": ("logg", True, None),
    "simulated_claims.csv": ("beta", True, None),
    "soa.csv": ("size", False, None),
    "suva.csv": ("dailyallow", True, None),
    "wooster.csv": ("tmin", False, None),
}


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.outside] * (n[:-4] not in BUNDLED)) for n in DATA_SETS],
)
def test_real_data_agree_with_pandas(name):
    value, ambiguous, date = DATA_SETS[name]
    path = data_file(name)
    if ambiguous:
        with pytest.raises(InputError, match=f"{value!r}.*--value"):
            read_losses(path)
    losses = read_losses(path, value=value if ambiguous else None)
    expected = frame(path.stem.lower().replace("-", "_"))
    np.testing.assert_allclose(losses.values, expected[value], rtol=1e-11)
    assert (losses.date_column, losses.dropped, losses.source) == (date, (), name)
    assert losses.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    if date:
        np.testing.assert_array_equal(losses.dates, pd.to_datetime(expected[date].astype(str)))
    # No false alarm: nothing is doubted, and nothing said but which columns were taken.
    assert (losses.cautions, losses.history, losses.unobserved) == ((), None, None)
    usual = "taken for the (amounts|dates)[.]|holds no calendar dates|^Sheet "
    assert [note for note in losses.notes if not re.search(usual, note)] == []


def test_venice_and_lossalae_with_their_further_columns():
    venice = read_losses("venice", extra=[f"r{r}" for r in range(2, 11)])
    assert (venice.value_column, venice.date_resolution) == ("r1", "year")
    assert venice.dates[np.isnan(venice.extra["r7"])].astype("datetime64[Y]").astype(str) == [
        "1935"
    ]
    assert read_losses("lossalae", censored="capped").censored.sum() == 34


def test_every_bundled_file_is_credited():
    folder = BUNDLED["danish"].parent
    assert sorted(folder.glob("*.csv")) == sorted(BUNDLED.values())
    listed = {
        line.split("`")[1]: line
        for line in (folder / "README.md").read_text("utf-8").splitlines()
        if "`" in line
    }
    assert "simulated" in credit("treaty")
    for name in BUNDLED.keys() - {"treaty"}:
        package = listed[f"{name}.csv"].split("|")[-2].strip()
        assert credit(name).endswith(f"R's {package}.")


def test_a_file_wins_over_a_bundled_name_and_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "danish").write_text("loss\n5\n7\n")
    (tmp_path / "rain").mkdir()
    assert (len(read_losses("danish")), len(read_losses("rain"))) == (2, 17_531)


def test_missing_files_and_folders(tmp_path):
    (tmp_path / "claims.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'claims\.csv'"):
        read_losses(tmp_path / "claim.csv")
    with pytest.raises(InputError, match="Did you mean 'danish'"):
        read_losses("dansh")
    with pytest.raises(InputError, match="is a folder"):
        read_losses(tmp_path)


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series])
def test_plain_sequences(kind):
    losses = read_losses(kind([1.234, np.nan, 2001, 3]))
    assert np.asarray(losses).tolist() == [1.234, 2001, 3]
    assert losses.dropped == ((2, "", "blank"),)


@pytest.mark.parametrize("source", [None, 5, [], [1, np.inf], np.ones((2, 2, 2)), pd.DataFrame()])
def test_unusable_objects(source):
    with pytest.raises(InputError):
        read_losses(source)


STAMPS = pd.to_datetime(["2019-12-31 23:30:00.75", "2020-01-01 00:30:00.00"])


@pytest.mark.parametrize(
    "index",
    [STAMPS, STAMPS.tz_localize("America/New_York"), STAMPS.tz_localize("Asia/Tokyo"),
     STAMPS.to_period("D"), STAMPS.date],
)  # fmt: skip
def test_a_date_index_gives_local_dates(index, tmp_path):
    series = pd.Series([Decimal("1.250"), Decimal("900")], index, name="loss")
    series.to_frame().to_parquet(tmp_path / "claims.parquet")
    for source in (series, tmp_path / "claims.parquet"):
        losses = read_losses(source)
        assert losses.values.tolist() == [1.25, 900]
        assert np.datetime_as_string(losses.dates, "D").tolist() == ["2019-12-31", "2020-01-01"]


def test_periods_in_parquet_are_dates_before_pandas_has_seen_one(tmp_path):
    months = pd.period_range("2020-01", periods=2, freq="M")
    pd.DataFrame({"month": months, "loss": [1.5, 2.5]}).to_parquet(tmp_path / "claims.parquet")
    code = "from evtlib import read_losses; print(read_losses('claims.parquet').dates[0])"
    assert spawn("-c", code, cwd=tmp_path, command=[sys.executable]).stdout.startswith("2020-01-01")


def test_a_frame_is_left_alone_and_fingerprinted_by_content():
    claims = pd.DataFrame({"loss": [1.5, 2.5], "tags": [["a"], []]})
    losses = read_losses(claims)
    assert losses.sha256 == read_losses(claims.copy()).sha256
    claims.loc[0, "loss"] = 9
    assert losses.values[0] == 1.5
    assert losses.sha256 != read_losses(claims).sha256


def test_losses_are_frozen_picklable_and_display_text_as_text(read):
    losses = read("year,<b>x</b>\n2001,5\n2002,n/a\n2003,7.5\n")
    with pytest.raises(ValueError, match="read-only"):
        losses.values[0] = 0
    assert repr(pickle.loads(pickle.dumps(losses))).splitlines()[:3] == [
        "2 values of '<b>x</b>' from claims.csv, between 5 and 7.5.",
        "Dated 2001 to 2003.",
        "Left out 1 row (not available): row 3.",
    ]
    assert "<b>" not in losses._repr_html_()


def test_limits(read, monkeypatch):
    assert MAX_ROWS >= 20_000_000
    monkeypatch.setattr("evtlib.data.table.MAX_ROWS", 3)
    assert len(read("loss\n5\n7\n9\n")) == 3
    for content in ("loss\n5\n7\n9\n4\n", pd.DataFrame({"loss": [5, 7, 9, 4]}).to_parquet()):
        with pytest.raises(InputError, match="4 rows, and the limit is 3"):
            read(content)
    monkeypatch.setattr("evtlib.data.table.MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="7 bytes, and the limit is 5"):
        read("loss\n5\n")
