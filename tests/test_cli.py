import json
import os
import shutil
import site
import subprocess
import sys
import venv

import pytest
from cases import BUNDLED, ROOT
from pytest import approx
from running import evt, html_text, spawn


def test_fit_prints_the_headline_and_keeps_messages_apart(tmp_path):
    run = spawn("fit", cwd=tmp_path)
    assert all(figure in run.stdout for figure in ("0.4920", "421.8", "172.2", "2,027"))
    assert "11 years long" in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_options_override_the_study(tmp_path):
    options = ["--threshold", 10, "--layers", "40 xs 10", "--layers", "150 xs 50"]
    results = json.loads(evt("fit", "danish", "--json", *options, cwd=tmp_path).stdout)
    assert [p["expected_loss"]["value"] for p in results["layers"]] == approx(
        [102.30, 25.963], rel=1e-4
    )
    assert [level["value"] for level in results["pml"]] == approx([427.62, 605.90], rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "nowhere.csv"], "bundled study"),
        (["fit", "--layers", "40 of 10"], "xs"),
        (["fit", "--threshold", "300"], "Choose a threshold below"),
        (["report", "--chapters", "gdp"], "09_gpd"),
        (["report", "--edition", "teacher"], "brief, full, student, slides"),
        (["report", "--edition", "brief", "--chapters", "9"], "The brief has no chapters"),
        (["lab", "--no-browser"], "evt lab course --no-browser"),
        (["assign"], "give --students"),
        (["assign", "--students", "2", "--mark", "."], "--mark alone"),
        (["assign", "--students", "0"], "a number from 1 up"),
        (["assign", "--students", "names.txt"], "no text file names.txt"),
        (["assign", "--students", "2", "--notebooks", "course"], "evt lab"),
        (["assign", "--mark", "homework"], "key in homework is missing"),
        (["report", "--value", "amount"], "loss"),
    ],
)
def test_bad_input_gets_a_remedy_and_status_2(tmp_path, arguments, message):
    assert message in evt(*arguments, cwd=tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_init_writes_a_working_file_once(tmp_path):
    shutil.copy(BUNDLED / "danish.csv", tmp_path / "my claims.csv")
    evt("init", "my claims.csv", "--threshold", "20", cwd=tmp_path)
    written = (tmp_path / "my claims.yaml").read_bytes()
    evt("init", "my claims.csv", cwd=tmp_path, status=2)
    assert (tmp_path / "my claims.yaml").read_bytes() == written
    results = json.loads(evt("fit", "my claims.yaml", "--json", cwd=tmp_path).stdout)
    assert results["gpd"]["n_exceed"] == 36


@pytest.mark.skipif(os.name != "posix", reason="assumes bin/ and lib/")
def test_the_wheel_carries_all_that_a_report_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    venv.create(tmp_path / "env", symlinks=True)
    packages = next(tmp_path.glob("env/lib/*/site-packages"))
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), packages, "zip")
    # This lends the dependencies, but not the editable install, which is itself a .pth file.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    shutil.copy(BUNDLED / "danish.csv", tmp_path / "my claims.csv")
    python = tmp_path / "env/bin/python"
    assert (
        str(packages)
        in spawn("-c", "import evtlib; print(evtlib)", cwd=tmp_path, command=[python]).stdout
    )
    arguments = ["report", "danish", "./my claims.csv", "--chapters", "summary", "--jobs", 1]
    spawn(*arguments, cwd=tmp_path, command=[python, "-m", "evtlib"])
    for name in ("danish", "my claims"):
        text = html_text(tmp_path / "reports" / name / "index.html")
        assert "2,167 losses" in text
        assert "Notation and glossary" in text
    assert (packages / "evtlib/course/notebooks/assignment/assignment.ipynb").is_file()
