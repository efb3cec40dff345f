import io

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from pytest import approx
from scipy import stats

import evtlib as evt
from evtlib import plots
from evtlib.plots.bands import draw_band

X = 1 + np.random.default_rng(1).pareto(2, 400)
GPD, GEV = evt.fit_gpd(X, 2, years=10), evt.fit_gev(X.reshape(40, 10).max(axis=1))
OF_DATA = [plots.mean_excess, plots.stability, plots.hill]
OF_FITS = [plots.qq, plots.return_levels, plots.tail]
CASES = [(plot, X) for plot in OF_DATA] + [(plot, fit) for plot in OF_FITS for fit in (GPD, GEV)]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def points(ax):
    return next(line for line in ax.lines if line.get_marker() == "o").get_xydata().T


@pytest.mark.parametrize(("plot", "subject"), CASES)
def test_a_plot_uses_the_axes_given_or_a_pyplot_figure_and_changes_no_setting(plot, subject):
    plt.close("all")
    own = plt.figure().add_axes((0.1, 0.1, 0.8, 0.8))
    with mpl.rc_context({"axes.labelsize": 21}):
        before = dict(mpl.rcParams)
        assert plot(subject, ax=own) is own
        assert own.lines and len(plt.get_fignums()) == 1
        new = plot(subject)
        assert new.figure is plt.gcf() is not own.figure
        assert new.xaxis.label.get_fontsize() < 12
        own.figure.savefig(io.BytesIO(), format="svg")
        assert dict(mpl.rcParams) == before


def test_the_points_are_the_textbook_ones():
    levels, means = points(plots.mean_excess(X))
    assert means == approx([(X[u < X] - u).mean() for u in levels])
    k, shapes = plots.hill(X).lines[-1].get_xydata().T
    logs = np.log(np.sort(X)[::-1])
    assert shapes == approx([logs[: int(j)].mean() - logs[int(j)] for j in k])
    assert points(plots.hill(X, k=77)).ravel() == approx([77, logs[:77].mean() - logs[77]])
    fitted, seen = points(plots.qq(GPD))
    positions = np.arange(1, seen.size + 1) / (seen.size + 1)
    assert fitted == approx(stats.genpareto.ppf(positions, GPD.shape, 2, GPD.scale))
    periods, _ = points(plots.return_levels(GEV, per_unit=4))
    assert periods[-1] == approx(41 / 4)


def test_a_band_that_leaves_the_view_says_how_far_it_goes():
    x = np.arange(1.0, 5)
    for top, said in [(4.5, []), (1234, ["to 1,200"]), (np.inf, ["without limit"])]:
        ax = plt.figure().subplots()
        draw_band(ax, x, np.array([x, x - 0.5, [1.5, 2.5, 3.5, top]]), x)
        assert [text.get_text() for text in ax.texts] == [f"Band goes on {s}" for s in said]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.qq(X), "takes a fit, not ndarray"),
        (lambda: plots.mean_excess(GPD), "must be numbers"),
        (lambda: plots.mean_excess(X, [1, 2]), "one matplotlib Axes"),
        (lambda: plots.mean_excess(X[:8]), "more than 11 values"),
        (lambda: plots.stability(np.ones(50)), "not nearly all equal"),
        (lambda: plots.stability(X, thresholds=[1e9]), "lower ones"),
        (lambda: plots.hill(X, k=400), "from 1 to 399"),
        (lambda: plots.hill(-X), "reverse their sign"),
        (lambda: plots.hill([*X, np.nan]), "position 400"),
        (lambda: plots.return_levels(GPD, per_unit=12), "is for a GEV"),
    ],
)
def test_bad_input_is_explained_and_leaves_no_figure(call, message):
    plt.close("all")
    with pytest.raises(evt.InputError, match=message):
        call()
    assert not plt.get_fignums()


def test_a_notebook_shows_each_figure_once():
    start = "import evtlib as evt; fit = evt.fit_gev(evt.open_study('venice').values)\n"
    cells = [
        start + "evt.plots.fits.diagnostics(fit)",
        "evt.plots.qq(fit)",
        "figure = evt.plots.fits.diagnostics(fit)",
        "import matplotlib.pyplot as plt; plt.plot([1, 2])",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, kernel_name="python3").execute()
    shown = [sum("image/png" in out.get("data", {}) for out in c.outputs) for c in notebook.cells]
    assert shown == [1, 1, 1, 1]
