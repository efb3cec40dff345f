"""A DataFrame as the text that a reader sees, as Markdown, and as a CSV file at full precision.

Users' text stays plain in each, wherever it is shown.
"""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, time
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from evtlib.stats.estimate import Estimate
from evtlib.text.formatting import literal, not_computed, number

Format = str | Callable[[Any], str]
Formats = Mapping[Any, Format]
MISSING = "–"
_LOOKS_NUMERIC = re.compile(r"([<>≤≥≈] ?)?[-+−]?(∞|\d[\d,.]*)(%|×\S*)?( \(.*\)| to \S+)?")
ESCAPE_OR_VERBATIM = re.compile(
    r"\\(?P<escaped>.)|(?P<ticks>`+).+?(?P=ticks)|\$\$.+?\$\$|\$(?:\\.|[^$\\])+\$", re.DOTALL
)


def as_text(frame: pd.DataFrame, formats: Formats) -> dict[str, Any]:
    """The header, the rows, and whether each column is aligned to the right."""
    header, columns, right = [], [], []
    for position, (name, values) in enumerate(every := _columns(frame)):
        is_label = position < len(every) - frame.shape[1]
        is_year = name == "Year" or (is_label and str(name).lower().endswith("year"))
        cells = [_cell(x, formats.get(name), is_label, is_year) for x in values]
        pairs = zip(values, cells, strict=True)
        numeric = [_is_numeric(x, cell) for x, cell in pairs if cell not in ("", MISSING)]
        header.append(_heading(name))
        columns.append(cells)
        right.append(not is_label and 2 * sum(numeric) >= len(numeric))
    rows = [list(row) for row in zip(*columns, strict=True)]
    return {"header": header, "rows": rows, "right": right}


def as_csv(frame: pd.DataFrame) -> str:
    """An Estimate takes three columns, and no text can act as a spreadsheet formula."""
    columns = []
    for name, values in _columns(frame):
        heading = _heading(name)
        columns.append([heading, *(x.value if isinstance(x, Estimate) else x for x in values)])
        if any(isinstance(x, Estimate) for x in values):
            for side in ("lower", "upper"):
                columns.append([f"{heading} {side}", *(getattr(x, side, None) for x in values)])
    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(map(_stored, row) for row in zip(*columns, strict=True))
    return buffer.getvalue()


def _columns(frame: pd.DataFrame) -> list[tuple[Any, list[Any]]]:
    """Those of the index, unless it only counts the rows, and then those of the data."""
    index, data = frame.index, [(name, list(column)) for name, column in frame.items()]
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return data
    return [(name, list(index.get_level_values(i))) for i, name in enumerate(index.names)] + data


def _heading(name: Any) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " ".join(_cell(part, None, True) for part in parts if part is not None).strip()


def _cell(
    value: Any, form: Format | None = None, is_label: bool = False, is_year: bool = False
) -> str:
    if isinstance(value, float | np.floating) and np.isnan(value):
        return not_computed()
    if _is_missing(value):
        return MISSING
    if callable(form) and not isinstance(value, str | Estimate):
        return form(value)
    if isinstance(value, Estimate) and form:
        if not np.isfinite([value.lower, value.upper]).any():
            return _cell(value.value, form)
        return (
            f"{_cell(value.value, form)} ({_cell(value.lower, form)} to {_cell(value.upper, form)})"
        )
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return _words(value)
    if isinstance(form, str) and np.isfinite(float(value)):
        return re.sub("^-", "−", format(value, form))
    if (is_label and isinstance(value, Integral)) or (is_year and float(value).is_integer()):
        return str(int(float(value))).replace("-", "−")
    return number(float(value))


def _stored(value: Any) -> Any:
    if _is_missing(value):
        return ""
    if isinstance(value, Real) and not isinstance(value, bool) and value != -np.inf:
        return int(value) if isinstance(value, Integral) else float(value)
    text = _words(value)
    is_formula = text.startswith(tuple("=+-@")) and not re.fullmatch(r"[-+]\d+(\.\d+)?%?", text)
    return f"'{text}" if is_formula else text


def _words(value: Any) -> str:
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return " ".join(str(value).split())


def _is_numeric(value: Any, cell: str) -> bool:
    is_number = isinstance(value, Real | Estimate) and not isinstance(value, bool)
    return is_number or bool(_LOOKS_NUMERIC.fullmatch(cell))


def _is_missing(value: Any) -> bool:
    return bool(pd.api.types.is_scalar(value) and pd.isna(value))


def for_jupyter(markdown: str) -> str:
    r"""Hide escaped characters from MathJax, which reads the page after the escapes are gone.

    It never pairs delimiters across elements, so each one gets an element of its own.

    >>> print(for_jupyter(r"\$1 and $x \\ y$"))
    <span>&#36;</span>1 and $x \\ y$
    """

    def protect(match: re.Match[str]) -> str:
        character = match["escaped"]
        return f"<span>&#{ord(character)};</span>" if character in tuple("$\\`@") else match[0]

    return ESCAPE_OR_VERBATIM.sub(protect, markdown)


def pipe_table(header: Sequence[str], rows: Sequence[Sequence[str]], right: Sequence[bool]) -> str:
    """A Markdown table of plain text; `right` tells which columns are aligned to the right."""
    head, *body = (" | ".join(map(literal, row)) for row in [header, *rows])
    rule = " | ".join("--:" if flag else ":--" for flag in right)
    return "\n".join(f"| {line} |" for line in [head, rule, *body])
