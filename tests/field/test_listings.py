"""Several rows for a claim: valuations, transactions, and a column for each age."""

import numpy as np
import pandas as pd
import pytest

from evtlib import InputError
from evtlib.findings import summary

KNOWN = np.array([0.4, 0.7, 1.1, 0.95, 1, 1])  # the share of a claim's cost at each year-end


@pytest.fixture
def valuations(claims):
    rows = claims.merge(pd.DataFrame({"age": range(6)}), how="cross")
    rows["valued"] = pd.to_datetime((rows.date.dt.year + rows.age).astype(str) + "-12-31")
    rows["loss"] = (rows.loss * KNOWN[rows.age]).round()
    return rows[rows.valued <= "2019-12-31"]


@pytest.fixture
def payments(claims):
    """Two payments and a recovery for each claim, which add up to its cost."""
    rng = np.random.default_rng(3)
    first = (claims.loss * rng.uniform(0.1, 0.9, 120)).round(2)
    back = (claims.loss * rng.uniform(0.01, 0.1, 120)).round(2)
    parts = [(first, "Payment"), (claims.loss - first + back, "Payment"), (-back, "Salvage")]
    rows = pd.concat(
        claims.assign(loss=x.round(2), paid=claims.date + pd.Timedelta(days=40 + 90 * i), kind=kind)
        for i, (x, kind) in enumerate(parts)
    )
    return rows.sort_values("paid")


def latest(valuations):
    return sorted(valuations.groupby("claim").loss.last())


def headed(rows, **names):
    return rows[[*names]].rename(columns=names)


@pytest.mark.parametrize(
    "names",
    [
        "Claim No|Date of Loss|As At|Total Incurred",
        "CLM_NBR|ACC_DT|EVAL_DT|INC_AMT",
        "Schadennummer|Schadendatum|Stichtag|Aufwand",
        "N° sinistre|Date de survenance|Date d'arrêté|Charge",
        "ClaimID|LossDate|SnapshotDate|PaidToDate",
        "Claim Reference Number|Date of Loss|Bordereau Month|Gross Incurred",
        "Claim #|DOL|Valued|Incurred",
        "Reference|Accident date|Valuation|Amount",
        "Our file|Accident date|Valuation date|Incurred",
    ],
)
def test_valuations_in_any_order_stand_at_the_latest(study_of, valuations, names):
    rows = valuations.sample(frac=1, random_state=len(names))
    rows = rows[["claim", "date", "valued", "loss"]].set_axis(names.split("|"), axis=1)
    study = study_of(rows)
    assert sorted(study.values) == latest(valuations)
    assert (study.years, study.losses.cautions) == (6, ())
    assert len(study.losses.history.amount) == len(rows)


@pytest.mark.parametrize(
    ("heading", "clock"),
    [
        ("dev_year", lambda rows: rows.age),
        ("Development lag", lambda rows: rows.age + 1),
        ("Age (months)", lambda rows: 12 * rows.age + 12),
        ("Valuation year", lambda rows: rows.valued.dt.year),
        ("As of", lambda rows: rows.valued.dt.strftime("%Y%m%d")),
        ("Evaluation", lambda rows: rows.valued.dt.strftime("%YQ4")),
        ("Valuation", lambda rows: rows.valued.dt.strftime("%b-%y")),
    ],
)
def test_every_way_to_say_when_gives_one_history(study_of, valuations, heading, clock):
    rows = headed(valuations, claim="claim", date="loss_date", loss="incurred")
    history = study_of(rows.assign(**{heading: clock(valuations)})).losses.history
    np.testing.assert_array_equal(history.valued, valuations.valued)
    np.testing.assert_array_equal(history.amount, valuations.loss)


