"""What a command says on standard error."""

import sys

from rich import progress
from rich.console import Console

from evtlib.text.formatting import printable


def say(*messages: str) -> None:
    """Users' text is neither markup nor a command to the terminal."""
    lines = (line for message in messages for line in message.split("\n"))
    sys.stderr.write("".join(f"{printable(line)}\n" for line in lines))


class Reporter(progress.Progress):
    """A bar for each study on a terminal, below all that is said; elsewhere, a line for each step."""

    def __init__(self) -> None:
        console = Console(stderr=True, soft_wrap=True)
        console.quiet = not console.is_interactive
        super().__init__(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            disable=console.quiet,
        )

    def step(self, task: progress.TaskID, description: str) -> None:
        self.update(task, advance=1, description=printable(description))
        if self.disable:
            say(description)
