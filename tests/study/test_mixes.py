"""Random mixes of all the options, on books whose truth is known. benchmarks/ runs hundreds."""

from dataclasses import replace

import pytest
from chapters import words_of_chapter

from benchmarks.validation.books import Book
from benchmarks.validation.mixes import judged, opened
from evtlib.report.chapters import find_brief


def verdicts(book, study):
    return dict(judged(book, study)[["figure", "verdict"]].to_numpy().tolist())


@pytest.mark.parametrize("seed", range(8))
def test_each_figure_is_near_the_truth_or_a_caveat_names_the_cause(tmp_path, seed):
    book = Book.drawn(seed, is_even=seed % 2 == 0)
    assert "missed" not in verdicts(book, opened(book, tmp_path)).values(), book


@pytest.mark.parametrize("seed", [2, 69])
def test_the_brief_of_a_mix_builds(tmp_path, seed):
    study = opened(Book.drawn(seed, is_even=True), tmp_path)
    assert "500,000 xs 500,000" in words_of_chapter(find_brief(None).path, study)


def test_an_option_that_was_forgotten_would_be_noticed(tmp_path):
    book = Book.of(exposure="growing", development="report dates", frequency="average")
    study = opened(book, tmp_path)
    assert set(verdicts(book, study).values()) == {"near"}
    for forgotten in ({"exposure": None}, {"development": "none"}):
        assert verdicts(book, study.changed(**forgotten))["Lower layer"] == "missed"


def test_a_caveat_counts_only_if_its_cause_is_in_the_book(tmp_path):
    book = Book.of(development="unstated growth", frequency="average")
    study = opened(book, tmp_path)
    assert verdicts(book, study)["Lower layer"] == "said"
    steady = replace(book, mix=book.mix | {"development": "report dates"})
    assert verdicts(steady, study)["Lower layer"] == "missed"
