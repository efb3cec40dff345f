"""Values computed with established R packages, and the data they were computed on.

Cases on bundled data are in tests/reference, each with its source. EVTLIB_OUTSIDE_DATA names a
folder of data sets that may not be redistributed; their cases are in ../../reference from there.
Tests that need them are marked `outside`, and skip when the variable is not set.
"""

import json
import os
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
BUNDLED = ROOT / "evtlib" / "data" / "bundled"
OUTSIDE = Path(p).resolve() if (p := os.environ.get("EVTLIB_OUTSIDE_DATA")) else None
# Quantities that have no case on bundled data. Any other without a case is a misspelling.
ONLY_OUTSIDE = {"gpd_shape_scan", "hill_ekm_convention"}
# conftest.py sets this for each test, so that `pytest -m outside` cannot miss one.
is_marked_outside = False


def _outside():
    assert is_marked_outside, (
        "No such bundled file. If it is outside data, mark the test `outside`."
    )
    if OUTSIDE is None:
        pytest.skip("EVTLIB_OUTSIDE_DATA is not set")
    return OUTSIDE


def data_file(name):
    return BUNDLED / name if (BUNDLED / name).exists() else _outside() / name


def treaty_file(name):
    return _outside().parent.parent / "reference" / "treaty" / name


def frame(dataset):
    return _read(data_file(f"{dataset}.csv"))


_read = cache(pd.read_csv)


def column(case):
    settings = case["settings"]
    values = frame(case["dataset"])[settings.get("column", "loss")].to_numpy(float)
    return values * settings.get("multiply_by", 1)


@cache
def _all_cases():
    def load(folder):
        return [c for f in sorted(folder.glob("*.json")) for c in json.loads(f.read_text("utf-8"))]

    found = load(ROOT / "tests" / "reference")
    if OUTSIDE is not None:
        outside = load(OUTSIDE.parent.parent / "reference")
        found += [c for c in outside if (OUTSIDE / f"{c['dataset']}.csv").exists()]
    return found


def reference(*quantities):
    """Run a test once for each case of these quantities, passed as `case`."""
    chosen = [c for c in _all_cases() if c["quantity"] in quantities]
    missing = {*quantities} - {c["quantity"] for c in chosen} - (set() if OUTSIDE else ONLY_OUTSIDE)
    assert not missing, f"no reference case for {missing}"
    cases = [
        pytest.param(c, id=c["id"], marks=[pytest.mark.outside] * _is_outside(c)) for c in chosen
    ]
    return pytest.mark.parametrize("case", cases)


def _is_outside(case):
    return OUTSIDE is not None and (OUTSIDE / f"{case['dataset']}.csv").exists()
