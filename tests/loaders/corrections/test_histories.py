"""A row that is released, merged or mended counts once, at the place where it was sent."""

import polars as pl
import pytest

from pensionbook import Refused
from tests.loaders.facts import (
    DIFFERENCE,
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
    wages,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def fund(fund):
    holding(fund, "large-fall", "reverted", "near-miss")
    return fund


def test_a_row_that_an_undo_releases_keeps_the_arrears_sent_after_it(fund):
    send(fund, "first", "A,,40000")
    send(fund, "wrong", "A,,400000")
    assert send(fund, "raise", "A,,42000").held == 1
    send(fund, "arrears", "A,,1500", **DIFFERENCE)
    fund.undo("earnings-wrong.csv")
    assert (figures(fund), held(fund)) == ([43_500], {})


@pytest.mark.parametrize("way", ["flag", "sheet"])
def test_an_accepted_row_keeps_the_arrears_sent_after_it(fund, way):
    send(fund, "first", "A,,40000")
    assert send(fund, "fall", "A,,15000").held == 1
    send(fund, "arrears", "A,,1500", **DIFFERENCE)
    if way == "flag":
        send(fund, "fall", "A,,15000", accept=["large-fall"])
    else:
        resubmitted(fund, "earnings", accept="yes")
    assert (figures(fund), held(fund)) == ([16_500], {})


def test_undoing_the_sheet_holds_its_row_again_and_keeps_the_arrears(fund):
    send(fund, "first", "A,,40000")
    send(fund, "fall", "A,,15000")
    send(fund, "arrears", "A,,1500", **DIFFERENCE)
    resubmitted(fund, "earnings", accept="yes")
    fund.undo(run=fund.status().last_run)
    assert (figures(fund), len(held(fund))) == ([41_500], 1)


@pytest.mark.parametrize("way", ["merge", "sheet"])
@pytest.mark.parametrize("files", [1, 4])
def test_a_running_total_under_a_mistyped_id_takes_its_place(fund, way, files):
    lines = ["A,Q1,10000", "AX,Q2,20000", "A,Q3,30000", "A,Q4,40000"]
    for number, own in enumerate([lines] if files == 1 else [[line] for line in lines]):
        send(fund, f"q{number}", *own, **RUNNING)
    if way == "merge":
        fund.merge("AX", "A")
    else:
        resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([10_000] * 4, {})
    assert fund.audit().passed


def test_running_totals_under_a_mistyped_id_come_back_as_they_were_sent(fund):
    send(fund, "q1", "A,Q1,10000", **RUNNING)
    send(fund, "q2", "AX,Q2,21000", **RUNNING)
    send(fund, "q3", "AX,Q3,33000", **RUNNING)
    assert fund.export("held")["earnings"].to_list() == ["21000.00", "33000.00"]
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([10_000, 11_000, 12_000], {})


def test_undoing_a_merge_splits_the_running_totals_as_before(fund):
    send(fund, "year", "A,Q1,10000", "AX,Q2,20000", "A,Q3,30000", **RUNNING)
    before = wages(fund)
    fund.undo(run=fund.merge("AX", "A").run)
    assert (wages(fund), len(held(fund))) == (before, 1)


def test_arrears_that_are_mended_both_ways_count_once(fund):
    send(fund, "first", "A,,40000")
    assert send(fund, "arrears", "A,,850").held == 1
    load_sheet(fund, "held.csv", fund.export("held"), **DIFFERENCE)
    assert send(fund, "arrears", "A,,850", **DIFFERENCE).already_loaded_as
    assert (figures(fund), held(fund)) == ([40_850], {})


def test_arrears_that_are_mended_both_ways_in_the_other_order_count_once(fund):
    send(fund, "first", "A,,40000")
    send(fund, "arrears", "A,,850")
    sheet = fund.export("held")
    send(fund, "arrears", "A,,850", **DIFFERENCE)
    load_sheet(fund, "held.csv", sheet, **DIFFERENCE)
    assert (figures(fund), held(fund)) == ([40_850], {})


@pytest.mark.parametrize("way", ["merge", "sheet"])
def test_differences_under_a_mistyped_id_are_all_added(fund, way):
    send(fund, "first", "A,,40000")
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    send(fund, "more", "AX,,700.01", **DIFFERENCE)
    if way == "merge":
        fund.merge("AX", "A")
    else:
        resubmitted(fund, "earnings", member_id="A")
    assert ([str(each) for each in figures(fund)], held(fund)) == (["41400.01"], {})


def test_a_difference_that_a_later_total_replaces_is_not_added_by_a_merge(fund):
    send(fund, "first", "A,,40000")
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    send(fund, "restated", "A,,40700")
    fund.merge("AX", "A")
    assert figures(fund) == [40_700]


def test_two_whole_figures_refuse_a_merge(fund):
    send(fund, "first", "A,,40000")
    send(fund, "second", "AX,,41000")
    with pytest.raises(Refused, match=r"would collide(.|\n)*earnings-second.csv line 2"):
        fund.merge("AX", "A")


def test_a_mended_row_that_a_later_file_has_overtaken_is_noticed(fund):
    send(fund, "first", "AX,,40000")
    send(fund, "second", "A,,41000")
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund), noticed(fund)) == ([41_000], {}, ["overwritten"])


