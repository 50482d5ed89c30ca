"""Identities, repeats, replacements, holds and releases."""

import shutil
from datetime import date
from decimal import Decimal

import pytest

from loaders.admission import staging
from loaders.kinds.event_holds import TOO_EARLY
from schema.errors import Refused
from tests.loaders.facts import EARNINGS, EVENTS, MEMBERS, counts, held, wages
from tests.support import cli, load_text, snapshot

pytestmark = pytest.mark.slow


def test_repeats_count_once_and_conflicts_are_all_held(fund):
    rows = "A,2010,1,,,,\nA,2010,1.00,312,work,,\nA,2011,1,,,,\nA,2011,2,,,,\nA,2011,3,,,X,\n"
    report = load_text(fund, "earnings", EARNINGS + rows + "B,2010,5,,,,\nB,2010,-5,,,,\n")
    assert counts(report) == (7, 2, 1, 4)
    assert "counts once (1 left out)" in report.warnings[0]
    assert wages(fund) == [("A", 2010, 1), ("A", 2011, 3)]
    assert list(held(fund)) == [4, 5, 7, 8]


def test_each_check_has_its_cause(fund):
    causes = {
        "Z,2010,1,,,,": "unknown member",
        "A,1973,1,,,,": "before age 14",
        f"A,{date.today().year + 1},1,,,,": "in the future",
        "A,99,1,,,,": "four digits",
        "A,2001,-1,,,,": "negative",
        "A,2002,,10,work,,": "not reported is not zero",
        "A,2003,,,assimilated,,": "must give its days",
        "A,2004,1,400,,,": "so many days",
        "A,2005,1,40,,,M01": "so many days",
        "A,2006,1,-1,,,": "negative",
        "A,2007,10000000000,,,,": "above the limit",
        "A,9223372036854775807,1,,,,": "in the future",
    }
    report = load_text(fund, "earnings", EARNINGS + "\n".join(causes))
    assert counts(report) == (12, 0, 0, 12)
    for found, expected in zip(held(fund).values(), causes.values(), strict=True):
        assert expected in found
    schemes = "member_id,year,earnings,scheme\nA,2010,1,Employee\nA,2011,1,farmer\n"
    assert "unknown scheme" in load_text(fund, "earnings", schemes).held_examples[0]
    assert wages(fund) == [("A", 2010, 1)]


def test_default_days_and_mixed_periods(fund):
    rows = "A,2010,1,,,X,Q1\nA,2010,1,,,Y,M01\nA,2010,1,,,Z,\nA,2011,1,,,X,Q1\nA,2011,1,,,X,\n"
    assert counts(load_text(fund, "earnings", EARNINGS + rows)) == (5, 3, 0, 2)
    assert sorted(fund.export("earnings")["days"]) == [26, 78, 312]
    assert load_text(fund, "earnings", EARNINGS + "A,2010,9,,,X,\n").held == 1
    assert load_text(fund, "earnings", EARNINGS + "A,2010,0,0,,X,Q1\n").released == 1
    assert sorted(wages(fund)) == [("A", 2010, 1), ("A", 2010, 1), ("A", 2010, 9)]


def test_replacing_withdrawing_and_loading_again(fund):
    file = fund.path / "pay.csv"
    file.write_text(EARNINGS + "A,2010,1,,,,\nA,2011,1,,,,\n")
    fund.load("earnings", file)
    first = shutil.copy(file, fund.path / "copy.csv")
    file.write_text(EARNINGS + "A,2010,2,,,,\nA,2011,0,0,,,\n")
    assert fund.load("earnings", file).loaded == 2
    before = snapshot(fund.path)
    assert "already loaded, as pay.csv" in fund.load("earnings", first).summary
    assert snapshot(fund.path) == before
    assert wages(fund) == [("A", 2010, 2)]
    fund.load("earnings", first, again=True)
    assert wages(fund) == [("A", 2010, 1), ("A", 2011, 1)]
    assert fund.export("earnings", as_of=3)["earnings"].to_list() == [Decimal(2)]


def test_members_release_and_hold_their_rows(fund):
    load_text(fund, "earnings", EARNINGS + "C,1990,1,,,,\nC,2010,1,,,,\n")
    load_text(fund, "events", EVENTS + "C,2020-01-01,death,,\n")
    assert load_text(fund, "members", MEMBERS + "C,1960-01-01\n").released == 3
    assert load_text(fund, "members", MEMBERS + "C,1990-01-01\n").newly_held == 1
    assert held(fund) == {2: "the year is before age 14"}
    assert wages(fund) == [("C", 2010, 1)]


def test_second_deaths_and_retirements_wait_for_a_withdrawal(fund):
    rows = "A,2019-12-31,retire,,\nA,2021-01-01,retire,,\nB,2021-01-01,death,,\n"
    assert load_text(fund, "events", EVENTS + rows).held_by_cause == {TOO_EARLY.cause: 1}
    later = "A,2022-01-01,retire,,\nB,2020-01-01,death,,\nA,2020-06-01,retire,0.5,\n"
    assert counts(load_text(fund, "events", EVENTS + later)) == (3, 1, 0, 2)
    withdrawn = "A,2021-01-01,retire,,yes\nB,2021-01-01,death,,oui\n"
    assert load_text(fund, "events", EVENTS + withdrawn).released == 2
    assert fund.export("events").select("member_id", "date").rows() == [
        ("A", date(2020, 6, 1)),
        ("A", date(2022, 1, 1)),
        ("B", date(2020, 1, 1)),
    ]


