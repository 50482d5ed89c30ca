"""Issuing: the register, replacements, last year's statement, and interruptions."""

import csv
import hashlib
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import polars as pl
import pytest

from pensionbook import Fund
from pipelines.folder import FundFolder
from schema.errors import Refused
from statements import issuing
from statements.rendering import Rendering
from tests.statements.support import (
    add_settings,
    closed_fund,
    documents,
    issued,
    pdf_pages,
    renderer_of,
)
from tests.support import cli, load_text, snapshot

pytestmark = pytest.mark.slow


def register(fund):
    with FundFolder(fund.path).reading() as store:
        return store.rows("select path, edition, file_sha256 from issued_statements order by id")


def correct_a1(fund):
    load_text(fund, "earnings", "member_id,year,earnings\nA1,2021,35000.00\n")
    fund.post()


def account_of_a1(report):
    document = documents(report)["A1"]
    (account,) = document["schemes"][0]["accounts"]
    return (
        document["follows_statement"],
        Decimal(account["previous"]),
        Decimal(account["corrections"]),
    )


def test_the_register_and_the_index_hold_each_files_hash(trio):
    outcome = cli("statements", 2024, "--fund", trio.path)
    assert outcome.status == 0 and "3 issued, 0 unchanged" in outcome.out
    folder = trio.path / "out" / "statements" / "2024"
    files = sorted(folder.glob("*.html"))
    hashes = [(file.name, 1, hashlib.sha256(file.read_bytes()).hexdigest()) for file in files]
    assert [file.name for file in files] == ["A1-2024.html", "A2-2024.html", "A3-2024.html"]
    assert register(trio) == hashes
    with (folder / "_index-2024-html.csv").open() as index:
        assert [(row["path"], 1, row["file_sha256"]) for row in csv.DictReader(index)] == hashes
    assert {file.stat().st_mode & 0o777 for file in folder.iterdir()} == {0o600}


def test_after_a_correction_only_what_changed_is_issued_again(trio):
    issued(trio, format="html")
    correct_a1(trio)
    report = issued(trio, format="html")
    assert (report.issued, report.replacements, report.unchanged) == (1, 1, 2)
    marked = [
        b"Replacement, edition 2" in file.read_bytes()
        for file in sorted(report.folder.glob("*.html"))
    ]
    assert marked == [True, False, False]
    assert [each["replacement"] for _, each in sorted(documents(issued(trio)).items())] == marked


def test_a_correction_to_a_later_year_leaves_a_statement_as_it_was(trio):
    folder = issued(trio, 2023).folder
    before = snapshot(folder), register(trio)
    load_text(trio, "earnings", "member_id,year,earnings\nA1,2024,1.00\n")
    trio.post()
    assert issued(trio, 2023).issued == 0
    assert (snapshot(folder), register(trio)) == before


def test_a_lost_or_damaged_file_comes_back_with_the_same_bytes(trio):
    folder = issued(trio, format="pdf").folder
    before = snapshot(folder), register(trio)
    (folder / "A1-2024.pdf").unlink()
    (folder / "A2-2024.pdf").write_bytes(b"%PDF")
    assert issued(trio, format="pdf").issued == 2
    assert (snapshot(folder), register(trio)) == before


def test_a_new_look_rewrites_the_files_but_is_no_replacement(trio):
    issued(trio, format="html")
    add_settings(trio, '[statements]\ncolour = "#AA2200"')
    report = issued(trio, format="html")
    assert (report.issued, report.replacements) == (3, 0)
    assert b"#aa2200" in report.example.read_bytes()


def test_the_sum_starts_from_last_years_statement_and_shows_corrections_since(trio):
    stated = Decimal(documents(issued(trio, 2023))["A1"]["accrued_pension"])
    correct_a1(trio)
    corrected = trio.balances(2023)["balance"][0]
    assert corrected > stated
    assert account_of_a1(issued(trio)) == (True, stated, corrected - stated)
    assert issued(trio, 2023).replacements == 1
    assert issued(trio).issued == 0


def test_with_no_last_statement_the_sum_starts_from_the_corrected_balance(trio):
    correct_a1(trio)
    assert account_of_a1(issued(trio)) == (False, trio.balances(2023)["balance"][0], 0)
    issued(trio, 2023)
    assert issued(trio).issued == 0