@pytest.mark.parametrize("name", ["claims.xlsx", "claims.parquet"])
def test_incurred_is_taken_before_its_parts(study_of, valuations, name):
    rows = headed(valuations, claim="Claim", date="Loss date", valued="Valued", loss="Incurred")
    rows = rows.assign(Paid=rows.Incurred // 3, Reserve=rows.Incurred - rows.Incurred // 3)
    assert sorted(study_of(rows, name).values) == latest(valuations)


def test_a_closed_claim_that_leaves_the_listing_keeps_its_last_figure(study_of, valuations):
    rows = valuations[valuations.age <= valuations.date.dt.day % 4]
    assert sorted(study_of(rows.drop(columns="age")).values) == latest(rows)


def test_a_number_written_only_on_its_claims_first_row(study_of, valuations):
    rows = valuations.drop(columns="age")
    rows.loc[valuations.age > 0, ["claim", "date"]] = None
    assert sorted(study_of(rows).values) == latest(valuations)


def test_labels_that_recur_as_a_claims_do_are_doubted(study_of, valuations):
    rows = headed(valuations, claim="Tag", date="Loss date", valued="Reporting period", loss="Paid")
    assert "set claim to 'Tag'" in study_of(rows).losses.cautions[0].text


def test_valuations_without_claim_numbers_are_doubted(study_of, valuations):
    study = study_of(valuations[["date", "valued", "loss"]])
    assert "--where" in study.losses.cautions[0].text


def test_paid_and_incurred_on_rows_of_their_own(study_of, valuations):
    rows = valuations.drop(columns="age").assign(measure="Incurred")
    both = pd.concat([rows, rows.assign(measure="Paid", loss=rows.loss // 2)])
    assert "--where" in study_of(both, rows="latest").losses.cautions[0].text
    assert sorted(study_of(both, where={"measure": "incurred"}).values) == latest(valuations)


@pytest.mark.parametrize(
    "names",
    [
        "claim_id|loss_date|transaction_date|amount",
        "Claim Ref|Accident Date|Date Paid|Paid",
        "Schaden-Nr.|Schadentag|Buchungsdatum|Betrag",
        "ClaimNumber|DateOfLoss|CheckDate|PaymentAmount",
        "Claim|Loss date|Accounting date|Incurred movement",
    ],
)
def test_transactions_are_added_up(study_of, claims, payments, names):
    study = study_of(payments[["claim", "date", "paid", "loss"]].set_axis(names.split("|"), axis=1))
    assert sorted(study.values) == sorted(claims.loss)
    assert (study.years, study.losses.cautions) == (6, ())
    assert len(study.losses.history.amount) == 360


def test_recoveries_marked_only_by_a_label_are_subtracted(study_of, claims, payments):
    rows = payments.assign(loss=payments.loss.abs()).rename(columns={"paid": "payment_date"})
    study = study_of(rows)
    assert sorted(study.values) == sorted(claims.loss)
    assert any("'Salvage'" in note for note in study.notes)


def test_a_payment_of_nines_and_its_reversal_are_no_codes(study_of, claims, payments):
    pair = payments.iloc[[5, 5]].assign(loss=[9999, -9999])
    rows = pd.concat([payments[payments.loss > 0], pair.iloc[1:], pair.iloc[:1]])
    study = study_of(rows.rename(columns={"paid": "payment_date"}))
    assert study.values.sum() == pytest.approx(rows.loss.sum())
    assert study.losses.dropped == ()


def test_rows_that_could_be_totals_or_parts_need_the_option(study_of, claims, payments):
    rows = payments[["claim", "date", "loss"]]
    with pytest.raises(InputError, match=r"'claim' names 120 claims.*--rows"):
        study_of(rows)
    assert sorted(study_of(rows, rows="sum").values) == sorted(claims.loss)
    assert study_of(rows, rows="separate").n == study_of(rows, claim="none").n == 360


def test_columns_with_unknown_headings_can_be_named(study_of, valuations):
    rows = headed(valuations, claim="a", date="b", valued="c", loss="d")
    study = study_of(rows, claim="a", date="b", valued="c", rows="latest")
    assert sorted(study.values) == latest(valuations)


@pytest.mark.parametrize(
    ("heading", "future", "name"),
    [
        (lambda age: 12 * age + 12, None, "claims.xlsx"),
        (lambda age: f"{age}", 0, "claims.csv"),
        (lambda age: f"Dev {age + 1}", None, "claims.parquet"),
        (lambda age: f"incurred_{12 * age + 12}m", 0, "claims.csv"),
        (lambda age: f"DY{age}", None, "claims.csv"),
        (lambda age: f"{12 * age + 12:.2E}", None, "claims.csv"),
    ],
)
def test_a_column_for_each_age(study_of, valuations, heading, future, name):
    rows = valuations.assign(AY=valuations.date.dt.year)
    wide = rows.pivot_table("loss", ["claim", "AY"], "age", fill_value=future)
    study = study_of(wide.rename(columns=heading).reset_index(), name)
    assert (sorted(study.values), study.years) == (latest(valuations), 6)
    assert sorted(study.losses.history.valued) == sorted(valuations.valued)


@pytest.mark.parametrize("form", ["%Y", "%m/%d/%Y", "Incurred %Y", "%b-%y", "%YQ4", "%d %b %Y"])
def test_a_column_for_each_valuation(study_of, valuations, form):
    wide = valuations.pivot_table("loss", ["claim", "date"], "valued")
    study = study_of(wide.rename(columns=lambda day: day.strftime(form)).reset_index())
    assert sorted(study.values) == latest(valuations)
    assert sorted(study.losses.history.valued) == sorted(valuations.valued)


def test_numbered_columns_do_not_displace_a_column_of_losses(study_of, claims):
    rows = claims.assign(X1=1.5, X2=2.5, X3=claims.loss + 1)
    assert study_of(rows).values.tolist() == claims.loss.tolist()
    rows = rows.rename(columns=lambda name: name.replace("X", "Paid "))
    with pytest.raises(InputError, match=r"'Paid 1 to Paid 3', 'loss'.*--value"):
        study_of(rows)
    assert study_of(rows, value="Paid 1 to Paid 3").values.max() == claims.loss.max() + 1


def test_increments_by_age_are_added_up(study_of, valuations):
    steps = valuations.groupby("claim").loss.diff().fillna(valuations.loss)
    wide = valuations.assign(loss=steps).pivot_table("loss", ["claim", "date"], "age")
    rows = wide.add_prefix("paid_").reset_index()
    with pytest.raises(InputError, match=r"do not look like totals.*--rows"):
        study_of(rows)
    assert sorted(study_of(rows, rows="sum").values) == latest(valuations)


@pytest.mark.parametrize("holder", ["policy_no", "Policy", "member_id", "Claimant", "insured"])
def test_a_repeated_policy_or_person_is_not_a_repeated_claim(study_of, claims, holder):
    rows = claims.assign(claim=[f"P{n % 17}" for n in range(120)]).rename(columns={"claim": holder})
    study = study_of(rows.assign(valuation_date="2020-06-30"))
    assert (study.n, study.losses.cautions) == (120, ())


@pytest.mark.parametrize("heading", ["loss_date", "date"])
def test_numbers_that_start_again_each_year_are_different_claims(study_of, claims, heading):
    rows = claims.assign(claim=claims.groupby(claims.date.dt.year).cumcount() + 1)
    assert study_of(rows.rename(columns={"date": heading})).n == 120


def test_a_slip_in_the_numbers_is_doubted(study_of, claims):
    claims.loc[8, ["claim", "date"]] = claims.loc[7, ["claim", "date"]]
    study = study_of(claims)
    assert (study.n, "row 10" in study.losses.cautions[0].text) == (120, True)


def test_a_duplicated_valuation_counts_once_and_an_unnumbered_one_is_doubted(study_of, valuations):
    rows = pd.concat([valuations, valuations[-3:]]).drop(columns="age")
    assert sorted(study_of(rows).values) == latest(valuations)
    rows.iloc[2, 0] = None
    assert study_of(rows).losses.cautions[0].code == "unnumbered_rows"


def test_reserves_among_payments_are_doubted(study_of, payments):
    rows = payments.replace("Salvage", "Reserve").rename(columns={"paid": "payment_date"})
    assert study_of(rows).losses.cautions[0].code == "reserve_rows"


def test_further_columns_of_transactions_are_added_up_too(study_of, payments):
    rows = payments.assign(fees=payments.loss / 10).rename(columns={"paid": "payment_date"})
    losses = study_of(rows, paired="fees").losses
    np.testing.assert_allclose(losses.extra["fees"], losses.values / 10)


def test_valuations_follow_the_losses_order_of_day_and_month(study_of, valuations):
    days = valuations.valued + pd.Timedelta(days=33)
    rows = valuations.drop(columns="age").assign(
        date=valuations.date.dt.strftime("%m/%d/%Y"), valued=days.dt.strftime("%m/01/%Y")
    )
    assert {day.month for day in study_of(rows).losses.history.valued.tolist()} == {2}


@pytest.mark.parametrize("columns", [["claim", "date", "loss"], ["date", "loss"]])
def test_exact_duplicates_are_reported(study_of, claims, columns):
    (doubt,) = study_of(pd.concat([claims, claims[10:13]])[columns]).losses.cautions
    assert (doubt.code, "rows 122, 123, 124" in doubt.text) == ("duplicate_rows", True)


@pytest.mark.parametrize("heading", ["OccurDate", "Occurence date", "Loss date"])
def test_a_number_that_recurs_with_another_date_of_loss_is_another_claim(study_of, claims, heading):
    claims.loc[100:, "claim"] = claims.claim[:20].to_numpy()
    study = study_of(headed(claims, date=heading, loss="Payment", claim="IDclaim"))
    assert sorted(study.values) == sorted(claims.loss)
    assert study.losses.history is None


def test_a_listing_that_has_stopped_moving_is_still_called_developed(study_of, valuations):
    rows = valuations.assign(loss=valuations.groupby("claim").loss.transform("last"))
    study = study_of(rows.drop(columns="age"))
    assert "chain ladder" in study.next_year.step("development").reason
    assert summary.DEVELOPED in str(summary.layers(study))
