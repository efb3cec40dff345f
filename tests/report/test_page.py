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
from evtlib.page.svg import to_svg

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


def test_a_folded_cell_can_withhold_what_a_lesson_would_make():
    guard = "page.needs({}, 'No dates.', to_make='rate', quietly=True)"
    lesson = ["rate = 2", "page.say(f'Rate {rate}')", "page.say('Other')"]
    shown = run_cells([SET_UP, *lesson, guard.format(False), *lesson, guard.format(True), *lesson])
    assert [text.split(":")[0] for text in shown[4:8]] == ["No dates.", *["Skipped"] * 2, "Other"]
    assert shown[8:] == ["", "", "Rate 2", "Other"]


def test_in_a_lesson_a_plain_fit_may_fail_or_warn_but_a_mistake_is_an_error():
    start, warn = f"{SET_UP}\npage.lesson()", "warnings.warn('Irregular', evt.EvtWarning)"
    shown = run_cells([start, "fit = evt.fit_gev([1.0] * 20)", "fit.shape", warn, warn])
    assert "maxima are equal" in shown[1]
    assert shown[2].startswith("Skipped")
    assert shown[3:] == ["Irregular", ""]
    with pytest.raises(evt.InputError, match="must be numbers"):
        run_cells([start, "evt.fit_gev(['a'])"])
    with pytest.raises(evt.FitError):
        run_cells([SET_UP, "evt.fit_gev([1.0] * 20)"])


@pytest.mark.parametrize("is_live", [True, False])
def test_a_lessons_figure_is_drawn_once_with_plain_text_and_ticks(is_live):
    cells = [
        f"{SET_UP}\npage.lesson()\npage.sliders.is_live = {is_live}",
        "import seaborn as sns\nax = sns.ecdfplot([1, 30, 2000], log_scale=True)\n"
        "ax.set(xlabel=r'$1 to \\frac$2')\ndisplay(ax.figure)",
        "page.figure(ax, 'ecdf', 'Caption.')",
    ]
    drawn = []

    def draw(figure):
        drawn.append(to_svg(figure))
        return drawn[-1]

    with patch.object(page, "to_svg", draw), patch.object(page.lessons, "to_svg", draw):
        assert "Caption." in run_cells(cells)[2]
    [svg] = drawn
    assert r">$1 to \frac$2<" in svg
    assert ">1,000<" in svg


def test_a_lesson_shows_whole_numbers_plainly(capsys):
    run_cells([f"{SET_UP}\nimport numpy as np\npage.lesson()", "np.int64(7), np.True_"])
    assert "(7, True)" in capsys.readouterr().out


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
        (-0.3334, "wrong sign"),
        (33.3, "100 times too large"),
        (1 / 3000, "1,000 times too small"),
        (3, "reciprocal"),
        (2 / 3, "one minus"),
        (0.25, "Count the ties."),
        (0, "too low"),
        (np.inf, "too high"),
        (np.nan, "nan"),
        ([0.3, 0.4], "one number"),
        ("a third", "one number"),
        (..., "Not answered"),
    ],
)
def test_an_answer_is_marked_without_giving_the_right_one(answer, mark):
    said = str(answers.mark(answer, page.seal(1 / 3), 0.01, {"Count the ties.": page.seal(0.25)}))
    assert mark in said
    assert mark == "✓" or " 0.333" not in said


def test_any_of_several_right_answers_is_right_and_no_slip_is_read_into_zero():
    assert "✓" in str(answers.mark(3600, (3457, page.seal(3600)), 0.01))
    assert "too high" in str(answers.mark(0.5, 0, 0.01))
    assert "too high" in str(answers.mark(1, 0.001234, 0.01))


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
