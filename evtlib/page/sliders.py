"""A figure that is drawn again whenever its slider moves."""

import html
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any

from evtlib.errors import InputError
from evtlib.text.formatting import number

WIDGET = "application/vnd.jupyter.widget-view+json"
# A report's kernel turns this off: nobody is there to move a slider.
is_live = True


def widget(
    draw: Callable[[Any], str], values: Sequence[Any], start: Any, label: str, still: str
) -> dict[str, Any]:
    """The display data of a slider above its picture. `draw` gives SVG, as `still` is for `start`."""
    import ipywidgets

    slider = ipywidgets.SelectionSlider(
        options=[(number(float(x)) if isinstance(x, Real) else str(x), x) for x in values],
        index=values.index(start),
        description=label,
        continuous_update=False,
        style={"description_width": "initial"},
        layout={"width": "36em", "max_width": "100%"},
    )
    picture = ipywidgets.Image(value=still.encode(), format="svg+xml", layout={"width": "44em"})
    message = ipywidgets.HTML()

    def redraw(change: Any) -> None:
        # The last figure must not stay up beside a value that it does not belong to.
        picture.layout.visibility = "hidden"
        try:
            picture.value = draw(change.new).encode()
        except Exception as error:
            # JupyterLab would put it in a log that nobody has open.
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            message.value = html.escape(f"{kind}{error}")
        else:
            picture.layout.visibility, message.value = "visible", ""

    slider.observe(redraw, "value")
    box = ipywidgets.VBox([slider, message, picture])
    return {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": box.model_id}}
