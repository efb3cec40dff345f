"""What the project promises: its interface, its stored formats, its size and its manual."""

import ast
import dataclasses
import inspect
import json
import re
import shlex
import sys
import tomllib

import nbformat
import pytest
import typer
import yaml
from cases import ROOT
from pytest import approx
from running import evt as run
from running import spawn

import evtlib as evt
from evtlib import cli, page
from evtlib.parameters import Parameters

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUDGETS = {"evtlib": 22_999, "evtlib/stats": 4_243}
REPORT_ONLY = ("chapters", "provenance")


def interface():
    """Each public function, class, command and notebook, with the names that it takes or has."""
    found = {}
    for module in (evt, page):
        for name in module.__all__:
            item, name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(item):
                found[name] = list(inspect.signature(item).parameters)
            else:
                fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
                members = {*dir(item), *(field.name for field in fields)} - {*dir(Exception)}
                found[name] = sorted(member for member in members if member[0] != "_")
    for name, command in typer.main.get_command(cli.app).commands.items():
        flags = [flag for option in command.params for flag in option.opts + option.secondary_opts]
        found[f"evt {name}"] = sorted(flag for flag in flags if flag.startswith("--"))
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        found[path.name] = re.findall(r"(?m)^(\w+) =", nbformat.read(path, 4).cells[1].source)
    return found


def code_lines(path):
    """Without blanks, comments and docstrings."""
    source = path.read_text("utf-8")
    lines = dict(enumerate(source.splitlines(), 1))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str):
            lines |= dict.fromkeys(range(node.lineno, node.end_lineno + 1), "")
    return sum(not re.match(r"\s*(#|$)", line) for line in lines.values())


def keys(value, path=""):
    """Every path of keys into a JSON value. Notes come and go with what they explain."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    items = value.items() if isinstance(value, dict) else ()
    inner = [keys(item, f"{path}/{key}") for key, item in items if not key.endswith("note")]
    return {path}.union(*inner)


def test_the_public_interface_is_the_one_pinned():
    pinned = json.loads((ROOT / "tests/stored/interface.json").read_text("utf-8"))
    assert interface() == pinned, "Add what is new to interface.json. Nothing may be removed."


@pytest.mark.parametrize(
    "path",
    sorted(ROOT.glob("tests/stored/format-*/*/study.yaml")),
    ids=lambda path: path.parent.name,
)
def test_a_stored_study_still_gives_its_stored_fit(path):
    stored, fresh = (
        json.loads(path.with_name("results.json").read_text("utf-8")),
        evt.open_study(path),
    )
    found = fresh.results()
    assert found["data"] == stored["data"]
    assert keys(stored) - keys(found) <= keys({k: stored.get(k) for k in REPORT_ONLY})
    assert "model" not in stored or found["model"]["name"] == stored["model"]["name"]
    assert fresh.tail_fit.shape == approx(stored["gpd"]["shape"], abs=1e-6)


@pytest.mark.parametrize("folder", BUDGETS)
def test_the_library_keeps_to_its_budget(folder):
    count = sum(map(code_lines, (ROOT / folder).rglob("*.py")))
    assert count <= BUDGETS[folder], "Delete or merge something, or raise BUDGETS on purpose."


def test_every_module_of_a_release_can_still_be_imported(tmp_path):
    code = "import importlib, sys; [importlib.import_module(name) for name in sys.argv[1:]]"
    names = (ROOT / "tests/stored/modules.txt").read_text("utf-8").split()
    spawn("-c", code, *names, cwd=tmp_path, command=[sys.executable])


def test_the_library_loads_no_plotting_or_notebook_machinery(tmp_path):
    code = "import sys; from evtlib import *; open_study().results(); print(*sys.modules)"
    loaded = spawn("-c", code, cwd=tmp_path, command=[sys.executable]).stdout.split()
    assert "evtlib.study" in loaded
    assert not {"matplotlib", "papermill", "IPython"} & set(loaded)


def test_conda_and_the_lock_name_every_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    extras = {"pip", "--editable=.", f"python{project['requires-python']}"}
    assert {*conda, *pip["pip"]} == {*project["dependencies"], *extras}
    lock = (ROOT / "requirements.txt").read_text("utf-8")
    for requirement in project["dependencies"] + project["optional-dependencies"]["dev"]:
        name = re.split("[<>=]", requirement)[0].replace("_", "-")
        assert re.search(rf"(?m)^{name}==", lock), requirement
    assert "://" not in lock


@pytest.mark.slow
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_examples_run_and_the_links_lead_somewhere(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = path.read_text("utf-8"), {}
    for language, code in re.findall(r"(?s)```(python|yaml|sh)\n(.*?)```", text):
        if language == "python":
            exec(code, names)
        elif language == "yaml":
            (tmp_path / "study.yaml").write_text(code, "utf-8")
            assert evt.open_study("study.yaml").results()["return_levels"]
        else:
            for line in code.splitlines():
                run(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
    for target, anchor in re.findall(r"\]\(([^)#:]+)#?([^)]*)\)", text):
        assert (path.parent / target).exists(), target
        if anchor:
            heading = rf"(?im)^#+ {anchor.replace('-', ' ')}$"
            assert re.search(heading, (path.parent / target).read_text("utf-8")), anchor


def test_the_manual_lists_every_parameter_and_public_name():
    listed = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/parameters.md").read_text("utf-8"))
    assert sorted(listed) == sorted(Parameters.model_fields)
    api = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in evt.__all__ if f"`{name}" not in api] == []
