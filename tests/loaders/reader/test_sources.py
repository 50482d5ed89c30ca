"""fund.toml, source profiles, the flags of `load`, and the inbox."""

import pytest

from loaders.inbox import table_of
from loaders.rules.reading import read_rules
from schema.errors import Refused
from tests.loaders.facts import wages
from tests.loaders.reading import workbook
from tests.support import cli, edit, snapshot

PROFILE = """
[[sources]]
name = "acme"
pattern = "acme-*.txt"
table = "earnings"
decimal_mark = "comma"
currency = "BEF"
columns = { member_id = "Nr", earnings = "Code 250" }
values = { employer = "ACME", year = 1995 }
"""


@pytest.fixture
def profiled(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write(PROFILE)
    return fund


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_rules_saved_by_notepad(empty, encoding):
    path = empty.path / "fund.toml"
    path.write_text(path.read_text().replace("Small", "Société"), encoding, newline="\r\n")
    assert read_rules(empty.path).settings.name == "Société Fund"


def test_a_series_from_a_belgian_spreadsheet(empty):
    def numbers():
        rows = read_rules(empty.path).schemes["employee"].parameters.series.rows
        return {year: row | {"source": ""} for year, row in rows.items()}

    before, path = numbers(), empty.path / "employee.csv"
    lines = [line.split(",")[:9] for line in path.read_text().splitlines()]
    text = "\n".join(";".join(line).replace(".", ",") for line in lines)
    path.write_text(text.replace("year", "Année").replace("ceiling", "Plafond"), "cp1252")
    assert numbers() == before
    path.write_text(text.replace("1947,91", "n/a"))
    with pytest.raises(Refused, match="line 2, reference_wage 'n/a': not a number"):
        numbers()


def test_a_profile_by_pattern_or_by_name(profiled):
    for name, member, flags in [("ACME-1.TXT", "A", []), ("other.txt", "B", ["--source", "acme"])]:
        (profiled.path / name).write_text(f"Nr;Code 250\n{member};40.340\n")
        outcome = cli("load", "earnings", profiled.path / name, *flags, "--fund", profiled.path)
        assert outcome.status == 0
    assert wages(profiled) == [("A", 1995, 1000), ("B", 1995, 1000)]
    assert set(profiled.export("earnings")["employer"]) == {"ACME"}


def test_flags_and_each_sheet_on_its_own(fund):
    sheets = {str(year): [["nr", "loon"], ["A", "1.299"]] for year in (2010, 2011)}
    file = workbook(fund.path / "pay.xlsx", **sheets)
    flags = ["--column", "member_id=nr", "--decimal-mark", "comma", "--fund", fund.path]
    for year in sheets:
        cli("load", "earnings", file, "--sheet", year, "--value", f"year={year}", *flags)
    assert wages(fund) == [("A", 2010, 1299), ("A", 2011, 1299)]


def test_check_shows_and_stores_nothing(fund):
    file = fund.path / "pay.csv"
    file.write_text("Matricule;Année;Brut\nA;2010;1.299,99\nZ;2010;1\n", "cp1252")
    before = snapshot(fund.path)
    outcome = cli("load", "earnings", file, "--check", "--fund", fund.path)
    assert (outcome.status, snapshot(fund.path)) == (3, before)
    for shown in ("semicolons", "windows-1252", "earnings: 'Brut'", "1,299.99", "unknown member"):
        assert shown in outcome.out


def test_a_wrong_setting_is_named(profiled):
    edit(profiled.path / "fund.toml", 'currency = "BEF"', 'encoding = "klingon"')
    with pytest.raises(Refused, match=r"sources.1.encoding: unknown encoding 'klingon'"):
        read_rules(profiled.path)


def test_which_table_a_file_holds(profiled):
    rules = read_rules(profiled.path)
    for name, header, table in [
        ("acme-members.txt", "", "earnings"),
        ("Affiliés 2024.csv", "", "members"),
        ("lonen_Q1.csv", "", "earnings"),
        ("member-events.csv", "member_id,date,event", "events"),
        ("verleden.csv", "id;geboortedatum;jaar;loon", "earnings"),
        ("export.csv", "id;geboortedatum", "members"),
        ("notes.txt", "hello", None),
        ("nothing.txt", "", None),
    ]:
        (profiled.path / name).write_text(header)
        assert table_of(profiled.path / name, rules) == table
