"""A held row stays until it is dealt with, and is then judged at the place where it was sent."""

import polars as pl
import pytest

from tests.loaders.facts import (
    DIFFERENCE,
    EVENTS,
    RUNNING,
    figures,
    held,
    holding,
    load_sheet,
    noticed,
    pay,
    resubmitted,
    send,
    sent,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def fund(fund):
    holding(fund, "large-fall", "reverted", "near-miss")
    return fund


def test_an_address_does_not_clear_a_row_that_may_be_another_persons(fund):
    sent(fund, "members-1.csv", "member_id,name\nA,Made-up One\n")
    other = "member_id,name,birth_date\nA,Sample Two,1975-01-15\n"
    assert sent(fund, "members-2.csv", other).held == 1
    assert sent(fund, "members-3.csv", "member_id,address\nA,1 Sample Street\n").mended == 0
    assert sent(fund, "members-2.csv", other, accept=["other-person"]).loaded == 1
    row = fund.export("members", member="A")["name", "address"].row(0)
    assert (row, held(fund)) == (("Sample Two", "1 Sample Street"), {})


@pytest.mark.parametrize(("figure", "still_held"), [(41_000, 1), (0, 0)])
def test_pay_with_no_days_does_not_clear_the_only_row_that_has_them(fund, figure, still_held):
    sent(fund, "earnings-1.csv", "member_id,year,earnings,days\nA,2020,4l000,150\n")
    sent(fund, "earnings-2.csv", f"member_id,year,earnings\nA,2020,{figure}\n")
    assert len(held(fund)) == still_held
    if still_held:
        resubmitted(fund, "earnings", earnings="41000")
        assert pay(fund) == [(41_000, 150)]


def test_a_row_that_is_deleted_from_the_sheet_stays_held(fund):
    send(fund, "first", "A,,40000")
    send(fund, "arrears", "A,,850")
    send(fund, "wrong", "AX,,400000")
    load_sheet(fund, "held.csv", fund.export("held").tail(1).with_columns(member_id=pl.lit("A")))
    assert (figures(fund), len(held(fund))) == ([400_000], 1)
    fund.undo("earnings-wrong.csv")
    assert (figures(fund), len(held(fund))) == ([40_000], 1)


@pytest.mark.parametrize("second", [41_000, 44_000])
def test_a_total_can_be_mended_again_after_arrears(fund, second):
    send(fund, "first", "A,,4l000")
    send(fund, "arrears", "A,,1500", **DIFFERENCE)
    sheet = fund.export("held")
    load_sheet(fund, "held.csv", sheet.with_columns(earnings=pl.lit("41000.00")))
    load_sheet(fund, "again.csv", sheet.with_columns(earnings=second))
    assert (figures(fund), held(fund)) == ([second + 1_500], {})


def test_a_mended_part_is_no_fall_although_arrears_came_since(fund):
    send(fund, "parts", "A,,25000", "AX,,10000", amounts="lines")
    send(fund, "arrears", "A,,1500", **DIFFERENCE)
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([36_500], {})


def test_a_mended_period_is_taken_off_the_running_total_that_was_sent_after_it(fund):
    send(fund, "q1", "A,Q1,1o000")
    send(fund, "q2", "A,Q2,21000", **RUNNING)
    resubmitted(fund, "earnings", earnings="10000")
    assert (figures(fund), held(fund)) == ([10_000, 11_000], {})


def test_a_period_that_was_sent_after_the_running_total_stays_held(fund):
    send(fund, "q2", "A,Q2,21000", **RUNNING)
    send(fund, "q1", "A,Q1,1o000")
    resubmitted(fund, "earnings", earnings="10000")
    assert figures(fund) == [21_000]
    assert "would count twice" in fund.export("held")["cause"].item()


def test_a_running_total_can_be_mended_after_its_merge_is_undone(fund):
    send(fund, "year", "A,Q1,10000", "AX,Q2,20000", "A,Q3,30000", **RUNNING)
    fund.undo(run=fund.merge("AX", "A").run)
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([10_000] * 3, {})


def test_running_totals_that_come_in_reverse_are_no_fall(fund):
    send(fund, "q4", "A,Q4,40000", **RUNNING)
    send(fund, "q3", "A,Q3,30000", **RUNNING)
    assert (figures(fund), held(fund)) == ([30_000, 10_000], {})


@pytest.mark.parametrize("rows_in_sheet", [1, 2])
def test_a_withdrawal_is_released_when_its_event_is_mended(fund, rows_in_sheet):
    sent(fund, "events-1.csv", EVENTS + "AX,2023-05-01,death,,\n")
    sent(fund, "events-2.csv", EVENTS + "A,2023-05-01,death,,yes\n")
    sheet = fund.export("held").head(rows_in_sheet).with_columns(member_id=pl.lit("A"))
    sheet.write_csv(fund.path / "held.csv")
    fund.load("events", fund.path / "held.csv")
    assert (fund.export("events").height, held(fund)) == (0, {})


def test_an_export_with_nothing_held_loads_as_any_table(fund):
    assert load_sheet(fund, "held.csv", fund.export("held")).read == 0
    assert "resend" not in noticed(fund)


def test_undoing_a_sheet_does_not_release_a_row_that_it_discarded(fund):
    send(fund, "first", "A,,40000")
    send(fund, "fall", "A,,15000")
    send(fund, "stray", "A,,16000")
    send(fund, "fall", "A,,15000", accept=["large-fall"])
    resubmitted(fund, "earnings", discard="yes")
    fund.undo(run=fund.status().last_run)
    assert (figures(fund), len(held(fund))) == ([15_000], 1)


def test_a_discard_that_comes_after_its_row_has_loaded_is_noticed(fund):
    send(fund, "first", "A,,40000")
    send(fund, "wrong", "A,,400000")
    send(fund, "stray", "A,,42000")
    sheet = fund.export("held").with_columns(discard=pl.lit("yes"))
    fund.undo("earnings-wrong.csv")
    [warning] = load_sheet(fund, "held.csv", sheet).warnings
    assert "held.csv, line 2: the row has loaded since the export" in warning
    assert noticed(fund) == ["resend"]


def test_a_discard_that_is_loaded_twice_raises_no_notice(fund):
    send(fund, "stray", "AX,,42000", "A,Q1,4l000")
    sheet = fund.export("held").with_columns(discard=pl.lit("yes"))
    load_sheet(fund, "held.csv", sheet)
    load_sheet(fund, "again.csv", sheet.reverse(), again=True)
    assert (held(fund), noticed(fund)) == ({}, [])


@pytest.mark.parametrize(
    ("cells", "right"), [({"member_id": "A"}, [40_000]), ({"discard": "yes"}, [])]
)
def test_an_export_from_before_a_difference_still_clears_its_row(fund, cells, right):
    send(fund, "first", "AX,,40000")
    sheet = fund.export("held").with_columns(**{name: pl.lit(cells[name]) for name in cells})
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    load_sheet(fund, "held.csv", sheet)
    assert (figures(fund), fund.export("held")["earnings"].to_list()) == (right, ["700.00"])
    fund.merge("AX", "A")
    assert (figures(fund), held(fund)) == ([sum(right) + 700], {})


def test_an_export_from_before_an_undo_still_clears_its_row(fund):
    send(fund, "first", "AX,,40000")
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    sheet = fund.export("held").head(1).with_columns(member_id=pl.lit("A"))
    fund.undo("earnings-arrears.csv")
    load_sheet(fund, "held.csv", sheet)
    assert (figures(fund), held(fund)) == ([40_000], {})


def test_an_address_is_released_when_its_member_arrives(fund):
    assert sent(fund, "members-1.csv", "member_id,address\nC,1 Sample Street\n").held == 1
    report = sent(fund, "members-2.csv", "member_id,name,birth_date\nC,Made-up,1970-03-04\n")
    row = fund.export("members", member="C")["name", "address"].row(0)
    assert (row, report.released) == (("Made-up", "1 Sample Street"), 1)
    assert (held(fund), noticed(fund)) == ({}, [])


def test_a_withdrawal_under_a_mistyped_id_stays_held_through_a_sheet_and_a_repeat(fund):
    send(fund, "first", "A,,40000")
    send(fund, "withdrawal", "AX,,0")
    resubmitted(fund, "earnings")
    assert list(held(fund).values()) == ["unknown member"]
    send(fund, "repeat", "AX,,0", "B,,100")
    assert list(held(fund).values()) == ["unknown member"]
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([], {})
