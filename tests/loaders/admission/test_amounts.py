"""Lines, differences and running totals; columns left out; and resends."""

import polars as pl
import pytest

from pensionbook import Fund, Refused
from tests.loaders.facts import counts, held, holding, noticed, pay, resubmitted, sent
from tests.support import cli

pytestmark = pytest.mark.slow

PAY = "member_id,year,earnings\n"
DAYS = "member_id,year,earnings,days\n"
PERIODS = "member_id,year,period,earnings,days\n"


def test_lines_add_up_with_their_signs_and_replace(fund):
    sent(fund, "earnings-1.csv", DAYS + "A,2010,99,100\n")
    rows = "A,2010,50,10\nA,2010,50,10\nA,2010,-30,\nA,2011,5,\nA,2011,-6,\n"
    report = sent(fund, "earnings-2.csv", DAYS + rows, amounts="lines")
    assert (counts(report), report.changed, pay(fund)) == ((5, 3, 0, 2), 1, [(70, 20)])
    assert set(held(fund).values()) == {"the pay would come to less than 0"}


def test_a_mended_line_rejoins_the_others_of_its_file(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,50\nA,201O,7\n", amounts="lines")
    resubmitted(fund, "earnings", year="2010")
    assert pay(fund) == [(57, 312)]


def test_differences_add_to_pay_and_to_any_days_given(fund):
    sent(fund, "earnings-1.csv", DAYS + "A,2010,100,100\nA,2011,100,100\nA,2012,100,300\n")
    rows = "A,2010,5,\nA,2011,-5,-10\nA,2012,1,100\nA,2013,7,3\n"
    report = sent(fund, "earnings-2.csv", DAYS + rows, amounts="difference")
    assert (report.new, report.changed, report.held) == (1, 2, 1)
    assert pay(fund) == [(105, 100), (95, 90), (100, 300), (7, 3)]


@pytest.mark.parametrize("row", ["AA,2010,5", "A,201O,5"])
def test_a_mended_difference_is_still_one_and_is_added_once(fund, row):
    sent(fund, "earnings-1.csv", DAYS + "A,2010,100,100\n")
    sent(fund, "earnings-2.csv", PAY + row, amounts="difference")
    sheet = fund.export("held").with_columns(member_id=pl.lit("A"), year=2010)
    for name, separator in (("earnings-3.csv", ","), ("earnings-4.csv", ";")):
        sent(fund, name, sheet.write_csv(separator=separator))
        assert (pay(fund), held(fund)) == ([(105, 100)], {})
    fund.undo("earnings-2.csv")
    assert pay(fund) == [(100, 100)]


def test_running_totals_in_any_order_give_the_same_periods(fund):
    totals = {1: "100,78", 2: "250,156", 3: "300,200"}
    for member, order in (("A", [1, 2, 3]), ("B", [3, 1, 2])):
        for quarter in order:
            row = f"{member},2010,Q{quarter},{totals[quarter]}\n"
            sent(fund, f"earnings-{member}{quarter}.csv", PERIODS + row, amounts="year-to-date")
    assert pay(fund) == [(100, 78), (150, 78), (50, 44)] * 2
    sent(fund, "earnings-fix.csv", PERIODS + "A,2010,Q1,120,78\n", amounts="year-to-date")
    assert pay(fund)[:3] == [(120, 78), (130, 78), (50, 44)]
    falling = sent(fund, "earnings-q4.csv", PERIODS + "A,2010,Q4,299,250\n", amounts="year-to-date")
    assert falling.held == 1
    with pytest.raises(Refused, match=r"earnings-B2\.csv"):
        fund.undo("earnings-B1.csv")
    fund.undo("earnings-fix.csv")
    assert pay(fund)[:3] == [(100, 78), (150, 78), (50, 44)]


def test_running_totals_in_one_file_and_sent_as_months(fund):
    rows = "".join(f"A,2010,M0{month},{month * 3000}\n" for month in (1, 2, 3))
    sent(fund, "earnings-1.csv", "member_id,year,period,earnings\n" + rows)
    assert "--amounts year-to-date" in fund.export("notices")["message"].item()
    fund.undo("earnings-1.csv")
    fund.load("earnings", fund.path / "earnings-1.csv", amounts="year-to-date")
    assert (pay(fund), noticed(fund)) == ([(3000, 26)] * 3, [])


def test_a_profile_gives_the_meaning_and_the_flag_is_for_earnings(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write('[[sources]]\nname = "x"\npattern = "*-x.csv"\namounts = "difference"\n')
    sent(fund, "earnings-1.csv", PAY + "A,2010,100\n")
    sent(fund, "earnings-x.csv", PAY + "A,2010,1\n")
    assert pay(fund) == [(101, 312)]
    assert sent(fund, "members-x.csv", "member_id,name\nA,Made-up A\n").changed == 1
    with pytest.raises(Refused, match="is for earnings"):
        sent(fund, "members-2.csv", "member_id,name\nA,x\n", amounts="lines")


def test_a_missing_column_keeps_and_an_empty_cell_clears(fund):
    sent(fund, "earnings-1.csv", "member_id,year,earnings,days,occupation\nA,2010,9,156,roofer\n")
    steps = [
        (PAY + "A,2010,10", (10, 156, "roofer")),
        (DAYS + "A,2010,11,", (11, 312, "roofer")),
        (DAYS + "A,2010,12,50", (12, 50, "roofer")),
        (PAY + "A,2010,0", None),
        (PAY + "A,2010,13", (13, 312, None)),
    ]
    for number, (text, expected) in enumerate(steps, 2):
        sent(fund, f"earnings-{number}.csv", text)
        rows = fund.export("earnings").select("earnings", "days", "occupation").rows()
        assert rows == ([expected] if expected else [])


def test_events_keep_their_terms_but_never_their_withdrawal(fund):
    event, shown = "A,2021-01-01,retire", ["share", "household"]
    sent(fund, "events-1.csv", f"member_id,date,event,share,household\n{event},0.5,family\n")
    sent(fund, "events-2.csv", f"member_id,date,event,share\n{event},0.25\n")
    assert fund.export("events")[shown].rows() == [("0.25", "family")]
    sent(fund, "events-3.csv", f"member_id,date,event,cancel\n{event},yes\n")
    sent(fund, "events-4.csv", f"member_id,date,event\n{event}\n")
    assert fund.export("events")[shown].rows() == [("1", "single")]


def test_only_a_new_member_needs_a_birth_date(fund):
    report = sent(
        fund, "members-1.csv", "member_id,address\nA,1 Sample Street\nC,2 Sample Street\n"
    )
    assert (report.changed, held(fund)) == (
        1,
        {3: "no member has this id, and a new member needs a birth date"},
    )
    assert sent(fund, "members-2.csv", "member_id,birth_date\nA,\n").held == 1
    assert sent(fund, "members-3.csv", "member_id,address\nA,3 Sample Street\n").mended == 0


def test_an_accepted_row_keeps_what_its_file_lacked(fund):
    holding(fund, "large-fall")
    sent(fund, "earnings-1.csv", DAYS + "A,2010,100,156\n")
    assert sent(fund, "earnings-2.csv", PAY + "A,2010,10\n").held == 1
    assert resubmitted(fund, "earnings").held == 1
    assert resubmitted(fund, "earnings", accept="yes").loaded == 1
    assert (pay(fund), held(fund), noticed(fund)) == ([(10, 156)], {}, [])


def test_a_resend_is_known_by_its_rows(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,1.50\nB,2011,2\nA,2012,x\n")
    sent(fund, "earnings-2.csv", PAY + "A,2010,1.60\n")
    before = fund.status().last_run
    other_form = "Jaar;Loon;Stamnummer\r\n2012;x;A\r\n2011;2,00;B\r\n2010;1,5;A\r\n"
    assert sent(fund, "earnings-3.csv", other_form).already_loaded_as == "earnings-1.csv"
    assert (fund.status().last_run, pay(fund)[0]) == (before, (1.6, 312))


def test_resent_differences_leave_a_notice_and_load_again_on_request(fund):
    sent(fund, "earnings-0.csv", PAY + "A,2010,100\n")
    for name in ("earnings-1.csv", "earnings-2.csv"):
        sent(fund, name, PAY + "A,2010,5\n", amounts="difference")
    assert (pay(fund), noticed(fund)) == ([(105, 312)], ["resend"])
    fund.load("earnings", fund.path / "earnings-2.csv", amounts="difference", again=True)
    assert (pay(fund), noticed(fund)) == ([(110, 312)], ["resend", "repeated-difference"])


def test_rows_that_count_as_totals_are_not_added_as_differences_too(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,5\n")
    report = fund.load("earnings", fund.path / "earnings-1.csv", amounts="difference")
    assert pay(fund) == [(5, 312)] and "undo it" in report.warnings[0]


def test_the_same_list_for_another_month_is_no_resend(fund):
    (file := fund.path / "pay.csv").write_text(PAY + "A,2010,5\n")
    for period in ("M01", "M02", "M02"):
        cli("load", "earnings", file, "--value", f"period={period}", "--fund", fund.path)
    assert (pay(fund), fund.status().last_run) == ([(5, 26)] * 2, 3)


def test_a_check_shows_the_largest_changes_first_and_stores_nothing(fund):
    sent(fund, "earnings-1.csv", PAY + "".join(f"A,{2000 + n},100\n" for n in range(9)))
    (file := fund.path / "new.csv").write_text(
        PAY + "".join(f"A,{2000 + n},{100 + n}\n" for n in range(10))
    )
    out = cli("load", "earnings", file, "--check", "--fund", fund.path).out
    assert "1 new, 1 unchanged, 8 changed" in out
    assert out.split("The largest changes:\n")[1].splitlines()[1].split()[-2:] == [
        "100.00",
        "108.00",
    ]
    assert fund.export("changes").is_empty()
    fund.load("earnings", file)
    assert fund.export("changes", run=3)["after"].to_list() == [f"{101 + n}.00" for n in range(8)]
    assert fund.export("changes", run=2).is_empty()


@pytest.mark.parametrize(("amounts", "expected"), [("difference", 112), ("lines", 12)])
def test_mending_in_two_sittings_adds_each_line_once(fund, amounts, expected):
    sent(fund, "earnings-1.csv", PAY + "A,2010,100\n")
    sent(fund, "earnings-2.csv", PAY + "A,2010,5\nA,2010,x\nB,2010,y\n", amounts=amounts)
    sheet = fund.export("held")
    for number, mended in enumerate([{"x": "7"}, {"x": "7", "y": "8"}]):
        text = sheet.with_columns(pl.col("earnings").replace(mended)).write_csv()
        sent(fund, f"earnings-held{number}.csv", text)
        assert set(fund.export("held")["file"]) <= {"earnings-2.csv"}
    assert (pay(fund), held(fund)) == ([(expected, 312), (8, 312)], {})


def test_an_old_export_corrects_its_own_mending_but_not_the_sender(fund):
    sent(fund, "earnings-1.csv", PAY + "A,2010,x\nB,2010,y\n")
    sheet = fund.export("held")
    sent(fund, "earnings-2.csv", PAY + "A,2010,100\n")
    for amount in (7, 8):
        sent(fund, f"earnings-{amount}.csv", sheet.with_columns(earnings=amount).write_csv())
        assert pay(fund) == [(100, 312), (amount, 312)]
    assert set(noticed(fund)) == {"resend"}


@pytest.mark.parametrize(
    ("row", "amounts", "checks"),
    [
        ("Q3,24000,Acme", "year-to-date", []),
        ("Q3,16000,Acme", "year-to-date", []),
        ("Q3,24000,Acme NV", "year-to-date", ["near-miss"]),
        ("Q3,24000,", "year-to-date", ["near-miss"]),
        ("Q4,32000,Acme", "year-to-date", ["implausible"]),
        ("Q1,8000,Acme", "total", ["near-miss"]),
        ("Q2,9000,", "difference", ["near-miss"]),
        (",36000,Other", "difference", ["implausible"]),
    ],
)
def test_running_totals_and_differences_that_miss_their_rows(fund, row, amounts, checks):
    header = "member_id,year,period,earnings,employer\n"
    sent(fund, "earnings-1.csv", header + "A,2010,Q2,16000,Acme\n", amounts="year-to-date")
    sent(fund, "earnings-2.csv", header + f"A,2010,{row}\n", amounts=amounts)
    assert noticed(fund) == checks


@pytest.mark.parametrize(
    ("row", "checks"),
    [("Q4,32000,Acme", ["implausible"]), ("Q1,8000,Acme", []), ("Q4,8000,Other", [])],
)
def test_a_years_first_running_total_that_covers_several_periods(fund, row, checks):
    header = "member_id,year,period,earnings,employer\n"
    sent(fund, "earnings-1.csv", header + "A,2010,Q4,8000,Acme\n")
    sent(fund, "earnings-2.csv", header + f"A,2011,{row}\n", amounts="year-to-date")
    assert noticed(fund) == checks


def test_a_transfer_keeps_its_partner(tmp_path):
    cli("init", tmp_path, "--preset", "sweden")
    fund = Fund(tmp_path)
    sent(fund, "members-1.csv", "member_id,birth_date\nA,1960-01-01\nB,1960-01-01\n")
    sent(fund, "events-1.csv", "member_id,date,event,share,partner\nA,2022-03-01,transfer,0.5,B\n")
    rows = "member_id,date,event,share\nA,2022-03-01,transfer,0.25\nB,2022-03-01,transfer,1\n"
    sent(fund, "events-2.csv", rows)
    assert fund.export("events")["share", "partner"].rows() == [("0.25", "B")]
    assert held(fund) == {3: "a transfer needs its partner"}
