import os
import shutil
import threading
import time

import pytest

from pipelines.folder import FundFolder
from pipelines.intake import take_inbox
from schema.errors import StorageFailure
from schema.process.files import sha256_of
from tests.pipelines.doomed import short_of_room
from tests.support import cli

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


def stalled_upload(fund, monkeypatch, name):
    """Half a file, held open by a process that cannot be seen."""
    monkeypatch.setattr("pipelines.intake.arrivals._open_for_writing", lambda _: set())
    upload = (fund.path / "inbox" / name).open("w")
    upload.write(f"{HEADER}001,2024,100.00,Z\n002,2024,2")
    upload.flush()
    return upload


def test_an_upload_that_goes_on_after_its_load_is_noticed_and_loaded_whole(loaded, monkeypatch):
    with stalled_upload(loaded, monkeypatch, "earnings-slow.csv") as upload:
        take(loaded)
        upload.write("00.00,Z\n")
    assert [each.read for each in take_inbox(FundFolder(loaded.path)).loaded] == [2]
    assert loaded.export("earnings").filter(employer="Z")["earnings"].to_list() == [100, 200]
    assert "file-grew" in loaded.export("notices")["check"]
    on_record = "".join(loaded.export("runs")["files"].drop_nulls())
    archived = {sha256_of(file) for file in loaded.path.glob("archive/*/earnings-slow.csv")}
    assert len(archived) == 2 and all(each in on_record for each in archived)


def test_a_file_of_differences_that_grew_is_not_added_twice(loaded, monkeypatch):
    with (loaded.path / "fund.toml").open("a") as rules:
        rules.write('[[sources]]\nname = "s"\npattern = "*slow*"\namounts = "difference"\n')
    with stalled_upload(loaded, monkeypatch, "earnings-slow.csv") as upload:
        take(loaded)
        upload.write("00.00,Z\n")
    [reason] = take_inbox(FundFolder(loaded.path)).reasons.values()
    assert "grew" in reason and "undo" in reason
    assert loaded.export("earnings").filter(employer="Z")["earnings"].to_list() == [100]


def test_a_longer_quiet_time_outlasts_a_pause(loaded):
    with (loaded.path / "fund.toml").open("a") as rules:
        rules.write("[flows]\nquiet_seconds = 4\n")
    (file := loaded.path / "inbox" / "earnings-paused.csv").write_text(HEADER)
    resumed = threading.Timer(2.5, file.write_text, [f"{HEADER}001,2024,1.00,B\n"])
    resumed.start()
    assert take_inbox(FundFolder(loaded.path)).skipped == [file.name]
    resumed.join()


def test_originals_go_once_they_have_been_quiet_for_a_day(loaded):
    for file in (loaded.path / "inbox").iterdir():
        os.utime(file, (0, time.time() - 25 * 3600))
    take_inbox(FundFolder(loaded.path))
    assert names(loaded.path / ".taken") == []


def test_a_full_disk_refuses_no_file(empty):
    with pytest.raises(StorageFailure), short_of_room(1_000):
        take(empty)
    assert names(empty.path / "inbox") == ["earnings.csv", "members.csv"]
    assert not (empty.path / "refused").exists()


def test_a_file_loaded_by_hand_is_archived_on_request(loaded):
    outside, waiting = loaded.path / "late" / "events.csv", loaded.path / "inbox" / "members.csv"
    assert cli("load", "events", outside, "--archive", "--fund", loaded.path).status == 0
    loaded.load("members", waiting, archive=True)
    assert names(loaded.path / "archive") == ["events.csv", "members.csv"]
    assert (outside.exists(), waiting.exists()) == (True, False)


def test_an_old_reason_put_back_with_its_file_does_not_replace_the_new_one(loaded):
    inbox = loaded.path / "inbox"
    (inbox / "bad-earnings.csv").write_text("nothing,useful\n1,2\n")
    (inbox / "bad-earnings.csv.reason.txt").write_text("Yesterday's reason\n")
    reasons = take(loaded).reasons
    assert len(reasons) == 2
    for file, reason in reasons.items():
        assert file.with_name(f"{file.name}.reason.txt").read_text() == f"{reason}\n"


def test_the_longest_names_are_filed_away_like_any_other(loaded):
    inbox = loaded.path / "inbox"
    for year in (2023, 2024):
        (inbox / f"{'é' * 120}-earnings.csv").write_text(f"{HEADER}001,{year},1.00,B\n")
        for middle in "ab":
            (inbox / f"{'x' * 125}{middle}{'x' * 125}.txt").write_text("Dear colleague")
        assert len(take(loaded).refused) == 2
        assert names(inbox) == []


def test_a_file_managers_own_files_do_not_disturb_the_watch_on_uploads(loaded):
    for name in (".DS_Store", "1_2/.DS_Store"):
        file = loaded.path / ".taken" / name
        file.parent.mkdir(exist_ok=True)
        file.write_text("Bud1")
    assert (take(loaded).skipped, names(loaded.path / "inbox")) == ([], [])
