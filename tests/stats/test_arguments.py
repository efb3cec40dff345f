"""Public functions take any array-like, and say so when a fit is of the wrong kind."""

import numpy as np
import pandas as pd
import pytest

import evtlib as evt

X = np.random.default_rng(1).pareto(2, 600)
CALLS = {
    "rate_trend": lambda kind: (
        evt.rate_trend(*map(kind, ([9, 14, 22], [1, 2, 3], [1, 1, 2]))).slope
    ),
    "clustering": lambda kind: evt.clustering(kind(X), 2, replicates=19),
    "cluster_peaks": lambda kind: evt.cluster_peaks(kind(X), 2, 3).tolist(),
    "score_forecasts": lambda kind: evt.score_forecasts(evt.fit_gpd(X, 1), kind(X[:300])).scores,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_list_or_a_series_gives_what_an_array_does(call):
    assert call(list) == call(np.array) == call(lambda x: pd.Series(x, np.arange(len(x))[::-1]))


def test_a_fit_of_the_wrong_kind_is_refused():
    with pytest.raises(evt.InputError, match="bootstrap takes"):
        evt.bootstrap(evt.fit_tail(X))
    with pytest.raises(evt.InputError, match="model of every large loss"):
        evt.price_layer(evt.fit_gev(X[:50]), "1 xs 4", per_year=1)


def test_a_caution_is_still_three_values():
    (caution,) = evt.read_losses(pd.DataFrame({"loss": X, "line": ["a", "b"] * 300})).cautions
    assert len(caution) == 3
    assert tuple(caution) == (caution.code, caution.title, caution.text)
