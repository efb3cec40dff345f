"""The time for a hundred segments, beside the same claims pooled."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import table

SEGMENTS, CLAIMS_EACH = 100, 10_000


def segments_table() -> str:
    """From opening the file to all of results.json, in CPU time; the better of two runs."""
    rng = np.random.default_rng(1)
    segment = rng.permutation(np.repeat(np.arange(SEGMENTS), CLAIMS_EACH))
    claims = {
        "date": np.datetime64("2015-01-01") + rng.integers(3653, size=segment.size),
        "segment": np.char.add("S", segment.astype(str)),
        "loss": (1000 * (1 + segment / 50) * rng.pareto(2, segment.size)).round(2),
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(claims).to_csv(path := Path(folder, "claims.csv"), index=False)
        for name, threshold in [("Averaged (the default)", "auto"), ("GPD above 95%", "95%")]:
            runs = [[_seconds(path, threshold, by) for by in (None, "segment")] for _ in range(2)]
            pooled, apart = np.min(runs, axis=0)
            rows.append([name, f"{pooled:.1f} s", f"{apart:.1f} s", f"{apart / pooled:.1f}"])
    return table(["Model", "Pooled", f"{SEGMENTS} segments of {CLAIMS_EACH:,}", "Ratio"], rows)


def _seconds(path: Path, threshold: str, group: str | None) -> float:
    start = time.process_time()
    results = evt.open_study(path, threshold=threshold, group=group).results()
    assert group is None or len(results["groups"]["segments"]) == SEGMENTS
    return time.process_time() - start
