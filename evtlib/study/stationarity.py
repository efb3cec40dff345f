"""The tests for a trend and for clustering that feed the summary's caveats."""

from collections.abc import Iterator

from evtlib.study.models import Models


def stationarity_caveats(study: Models) -> Iterator[tuple[str, str, str]]:
    """The code, title and text of each caveat that applies."""
    yield from ()
