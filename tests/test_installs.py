"""Installing as users do, and building a book, a brief and an assignment from another folder."""

import json
import os
import re
import shutil
import sys
import tomllib

import pytest
from cases import BUNDLED, ROOT
from pytest import approx
from running import html_text, pdf_pages, spawn

pytestmark = pytest.mark.installs
UV = [sys.executable, "-m", "uv"]


def install(folder, *arguments):
    spawn("venv", "--python", sys.executable, "env", cwd=folder, command=UV)
    spawn("pip", "install", "--python", "env", *arguments, cwd=folder, command=UV)
    return [folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "evt"]


def build_all(folder, command, study):
    for edition, least in [("full", 40), ("brief", 3)]:
        options = ["--edition", edition, "--out", edition]
        said = spawn("report", study, *options, cwd=folder, command=command).stderr
        assert "Warning: Chapter" not in said
        assert len(pdf_pages(folder / edition / "report.pdf")) >= least
        assert (folder / edition / "report.xlsx").is_file()
    spawn("assign", "--students", 2, cwd=folder, command=command)
    assert len(list(folder.glob("assignment/0*/claims.csv"))) == 2
    said = spawn("assign", "--mark", "assignment", cwd=folder, command=command).stderr
    assert "Marked 0 of 2 students" in said


def numbers(item):
    if isinstance(item, dict | list):
        return [
            x for part in (item.values() if isinstance(item, dict) else item) for x in numbers(part)
        ]
    return [item] if isinstance(item, int | float) else []


def test_a_wheel_at_the_lowest_versions_gives_the_same_figures(tmp_path):
    spawn(
        "build",
        "-t",
        "wheel",
        "-d",
        tmp_path,
        cwd=ROOT,
        command=[sys.executable, "-m", "hatchling"],
    )
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    floors = [requirement.replace(">=", "==") for requirement in needed]
    command = install(tmp_path, next(tmp_path.glob("*.whl")), *floors)
    build_all(tmp_path, command, "treaty")
    oldest = json.loads((tmp_path / "full/results.json").read_bytes())
    assert f"pandas=={oldest['provenance']['versions']['pandas']}" in floors
    locked = json.loads(spawn("fit", "treaty", "--json", cwd=tmp_path).stdout)
    assert numbers({key: oldest[key] for key in locked}) == approx(numbers(locked), rel=1e-4)


def test_a_git_url_at_the_newest_versions_reports_on_a_users_file(tmp_path):
    command = install(tmp_path, f"evtlib @ git+{ROOT.resolve().as_uri()}")
    shutil.copy(BUNDLED / "danish.csv", tmp_path / "claims.csv")
    (tmp_path / "mine.yaml").write_text("data: claims.csv")
    build_all(tmp_path, command, "mine.yaml")
    assert re.search(r"2,167 losses.*Bibliography", html_text(tmp_path / "full/index.html"))
