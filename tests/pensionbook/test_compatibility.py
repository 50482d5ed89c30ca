"""What a release has promised. These expectations are added to, and never changed."""

import csv
import io
import re
import zipfile
from pathlib import Path

import pytest

from pensionbook import Fund
from tests.pensionbook.surface import promises
from tests.support import cli, load_text

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
FORMAT_1 = HERE.parent / "cases" / "format-1.zip"


def test_nothing_released_is_lost():
    released = (HERE / "released.txt").read_text(encoding="utf-8").splitlines()
    assert set(released) - set(promises()) == set()


def test_reports_have_the_attributes_that_the_manual_lists(loaded, tmp_path):
    page = (HERE.parents[1] / "docs" / "compatibility.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `\.(\w+).*a report with (.*)\|", page, re.M))
    reports = {
        "load": loaded.load("events", loaded.path / "late" / "events.csv", check=True),
        "undo": loaded.undo("earnings.csv", dry_run=True),
        "rehearse": loaded.rehearse(),
        "open": loaded.open(),
        "statements": loaded.statements(loaded.close(2020).closed_year, member="001"),
        "audit": loaded.audit(),
        "backup": loaded.backup(tmp_path / "backup.zip"),
    }
    assert listed.keys() == reports.keys()
    for method, report in reports.items():
        assert set(re.findall(r"`(\w+)`", listed[method])) <= set(dir(report))
    assert (loaded.status().events, reports["statements"].issued) == (0, 1)


def opened_whole(backup, way, folder):
    """The zip is a backup, with that release's exports added under exported/."""
    with zipfile.ZipFile(backup) as archive:
        exported = {
            Path(name).stem: list(csv.DictReader(io.StringIO(archive.read(name).decode())))
            for name in archive.namelist()
            if name.startswith("exported/")
        }
        if way == "restored":
            assert cli("restore", backup, "--fund", folder).status == 0
        else:
            archive.extractall(folder)
    assert len(exported) >= 8
    for table, then in exported.items():
        now = cli("export", table, "--fund", folder).rows
        assert [{name: row[name] for name in then[0]} for row in now] == then
    return Fund(folder)


@pytest.mark.parametrize(
    ("preset", "way"),
    [
        ("belgium", "found on disk"),
        ("sweden", "restored"),
        ("france-defined-return", "restored"),
        ("agirc-arrco", "found on disk"),
    ],
)
def test_each_presets_fund_in_format_1_keeps_its_books_statements_and_held_rows(
    preset, way, tmp_path
):
    fund = opened_whole(HERE.parent / "cases" / "format-1-presets" / f"{preset}.zip", way, tmp_path)
    register, books = fund.export("statements"), fund.balances()
    assert fund.audit().passed and fund.post().entries == 0
    fund.statements(2023)
    assert fund.export("statements").equals(register)

    fund.undo("mend.csv")
    assert fund.export("held")["member_id"].to_list() == ["S0001", "Stranger", "S0002"]
    fund.undo("bad.csv")
    fund.undo("events.csv")
    assert fund.status().held_rows == 0 and fund.post().entries > 0
    (tmp_path / "mend.csv").write_text("member_id,year,earnings\nS0002,2011,5\n")
    fund.load("earnings", tmp_path / "mend.csv")
    with zipfile.ZipFile(HERE.parent / "cases" / "format-1-presets" / f"{preset}.zip") as archive:
        load_text(fund, "events", archive.read("exported/events.csv").decode())
    assert fund.close(2024).entries > 0
    assert fund.balances(2023).equals(books) and fund.audit().passed


@pytest.mark.parametrize("way", ["restored", "found on disk"])
def test_a_fund_in_format_1_opens_whole_and_goes_on(way, tmp_path):
    fund = opened_whole(FORMAT_1, way, tmp_path)
    assert fund.audit().passed
    assert fund.post().entries == 0
    load_text(fund, "earnings", "member_id,year,earnings\n001,2021,12345.67\n")
    assert fund.post().entries > 0
    assert fund.close(2024).entries > 0
    assert fund.audit().passed
    assert fund.statements(2024).issued > 0


def test_a_fund_in_format_2_opens_whole_and_goes_on(tmp_path):
    fund = opened_whole(HERE.parent / "cases" / "format-2.zip", "restored", tmp_path)
    register = fund.export("statements")
    assert fund.audit().passed and fund.post().entries == 0
    fund.statements(2023)
    assert fund.export("statements").equals(register)

    resent = "employer;year;member_id;earnings\nA;2006;001;80,00\nA NV;2005;001;120,50\n"
    assert load_text(fund, "earnings", resent, amounts="difference").already_loaded_as
    fund.undo("arrears.csv")
    assert fund.post().entries > 0
    fund.payroll("2024-03")
    assert fund.close(2024).entries > 0 and fund.audit().passed
