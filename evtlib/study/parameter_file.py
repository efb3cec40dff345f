"""Reading and writing parameter files."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import yaml

from evtlib.errors import InputError
from evtlib.parameters import Parameters
from evtlib.text.formatting import capitalised

MAX_BYTES = 1_000_000
_QUOTED_PATH = re.compile(r'(?m)^(?P<key> *"?data"? *:\s+)"(?P<path>[^"\n]*)"(?=,? *(#.*)?\r?$)')


class _TextLoader(yaml.SafeLoader):
    """Leaves every scalar as text, so that `no`, `010` or `1e5` means what its parameter says."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith(":null")]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(problem="* starts an alias", problem_mark=self.get_mark())
        return super().compose_node(parent, index)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                problem = f"{name!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(name)
        return super().construct_mapping(node, deep)


def read_parameter_file(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path.name} is over {MAX_BYTES:,} bytes: is it a parameter file?")
        content = yaml.load(_QUOTED_PATH.sub(_as_meant, _decode(path)), _TextLoader)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its name.") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", "it is not YAML")
        remedy = (
            "In double quotes a backslash starts a code. Use single quotes, 'like this'."
            if "escape" in str(problem)
            else "Write one `key: value` to a line, indent with spaces, and put text with "
            "punctuation in single quotes."
        )
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"Cannot read {path.name}{line}: {problem}. {remedy}") from None
    if not isinstance(content, dict):
        raise InputError(
            f"{path.name} holds no `key: value` lines. `evt init FILE` writes a start."
        )
    data = content.get("data")
    # A colleague on Windows may have written it.
    if isinstance(data, str) and os.path.isfile(path.parent / data.replace("\\", "/")):
        content["data"] = data.replace("\\", "/")
    return content


def write_parameter_file(path: Path, settings: dict[str, Any]) -> None:
    """Write the settings, with every other parameter as a comment. Never replaces a file."""
    lines = []
    for name, field in Parameters.model_fields.items():
        description, example = field.description or "", (field.examples or [""])[0]
        lines.append(f"# {capitalised(description)}.")
        line = f"{name}: {_written(settings[name])}" if name in settings else f"# {name}: {example}"
        lines.append(f"{line}\n")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join(lines))
    except FileExistsError:
        raise InputError(f"{path} exists, and is left as it is. Name another with --out.") from None
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Name another with --out."
        ) from None


def _as_meant(line: re.Match[str]) -> str:
    """A path in double quotes keeps its backslashes, unless they are YAML's codes for a name."""
    with suppress(yaml.YAMLError):
        if yaml.safe_load(f'"{line["path"]}"').isprintable():
            return line[0]
    return line["key"] + _written(line["path"])


def _written(value: Any) -> str:
    """Text goes in single quotes, where a path pasted over it stays as it is."""
    if isinstance(value, str) and value.isprintable():
        return "'{}'".format(value.replace("'", "''"))
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _decode(path: Path) -> str:
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} of {path.name} is not UTF-8. Save it as UTF-8.") from None
