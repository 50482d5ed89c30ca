"""The actuary adds each year's row to the series, by hand or by steering, and restates."""

from decimal import Decimal

from tests.simulation.founding import FIRST_YEAR, read_rows, write_rows

_RESTATABLE = ("price_index", "reference_wage", "ceiling", "service_value", "indexation")


class Actuary:
    def __init__(self, office, series):
        self.office, self.random = office, office.random
        self.series = series
        """By file: the preset's rows, which also have the years that are still to come."""
        self.last_row = FIRST_YEAR - 1

    def live_month(self, closed_year):
        office = self.office
        is_pressing = office.now % 12 == 11
        if self.last_row < office.year and (is_pressing or self.random.random() < 0.4):
            self.last_row += 1
            steers = closed_year == self.last_row - 1 and self.random.random() < 0.6
            if steers or self.last_row > int(next(iter(self.series.values()))[-1]["year"]):
                self._steer(closed_year)
            else:
                self._add_row()
        elif office.happens("restatement", 0.03):
            self._restate(self.random.randint(FIRST_YEAR - 2, closed_year))

    def _steer(self, closed_year):
        if closed_year < self.last_row - 1:
            self.last_row -= 1
            return
        self.office.do("steer --write", lambda: self.office.fund.steer(write=True))

    def _add_row(self):
        for name, published in self.series.items():
            new = [row for row in published if int(row["year"]) == self.last_row]
            self._save(f"add {self.last_row} to {name}", name, self._read(name) + new)

    def _restate(self, year):
        name = self.random.choice(list(self.series))
        rows = self._read(name)
        row = next(each for each in rows if int(each["year"]) == year)
        column = self.random.choice(
            [each for each in _RESTATABLE if row.get(each, "")[:1].isdigit()]
        )
        figure = Decimal(row[column])
        row[column] = str((figure * Decimal("1.02")).quantize(figure))
        self._save(f"set {column} of {year} in {name} to {row[column]}", name, rows)
        self.office.do_twice("restate", self.office.fund.restate)

    def _read(self, name):
        return read_rows(self.office.fund.path / name)

    def _save(self, step, name, rows):
        self.office.do(step, lambda: write_rows(self.office.fund.path / name, rows))
