"""What a build says on standard error."""

from typing import Self

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
)


def say(message: str, console: Console | None = None) -> None:
    """Users' text is neither markup nor a command to the terminal."""
    (console or Console(stderr=True)).print(
        _printable(message), markup=False, highlight=False, emoji=False, soft_wrap=True
    )


class Reporter:
    """A bar for each study on a terminal; elsewhere, a line for each step."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._bars = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            disable=not console.is_interactive,
        )

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def say(self, message: str) -> None:
        say(message, self._bars.console)

    def begin(self, steps: int) -> TaskID:
        return self._bars.add_task("Reading the data", total=steps)

    def step(self, task: TaskID, description: str) -> None:
        self._bars.update(task, advance=1, description=_printable(description))
        if self._bars.disable:
            self.say(description)

    def end(self, task: TaskID) -> None:
        self._bars.update(task, visible=False)


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
