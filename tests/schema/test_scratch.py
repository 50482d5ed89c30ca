import subprocess
import sys
from pathlib import Path

import pytest

from schema.process.files import private_folder
from schema.process.scratch import scratch_folder

WORKING = """
import pathlib, sys
from schema.process.scratch import scratch_folder
with scratch_folder(pathlib.Path(sys.argv[1])) as folder:
    (folder / "wages").write_text("secret")
    print(flush=True)
    input()
"""


def test_a_folder_is_kept_while_its_process_lives_and_removed_after_a_kill(tmp_path):
    arguments = [sys.executable, "-c", WORKING, tmp_path]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with scratch_folder(tmp_path):
            assert len(list(tmp_path.glob("*/wages"))) == 1
        process.kill()
    assert len(list(tmp_path.glob("*/wages"))) == 1
    with scratch_folder(tmp_path) as own:
        assert list(tmp_path.iterdir()) == [own]
    assert list(tmp_path.iterdir()) == []


def test_an_open_folder_of_this_process_and_a_users_folder_are_left_alone(tmp_path):
    users = tmp_path / ".pensionbook-notes"
    users.mkdir()
    with scratch_folder(tmp_path) as first, scratch_folder(tmp_path) as second:
        assert set(tmp_path.iterdir()) == {users, first, second}


def test_as_on_windows_an_abandoned_folder_goes_and_an_open_one_stays(tmp_path, monkeypatch):
    monkeypatch.setattr("schema.process.scratch.WINDOWS", True)
    private_folder(tmp_path / ".pensionbook-killed").joinpath(".in-use").touch()
    with scratch_folder(tmp_path) as first, scratch_folder(tmp_path) as second:
        assert set(tmp_path.iterdir()) == {first, second}
    assert list(tmp_path.iterdir()) == []


def test_a_folder_on_a_drive_that_does_not_exist_is_an_error_of_the_path(monkeypatch):
    def mkdir(folder, **_options):
        raise FileNotFoundError(folder)

    # Not even the root is there, and a root is its own parent.
    with monkeypatch.context() as patch, pytest.raises(FileNotFoundError):
        patch.setattr(Path, "is_dir", lambda _: False)
        patch.setattr(Path, "mkdir", mkdir)
        private_folder(Path("/backups/fund"))
