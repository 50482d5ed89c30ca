import subprocess
import sys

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
