"""Files as people bring them, opened as a study. All are simulated."""

import numpy as np
import pandas as pd
import pytest

import evtlib as evt


@pytest.fixture
def study_of(tmp_path):
    """Save a frame, text or bytes as a file, and open it."""

    def save_and_open(content, name="claims.csv", **options):
        path = tmp_path / name
        if isinstance(content, pd.DataFrame):
            writers = {".xlsx": content.to_excel, ".parquet": content.to_parquet}
            writers.get(path.suffix, content.to_csv)(path, index=False)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return evt.open_study(path, **options)

    return save_and_open


@pytest.fixture
def claims():
    """120 claims of 2014 to 2019, a row each, in order of date."""
    rng = np.random.default_rng(1)
    days = np.sort([0, 2190, *rng.integers(2191, size=118)])
    return pd.DataFrame(
        {
            "claim": [f"K-{n}" for n in rng.choice(9000, 120, replace=False) + 1000],
            "date": pd.Timestamp("2014-01-01") + pd.to_timedelta(days, "D"),
            "loss": (20_000 * (1 + rng.pareto(2, 120))).round(),
        }
    )


@pytest.fixture
def rain():
    """Daily rain of 2001 to 2004, in millimetres."""
    rng = np.random.default_rng(2)
    days = pd.date_range("2001-01-01", "2004-12-31")
    wet = rng.random(len(days)) < 0.45
    return pd.DataFrame({"date": days, "rain": (wet * rng.exponential(6, len(days))).round(1)})
