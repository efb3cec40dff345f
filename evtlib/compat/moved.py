"""Where the modules of earlier releases have gone, so that their courses and programs still run."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

_ROWS = Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines()[1:]
MOVED = dict(row.split() for row in _ROWS)


class MovedModules:
    """An import hook that answers an old path with the module at the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_moved = name.startswith("evtlib.") and name.removeprefix("evtlib.") in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        new_path = MOVED[module.__name__.removeprefix("evtlib.")]
        sys.modules[module.__name__] = import_module(f"evtlib.{new_path}")
