"""The fund's office: every call to `Fund` goes through here, to be logged and at times cut off."""

import csv
import random
from contextlib import contextmanager

from pensionbook import Fund, Refused
from schema.store.writer import Run
from tests.simulation.record import File, Record


class Interrupted(BaseException):
    """Stands for a killed process, so no handler of errors may catch it."""


class Office:
    def __init__(self, folder, seed):
        self.folder, self.fund = folder, Fund(folder / "fund")
        self.random = random.Random(seed)
        self.record = Record()
        self.steps = []
        self.now = 0
        """The month, counted from the year 0."""
        self.journal = []
        """What has changed the fund since its last backup, to do again after a restore."""
        self.unchecked = set()
        """The tables that may have changed since they were last compared with the record."""
        self._habits = {}
        self._held = None

    @property
    def year(self):
        return self.now // 12

    @property
    def month(self):
        return f"{self.year}-{self.now % 12 + 1:02}"

    def happens(self, what, chance):
        """Each seed makes some things common and leaves others out, so that rare pairs meet."""
        if what not in self._habits:
            self._habits[what] = self.random.choice([0, 1, 1, 2.5])
        return self.random.random() < chance * self._habits[what]

    def note(self, step):
        self.steps.append(f"{self.month}  {step}")

    def do(self, step, call, *, may_refuse=False):
        """Take a step that changes the fund. Gives None if it is refused and `may_refuse`."""
        self.note(step)
        try:
            result = self._with_interruptions(call)
        except Refused as refusal:
            if not may_refuse:
                raise
            for line in f"refused: {refusal}".splitlines():
                self.note(f"  {line}")
            return None
        if run := getattr(result, "run", None):
            self.note(f"  stored as run {run}")
        self.journal.append(call)
        return result

    def _with_interruptions(self, call):
        if self.happens("interruption", 0.03):
            try:
                with cut_off("append", self.random.randint(1, 4)):
                    return call()
            except Interrupted:
                self.note("  interrupted before its commit, and run again")
        return call()

    def do_twice(self, step, call):
        """For a step that is safe to repeat: it may be cut off just after its commit."""
        if self.happens("late interruption", 0.04):
            try:
                with cut_off("commit", 1):
                    return self.do(step, call)
            except Interrupted:
                self.note("  interrupted after its commit")
                self.journal.append(call)
        return self.do(step, call)

    def write(self, name, rows):
        path = self.folder / "sent" / name
        path.parent.mkdir(exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as out:
            writer = csv.DictWriter(out, list({key: 0 for row in rows for key in row}))
            writer.writeheader()
            writer.writerows(rows)
        return path

    def send(self, table, why, lines, amounts=None, meant_amounts=None):
        """A sender's file arrives, and is loaded."""
        name = f"{len(self.record.files) + 1:03}-{why}.csv"
        file = File(name, table, lines, amounts, meant_amounts or amounts)
        self.record.files[name] = file
        path = self.write(name, [line.written for line in lines])
        report = self.load(table, path, amounts=amounts)
        if shown := [
            (number, line)
            for number, line in enumerate(lines, 2)
            if len(lines) < 4 or line.written != line.meant
        ]:
            self.note(f"  line 1: {','.join(shown[0][1].written)}")
        for number, line in shown:
            meant = "" if line.written == line.meant else f"; meant: {_text(line.meant)}"
            self.note(f"  line {number}: {_text(line.written)}{meant}")
        if report.already_loaded_as:
            self.load(table, path, amounts=amounts, again=True)
        return file

    def load(self, table, path, **options):
        self.unchecked |= {table} if table != "members" else {"members", "earnings", "events"}
        flags = "".join(f" --{name} {value}" for name, value in options.items() if value)
        step = f"load {table} {path.name}{flags}"
        report = self.do(step, lambda: self.fund.load(table, path, **options))
        if self._held or report.held or report.newly_held:
            self._held = None
        for cause, rows in dict(report.held_by_cause).items():
            self.note(f"  {rows} held: {cause}")
        return report

    def correct(self, step, call):
        """An undo or a merge. The manual names cases in which these are refused."""
        self.look_again()
        return self.do(step, call, may_refuse=True)

    def undo(self, file):
        undone = self.correct(f"undo {file.name}", lambda: self.fund.undo(file.name))
        assert undone, f"Nothing was built on {file.name}, and yet it cannot be undone."

    def look_again(self):
        """Trust nothing that the office has read from the fund before."""
        self.unchecked |= {"employers", "members", "earnings", "rights", "events"}
        self._held = None

    def held(self):
        if self._held is None:
            self._held = self.fund.export("held").to_dicts()
        return self._held


def _text(cells):
    return "nothing" if cells is None else ",".join(cells.values())


@contextmanager
def cut_off(method, calls):
    """Stop the program when a run has got through so many `calls` of one of its methods."""
    real, left = getattr(Run, method), iter(range(calls - 1))

    def counted(run, *arguments):
        result = real(run, *arguments)
        if next(left, None) is None:
            raise Interrupted
        return result

    setattr(Run, method, counted)
    try:
        yield
    finally:
        setattr(Run, method, real)
