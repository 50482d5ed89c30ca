import os
import shutil
import threading
import time

from pipelines.folder import FundFolder
from pipelines.intake import take_inbox

HEADER = "member_id,year,earnings,employer\n"


def names(folder):
    return sorted(path.name for path in folder.rglob("*") if path.is_file())


def take(fund):
    """Files that are an hour old need no watching."""
    for number, file in enumerate(sorted((fund.path / "inbox").iterdir())):
        os.utime(file, (0, time.time() - 3600 + number))
    return take_inbox(FundFolder(fund.path))


def test_members_come_first_and_one_bad_file_does_not_stop_the_others(empty):
    inbox = empty.path / "inbox"
    shutil.copy(empty.path / "late" / "events.csv", inbox)
    (inbox / "a-earnings.csv").write_text("nothing,useful\n1,2\n")
    (inbox / "notes.txt").write_text("Dear colleague")
    intake = take(empty)
    assert [(each.table, each.held) for each in intake.loaded] == [
        ("members", 0),
        ("earnings", 0),
        ("events", 0),
    ]
    assert names(inbox) == []
    assert names(empty.path / "archive") == ["earnings.csv", "events.csv", "members.csv"]
    assert names(empty.path / "refused") == [
        "a-earnings.csv",
        "a-earnings.csv.reason.txt",
        "notes.txt",
        "notes.txt.reason.txt",
    ]


def test_a_changed_file_is_loaded_and_the_same_bytes_are_not(loaded):
    take(loaded)
    inbox, changed = loaded.path / "inbox", f"{HEADER}001,2024,1.00,B\n"
    (inbox / "earnings.csv").write_text(changed)
    (inbox / "more-earnings.csv").write_text(changed)
    assert [(each.loaded, each.already_loaded_as) for each in take(loaded).loaded] == [
        (1, None),
        (0, "earnings.csv"),
    ]
    assert names(loaded.path / "archive").count("earnings.csv") == 2


def test_files_still_being_written_are_left(loaded):
    inbox, done = loaded.path / "inbox", threading.Event()

    def upload():
        while not done.wait(0.05):
            with (inbox / "earnings-growing.csv").open("a") as file:
                file.write("001,2024,1.00,B\n")

    (inbox / "earnings-growing.csv").write_text(HEADER)
    (inbox / "earnings-named.csv.part").write_text(HEADER)
    uploader = threading.Thread(target=upload)
    uploader.start()
    try:
        with (inbox / "earnings-open.csv").open("w"):
            skipped = take_inbox(FundFolder(loaded.path)).skipped
    finally:
        done.set()
        uploader.join()
    assert (
        skipped
        == names(inbox)
        == ["earnings-growing.csv", "earnings-named.csv.part", "earnings-open.csv"]
    )
