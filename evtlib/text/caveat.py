"""A reason to distrust a figure."""

import re
from dataclasses import dataclass

# Severities. A grave fault can put the figures out by any amount; a mild one limits what they say.
GRAVE, PLAIN, MILD = range(3)


@dataclass(frozen=True)
class Caveat:
    """A stable `code` for programs, a short `title`, and plain sentences for people.

    `effect` is the factor by which a figure moves, if that was measured. `undoes` is a clause to
    stand beside the main level, for a fault that a reader of that figure alone must not miss. If the
    record `refutes` the "level", the "pml" or the "total", that clause gives its own figure.

    The text's first sentence must stand alone and name no option, unless a `gist` is given.
    """

    code: str
    title: str
    text: str
    severity: int = PLAIN
    effect: float = 0.0
    undoes: str = ""
    refutes: tuple[str, ...] = ()
    gist: str = ""

    @property
    def in_short(self) -> str:
        """For a committee, which has no use for the advice."""
        return self.gist or re.split(r"(?<=\.) (?=[A-Z])", self.text)[0]

    @property
    def rank(self) -> tuple[int, float]:
        """The gravest sorts first."""
        return self.severity, -self.effect

    def to_json(self) -> dict[str, str]:
        return {"code": self.code, "title": self.title, "text": self.text}

    def __len__(self) -> int:
        return 3

    def __getitem__(self, place: int) -> str:
        """Programs unpack a file's cautions as three values."""
        return (self.code, self.title, self.text)[place]
