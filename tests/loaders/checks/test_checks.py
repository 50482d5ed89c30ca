"""What each check finds, what it leaves alone, and when its notices close."""

import pytest

from pensionbook import Fund, Refused
from tests.loaders.facts import EARNINGS, EVENTS, held, holding, noticed, resubmitted, sent
from tests.support import cli, edit, snapshot

pytestmark = pytest.mark.slow

STORED = "A,2010,36000,312,,Acme,\nB,2010,9000,78,,Acme,Q1\nB,2011,18000,156,,Acme,\n"
PEOPLE = "member_id,birth_date,name,national_id\n"
ANN = "A,1960-01-01,Made-up Ann,111\n"

EARNINGS_CASES = {
    "A,2010,17999,,,Acme,": ["large-fall"],
    "A,2010,18000,,,Acme,": [],
    "A,2010,0,0,,Acme,": [],
    "A,2010,0,312,,Acme,": ["large-fall"],
    "A,2010,50000,,,Acme,": [],
    "A,2010,37000,,,ACME N.V.,": ["near-miss"],
    "A,2010,37000,,,,": ["near-miss"],
    "A,2010,36000,312,,0123456,": ["near-miss"],
    "A,2010,36100,312,assimilated,Acme,": ["near-miss"],
    "A,2010,9000,,,,Q2": ["near-miss"],
    "A,2010,0,0,,Acme,Q1": ["near-miss"],
    "A,2010,0,0,assimilated,Acme,": ["near-miss"],
    "A,2011,0,0,,Acme,": ["near-miss"],
    "A,2010,0,0,,Acme,\nA,2010,36000,312,,Other,": [],
    "A,2010,12000,,,Other,": [],
    "A,2011,36000,,,Other,": [],
    "A,2010,,30,assimilated,Acme,": [],
    "B,2010,9000,78,,Acme,Q2": [],
    "B,2011,18000,156,,Other,": [],
    "A,2010,36100,,,Amce,": ["near-miss"],
    "A,2009,36000,,,Acme,\nA,2009,36000,,,ACME,": ["near-miss"],
    "A,2009,9000,100,,Acme,\nA,2009,19000,212,,ACME,": [],
    "A,2010,36000,31,,Acme,": ["large-fall"],
    "A,2011,3600000,,,Acme,": ["wage-jump"],
}


@pytest.mark.parametrize(("row", "checks"), EARNINGS_CASES.items())
def test_earnings(fund, row, checks):
    sent(fund, "earnings-1.csv", EARNINGS + STORED)
    report = sent(fund, "earnings-2.csv", EARNINGS + row)
    assert (noticed(fund), report.held) == (checks, 0)


MEMBERS_CASES = {
    "A,1960-01-01,Made-up Ann Married,111": ([], 0),
    "A,1960-10-01,MADE-UP ÁNN,0111": ([], 0),
    "A,1961-01-01,Made-up Bob,111": ([], 1),
    "A,1960-01-01,Made-up Bob,222": ([], 1),
    "C,1960-01-01,Made-up Twin,112": ([], 0),
    "C,1960-01-01,made up ann,": (["same-person"], 0),
    "C,1970-01-01,Made-up Cy,1.1.1": (["same-person"], 0),
    "C,1970-01-01,Made-up Cy,n/a\nD,1971-01-01,Made-up Di,n/a": ([], 0),
    "C,1970-01-01,Made-up Cy,5\nD,1971-01-01,Made-up Di,5": (["same-person"], 0),
    "C,1900-01-01,Made-up Cy,": (["implausible"], 0),
}


@pytest.mark.parametrize(("row", "expected"), MEMBERS_CASES.items())
def test_members(fund, row, expected):
    sent(fund, "members-1.csv", PEOPLE + ANN)
    report = sent(fund, "members-2.csv", PEOPLE + row)
    assert (noticed(fund), report.held) == expected


EVENTS_CASES = {
    "A,2021-07-31,retire,0.5,": ["near-miss"],
    "A,2021-01-07,retire,0.5,": ["near-miss"],
    "A,2022-07-01,retire,0.5,": [],
    "A,2021-08-01,retire,,": [],
    "A,2021-07-02,retire,,yes": ["near-miss"],
    "B,2021-07-01,retire,,yes": ["near-miss"],
    "B,2021-07-01,retire,,": ["implausible"],
    "A,2009-07-01,death,,": ["implausible"],
}


