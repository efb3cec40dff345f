"""What surrounds a table in a text file: comments, and other sections.

They are blanked rather than cut out, so that the table's rows keep their numbers.
"""

import re

from evtlib.data.table import listed
from evtlib.data.vocabulary import name_key
from evtlib.errors import InputError

# Not a claim number such as #123, an error such as #N/A, or a column headed #.
_MARK = rb"(?:#(?![\d,;\t]|[^#\s]+[!?]|[Nn]/?[AVBD]\b)|//|%(?=[ %\r\n])|!(?=[ !\r\n]))"
_PREAMBLE = re.compile(rb"(?:(?:" + _MARK + rb"[^\r\n]*|[ \t]*)\r?\n)*")
_COMMENT = re.compile(rb'\n(?:# |// ?)[^\r\n"]*')
_TITLE = re.compile(
    rb"(?m)^(?:\[([^\[\]\r\n]+)\]|(?:={2,}|\*{2,}|-{2,}) ?([A-Za-z][^\r\n]*?) ?(?:={2,}|\*{2,}|-{2,}))"
    rb"[ ,;\t]*\r?$"
)
_FEW_ROWS = 5  # a section with fewer holds details, if another has more


def blank_comments(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Comments at the top become empty lines, but for a header; those below, plain remarks."""
    top = _PREAMBLE.match(data)
    assert top is not None
    lines, body = top[0].splitlines(keepends=True), data[top.end() :]
    first = body[:2000].splitlines()[0] if body else b""
    notes: tuple[str, ...] = ()
    if body and top[0].strip():
        # A header, and its units, may be written as the last comments.
        kept = 0
        if not re.search(rb"[A-Za-z]{2}", first) or re.match(rb"\W*\d", first):
            while kept < min(2, len(lines)) and _is_heading(lines[-kept - 1], first):
                kept += 1
        headings = [line.lstrip(b"#/%! ") for line in lines[len(lines) - kept :]]
        data = b"\n" * (len(lines) - kept) + b"".join(headings) + body
        if count := sum(bool(line.strip()) for line in lines) - kept:
            notes = (f"Passed over as comments: {count:,} line{'s' * (count > 1)} at the top.",)
    if b"#" in data or b"//" in data:
        data = _COMMENT.sub(b"\n#comment", data)
    return data, notes


def _is_heading(comment: bytes, record: bytes) -> bool:
    """Whether a comment has a word for each of the record's fields."""
    text = comment.lstrip(b"#/%! ").strip()
    separator = next((mark for mark in (b"\t", b";", b"|", b",") if mark in record), None)
    names = text.split(separator)
    return len(names) == len(record.split(separator)) and all(
        re.match(rb"\W*[A-Za-z]", name) for name in names
    )


def choose_section(data: bytes, wanted: str | int | None) -> tuple[bytes, tuple[str, ...]]:
    """The one section that holds a table, in a file of titles such as [Values]."""
    titles = [*_TITLE.finditer(data)] if _TITLE.search(data[:20_000]) else []
    if len(titles) < 2:
        if wanted is not None:
            raise InputError(
                "The file is not a workbook, and has no sections. Leave out sheet (--sheet)."
            )
        return data, ()
    ends = [title.start() for title in titles[1:]] + [len(data)]
    sections = [
        ((title[1] or title[2]).decode().strip(), title.end(), end)
        for title, end in zip(titles, ends, strict=True)
    ]
    sections.insert(0, ("(top)", 0, titles[0].start()))
    sizes = {
        section: size
        for section in sections
        if (size := len(re.findall(rb"\d[^\n]*", data[section[1] : section[2]])))
    }
    if not sizes:
        return data, ()
    if wanted is None:
        found = [s for s, size in sizes.items() if size >= max(_FEW_ROWS, max(sizes.values()) / 2)]
        found = found or [max(sizes, key=sizes.__getitem__)]
    else:
        found = [s for s in sizes if name_key(s[0]) == name_key(str(wanted).strip("[]"))]
        found = found or [s for place, s in enumerate(sizes, 1) if str(place) == str(wanted)]
    if len(found) != 1:
        fact = "Several sections hold a table" if found else f"There is no section {wanted!r}"
        names = listed([name for name, _, _ in found or sizes])
        raise InputError(f"{fact}. Set sheet to one of {names} (--sheet).")
    name, start, end = found[0]
    others = [s[0] for s in sizes if s != found[0]]
    note = f"Section {name!r} was read" + f", and not {listed(others, 10)}" * bool(others)
    return b"\n" * data.count(b"\n", 0, start) + data[start:end], (
        f"{note}; sheet can name another.",
    )
