from decimal import Decimal

import polars as pl
import pytest

from tests.support import OPTIONS, cli, edit, load_folder, load_text, snapshot

pytestmark = pytest.mark.slow


def refused(fund, *command):
    before = snapshot(fund.path)
    outcome = cli(*command, "--fund", fund.path)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert snapshot(fund.path) == before
    return outcome.err


class TestRefusals:
    def test_a_year_missing_from_the_series(self, closed):
        assert "employee.csv has no row for 2025" in refused(closed, "close", 2026)

    def test_a_career_year_missing_from_the_series(self, loaded):
        lines = (loaded.path / "employee.csv").read_text().splitlines(keepends=True)
        (loaded.path / "employee.csv").write_text(
            "".join(line for line in lines if not line.startswith("1995"))
        )
        assert "no row for 1995" in refused(loaded, "open")

    def test_an_empty_cell_is_not_carried_forward(self, loaded):
        edit(loaded.path / "employee.csv", "25423.00", "")
        assert "no minimum_right for 2019" in refused(loaded, "open")

    @pytest.mark.parametrize(
        ("old", "new", "message"),
        [
            ("series =", "garantee = true\nseries =", "Did you mean 'guarantee'?"),
            ("[transition]", "[transitoin]", "Did you mean 'transition'?"),
            ("old_regime", "old_regim", "'old_regim'"),
            ('"account"', '"acount"', "Did you mean 'account'?"),
            ("new_share = 0.25", "new_share = 25", "transition.bands.2.new_share"),
        ],
    )
    def test_a_wrong_setting(self, loaded, old, new, message):
        edit(loaded.path / "fund.toml", old, new)
        assert message in refused(loaded, "open")

    def test_a_misspelt_series_column(self, loaded):
        edit(loaded.path / "employee.csv", "minimum_pension,", "minimum_pensoin,")
        assert "minimum_pension" in refused(loaded, "open")

    def test_a_close_before_the_opening_makes_no_store(self, empty):
        assert "pensionbook open" in refused(empty, "close", 2020)

    def test_a_second_opening_under_another_option(self, closed):
        assert "already open under the combined option" in refused(
            closed, "open", "--option", "pure"
        )
        edit(closed.path / "fund.toml", '"combined"', '"pure"')
        assert "combined option" in refused(closed, "open")

    def test_a_retirement_needs_a_life_table(self, loaded):
        edit(loaded.path / "fund.toml", 'life_table = "life_table.csv"', "")
        load_folder(loaded, "late").open()
        assert "Set life_table" in refused(loaded, "close", 2024)

    def test_a_year_not_closed_is_not_exported(self, closed):
        assert "close 2025" in refused(closed, "export", "balances", "--year", 2025)


@pytest.mark.parametrize(
    "command", [["open"], ["close", 2024], ["close", 2021], ["post"], ["restate"]]
)
def test_a_repeated_run_adds_no_row(closed, command):
    before = snapshot(closed.path)
    assert "Nothing to post" in cli(*command, "--fund", closed.path).out
    assert snapshot(closed.path) == before


def test_the_option_is_on_record(loaded):
    loaded.open("pure")
    assert loaded.open().option == loaded.close(2020).option == "pure"


def test_a_dry_run_shows_the_totals_and_changes_nothing(closed):
    load_folder(closed, "late")
    before = snapshot(closed.path)
    planned = closed.post(dry_run=True)
    assert snapshot(closed.path) == before
    posted = closed.post()
    assert planned.totals == posted.totals != []
    assert posted.changed_pensions["member_id"].to_list() == ["010", "011", "012", "014", "015"]


def test_a_correction_names_its_run_and_cause_and_touches_one_member(closed):
    before, entries = closed.balances(), closed.export("entries")
    header = "member_id,year,earnings,days,employer\n"
    report = load_text(closed, "earnings", f"{header}001,2005,100.00,312,A\n")
    assert closed.balances().equals(before)
    run = closed.post().run
    corrections = closed.export("entries").slice(entries.height)
    assert corrections.select("run", "member_id", "kind", "cause").unique().rows() == [
        (run, "001", "correction", f"earnings in {report.file} (run {run - 1})")
    ]
    assert not closed.balances().equals(before)
    assert closed.balances(as_of=run - 2).equals(before)
    assert closed.export("entries", as_of=run - 1).equals(entries)

    load_text(closed, "earnings", f"{header}001,2005,34994.94,312,A\n")
    closed.post()
    assert closed.balances().equals(before)


