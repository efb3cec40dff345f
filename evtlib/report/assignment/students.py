"""What comes from a class: its names, and its answers. Both are only ever read as text."""

import json
import re
import unicodedata
from collections import Counter
from pathlib import Path

from evtlib.data.files.decoding import to_utf8
from evtlib.errors import InputError
from evtlib.report.progress import say

_REMEDY = "Give --students a number from 1 up, or a text file with one name on each line."
_HEADING = re.compile(
    r'(?im)^"?((full |student )?names?|students?):?"?(?P<columns>[,;\t].*\w.*)?[,;\t ]*$'
)
_LONGEST_IN_A_FOLDER = 40
_PRINTED = re.compile(r"(?m)^Answer: (\w+) = (.{1,60})")
_TYPED = re.compile(r"(?m)^(\w+) *= *(?!\.\.\.)([^\s#][^#\n]{0,59})")


def class_list(students: str) -> dict[str, str]:
    """Each student's name by their folder, from a number of students or a file of names.

    The number that starts a folder's name keeps apart equal names, names that differ only in
    case, and those that Windows reserves.

    >>> class_list("2")
    {'01-Student-1': 'Student 1', '02-Student-2': 'Student 2'}
    """
    if students.isdecimal():
        names = [f"Student {n + 1}" for n in range(int(students))]
    else:
        names = _names_in(Path(students))
    if not names:
        raise InputError(f"There are no students in {students}. {_REMEDY}")
    for name, count in Counter(names).items():
        if count > 1:
            say(f"{name} is listed {count} times, and gets a folder for each.")
    digits = max(len(str(len(names))), 2)
    return {"-".join([f"{n:0{digits}}", *_words(name)]): name for n, name in enumerate(names, 1)}


def _names_in(file: Path) -> list[str]:
    guesses: list[str] = []
    try:
        text = to_utf8(file.read_bytes(), None, guesses)
    except (OSError, InputError) as error:
        raise InputError(f"There is no text file {file}. {_REMEDY}") from error
    for guess in guesses:
        say(f"{guess.partition(';')[0]}. If a name looks wrong, save the file as UTF-8.")
    lines = "\n".join(text.decode().splitlines())
    if heading := _HEADING.search(lines):
        if heading["columns"]:
            raise InputError(f"{file} has several columns. Keep only the one with the names.")
        say(f"The names are taken to start below the heading {heading[1]}.")
        lines = lines[heading.end() :]
    return [name for line in lines.splitlines() if (name := _unquoted(line))]


def _unquoted(line: str) -> str:
    """A spreadsheet quotes a name that has a comma, and pads its rows with separators."""
    name = " ".join(unicodedata.normalize("NFC", line).split()).strip(" ,;")
    quoted = re.fullmatch(r'"((?:[^"]|"")*)"', name)
    return quoted[1].replace('""', '"').strip() if quoted else name


def _words(name: str) -> list[str]:
    # Letters, digits, and the marks that are vowels in many scripts.
    kept = (c if unicodedata.category(c)[0] in "LNM" else " " for c in name)
    return "".join(kept)[:_LONGEST_IN_A_FOLDER].split()


def read_answers(folder: Path) -> tuple[dict[str, str], list[str]]:
    """The answers by name, and what the lecturer should know about the files.

    A notebook may come back under any name, beside the blank one. So the one with the most
    answers counts, and of those the newest.
    """
    found, problems = {}, []
    for path in sorted(folder.glob("[!.]*.ipynb")):
        try:
            found[path] = _read(path)
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            problems.append(f"{path.name} is damaged, or is not a notebook.")
    answered = [path for path in found if found[path][0]]
    if not answered:
        raise InputError(" ".join(problems) or "No answers were handed in.")
    path = max(answered, key=lambda path: (len(found[path][0]), path.stat().st_mtime))
    answers, owner = found[path]
    if len(answered) > 1:
        problems.append(f"Of {len(answered)} notebooks with answers, {path.name} was marked.")
    if owner not in (None, folder.name):
        problems.append(f"{path.name} was set for {owner}.")
    return answers, problems


def _read(path: Path) -> tuple[dict[str, str], str | None]:
    """What was printed, or else typed into a starter cell; and the folder it was set for."""
    notebook = json.loads(path.read_bytes())
    typed, printed = dict[str, str](), dict[str, str]()
    for cell in notebook["cells"]:
        if "starter" in cell.get("metadata", {}).get("tags", []):
            typed |= dict(_TYPED.findall("".join(cell["source"])))
        for output in cell.get("outputs", []):
            printed |= dict(_PRINTED.findall("".join(output.get("text", ""))))
    return typed | printed, notebook.get("metadata", {}).get("set_for")
