"""Figures as small SVG files that are the same, byte for byte, on every run."""

import io
import re
import warnings

import matplotlib as mpl
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

_GEOMETRY = re.compile(r' (?:d|x|y)="[^"<>]*"(?=[^<>]*>)')
_MARKER_RUN = re.compile(r'<use [^>]*?( style="[^"]*")/>(?:<use [^>]*?\1/>)+')
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def to_svg(figure: Figure) -> str:
    """Text stays text, so it can be searched and the reader's fonts supply any script."""
    buffer, canvas = io.StringIO(), figure.canvas
    no_metadata = dict.fromkeys(["Date", "Creator", "Format", "Type"])
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "evtlib"}),
        warnings.catch_warnings(),
    ):
        # Matplotlib only measures the glyphs here; whoever shows the file draws them.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        # Unlike savefig, this draws the figure once.
        FigureCanvasSVG(figure).print_svg(buffer, metadata=no_metadata)
    figure.set_canvas(canvas)
    return _compact(buffer.getvalue())


def _compact(svg: str) -> str:
    svg = _NOT_XML.sub(" ", svg[svg.index("<svg") :])
    svg = re.sub(r">\s*\n\s*<", "><", svg)
    svg = _GEOMETRY.sub(lambda m: re.sub(r"(\.\d\d)\d+", r"\1", re.sub(r"\s+", " ", m[0])), svg)
    svg = _MARKER_RUN.sub(lambda m: f"<g{m[1]}>{m[0].replace(m[1], '')}</g>", svg)
    # Verdana has the same widths, for readers who lack the font.
    return re.sub(r"('DejaVu Sans')(?=(;[^<>]*)?\"[^<>]*>)", r"\1, Verdana, sans-serif", svg)