class TestRestatement:
    def test_an_edited_closed_year_stops_posting_until_restated(self, closed, loaded):
        before, run = closed.balances(), closed.status().last_run
        for fund in (closed, loaded):
            edit(fund.path / "employee.csv", "2021,48549.57", "2021,49000.00")
        for command in (["post"], ["close", 2024]):
            assert "reference_wage of 2021" in refused(closed, *command)
        assert closed.balances().equals(before)
        closed.restate()
        loaded.open()
        loaded.close(2024)
        assert closed.balances().equals(loaded.balances())
        assert closed.balances(as_of=run).equals(before)
        causes = closed.export("entries").filter(pl.col("run") > run)["cause"]
        assert set(causes) == {"restated: employee.csv, reference_wage of 2021"}
        assert closed.audit().passed

    @pytest.mark.parametrize(
        ("file", "old", "new"),
        [
            ("fund.toml", "series =", "guarantee = false\nseries ="),
            ("life_table.csv", "22.37", "22.40"),
        ],
    )
    def test_so_does_a_setting_or_a_life_table(self, closed, file, old, new):
        edit(closed.path / file, old, new)
        assert "restate" in refused(closed, "post")
        closed.restate()
        assert closed.post().run is None

    def test_harmless_edits_need_none(self, closed):
        edit(closed.path / "fund.toml", "Small Fund", "Renamed")
        edit(closed.path / "fund.toml", "series =", "guarantee = true\nseries =")
        edit(closed.path / "employee.csv", "0.55,", "0.550,")
        edit(closed.path / "employee.csv", "published", "printed")
        with (closed.path / "employee.csv").open("a") as series:
            series.write("2025,60000,133,82000,0.55,43,32000,21000,22000,\n")
        assert closed.close(2025).closed_year == 2025


@pytest.mark.parametrize("option", OPTIONS)
def test_short_careers_leap_days_and_idle_years_are_accounted_for(empty, option):
    load_text(
        empty, "members", "member_id,birth_date\n" + "".join(f"{n},1980-02-29\n" for n in (0, 1, 3))
    )
    load_text(
        empty,
        "earnings",
        "member_id,year,earnings\n1,2019,46952.53\n3,2018,100\n3,2019,100\n3,2020,100\n",
    )
    empty.open(option)
    empty.close(2022)
    assert empty.status().members == 3
    assert empty.explain("0")["schemes"] == []
    earlier, later = (empty.balances(year)["accrued_pension"] for year in (2021, 2022))
    assert empty.balances()["member_id"].to_list() == ["1", "3"]
    assert (later > earlier).all()


def test_large_amounts_are_exact_up_to_the_limit(empty):
    edit(empty.path / "employee.csv", "58446.94", "none")
    load_text(
        empty, "members", "member_id,birth_date\n" + "".join(f"{n},1980-01-01\n" for n in "abc")
    )
    report = load_text(
        empty,
        "earnings",
        "member_id,year,earnings\na,2019,200000000.00\nb,2019,9999999999.99\nc,2019,10000000000.00\n",
    )
    assert (report.loaded, report.held) == (2, 1)
    [total] = empty.open("pure").totals
    # ⟦0.55 / 43⟧ is 0.012790697674.
    assert empty.balances()["balance"].to_list() == [Decimal("2558139.53"), Decimal("127906976.74")]
    assert total.amount == Decimal("130465116.27") > Decimal(2**31) / 100


class TestEarlierRetirees:
    def test_a_stated_pension_opens_a_row_without_a_career(self, empty):
        load_text(empty, "members", "member_id,birth_date\nx,1940-05-05\ngone,1940-05-05\n")
        load_text(
            empty,
            "events",
            "member_id,date,event,pension\nx,2005-06-01,retire,12000.00\ngone,2005-06-01,retire,1.00\ngone,2019-12-31,death,\n",
        )
        empty.open("pure")
        empty.close(2020)
        # 12,000 × ⟦108.6057 / 107.8070 − 1⟧ is 88.90.
        assert empty.balances().rows() == [
            ("x", "employee", 2020, 0, None, 0, 0, Decimal("12088.90"))
        ]

    def test_a_withdrawn_retirement_restores_the_books(self, closed):
        before = closed.balances()
        load_text(closed, "events", "member_id,date,event\n012,2016-11-01,retire\n")
        closed.post()
        assert closed.balances().filter(member_id="012")["new_share"].item() == 0
        load_text(closed, "events", "member_id,date,event,cancel\n012,2016-11-01,retire,yes\n")
        closed.post()
        assert closed.balances().equals(before)