def test_the_dead_get_none_and_a_file_issued_earlier_is_withdrawn(trio):
    issued(trio)
    load_text(trio, "events", "member_id,date,event\nA2,2025-02-01,death\n")
    report = issued(trio)
    assert (report.dead, report.withdrawn, sorted(documents(report))) == (1, 1, ["A1", "A3"])
    with pytest.raises(Refused, match="has died"):
        issued(trio, member="A2")


def test_a_run_that_stops_looks_incomplete_and_goes_on_where_it_was(trio, monkeypatch):
    monkeypatch.setattr(issuing, "_BATCHES_PER_RUN", 1)
    monkeypatch.setitem(issuing._PER_BATCH, "json", 1)
    folder = trio.path / "out" / "statements" / "2024"
    (folder / "A3-2024.json").mkdir(parents=True)
    with pytest.raises(Refused, match="Cannot write"):
        issued(trio)
    assert [file.name for file in folder.glob("_*")] == ["_INCOMPLETE-2024-json.txt"]
    (folder / "A3-2024.json").rmdir()
    report = issued(trio)
    assert (report.issued, report.unchanged, len(register(trio))) == (1, 2, 3)
    assert [file.name for file in folder.glob("[_.]*")] == ["_index-2024-json.csv"]


def test_a_print_shop_gets_batches_and_then_only_the_replacements(trio):
    add_settings(trio, "[statements]\nbatch_size = 2")
    folder = issued(trio, format="pdf", merged=True).folder
    first = sorted(folder.glob("*.pdf"))
    pages = [pdf_pages(file.read_bytes()) for file in first]
    assert [len(each) for each in pages] == [4, 2] and "Second Sample" in pages[0][2]
    correct_a1(trio)
    assert issued(trio, format="pdf", merged=True).issued == 1
    (added,) = set(folder.glob("*.pdf")) - set(first)
    front, _ = pdf_pages(added.read_bytes())
    assert "First Sample" in front and "Replacement" in front


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([2025], "2025 is not closed"),
        ([2010], "The books begin at the end of 2019"),
        ([2024, "--member", "a1"], "There is no member 'a1'"),
        ([2024, "--format", "html", "--merged"], "Only PDF"),
    ],
)
def test_what_cannot_be_issued_is_refused_with_nothing_changed(trio, arguments, message):
    before = snapshot(trio.path)
    outcome = cli("statements", *arguments, "--fund", trio.path)
    assert outcome.status == 1 and message in outcome.err
    assert snapshot(trio.path) == before


def test_a_second_member_is_not_dropped_in_silence(trio):
    outcome = cli("statements", 2024, "--member", "A1", "--member", "A2", "--fund", trio.path)
    assert outcome.status == 2 and "once for each member" in outcome.err
    assert register(trio) == []
    assert "1 issued" in cli("statements", 2024, "--member", "A1", "--fund", trio.path).out


def test_workers_give_the_same_bytes_from_a_script_with_no_main_guard(tmp_path):
    fund = closed_fund(tmp_path / "fund", {f"A{n}": "Sample" for n in range(1, 5)}, born=1958)
    add_settings(fund, '[statements]\ncontact = "1 Sample Square"')
    alone = Fund(shutil.copytree(fund.path, tmp_path / "alone"))
    add_settings(fund, "[resources]\nthreads = 2\npartition_members = 2")
    script = tmp_path / "script.py"
    script.write_text(
        "import pathlib\n"
        "from pipelines import folder, statements\n"
        "from pipelines.runners.statements import _WORTH_A_POOL\n"
        "from statements import names, output_folder\n"
        "_WORTH_A_POOL['pdf'] = output_folder.FLAT_MEMBERS = 1\n"
        "names.MEMBERS_PER_FOLDER = 3\n"
        "print(statements.issue(folder.FundFolder(pathlib.Path('fund')), 2024, "
        "format='pdf').issued)"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("4\n", "")
    single = issued(alone, format="pdf", member="A4", today=None)
    assert [file.name for file in single.folder.iterdir()] == ["A4-2024.pdf"]
    assert (
        fund.path / "out/statements/2024/0002/A4-2024.pdf"
    ).read_bytes() == single.example.read_bytes()


def test_the_threads_of_a_clusters_worker_give_the_same_pdfs(small_case):
    fund, found = small_case("account", "combined")
    rendering = Rendering(renderer_of(fund).theme, "pdf")
    statements = pl.DataFrame({"document": map(json.dumps, found.values())}).with_columns(edition=1)

    def hashes(part):
        return rendering({"statements": part})["statements"]["file_sha256"].to_list()

    parts = [statements[:4], statements[4:8]]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(hashes, parts)) == list(map(hashes, parts))
