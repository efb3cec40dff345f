import numpy as np
import pandas as pd
import pytest

from evtlib.data import read_losses
from evtlib.errors import InputError

VALUES = [1683.75, 2093.7, 732.58, 26214.64, 4612.01, 8725.27, 7898.98, 2208.05, 1486.09]
YEARS = [1980] * 3 + [1981] * 5 + [1982]
TOTAL = round(sum(VALUES), 2)
LAYOUTS = {
    "full": ("id,date,cause,loss", "{id},{year}-03-{day},fire,{}", "{label},,,{}"),
    "dated": ("date,loss", "{year}-03-{day},{}", "{label},{}"),
    "yearly": ("year,loss", "{year},{}", "{label},{}"),
    "named": ("cause,loss", "fire,{}", "{label},{}"),
    "currency": ("date,cause,currency,loss", "{year}-03-{day},fire,EUR,{}", ",{label},EUR,{}"),
    "single": ("loss", "{}", "{}"),
}


def table(layout, summaries):
    """The claims, with (label, amount) rows put in before the given claims."""
    header, claim, summary = LAYOUTS[layout]
    lines = [header]
    for i in range(len(VALUES) + 1):
        lines += [summary.format(amount, label=label) for label, amount in summaries.get(i, [])]
        if i < len(VALUES):
            lines.append(claim.format(VALUES[i], id=101 + i, year=YEARS[i], day=10 + i))
    return "\n".join(lines)


def check(losses, count):
    assert losses.values.tolist() == VALUES
    assert [reason for _, _, reason in losses.dropped] == ["totals row"] * count


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "label", ["Grand Total:", "Summe", "合计", "Total claims", "Portfolio", ""]
)
@pytest.mark.parametrize("place", [0, 9])
@pytest.mark.parametrize("total", [TOTAL, round(TOTAL)])
def test_a_total_at_either_end_is_left_out(read, layout, label, place, total):
    # Beside other names, an unknown word may name a claim.
    options = {"totals": "drop"} if (layout, label) == ("named", "Portfolio") else {}
    check(read(table(layout, {place: [(label, total)]}), **options), 1)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("label", ["Total 1980", "Fire total", ""])
@pytest.mark.parametrize("grand", [[], [("Total", TOTAL)]])
def test_subtotals_are_left_out(read, layout, label, grand):
    sums = [(label, round(sum(VALUES[a:b]), 2)) for a, b in [(0, 3), (3, 8), (8, 9)]]
    summaries = {3: sums[:1], 8: sums[1:2], 9: sums[2:] + grand}
    check(read(table(layout, summaries)), 3 + len(grand))


@pytest.mark.parametrize("layout", ["full", "dated", "named"])
def test_subtotals_above_their_claims_are_left_out(read, layout):
    first, second = (("Fire total", round(sum(part), 2)) for part in (VALUES[:3], VALUES[3:]))
    check(read(table(layout, {0: [("Total", TOTAL), first], 3: [second]})), 3)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_footer_of_statistics_is_left_out(read, layout):
    footer = [("Sum", TOTAL), ("Average", round(TOTAL / 9, 2)), ("Count", 9), ("Max", max(VALUES))]
    check(read(table(layout, {9: footer})), 4)


@pytest.mark.parametrize("layout", ["full", "dated", "yearly", "named", "currency"])
def test_a_labelled_total_need_not_add_up(read, layout):
    check(read(table(layout, {9: [("Total", 60_000)]})), 1)


def test_a_total_written_into_a_single_column(read):
    losses = read(table("single", {9: [("", f"Total: {TOTAL}")]}))
    check(losses, 1)
    assert losses.dropped[0].row == 11


@pytest.mark.parametrize("cause", ["Total loss", "Total", "Max", "Total Oil plc", "Totalschaden"])
@pytest.mark.parametrize("amount", [500, 900_000])
def test_a_claim_that_mentions_a_total_is_a_claim(read, cause, amount):
    content = table("full", {}) + f"\n110,1983-01-01,{cause},{amount}"
    options = {"totals": "keep"} if (cause, amount) == ("Total", 900_000) else {}
    assert read(content, **options).values.tolist() == [*VALUES, amount]


@pytest.mark.parametrize("kinds", [("Total", "Partial"), ("Total loss", "Repair")])
def test_total_as_a_category(read, kinds):
    lines = [f"{kinds[i % 2]},{value}" for i, value in enumerate(VALUES)]
    check(read("\n".join(["extent,loss", *lines])), 0)


@pytest.mark.parametrize(
    ("layout", "line", "amount"),
    [
        ("full", "110,1983-01-01,fire,{}", TOTAL),
        ("dated", ",{}", 50_000),
        ("single", "{}", 56_000),
        ("single", "{}", TOTAL + 40),
    ],
)
def test_a_doubtful_row_needs_the_option(read, layout, line, amount):
    content = table(layout, {}) + "\n" + line.format(amount)
    with pytest.raises(InputError, match=r"row 11 .*--totals"):
        read(content)
    check(read(content, totals="drop"), 1)
    assert read(content, totals="keep").values.tolist() == [*VALUES, amount]


@pytest.mark.parametrize("label", ["Total", 9])
def test_the_sum_row_of_a_data_frame(label):
    frame = pd.DataFrame({"year": YEARS, "loss": VALUES})
    frame.loc[label] = frame.sum()
    losses = read_losses(frame)
    check(losses, 1)
    assert losses.date_column == "year"


@pytest.mark.parametrize("shape", [0.5, 1.5])
@pytest.mark.parametrize("digits", [0, 2])
def test_heavy_tailed_claims_sorted_by_size_are_not_taken_for_totals(shape, digits):
    rng = np.random.default_rng(1)
    for _ in range(50):
        values = np.sort(1000 * rng.random(30) ** -shape).round(digits)
        assert len(read_losses(values)) == 30


def test_round_claims_without_dates_are_not_taken_for_subtotals():
    rng = np.random.default_rng(2)
    for _ in range(30):
        years = np.where(rng.random(60) < 0.1, np.nan, 2020)
        frame = pd.DataFrame({"year": years, "loss": 1000 * rng.integers(1, 6, 60)})
        assert len(read_losses(frame)) == 60


def test_a_labelled_total_need_not_be_a_number(read):
    check(read(table("dated", {9: [("Total", "=SUM(B2:B10)"), ("Count", "9 claims")]})), 2)
