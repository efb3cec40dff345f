"""What surrounds a table in a text file: comments, and other sections.

They are blanked rather than cut out, so that the table's rows keep their numbers.
"""

import re
from typing import NamedTuple

from evtlib.data.table import listed, places_of, quote
from evtlib.data.vocabulary import MISSING
from evtlib.errors import InputError
from evtlib.text.formatting import plural

# Not a claim number such as #123, an error such as #N/A, or a column headed #.
_MARK = rb"(?:#(?![\d,;\t]|[^#\s]+[!?]|[Nn]/?[AVBD]\b)|//|%(?=[ %\r\n])|!(?=[ !\r\n]))"
_PREAMBLE = re.compile(rb"(?:(?:" + _MARK + rb"[^\r\n]*|[ \t]*)\r?\n)*")
_COMMENT = re.compile(rb'\n(?:# (?!\d)|// ?)[^\r\n"]*')
_TITLE = re.compile(
    rb"(?m)^(?:\[([^\[\]\r\n]+)\]|(?:={2,}|\*{2,}|-{2,}) ?([A-Za-z][^\r\n]*?) ?(?:={2,}|\*{2,}|-{2,}))"
    rb"[ ,;\t]*\r?$"
)
_NEAR = 200_000  # bytes from either end within which a file shows that it has sections
_FEW_ROWS = 5  # a section with fewer holds details, if another has more
# An empty line, perhaps a title, then a line without figures and the line below it.
_HEADER_BELOW_GAP = re.compile(
    rb"\n\r?\n(?:[^\r\n,;\t]+\r?\n)?([^\d\r\n]*[,;\t][^\d\r\n]*)\r?\n(?=([^\r\n]*))"
)


class _Section(NamedTuple):
    name: str
    start: int
    end: int
    rows: int
    shape: bytes  # of its last row, with figures and words blurred


def blank_comments(data: bytes, notes: list[str]) -> bytes:
    """Comments at the top become empty lines, but for a header; those below, plain remarks."""
    top = next(_PREAMBLE.finditer(data))
    lines, body = top[0].splitlines(keepends=True), data[top.end() :]
    first = body[:2000].splitlines()[0] if body else b""
    if body and top[0].strip():
        # A header, and its units, may be written as the last comments.
        kept = 0
        if re.search(rb"(?:^|[,;\t| ])[-\d.]+(?:$|[,;\t| ])", first):
            while kept < min(2, len(lines)) and _is_heading(lines[-kept - 1], first):
                kept += 1
        headings = [line.lstrip(b"#/%! ") for line in lines[len(lines) - kept :]]
        data = b"\n" * (len(lines) - kept) + b"".join(headings) + body
        if count := sum(bool(line.strip()) for line in lines) - kept:
            notes.append(f"Passed over as comments: {plural(count, 'line')} at the top.")
    if b"#" in data or b"//" in data:
        data = _COMMENT.sub(b"\n#comment", data)
    return data


def _is_heading(comment: bytes, record: bytes) -> bool:
    """Whether a comment has a word for each of the record's fields."""
    text = comment.lstrip(b"#/%! ").strip()
    separator = next((mark for mark in (b"\t", b";", b"|", b",") if mark in record), None)
    are_words = [re.match(rb"\W*[A-Za-z]", name) for name in text.split(separator)]
    return len(are_words) == len(record.split(separator)) and all(are_words)


def choose_section(data: bytes, wanted: str | int | None, notes: list[str]) -> bytes:
    """The one section that holds the table, in a file of several."""
    starts = _titled(data) or _headed(data)
    if not starts and wanted is not None:
        raise InputError(
            "The file is not a workbook, and has no sections. Leave out sheet (--sheet)."
        )
    ends = [above for _, above, _ in starts[1:]] + [len(data)]
    sections = [
        _Section(name, start, end, len(lines), _shape(lines[-1]))
        for (name, _, start), end in zip(starts, ends, strict=False)
        if (lines := re.findall(rb"(?m)^[^\d\n]*\d.*", data[start:end]))
    ]
    if not sections:
        return data
    if wanted is None:
        longest = max(sections, key=lambda section: section.rows)
        fewest = min(longest.rows, max(_FEW_ROWS, longest.rows / 2))
        found = [s for s in sections if s.rows >= fewest or s.shape == longest.shape]
    else:
        places = places_of(str(wanted).strip("[]"), [section.name for section in sections])
        found = [sections[place] for place in places]
    if len(found) != 1:
        fact = "Several sections hold a table" if found else f"There is no section {wanted!r}"
        choices = [
            f"{place} for {quote(section.name)} ({section.rows:,} rows)"
            for place, section in enumerate(sections, 1)
            if section in found or not found
        ]
        raise InputError(f"{fact}. Set sheet to {', '.join(choices[:20])} (--sheet).")
    name, start, end, _, _ = found[0]
    others = [section.name for section in sections if section != found[0]]
    rest = f", and not {listed(others, 10)}; sheet can name another" if others else ""
    notes.append(f"Section {quote(name)} was read{rest}.")
    return b"\n" * data.count(b"\n", 0, start) + data[start:end]


def _shape(line: bytes) -> bytes:
    blurred = re.sub(rb"[\d.]+", b"0", re.sub(rb"[A-Za-z][A-Za-z ]*", b"a", line))
    return blurred.replace(b" ", b"").strip()


def _titled(data: bytes) -> list[tuple[str, int, int]]:
    """Sections under titles such as [Values]: the name, where it stands, and where rows begin."""
    titles = [*_TITLE.finditer(data)] if _TITLE.search(data[:_NEAR]) else []
    found = [((title[1] or title[2]).decode().strip(), *title.span()) for title in titles]
    return [("(top)", 0, 0), *found] if len(found) > 1 else []


def _headed(data: bytes) -> list[tuple[str, int, int]]:
    """Tables that follow one another after an empty line, each under a header of its own."""
    found: list[tuple[str, int, int]] = []
    if not re.search(rb"\n\r?\n", data[:_NEAR] + b" " + data[-_NEAR:]):
        return found
    for gap in _HEADER_BELOW_GAP.finditer(data):
        header, below = (re.split(r"[,;\t]", line.decode().strip()) for line in gap.groups())
        fields = zip(header, below, strict=False)
        figures = [name.strip('" ') for name, cell in fields if re.match(r'[" -]*\d', cell)]
        is_header = len(figures) > 1 and not any(map(MISSING.fullmatch, figures))
        name = gap[1].decode().strip()
        if is_header and gap.start(1) == data.find(gap[1].strip()):
            found.append((name, gap.start(1), gap.start(1)))
    # Titles and export details above the only table are the header's business.
    if not found or not re.search(rb"[,;\t][^\n]*\n[^\n]*\d[^\n]*[,;\t]", data[: found[0][1]]):
        return found if len(found) > 1 else []
    top = data[: found[0][1]].lstrip().split(b"\n", 1)[0]
    return [(top.decode().strip(), 0, 0), *found]