@pytest.mark.parametrize(("row", "checks"), EVENTS_CASES.items())
def test_events(fund, row, checks):
    sent(fund, "earnings-1.csv", EARNINGS + "A,2010,1,,,,\n")
    sent(fund, "events-1.csv", EVENTS + "A,2021-07-01,retire,0.5,\n")
    sent(fund, "events-2.csv", EVENTS + row)
    assert noticed(fund) == checks


@pytest.mark.parametrize(
    ("table", "header", "first", "second", "other"),
    [
        ("earnings", EARNINGS, "A,2010,100,,,,", "A,2010,110,,,,", "B,2010,1,,,,"),
        ("earnings", EARNINGS, "A,2010,100,,,,", "A,2010,0,0,,,", "B,2010,1,,,,"),
        (
            "events",
            EVENTS,
            "A,2021-01-01,death,,",
            "A,2021-01-01,death,,yes",
            "B,2021-01-01,death,,",
        ),
        ("members", "member_id,address,name\n", "A,Old Street,", "A,New Street,x", "B,Street,"),
    ],
)
def test_an_old_file_with_a_row_more_does_not_undo_a_correction(
    fund, table, header, first, second, other
):
    holding(fund, "reverted")
    sent(fund, f"{table}-1.csv", header + first)
    sent(fund, f"{table}-2.csv", header + second)
    report = sent(fund, f"{table}-3.csv", f"{header}{first}\n{other}")
    assert (report.loaded, report.held) == (1, 1)
    assert f"{table}-1.csv line 2" in held(fund)[2] and f"{table}-2.csv line 2" in held(fund)[2]
    assert (
        fund.load(table, fund.path / f"{table}-1.csv", again=True).changed < 2 and held(fund) == {}
    )


@pytest.mark.parametrize(
    ("cells", "is_held"),
    [
        ("111,1960-01-01", 0),
        ("0.1.1.1,", 0),
        (",01/01/1960", 0),
        ("#N/A,n/a", 0),
        ("112,", 1),
        (",02/01/1960", 1),
    ],
)
def test_a_row_that_says_whom_it_is_about(fund, cells, is_held):
    sent(fund, "members-1.csv", PEOPLE + ANN)
    earnings = sent(fund, "earnings-1.csv", f"member_id,year,earnings,NISS,dob\nA,2010,1,{cells}\n")
    events = sent(
        fund, "events-1.csv", f"member_id,date,event,NISS,dob\nA,2021-01-01,death,{cells}\n"
    )
    assert (earnings.held, events.held, noticed(fund)) == (is_held, is_held, [])
    assert "national_id" not in fund.export("earnings").columns


def test_a_corrected_member_releases_the_rows_that_contradicted_it(fund):
    sent(fund, "earnings-1.csv", "member_id,year,earnings,birth_date\nA,2010,1,1961-01-01\n")
    assert resubmitted(fund, "earnings").held == 1
    assert sent(fund, "members-1.csv", "member_id,birth_date\nA,1961-01-01\n").released == 1
    assert (held(fund), fund.export("earnings").height) == ({}, 1)


def test_a_notice_stays_until_its_cause_is_gone(fund):
    sent(fund, "earnings-1.csv", EARNINGS + STORED)
    sent(fund, "earnings-2.csv", EARNINGS + "A,2010,37000,,,ACME,\nB,2011,1800,156,,Acme,\n")
    sent(fund, "earnings-3.csv", EARNINGS + "A,2012,37000,,,Acme,\nB,2011,1800,156,,Acme,\n")
    assert sorted(noticed(fund)) == ["large-fall", "near-miss"]
    sent(fund, "earnings-4.csv", EARNINGS + "A,2010,0,0,,Acme,\nB,2011,18100,156,,Acme,\n")
    assert noticed(fund) == []
    assert fund.export("notices", as_of=4).height == 2


def test_earnings_that_come_after_a_retirement_close_its_notice(fund):
    sent(fund, "events-1.csv", EVENTS + "A,2021-07-01,retire,,\n")
    assert noticed(fund) == ["implausible"]
    sent(fund, "earnings-1.csv", EARNINGS + STORED)
    assert noticed(fund) == []


def test_a_dismissed_notice_does_not_come_back(fund):
    sent(fund, "members-1.csv", PEOPLE + ANN + "B,1960-01-01,Made-up Ann,\n")
    [number] = fund.export("notices")["notice"]
    assert cli("dismiss", number, "--reason", "namesakes", "--fund", fund.path).status == 0
    sent(fund, "members-2.csv", "member_id,address,name\nB,2 Sample Street,Made-up Ann\n")
    assert noticed(fund) == []
    with pytest.raises(Refused, match="is not open"):
        fund.dismiss(number)


