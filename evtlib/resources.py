"""Where the chapters, the bundled studies and the notation page are kept."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries a copy inside the package; a checkout keeps them at its root.
_ROOT = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
PARAMS = _ROOT / "params"
NOTATION = _ROOT / "docs" / "notation.md"
# Within a folder of notebooks.
ASSIGNMENT = Path("assignment", "assignment.ipynb")
