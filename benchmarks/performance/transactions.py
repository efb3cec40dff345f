"""The time for 1.2 million payments and recoveries, beside as many rows of one claim each."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import evtlib as evt
from benchmarks.page import table

ROWS, CLAIMS = 1_200_000, 240_000


def transactions_table() -> str:
    """In CPU time, the best of three runs. The transactions are in order of payment."""
    rng = np.random.default_rng(1)
    claim = np.append(np.arange(CLAIMS), rng.integers(CLAIMS, size=ROWS - CLAIMS))
    lost = (np.datetime64("2010-01-01") + rng.integers(3652, size=CLAIMS))[claim]
    amounts = (1000 * rng.pareto(2, ROWS)).round(2)
    plain = pd.DataFrame(
        {
            "claim_number": [f"CLM-{number:08}" for number in range(ROWS)],
            "loss_date": lost,
            "payment_date": lost + rng.integers(1, 1500, size=ROWS),
            "amount": amounts,
        }
    )
    payments = plain.assign(
        claim_number=plain.claim_number.to_numpy()[claim],
        amount=np.where(rng.random(ROWS) < 0.05, -amounts / 5, amounts).round(2),
    )
    files = {
        f"{ROWS:,} transactions of {CLAIMS:,} claims": payments.sort_values("payment_date"),
        f"{ROWS:,} claims, in the same four columns": plain.sort_values("payment_date"),
        f"{ROWS:,} claims, as a date and an amount": plain[["loss_date", "amount"]],
    }
    seconds: list[list[float]] = []
    with tempfile.TemporaryDirectory() as folder:
        for frame in files.values():
            frame.to_csv(path := Path(folder, "claims.csv"), index=False)
            losses = evt.read_losses(path)
            assert len(losses) == (ROWS if seconds else CLAIMS)
            assert np.isclose(losses.values.sum(), frame.amount.sum(), rtol=1e-9)
            seconds.append([_best(partial(job, path)) for job in (evt.read_losses, _results)])
    rows = [
        [
            name,
            f"{read:.2f} s",
            f"{seconds[0][0] / read:.1f}",
            f"{whole:.1f} s",
            f"{seconds[0][1] / whole:.1f}",
        ]
        for name, (read, whole) in zip(files, seconds, strict=True)
    ]
    ratio = "Transactions ÷ this"
    return table(["File", "Reading", ratio, "All of results.json", ratio], rows)


def _results(path: Path) -> object:
    return evt.open_study(path).results()


def _best(job: Callable[[], object]) -> float:
    runs = []
    for _ in range(3):
        start = time.process_time()
        job()
        runs.append(time.process_time() - start)
    return min(runs)
