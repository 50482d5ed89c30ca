"""A store's runs as work that can be done again: how to, and how to tell that it was."""

import hashlib
import re
import shlex
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from schema.money import to_decimal
from schema.store.reader import Store

Kind = Literal["steps", "open", "close", "post", "statements", "notices", "rules", "unknown"]
_MOST_NAMED = 5


@dataclass
class Work:
    run: int
    hash: str
    started_at: str
    command: str
    files: str | None = None
    again: str = ""
    """The command that does it again, without `pensionbook`, and a comment if it needs one."""
    kind: Kind = "steps"
    steps: list[str] = field(default_factory=list)
    """What it did, in words that hold whatever the number of the run. A night may take the files
    of two days in one run, so each file is a step."""


def work_after(store: Store, after: int) -> list[Work]:
    runs = _Runs(store)
    return [runs.work(number) for number in runs.rows if number > after]


class _Runs:
    def __init__(self, store: Store) -> None:
        self.store = store
        every = store.frame("from runs order by run").to_dicts()
        self.rows: dict[int, dict[str, Any]] = {row["run"]: row for row in every}
        named = "select {}, table_name, name, sha256, coalesce(amounts, 'total') from files f"
        self.loaded = self._by_run(f"{named.format('run')} order by id")
        self.undone = self._by_run(
            f"{named.format('u.run')} join undone_files u on u.file = f.id order by f.id"
        )
        self.issued = self._by_run("select distinct run, format from issued_statements")

    def _by_run(self, sql: str) -> dict[int, list[list[Any]]]:
        found = defaultdict(list)
        for run, *rest in self.store.rows(sql):
            found[run].append(rest)
        return found

    def work(self, number: int) -> Work:
        row = self.rows[number]
        command = row["command"]
        work = Work(number, row["hash"], row["started_at"], command, again=command, steps=[command])
        match command.split():
            case ["load", table]:
                self._load(work, table)
            case ["load"] | ["refuse", "files"]:
                work.kind = "notices"
            case ["open"]:
                work.kind, work.again = "open", f"open --option {row['option']}"
            case ["close", _] if row["closed_year"] != self.rows[number - 1]["closed_year"]:
                work.kind = "close"
            case ["close", _] | ["post"]:
                work.kind = "post"
            case ["restate"]:
                work.again += "  # once the rules are changed again"
            case ["steer"]:
                work.again = self._typed(work) or f"steer --write  # as {self._flags(work)}"
            case ["merge", *_]:
                work.again = self._typed(work) or command
            case ["settle"]:
                self._settle(work)
            case ["dismiss"]:
                self._dismiss(work)
            case ["undo", *_]:
                self._undo(work)
            case ["statements", _]:
                self._statements(work)
        if row["override"]:
            work.again += f"  # it overrode a stop: {row['override']}"
        return work

    def _flags(self, work: Work) -> str:
        return str(self.rows[work.run]["flags"] or "")

    def _typed(self, work: Work) -> str | None:
        """The command line without its fund, unless a flow or a program made the run."""
        try:
            words = shlex.split(self._flags(work))
        except ValueError:
            return None
        while "--fund" in words:
            del words[words.index("--fund") : words.index("--fund") + 2]
        words = [word for word in words if not word.startswith("--fund=")]
        return shlex.join(words) if words[:1] == work.command.split()[:1] else None

    def _arguments(self, work: Work, *names: str) -> list[str]:
        """The flags that stand for these arguments of the call or flow that made the run."""
        words: list[str] = []
        for name in names:
            found = re.search(rf"[( ]{name}=(.*?)(?:, \w+=|\)$)", self._flags(work))
            if found and found[1] not in ("None", "False"):
                words += [f"--{name}"] if found[1] == "True" else [f"--{name}", found[1]]
        return words

    def _load(self, work: Work, table: str) -> None:
        files, flags = self.loaded[work.run], self._flags(work)
        given = re.findall(r"(?:--accept[ =]|\baccept=)([\[(][^\])]*|[\w-]+)", flags)
        accepted = sorted(set(re.findall(r"[\w-]+", " ".join(given))))
        names = [name for _, name, _, _ in files]
        work.files = ", ".join(names) or None
        work.steps = [*map(_file_step, files), *(f"accept {table} {each}" for each in accepted)]
        work.kind = "steps" if work.steps else "notices"
        if flags.startswith(("flows.", "run ")):
            day = datetime.fromisoformat(work.started_at).astimezone().date()
            work.again = f"run nightly  # with archive/{day}/ copied to inbox/: {_some(names)}"
            return
        paths = re.findall(r"^Fund\.load\(\w+, (?:file=)?(.*?)(?:, \w+=|\)$)", flags)
        words = ["load", table, *(paths or names)]
        words += self._arguments(work, "amounts", "source", "again", "strict", "archive")
        words += [word for each in accepted for word in ("--accept", each)]
        work.again = self._typed(work) or shlex.join(words)

    def _settle(self, work: Work) -> None:
        [(member, scheme, cents, reason)] = self.store.rows(
            "select member_id, scheme, amount, reason from payroll_settlements s "
            "join member_keys k on k.id = member where s.run = ?",
            work.run,
        )
        words = ["settle", member, f"{to_decimal(cents):f}", "--scheme", scheme]
        work.steps = [shlex.join(words)]  # In other words it is still the same settlement.
        work.again = shlex.join([*words, "--reason", reason])

    def _dismiss(self, work: Work) -> None:
        closed = self.store.rows(
            """select n.id, check_name, subject, member_id, dismissed_for from closed_notices c
               join notices n on n.id = notice left join member_keys k on k.id = member
               where c.run = ? order by n.id""",
            work.run,
        )
        work.steps = [
            "dismiss " + hashlib.sha256(repr(row[1:4]).encode()).hexdigest()[:16] for row in closed
        ]
        reason = ["--reason", closed[0][4]] if closed[0][4] else []
        typed = self._typed(work) or shlex.join(
            ["dismiss", *(str(row[0]) for row in closed), *reason]
        )
        about = [f"{check} of {member or subject}" for _, check, subject, member, _ in closed]
        work.again = f"{typed}  # {_some(about)}"

    def _undo(self, work: Work) -> None:
        name, _, number = work.command.removeprefix("undo").partition(" --run ")
        work.again = shlex.join(
            ["undo", *([name.strip()] if name else []), *(["--run", number] if number else [])]
        )
        files = self.undone[work.run]
        work.steps = [f"undo {_file_step(each)}" for each in files]
        if number:
            target = self.work(int(number))
            work.again += f"  # run {number} was: {target.again}"
            work.steps = work.steps or [f"undo {step}" for step in target.steps]

    def _statements(self, work: Work) -> None:
        words = work.command.split()
        words += [word for (each,) in self.issued[work.run] for word in ("--format", each)]
        member = re.findall(r"(?:--member[ =]|\bmember=)(?!None\b)([^\s,)]+)", self._flags(work))
        words += [word for each in member for word in ("--member", each)]
        work.kind = "statements" if self.issued[work.run] else "notices"
        work.steps = [" ".join(words)]
        work.again = self._typed(work) or shlex.join([*words, *self._arguments(work, "out")])


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _file_step(file: list[Any]) -> str:
    table, _, sha256, amounts = file
    return f"load {table} {sha256[:16]} {amounts}"
