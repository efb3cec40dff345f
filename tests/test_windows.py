"""What is typed and printed on Windows, as far as any system can imitate it."""

import shutil

import pytest
import yaml
from cases import BUNDLED
from running import spawn

from evtlib import InputError, open_study
from evtlib.cli.streams import readable
from evtlib.study.parameter_file import read_parameter_file, write_parameter_file

PATHS = [
    r"C:\Users\anna\claims.csv",
    r"D:\testing\new.csv",
    r"\\server\share\O'Neil #2\claims.csv",
    r"data\Large.csv",
]


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("line", ['data: "{}"', 'data:  "{}"  # copied as path\r\nseed: 2'])
def test_a_path_in_double_quotes_keeps_its_backslashes(tmp_path, line, path):
    (tmp_path / "s.yaml").write_bytes(line.format(path).encode())
    assert read_parameter_file(tmp_path / "s.yaml")["data"] == path


@pytest.mark.parametrize("path", [*PATHS, "dégâts ½.csv", 'a "b".csv'])
def test_a_path_written_by_a_program_is_read_back(tmp_path, path):
    (tmp_path / "dumped.yaml").write_text(yaml.safe_dump({"data": path}, default_style='"'))
    write_parameter_file(tmp_path / "ours.yaml", {"data": path})
    for name in ("dumped.yaml", "ours.yaml"):
        assert read_parameter_file(tmp_path / name) == {"data": path}


def test_init_writes_quotes_that_any_path_can_be_pasted_into(tmp_path):
    settings = {"data": "claims.csv", "value": "Loss\n'EUR'", "layers": ["1,000 xs 5", "5 xs 1"]}
    write_parameter_file(tmp_path / "s.yaml", settings)
    pasted = (tmp_path / "s.yaml").read_text("utf-8").replace("claims.csv", PATHS[0])
    assert yaml.safe_load(pasted) == settings | {"data": PATHS[0]}


def test_a_backslash_elsewhere_gets_the_right_remedy(tmp_path):
    (tmp_path / "s.yaml").write_text(r'title: "Motor\Property"' + "\n" + r'unit: "C:\Users"')
    with pytest.raises(InputError, match=r"line 2: .* Use single quotes"):
        read_parameter_file(tmp_path / "s.yaml")


def test_a_colleagues_relative_path_opens_on_any_system(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(BUNDLED / "danish.csv", tmp_path / "data/new.csv")
    (tmp_path / "s.yaml").write_text(r'data: "data\new.csv"')
    assert open_study(tmp_path / "s.yaml").n == 2167


def test_redirected_output_keeps_its_numbers(tmp_path):
    # A user's file of this name must not be taken for the library either.
    (tmp_path / "pandas.py").write_text("raise SystemExit('a file of the user was run')")
    run = spawn("fit", "venice", cwd=tmp_path, PYTHONIOENCODING="cp1252")
    assert "-0.07672" in run.stdout
    assert "\\u" not in run.stdout + run.stderr


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "ascii"])
def test_every_sign_in_a_number_has_a_spelling(encoding):
    shown = readable("−1.5×10⁻¹⁴ ≤ ξ ≤ ∞", encoding)
    assert shown.replace("×", "x") == "-1.5x10^-14 <= xi <= inf"
