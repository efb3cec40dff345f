"""Values computed with established R packages, and the data they were computed on.

Cases on bundled data are in tests/reference, each with its source. EVTLIB_OUTSIDE_DATA names a
folder of data sets that may not be redistributed; their cases are in ../../reference from there.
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


def data_file(name):
    if (BUNDLED / name).exists():
        return BUNDLED / name
    if OUTSIDE is None:
        pytest.skip("EVTLIB_OUTSIDE_DATA is not set")
    return OUTSIDE / name


@cache
def frame(dataset):
    return pd.read_csv(data_file(f"{dataset}.csv"))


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
    assert chosen, f"no reference case for {quantities}"
    return pytest.mark.parametrize("case", chosen, ids=[c["id"] for c in chosen])
