"""A command that a signal or an unforeseen error cuts short says in one line what it stored."""

import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from schema.errors import Refused
from schema.store.writer import Run
from tests.support import cli

SCRIPT = """
import os, signal, sys
from pensionbook.cli import main
from schema.store.writer import Run
from pensionbook.cli import display

def sabotaged(*arguments, original={target}):
    name, wage = "Sick" + " Noel", 31415 * 926
    {before}
    result = original(*arguments)
    {after}
    return result

{target} = sabotaged
sys.argv[1:] = {command!r}.split()
main()
"""
SUMMARY = "display.typer.echo"


def run(fund, target, before="", after="", command="open"):
    script = SCRIPT.format(target=target, before=before, after=after, command=command)
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=fund.path,
        capture_output=True,
        text=True,
        timeout=120,
        # Tests that run in the background would pass on that Ctrl-C is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert not list(fund.path.glob(".*"))
    return done.returncode, done.stderr


def sending(name):
    return f"os.kill(os.getpid(), signal.{name})"


def runs(fund):
    return fund.export("runs").height


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_before_the_commit_stores_nothing(loaded, name):
    before = runs(loaded)
    ending = run(loaded, "Run.append", after=sending(name))
    assert ending == (128 + signal.Signals[name], "Interrupted. No run was stored.\n")
    assert runs(loaded) == before


@pytest.mark.parametrize(("name", "when"), [("SIGINT", "after"), ("SIGTERM", "before")])
def test_a_signal_during_the_commit_waits_for_it(loaded, name, when):
    number = runs(loaded) + 1
    ending = run(loaded, "Run.commit", **{when: sending(name)})
    assert ending == (128 + signal.Signals[name], f"Interrupted. Run {number} was stored.\n")
    assert runs(loaded) == number


def test_a_first_run_is_stored_in_spite_of_a_signal_during_its_commit(empty):
    ending = run(empty, "Run.commit", sending("SIGINT"), command="load members inbox/members.csv")
    assert (ending, runs(empty)) == ((130, "Interrupted. Run 1 was stored.\n"), 1)


def test_a_signal_that_a_library_swallows_still_stores_nothing(loaded):
    before = runs(loaded)
    swallowed = f"try: {sending('SIGINT')}\n    except KeyboardInterrupt: pass"
    assert run(loaded, "Run.append", swallowed) == (130, "Interrupted. No run was stored.\n")
    assert runs(loaded) == before


@pytest.mark.parametrize("error", ["KeyError", "EOFError"])
def test_an_unforeseen_error_gives_one_line_and_a_private_file(loaded, error):
    status, line = run(loaded, "Run.append", f"raise {error}('quoted')")
    found = re.fullmatch(r"The command failed with \w+\. No run was stored\. See (\S+)\.\n", line)
    details = loaded.path / found[1]
    text = details.read_text()
    assert (status, details.parent.name, details.stat().st_mode & 0o077) == (1, "out", 0)
    assert f"{error}: " in text and "in sabotaged" in text
    assert "Sick Noel" not in text and str(31415 * 926) not in text


def test_an_unforeseen_error_after_the_commit_is_not_status_1(loaded):
    status, line = run(loaded, SUMMARY, "raise KeyError")
    assert status == 4
    assert f"KeyError. Run {runs(loaded)} was stored. See " in line


def failing_with(error):
    def fail(*_arguments, **_options):
        raise error

    return fail


def test_a_refusal_after_the_commit_is_not_status_1(loaded, monkeypatch):
    monkeypatch.setattr("typer.echo", failing_with(Refused("No more.")))
    outcome = cli("open", "--fund", loaded.path)
    assert (outcome.status, outcome.err) == (4, f"No more. Run {runs(loaded)} was stored.\n")


def test_outside_a_fund_the_details_go_to_the_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("typer.echo", failing_with(KeyError()))
    with pytest.raises(AssertionError) as failure:
        cli("deployments")
    assert Path(re.search(r"See (\S+)\.\n", str(failure.value))[1]).parent == tmp_path


def test_the_tests_helper_never_takes_a_crash_for_a_refusal(loaded, monkeypatch):
    monkeypatch.setattr(Run, "append", failing_with(KeyError("the cause")))
    with pytest.raises(AssertionError, match="KeyError: 'the cause'"):
        cli("open", "--fund", loaded.path)