def test_a_difference_left_below_nothing_is_held_until_it_is_mended_too(fund):
    send(fund, "first", "A,,40000")
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    send(fund, "less", "AX,,-200", **DIFFERENCE)
    first = fund.export("held").head(1).with_columns(member_id=pl.lit("A"))
    load_sheet(fund, "held.csv", first)
    assert figures(fund) == [40_700]
    assert fund.export("held")["earnings"].to_list() == ["-200.00"]
    resubmitted(fund, "earnings", member_id="A")
    assert (figures(fund), held(fund)) == ([40_500], {})
    assert fund.audit().passed


def mend_to_b_and_then_to_a(fund):
    sheet = fund.export("held")
    load_sheet(fund, "to-b.csv", sheet.with_columns(member_id=pl.lit("B")))
    return load_sheet(fund, "to-a.csv", sheet.with_columns(member_id=pl.lit("A")))


def test_a_total_that_is_mended_again_moves_and_leaves_no_copy(fund):
    send(fund, "first", "B,,30000")
    send(fund, "second", "AX,,40000")
    mend_to_b_and_then_to_a(fund)
    assert (figures(fund), figures(fund, "B")) == ([40_000], [30_000])
    fund.undo("to-a.csv")
    assert (figures(fund), figures(fund, "B")) == ([], [40_000])


def test_a_difference_that_is_mended_again_is_left_out_with_a_notice(fund):
    send(fund, "first", "A,,40000", "B,,30000")
    send(fund, "arrears", "AX,,700", **DIFFERENCE)
    report = mend_to_b_and_then_to_a(fund)
    assert (figures(fund), figures(fund, "B")) == ([40_000], [30_700])
    assert (report.loaded, len(noticed(fund))) == (0, 1)


def register(fund):
    return fund.export("employers").select("employer", "name", "frequency").rows()


def test_an_undo_in_the_register_takes_back_what_a_later_file_kept(fund):
    sent(fund, "employers-1.csv", "employer,name,frequency\nE1,Anvil,quarter\n")
    sent(fund, "employers-2.csv", "employer,frequency\nE1,month\nE2,month\n")
    sent(fund, "employers-3.csv", "employer,name\nE1,Anvil Works\n")
    fund.undo("employers-2.csv")
    assert register(fund) == [("E1", "Anvil Works", "quarter")]
    assert fund.audit().passed


def test_a_mended_row_of_the_register_keeps_a_name_sent_after_it(fund):
    assert sent(fund, "employers-1.csv", "employer,name,frequency\nE1,Anvil,often\n").held == 1
    sent(fund, "employers-2.csv", "employer,name\nE1,Anvil Works\n")
    resubmitted(fund, "employers", frequency="month")
    assert (register(fund), held(fund)) == ([("E1", "Anvil Works", "month")], {})
    fund.undo(run=fund.status().last_run)
    assert (register(fund), len(held(fund))) == ([("E1", "Anvil Works", None)], 1)


@pytest.mark.parametrize(("old", "new"), [("A", "B"), ("B", "A")])
def test_a_merge_tells_of_a_withdrawal_that_came_under_the_other_id(fund, old, new):
    send(fund, "first", "A,,40000")
    send(fund, "withdrawal", "B,,0")
    [warning] = fund.merge(old, new).warnings
    assert warning.startswith("earnings-withdrawal.csv, line 2: it withdrew nothing under its id")
    assert (figures(fund, new), noticed(fund)) == ([40_000], ["near-miss"])


def test_a_merge_is_silent_on_a_withdrawal_of_the_ids_own_row(fund):
    send(fund, "first", "A,,40000", "B,,40000")
    send(fund, "withdrawal", "B,,0")
    assert (fund.merge("B", "A").warnings, figures(fund)) == ([], [40_000])


def test_a_running_total_that_falls_below_nothing_on_the_way_takes_no_days_away(fund):
    send(fund, "stray", "A,Q1,90000")
    send(fund, "q2", "AX,Q2,20000", **RUNNING)
    send(fund, "restated", "A,Q2,11000")
    resubmitted(fund, "earnings", member_id="A", accept="yes")
    assert pay(fund) == [(90_000, 78), (11_000, 78)]
