"""The `evt` command. Heavy imports wait inside the commands, so that help comes at once."""

import gc
import inspect
import json
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from rich.console import Console
from typer import Argument, Context, Exit, Option, Typer

import evtlib
from evtlib.cli.streams import make_readable
from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.report import build_reports, copy_course, open_lab
from evtlib.report.disk.publish import explained
from evtlib.report.progress import say

BAD_INPUT, FAILURE = 2, 1

app = Typer(
    help="Extreme value analysis of insurance losses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# Users' text must never be read as markup.
_plain = partial(Console, markup=False, highlight=False, emoji=False)
Command = Callable[..., None]
_REPEATABLE = ("layers", "where")
_study = partial(Argument, help="A bundled study's name, a parameter file or a data file.")


def _with_parameters(command: Command) -> Command:
    """Give a command one option for each parameter, passed in its keyword arguments."""
    own = list(inspect.signature(command).parameters.values())[:-1]
    for name, field in Parameters.model_fields.items():
        flag, meaning = name.replace("_", "-"), str(field.description)
        text = f"{meaning[0].upper()}{meaning[1:]}."
        option: Any
        if field.annotation in (bool, bool | None):
            option = Annotated[bool | None, Option(f"--{flag}/--no-{flag}", help=text)]
        elif name in _REPEATABLE:
            repeated = Option(f"--{flag}", help=f"{text} Repeatable.", metavar="VALUE")
            option = Annotated[list[str] | None, repeated]
        else:
            option = Annotated[str | None, Option(f"--{flag}", help=text, metavar="VALUE")]
        kind = inspect.Parameter.KEYWORD_ONLY
        own.append(inspect.Parameter(name, kind, default=None, annotation=option))
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evtlib {evtlib.__version__}")
        raise Exit


_VERSION = Option("--version", callback=_print_version, help="Show the version.")


@app.callback()
def _options(context: Context, version: Annotated[bool, _VERSION] = False) -> None:
    if context.invoked_subcommand != "lab":
        # Where JupyterLab has installed these, jsonschema spends two seconds on grammars of web
        # addresses that no notebook's schema uses.
        sys.modules.update(rfc3987_syntax=None, rfc3986_validator=None)  # type: ignore[call-overload]


@app.command()
@_with_parameters
def report(
    studies: Annotated[list[str] | None, _study(metavar="[STUDY_OR_FILE]...")] = None,
    out: Annotated[Path | None, Option(help="The report's folder [reports/STUDY].")] = None,
    chapters: Annotated[str | None, Option(help="Only these, such as gev,gpd.")] = None,
    formats: Annotated[str, Option("--format", help="html, pdf or both.")] = "html,pdf",
    edition: Annotated[str, Option(help="full, brief, student or slides.")] = "full",
    jobs: Annotated[int | None, Option(min=1, help="Chapters run at once.")] = None,
    notebooks: Annotated[Path | None, Option(help="A folder of edited chapters.")] = None,
    **parameters: Any,
) -> None:
    """Build the HTML and PDF report of each study (by default, danish)."""
    names, notebooks = _studies_and_course(studies or [], notebooks)
    outcomes = build_reports(
        [partial(_open, name, parameters) for name in names],
        out=out,
        chapters=None if chapters is None else _split(chapters),
        formats=_split(formats),
        edition=edition,
        jobs=jobs,
        notebooks=notebooks,
    )
    errors = [(name, x.error) for name, x in zip(names, outcomes, strict=True) if x.error]
    say(*(f"Error{f' in {name}' if len(names) > 1 else ''}: {error}" for name, error in errors))
    if errors:
        raise Exit(BAD_INPUT if all(isinstance(e, InputError) for _, e in errors) else FAILURE)


@app.command()
@_with_parameters
def fit(
    study: Annotated[str, _study(metavar="STUDY_OR_FILE")] = "danish",
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    **parameters: Any,
) -> None:
    """Print the headline figures, without building a report."""
    opened = _open(study, parameters)
    messages = opened.messages
    if as_json:
        print(json.dumps(opened.results(), indent=2, allow_nan=False))
    else:
        from evtlib.cli.terminal import print_headline

        print_headline(opened, _plain())
    say("", *messages)


@app.command()
@_with_parameters
def compare(
    old: Annotated[str, Argument(help="A study, parameter file, data file or report folder.")],
    new: Annotated[str, Argument(help="Another, to compare with it.")],
    out: Annotated[Path | None, Option(help="Also write an HTML page with charts here.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    **parameters: Any,
) -> None:
    """Explain the change from one study to another. Options apply to both."""
    from evtlib.report import comparison

    page = comparison.page_path(out) if out else None  # Refuses a file in the way before any work.
    bridge = evtlib.compare(old, new, _joined(parameters))
    if as_json:
        print(json.dumps(bridge.to_json(), indent=2, allow_nan=False))
    else:
        comparison.print_comparison(bridge, _plain())
    if page:
        say(f"Wrote {comparison.write_page(bridge, page)}")


@app.command()
@_with_parameters
def init(
    file: Annotated[Path, Argument(help="A data file.")],
    out: Annotated[Path | None, Option(help="Where to write [beside the data].")] = None,
    **parameters: Any,
) -> None:
    """Write a commented parameter file for a data file."""
    from evtlib.study.opening import start_parameter_file

    path, notes = start_parameter_file(file, out, _joined(parameters))
    say(*notes, f'Wrote {path}. Edit it, then run: evt report "{path}"')


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(
    context: Context,
    folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("course"),
    edition: Annotated[str, Option(help="full, or student for no solutions.")] = "full",
    start: Annotated[bool, Option("--open/--no-open", help="Start JupyterLab.")] = True,
) -> None:
    """Copy the notebooks and studies to DIR, keeping any edits there, and open JupyterLab.

    Options that follow DIR and are not listed here, such as --no-browser, go to JupyterLab.
    """
    if str(folder).startswith("-"):
        raise InputError(f"Name the folder before JupyterLab's options: evt lab course {folder}")
    copy_course(folder, edition=edition)
    if start:
        open_lab(folder, context.args)


@app.command()
def assign(
    students: Annotated[
        str | None, Option(metavar="N|FILE", help="How many, or a file of their names.")
    ] = None,
    out: Annotated[Path | None, Option(help="A new folder to set it in [assignment].")] = None,
    mark: Annotated[Path | None, Option(help="Mark the answers in this folder.")] = None,
    notebooks: Annotated[Path | None, Option(help="Your edited course or notebook.")] = None,
) -> None:
    """Set an assignment with a portfolio for each student, or mark it."""
    from evtlib.report.assignment.folders import mark_assignment, set_assignment

    if students is not None and mark is None:
        set_assignment(students, out or Path("assignment"), notebooks)
    elif mark is not None and students is None and out is None:
        mark_assignment(mark, notebooks)
    else:
        raise InputError("To set an assignment, give --students. To mark one, give --mark alone.")


def main() -> None:
    # The matrices are small, and idle BLAS threads would compete with the other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading the libraries makes a million objects and no garbage.
    gc.set_threshold(100_000)
    make_readable()
    try:
        app(prog_name="evt")
    except InputError as error:
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except (OSError, MemoryError) as error:
        say(f"Error: {explained(error)}")
        sys.exit(FAILURE)


def _open(name: str, parameters: dict[str, Any]) -> Any:
    return evtlib.open_study(name, _joined(parameters)).priced


def _joined(parameters: dict[str, Any]) -> dict[str, Any]:
    return parameters | {"where": ";".join(parameters["where"] or ()) or None}


def _studies_and_course(given: list[str], notebooks: Path | None) -> tuple[list[str], Path | None]:
    """A folder made by `evt lab` stands for its chapters, and its studies replace the bundled."""
    courses = [name for name in given if Path(name, "notebooks").is_dir()]
    names = [name for name in given if name not in courses[:1]] or ["danish"]
    notebooks = notebooks or next(map(Path, courses), None)
    if notebooks is None:
        return names, None
    own = {name: notebooks / "params" / f"{name}.yaml" for name in names}
    replaced = [name for name in names if own[name].is_file() and not Path(name).is_file()]
    return [str(own[name]) if name in replaced else name for name in names], notebooks


def _split(items: str) -> list[str]:
    return [item.strip() for item in items.split(",") if item.strip()]
