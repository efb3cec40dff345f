"""What a cell can ask of the page: skipping, marks, comparisons, sliders and further reading."""

import warnings
from unittest.mock import patch

import ipywidgets
import numpy as np
import pytest
from chapters import run_cells
from matplotlib.figure import Figure

import evtlib as evt
from evtlib import page
from evtlib.content import MIME
from evtlib.page import answers, sliders

SET_UP = "import warnings\nimport evtlib as evt\nfrom evtlib import page"


def test_only_the_cells_that_build_on_a_skipped_one_are_skipped():
    shown = run_cells(
        [
            f"{SET_UP}\nfit = 'of other data'",
            "kept = 1\npage.needs(False, 'No dates.')\nfit = 2",
            "def level():\n    return fit",
            "page.say(f'{level()}')",
            "page.say(f'Still {kept}')",
            "fit = 3",
            "page.say(f'Now {fit}')",
        ]
    )
    assert shown[1] == "No dates."
    assert [text.startswith("Skipped") for text in shown[2:4]] == [True, True]
    assert shown[4:] == ["Still 1", "", "Now 3"]


def test_a_fit_that_does_not_exist_is_explained_but_a_mistake_is_an_error():
    block = f"{SET_UP}\nwith page.needs_fit():\n    "
    assert "maxima are equal" in run_cells([f"{block}evt.fit_gev([1.0] * 20)"])[0]
    assert run_cells([f"{block}warnings.warn('Irregular', evt.EvtWarning)"]) == ["Irregular"]
    with pytest.raises(evt.InputError, match="must be numbers"):
        run_cells([f"{block}evt.fit_gev(['a'])"])
    with pytest.raises(ZeroDivisionError):
        run_cells(["class Late:\n    def _ipython_display_(self): 1 / 0\nLate()"])


def test_an_attempt_hides_only_a_missing_estimate_and_the_warnings_of_fits():
    assert page.attempt(evt.hill, [-1, -2, -3], 1) is None
    with pytest.raises(evt.InputError, match="k is 9"):
        page.attempt(evt.hill, [1, 2, 3], 9)
    with pytest.warns(RuntimeWarning, match="other"):
        page.attempt(warnings.warn, "other", RuntimeWarning)


@pytest.mark.parametrize(
    ("answer", "mark"),
    [
        (0.3334, "✓"),
        (np.array([1 / 3]), "✓"),
        (evt.Estimate(1 / 3, 0, 1, "delta"), "✓"),
        (0.34, "too high"),
        (-1, "too low"),
        (np.inf, "too high"),
        (np.nan, "nan"),
        ([0.3, 0.4], "one number"),
        ("a third", "one number"),
        (..., "Not answered"),
    ],
)
def test_an_answer_is_marked_without_giving_the_right_one(answer, mark):
    said = str(answers.mark(answer, page.seal(1 / 3), 0.01))
    assert mark in said
    assert mark == "✓" or "0.333" not in said


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_formula_that_disagrees_is_pointed_out_in_any_unit(unit):
    assert "differ" not in str(answers.comparison("Scale", 7.0001 * unit, 7 * unit, 1e-3))
    assert "differ" in str(answers.comparison("Scale", 7.1 * unit, 7 * unit, 1e-3))


def test_a_slider_redraws_and_hides_a_figure_that_it_could_not_redraw():
    def draw(k):
        ax = Figure().subplots()
        ax.set_title(f"Hill {evt.hill([1, 2, 4, 8], k).value:.2f}")
        return ax

    with patch.object(page, "display") as display:
        page.slider(draw, [1, 9], "hill", "Caption.", start=2)
    forms = display.call_args_list[0].args[0]
    assert forms[MIME]["kind"] == "figure"
    assert "Hill 1.04" in forms[page.SVG]
    widgets = ipywidgets.widgets.widget._instances
    slider, message, picture = widgets[forms[sliders.WIDGET]["model_id"]].children
    slider.value = 1
    assert b"Hill 0.69" in bytes(picture.value)
    slider.value = 9
    assert "from 1 to 3" in message.value
    assert picture.layout.visibility == "hidden"


def test_an_unknown_work_is_refused_with_the_known_ones():
    with pytest.raises(evt.InputError, match=r"no coles2002.*coles2001"):
        page.reading(coles2002="A slip.")