def test_extra_columns_are_noticed_once_for_all_files(fund):
    for year in (2010, 2011):
        report = sent(fund, f"earnings-{year}.csv", f"member_id,year,earnings,team\nA,{year},1,x\n")
        assert "columns not read: team" in report.warnings[0]
    assert noticed(fund) == ["reading"]


def test_the_register_of_employers(fund):
    sent(
        fund,
        "earnings-1.csv",
        EARNINGS + "A,2010,9,,,Acme,\nA,2010,8,,,Brico,\nA,2011,9,,,Brico,\n",
    )
    rows = "0123,Acme,Brico|Acme NV,2000-01-01,quarterly\n0456,Zed,brico,,\n"
    assert sent(fund, "employers-1.csv", "employer,name,aliases,from,frequency\n" + rows).held == 1
    assert noticed(fund) == ["near-miss"]
    rows = "A,2010,0,0,,Brico,\nA,2011,10,,,acme nv,\nA,2012,10,,,Acme,\nB,2012,1,,,Zed,\n"
    sent(fund, "earnings-2.csv", EARNINGS + rows)
    stored = fund.export("earnings").select("employer", "earnings").rows()
    assert stored == [("Acme", 9), ("Brico", 10), ("0123", 10), ("Zed", 1)]
    assert noticed(fund) == ["unknown-employer"]
    sent(fund, "employers-2.csv", "employer,aliases\n0456,\n")
    assert (noticed(fund), held(fund)) == ([], {})
    assert fund.export("employers")["name", "frequency"].rows() == [
        ("Acme", "quarter"),
        ("Zed", None),
    ]
    with pytest.raises(Refused, match=r"earnings-2\.csv"):
        fund.undo("employers-1.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('large-fal = "hold"', "Did you mean 'large-fall'"),
        ('large-fall = "stop"', '"off", "notice" or "hold"'),
        ('reading = "hold"', "holds no rows"),
    ],
)
def test_a_wrong_control_is_refused(fund, line, message):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write(f"[controls]\n{line}\n")
    with pytest.raises(Refused, match=message):
        fund.status()


def test_a_check_can_be_switched_off_without_a_restatement(closed):
    holding(closed, "large-fall")
    edit(closed.path / "fund.toml", '"hold"', '"off"')
    report = sent(closed, "earnings-1.csv", EARNINGS + "001,2005,1,,,A,\n")
    assert (report.changed, report.warnings) == (1, []) and closed.post().entries > 0


def test_a_slip_in_the_series_is_noticed_until_it_is_restated(loaded):
    series = loaded.path / "employee.csv"
    right = series.read_text()
    header, *_, last = right.splitlines()
    ceiling = dict(zip(header.split(","), last.split(","), strict=False))["ceiling"]
    edit(series, ceiling, "6000")
    loaded.open()
    before = snapshot(loaded.path)
    loaded.close(2024, dry_run=True)
    assert snapshot(loaded.path) == before
    loaded.close(2024)
    assert {"series-jump", "implausible"} <= set(noticed(loaded))
    series.write_text(right)
    loaded.restate()
    assert not {"series-jump", "implausible"} & set(noticed(loaded))


def with_further_cell(series, heading, value):
    """A second column, which only the last year fills."""
    rows = series.read_text().splitlines()
    cells = [heading, *[""] * (len(rows) - 2), value]
    lines = [row.replace(",", f",{cell},", 1) for row, cell in zip(rows, cells, strict=True)]
    series.write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize(("welfare", "is_noticed"), [("1", True), ("-0.5", True), ("0.01", False)])
def test_a_percentage_given_as_welfare_is_noticed(loaded, welfare, is_noticed):
    with_further_cell(loaded.path / "employee.csv", "welfare", welfare)
    loaded.open()
    loaded.close(2024)
    messages = loaded.export("notices").filter(check="implausible")["message"]
    assert any(f"the welfare of 2024, {welfare}," in each for each in messages) == is_noticed


def test_a_figure_of_the_series_that_is_not_read_is_noticed_once(loaded):
    with_further_cell(loaded.path / "employee.csv", "", "0.01")
    loaded.open()
    loaded.close(2024)
    [message] = loaded.export("notices").filter(check="reading")["message"]
    assert message.startswith("employee.csv: column 2 has no heading")
    loaded.dismiss(check="reading", reason="a note of ours")
    assert loaded.post().run is None


