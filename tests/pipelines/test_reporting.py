"""The report of a run. `test_flows` has it written by real flows."""

import polars as pl
import pytest

from pensionbook import Refused
from pipelines import posting
from pipelines.batches import Batch
from pipelines.folder import FundFolder
from pipelines.intake import take_inbox
from pipelines.reporting import reported
from tests.pipelines.funds import deliver, last_report
from tests.support import load_folder

HEADER = "member_id,year,earnings,employer\n"


def night(fund):
    folder, batch = FundFolder(fund.path), Batch()
    with reported(folder, "nightly", batch) as reporter:
        reporter.note_last_run()
        take_inbox(folder, batch.intake)
        batch.postings.append(posting.post(folder))
        reporter.read_store()
    return last_report(fund), batch


def test_a_bad_night_lists_all_that_happened_and_the_next_is_clean(closed):
    load_folder(closed, "late").post()
    retired = closed.balances().filter(pl.col("pension_in_payment") > 0)["member_id"][0]
    deliver(closed, "earnings-<b>.csv", "nothing,useful\n1,2\n")
    deliver(closed, "earnings-1.csv", f"{HEADER}001,2005,3000000,A\nStranger,2020,5,A\n")
    deliver(closed, "earnings-2.csv", f"{HEADER}{retired},2010,9000,New\n")
    deliver(closed, "events-1.csv", "member_id,date,event\n002,2025-03-01,death\n")
    deliver(closed, "upload.part", HEADER)
    report, batch = night(closed)

    def column(key, name):
        return [row[name] for row in report[key]["rows"]]

    assert (report["outcome"], len(report["concerns"])) == ("needs-attention", 4)
    assert column("refused_files", "file")[0].endswith("earnings-<b>.csv")
    assert column("held_rows", "file") == ["earnings-1.csv"]
    assert column("new_notices", "check") == ["wage-jump"]
    assert column("largest_changes", "after")[0] == "3000000.00"
    assert column("changed_pensions", "member_id") == [retired]
    assert column("new_events", "member_id") == ["002"]
    assert column("new_events", "provisional") == [True]
    assert report["posted"]["count"] == batch.postings[0].entries > 0
    page = batch.report.read_text()
    assert page.index("This run needs a person") < page.index("earnings-&lt;b&gt;.csv")
    assert "3000000" not in batch.markdown() and "Stranger" not in batch.markdown()

    (closed.path / "inbox" / "upload.part").unlink()
    report, _ = night(closed)
    assert (report["outcome"], report["still_open"]["refused_files"]) == ("clean", 1)


@pytest.mark.parametrize("error", [Refused("No."), ValueError("Sick Noël"), SystemExit(143)])
def test_a_report_is_there_from_the_start_and_says_how_the_run_ended(closed, error):
    batch = Batch()
    with pytest.raises(type(error)), reported(FundFolder(closed.path), "nightly", batch):
        assert last_report(closed)["outcome"] == "unfinished"
        raise error
    report = last_report(closed)
    assert (report["outcome"], "Sick" in report["failure"]) == ("failed", False)
    assert len(list(batch.report.parent.iterdir())) == 2
    assert "Nothing was waiting" not in batch.markdown()
