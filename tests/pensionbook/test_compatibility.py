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

HERE = Path(__file__).parent
FORMAT_1 = HERE.parent / "cases" / "format-1.zip"


def test_nothing_released_is_lost():
    released = (HERE / "released.txt").read_text(encoding="utf-8").splitlines()
    assert set(released) - set(promises()) == set()


def test_reports_have_the_attributes_that_the_manual_lists(loaded):
    page = (HERE.parents[1] / "docs" / "compatibility.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `\.(\w+).*a report with (.*)\|", page, re.M))
    reports = {
        "load": loaded.load("events", loaded.path / "late" / "events.csv", check=True),
        "rehearse": loaded.rehearse(),
        "open": loaded.open(),
        "statements": loaded.statements(loaded.close(2020).closed_year, member="001"),
        "audit": loaded.audit(),
    }
    assert listed.keys() == reports.keys()
    for method, report in reports.items():
        assert set(re.findall(r"`(\w+)`", listed[method])) <= set(dir(report))
    assert (loaded.status().events, reports["statements"].issued) == (0, 1)


@pytest.mark.parametrize("way", ["restored", "found on disk"])
def test_a_fund_in_format_1_opens_whole_and_goes_on(way, tmp_path):
    """The zip is a backup, with that release's exports added under exported/."""
    with zipfile.ZipFile(FORMAT_1) as archive:
        exported = {
            Path(name).stem: list(csv.DictReader(io.StringIO(archive.read(name).decode())))
            for name in archive.namelist()
            if name.startswith("exported/")
        }
        if way == "restored":
            assert cli("restore", FORMAT_1, "--fund", tmp_path).status == 0
        else:
            archive.extractall(tmp_path)
    assert len(exported) == 8
    for table, then in exported.items():
        now = cli("export", table, "--fund", tmp_path).rows
        assert [{name: row[name] for name in then[0]} for row in now] == then

    fund = Fund(tmp_path)
    assert fund.audit().passed
    assert fund.post().entries == 0
    load_text(fund, "earnings", "member_id,year,earnings\n001,2021,12345.67\n")
    assert fund.post().entries > 0
    assert fund.close(2024).entries > 0
    assert fund.audit().passed
    assert fund.statements(2024).issued > 0
