"""A reason to distrust a figure."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caveat:
    """A stable `code` for programs, a short `title`, and plain sentences for people."""

    code: str
    title: str
    text: str

    def __getitem__(self, place: int) -> str:
        """Programs unpack a file's cautions as three values."""
        return (self.code, self.title, self.text)[place]
