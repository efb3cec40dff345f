"""Typst, pandoc and Jinja, with the report's templates and fonts in a folder of their own."""

import hashlib
import json
import shutil
import subprocess
import threading
from importlib.util import find_spec
from itertools import filterfalse
from pathlib import Path
from typing import Any

import jinja2
import pypandoc
import typst

from evtlib.report.chapters import BuildError
from evtlib.report.disk.scratch import confined_to

TEMPLATES = Path(__file__).parent / "templates"
PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


class Typesetter:
    """Templates read their content as JSON, so no user's text is ever part of Typst source."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._writing = threading.Lock()
        (folder / "fonts").mkdir(parents=True)
        for template in TEMPLATES.glob("*.typ"):
            shutil.copyfile(template, folder / template.name)
        # Not matplotlib's whole folder: its font of last resort would hide missing glyphs.
        matplotlib: Any = find_spec("matplotlib")
        for font in Path(matplotlib.origin).parent.glob("mpl-data/fonts/ttf/DejaVuSans*.ttf"):
            if "Mono" not in font.name and "Display" not in font.name:
                shutil.copyfile(font, folder / "fonts" / font.name)
        self._fonts = typst.Fonts(False, font_paths=[folder / "fonts"])

    def store(self, image: bytes, suffix: str) -> str:
        """Keep an image, and return the name by which templates know it."""
        name = f"{hashlib.sha256(image).hexdigest()[:20]}.{suffix}"
        with self._writing:
            if not (self.folder / name).exists():
                (self.folder / name).write_bytes(image)
        return name

    def pandoc(self, text: str, *options: str) -> bytes:
        """Run the pinned pandoc. pypandoc itself would prefer a newer one found on the system."""
        pinned = shutil.which("pandoc", path=Path(pypandoc.__file__).parent / "files")
        command = [pinned or pypandoc.get_pandoc_path(), *options]
        environment = confined_to(self.folder) | {"SOURCE_DATE_EPOCH": "0"}
        run = subprocess.run(
            command, input=text.encode(), capture_output=True, cwd=self.folder, env=environment
        )
        if run.returncode:
            raise BuildError(f"pandoc failed: {run.stderr.decode(errors='replace')}")
        return run.stdout

    def compiler(self, template: str, data: Any) -> typst.Compiler:
        source, inputs = self.folder / f"{template}.typ", {"data": json.dumps(data)}
        return typst.Compiler(source, root=self.folder, font_paths=self._fonts, sys_inputs=inputs)

    def missing_glyphs(self, text: str) -> str:
        """The characters that no font has.

        The system's fonts join in only once they are needed, so that most reports come out the
        same on every machine.
        """
        unusual = "".join(sorted(c for c in set(text) if not c.isascii() and c.isprintable()))
        if not self._can_draw(unusual):
            self._fonts = typst.Fonts(True, font_paths=[self.folder / "fonts"])
        return "" if self._can_draw(unusual) else "".join(filterfalse(self._can_draw, unusual))

    def _can_draw(self, text: str) -> bool:
        # Typst draws a box for a missing glyph in silence, except in an archival PDF.
        try:
            self.compiler("glyphs", list(text)).compile(pdf_standards="a-2b", timestamp=0)
        except typst.TypstError:
            return False
        return True