def test_several_files_are_one_run_and_strict_refuses_them_all(fund):
    files = [fund.path / name for name in ("1.csv", "2.csv", "3.csv")]
    for file, rows in zip(files, ["A,2010,1,,,,", "A,2010,2,,,,", "Z,2010,1,,,,"], strict=True):
        file.write_text(EARNINGS + rows)
    before = snapshot(fund.path)
    refused = cli("load", "earnings", *files, "--strict", "--fund", fund.path)
    assert (refused.status, snapshot(fund.path)) == (1, before)
    assert "3.csv, line 2, member_id 'Z': unknown member" in refused.err
    done = cli("load", "earnings", *files, files[0], "--fund", fund.path)
    assert (done.status, done.out.count("already loaded")) == (3, 1)
    assert (wages(fund), fund.status().last_run) == ([("A", 2010, 2)], 2)


def test_a_file_in_many_batches_that_spills_to_disk(fund, small_blocks, monkeypatch):
    monkeypatch.setattr(staging, "_BYTES_PER_GB", 100)
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\npartition_members = 8\n")
    ids = [f"M{number:02}" for number in range(20)]
    load_text(fund, "members", MEMBERS + "".join(f"{each},1960-01-01\n" for each in ids[:19]))
    rows = [f"{each},{year},{n + 1},,,,\n" for year in (2011, 2010) for n, each in enumerate(ids)]
    report = load_text(fund, "earnings", EARNINGS + "".join(rows) + rows[0] + "M01,2011,9,,,,\n")
    assert counts(report) == (42, 37, 1, 4)
    expected = {(each, year, n + 1) for year in (2010, 2011) for n, each in enumerate(ids[:19])}
    assert set(wages(fund)) == expected - {("M01", 2011, 2)}
    assert not (fund.path / ".staging").exists()


def test_a_few_rows_in_many_partitions_replace_their_stored_ones(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write("\n[resources]\npartition_members = 25\n")
    ids = [f"M{number:03}" for number in range(500)]
    load_text(fund, "members", MEMBERS + "".join(f"{each},1960-01-01\n" for each in ids))
    load_text(fund, "earnings", EARNINGS + "".join(f"{each},2010,100,,,,\n" for each in ids))
    changed = sorted({*ids[::13], *ids[400:410]})
    rows = "".join(f"{each},2010,110,,,,\n" for each in changed)
    assert load_text(fund, "earnings", EARNINGS + rows).changed == len(changed)
    assert sorted(wages(fund)) == [(each, 2010, 110 if each in changed else 100) for each in ids]


def test_what_is_only_suspicious_loads_with_a_warning(fund):
    load_text(fund, "events", EVENTS + "B,2010-06-01,death,,\n")
    pay = [100, 1200, 100, 100, 100, 4034, 100, 100]
    rows = "".join(f"A,{2000 + at},{amount},,,,\n" for at, amount in enumerate(pay))
    report = load_text(fund, "earnings", EARNINGS + rows + "B,2010,1,,,,\nB,2011,1,,,,\n")
    later = load_text(fund, "earnings", EARNINGS + "A,2008,10000,,,,\n")
    retired = "member_id,date,event,pension\nA,2021-01-01,retire,900\n"
    warnings = report.warnings + later.warnings + load_text(fund, "events", retired).warnings
    assert (report.held, later.held) == (0, 0)
    expected = [(3, "12 times"), (7, "40 times"), (11, "death"), (2, "100 times"), (2, "ignored")]
    for warning, (line, words) in zip(warnings, expected, strict=True):
        assert f"line {line}:" in warning and words in warning


def test_languages_and_national_numbers(fund):
    with (fund.path / "fund.toml").open("a") as rules:
        rules.write('\n[input]\nnational_ids = "belgian"\n')
    rows = (
        "1,1985-07-30,FR,85.07.30-033.28\n2,2000-01-01,français,10100105\n3,1985-07-30,nl-BE,\n"
        "4,1985-07-30,Polski,\n5,1985-07-30,,85.07.30-033.29\n"
    )
    report = load_text(fund, "members", "member_id,birth_date,langue,NISS\n" + rows)
    assert "not a Belgian national number" in held(fund)[6]
    assert "line 5" in report.warnings[0]
    assert fund.export("members").select("language", "national_id").rows()[:4] == [
        ("fr", "85.07.30-033.28"),
        ("fr", "00010100105"),
        ("nl", None),
        ("polski", None),
    ]


def test_a_folder_or_a_missing_file_is_refused(fund):
    for path in (fund.path, fund.path / "missing.csv"):
        with pytest.raises(Refused, match="Cannot read"):
            fund.load("members", path)
