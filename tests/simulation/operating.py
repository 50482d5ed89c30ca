"""The operator posts, pays, closes, issues statements, backs up and restores."""

from tests.simulation.founding import FIRST_YEAR


class Operator:
    def __init__(self, office):
        self.office, self.record, self.random = office, office.record, office.random
        self.fund = office.fund
        self.closed_year = FIRST_YEAR - 1
        self.backup = None

    def live_month(self):
        office, fund = self.office, self.fund
        is_pressing = office.now % 12 >= 4
        if self.closed_year < office.year - 1 and (is_pressing or self.random.random() < 0.4):
            self._close(self.closed_year + 1)
        elif self.random.random() < 0.2:
            office.do_twice("post", fund.post)
        if self.backup and self.random.random() < 0.5:
            self._restore()
        elif office.happens("backup", 0.03):
            self._back_up()

    def _close(self, year):
        office, fund = self.office, self.fund
        office.do_twice(f"close {year}", lambda: fund.close(year))
        self.closed_year = year
        if office.happens("statements", 0.3):
            office.do_twice(f"statements {year}", lambda: fund.statements(year, format="json"))

    def pay(self):
        """Run the month's payroll. Gives the lines of the list that goes to the bank."""
        office, fund, month = self.office, self.fund, self.office.month
        out = fund.path / "out" / "payroll" / f"payroll-{month}.csv"
        report = office.do_twice(f"payroll {month}", lambda: fund.payroll(month, out=out))
        if office.happens("payroll undone", 0.02):
            run = report.run
            office.do(f"undo --run {run}", lambda: fund.undo(run=run))
            report = office.do(f"payroll {month}", lambda: fund.payroll(month, out=out))
        self.record.lists[month] = out, out.read_bytes()
        return report.lines

    def _back_up(self):
        self.backup = self.office.folder / f"backup-{self.office.month}.zip"
        self.office.note("backup")
        self.fund.backup(self.backup)
        self.office.journal.clear()

    def _restore(self):
        """Go back to the backup, and do again all that it lacks."""
        office, fund = self.office, self.fund
        office.note(f"restore, and do {len(office.journal)} steps again")
        fund.restore(self.backup)
        self.backup = None
        # A payroll lies between any backup and its restore.
        assert fund.status().left_behind, "The status does not show what the restore left behind."
        for call in office.journal:
            call()
        left = fund.status().left_behind
        assert not left, f"All is done again, but the status still shows {left}."
        office.look_again()