def test_one_members_year_before_the_series_does_not_stop_the_others(closed):
    sent(closed, "members-1.csv", "member_id,birth_date\nOld,1935-05-05\n")
    sent(closed, "earnings-1.csv", EARNINGS + "Old,1955,900,,,,\nOld,1990,9000,,,,\n")
    outcome = cli("post", "--fund", closed.path)
    assert (outcome.status, "Member Old: 1955" in outcome.err) == (0, True)
    assert "unpostable" in noticed(closed) and closed.audit().passed
    series = closed.path / "employee.csv"
    first = series.read_text().splitlines()[1]
    edit(series, first, "\n".join([*(f"{year}{first[4:]}" for year in range(1955, 1960)), first]))
    assert closed.post().entries > 0
    assert "unpostable" not in noticed(closed) and held(closed) == {} and closed.audit().passed


@pytest.mark.parametrize("preset", ["belgium", "sweden", "france-defined-return", "agirc-arrco"])
def test_a_presets_sample_is_honest_and_an_impossible_member_stops_nobody(tmp_path, preset):
    cli("init", tmp_path, "--preset", preset, "--sample", 400)
    fund = Fund(tmp_path)
    for table in ("members", "earnings", "events"):
        fund.load(table, tmp_path / "inbox" / f"{table}.csv")
    assert (held(fund), noticed(fund)) == ({}, [])
    sent(
        fund,
        "members-1.csv",
        "member_id,birth_date,career_start\nX,1900-01-01,\nY,1958-01-01,1958\nZ,1850-01-01,\n",
    )
    rows = "".join(f"{each},{year},30000,,,,\n" for each in "XYZ" for year in (2018, 2020))
    sent(fund, "earnings-1.csv", EARNINGS + rows + "X,1930,1,,,,\n")
    sent(fund, "events-1.csv", EVENTS + "X,2022-01-01,retire,,\nY,2023-01-01,retire,,\n")
    fund.open()
    fund.close(2024)
    assert fund.statements(2024, format="json", member="Z").issued == 1
    assert set(fund.export("held")["member_id"]) == {"X"}


def test_a_like_wage_elsewhere_with_no_days_is_not_held(fund):
    holding(fund, "near-miss")
    sent(fund, "earnings-1.csv", EARNINGS + STORED)
    assert (
        sent(fund, "earnings-2.csv", "member_id,year,earnings,employer\nA,2010,36000,Other\n").held
        == 0
    )


def test_rights_far_above_the_ceiling(fund):
    sent(fund, "rights-1.csv", "member_id,accrued_pension\nA,1200000\nB,60000\n")
    assert fund.export("notices")["check", "member_id"].rows() == [("implausible", "A")]


@pytest.mark.parametrize(("born", "released"), [("1950-01-02", 1), ("1980-02-05", 0)])
def test_a_row_that_comes_before_its_member_is_compared_all_the_same(fund, born, released):
    sent(fund, "earnings-1.csv", "member_id,year,earnings,birth_date\nQ,2020,1,1950-01-02\n")
    assert "unknown member" in held(fund)[2]
    assert sent(fund, "members-1.csv", f"member_id,birth_date\nQ,{born}\n").released == released
    assert fund.export("earnings").height == released


def test_a_notice_comes_back_with_its_cause(fund):
    for number, amount in enumerate([36000, 1200, 37200]):
        sent(fund, f"earnings-{number}.csv", EARNINGS + f"A,2010,{amount},,,,\n")
    assert noticed(fund) == []
    assert "large-fall" in fund.undo("earnings-2.csv").warnings[0]
    assert noticed(fund) == ["large-fall"]


def test_a_merge_says_what_looks_doubled_and_who_looks_different(fund):
    sent(fund, "members-1.csv", PEOPLE + ANN + "B,1960-01-01,Made-up Bob,222\n")
    sent(fund, "earnings-1.csv", EARNINGS + "A,2010,9,,,Acme,\nB,2010,9,,,ACME,\n")
    report = fund.merge("A", "B")
    sent(fund, "earnings-2.csv", EARNINGS + "B,2011,9,,,Acme,\n")
    assert (noticed(fund), len(report.warnings)) == (["other-person", "near-miss"], 2)
    fund.undo(run=report.run)
    assert noticed(fund) == []
