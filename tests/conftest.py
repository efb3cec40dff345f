import gc
import os
import sys

# The matrices are small, and idle BLAS threads slow the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As `evt report` does, to save time in loading nbformat and in collecting garbage.
gc.set_threshold(100_000)
sys.modules.update(rfc3987_syntax=None, rfc3986_validator=None)

import cases
import pytest
from hypothesis import settings
from running import BOOKS, SERIES, STUDIES, evt, spawn

from evtlib.report.disk.locks import locked

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(("tests/report/", "tests/test_cli", "tests/test_windows")):
            item.add_marker("slow")
    # The slow files go first, so that the workers finish together.
    items.sort(key=lambda item: not item.nodeid.startswith(("tests/report/", "tests/test_")))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    cases.is_marked_outside = item.get_closest_marker("outside") is not None


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of a bundled study's report, built once for all tests and workers. Only read it.

    One command builds the books, and one the briefs. A series' book holds only its summary and
    chapters 9 and 10, as test_awkward_data.py runs the rest. The other editions hold chapter 9.
    """
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    def folder_of(study, edition="full"):
        books = BOOKS if study in BOOKS else [*SERIES, "--chapters", "0,9,10"]
        arguments = {"full": books, "brief": STUDIES}.get(edition, [study, "--chapters", "gpd"])
        log = shared / f"{edition}-{arguments[0]}.log"
        with locked(log.with_suffix(".lock"), patience=3600):
            if not log.exists():
                # The books are built as a user would. A second kernel costs the others more than it saves.
                command, jobs = (spawn, 2) if arguments is BOOKS else (evt, 1)
                options = ["--edition", edition, "--jobs", jobs]
                run = command("report", *arguments, *options, cwd=shared, status=None)
                log.write_text(run.stderr, "utf-8")
        said = log.read_text("utf-8")
        folder = shared / "reports" / (study if edition == "full" else f"{study}-{edition}")
        assert folder.is_dir(), said
        assert f"{study}: Warning: Chapter" not in said
        assert f"{study}: Warning: No font" not in said
        return folder

    return folder_of
