"""The indexed regime restated for one member at a time, in exact fractions."""

from dataclasses import dataclass
from fractions import Fraction

TRANSITION = 2020
NORMAL_AGE = 67


def to_places(value, places):
    units = int(abs(value) * 10**places + Fraction(1, 2))
    return Fraction(units if value >= 0 else -units, 10**places)


def product(amount, factor):
    return to_places(amount * to_places(factor, 12), 2)


@dataclass
class Plan:
    rate: dict
    revaluation: dict
    offset: dict
    indexation: dict
    ceiling: int
    factors: dict
    capital: bool
    revalue_new_accrual: bool

    def credit(self, year, pay):
        growth = 1 + self.revaluation[year] if self.revalue_new_accrual else 1
        counted = max(0, min(pay, self.ceiling) - self.offset.get(year, 0))
        return product(counted, self.rate[year] * growth)

    def factor(self, months):
        age, month = divmod(months, 12)
        return (self.factors[age] * (12 - month) + self.factors[age + 1] * month) / 12

    def replayed(self, pay):
        total = 0
        for year in (year for year in pay if year < TRANSITION):
            growth = Fraction(1)
            for later in range(year + 1, TRANSITION):
                growth *= 1 + self.revaluation[later]
            total += product(self.credit(year, pay[year]), growth)
        return total

    def carried(self, old_rights):
        if self.capital:
            return to_places(old_rights / to_places(self.factors[NORMAL_AGE], 12), 2)
        return old_rights

    def worth(self, balance):
        return product(balance, self.factors[NORMAL_AGE]) if self.capital else balance

    def carry_on(self, balance, new_share, born, pay, retirements, through):
        """The balance and the new pension. A retirement is a date, a share and h."""
        pension, unconverted = 0, Fraction(1)
        for year in range(TRANSITION, through + 1):
            pension += product(pension, self.indexation.get(year, self.revaluation[year]))
            balance += product(balance, self.revaluation[year])
            ceiling = to_places(self.ceiling * unconverted, 2)
            balance += self.credit(year, min(pay.get(year, 0), ceiling))
            for day, share, household in (each for each in retirements if each[0].year == year):
                months = (year - born.year) * 12 + day.month - born.month - (day.day < born.day)
                converted = product(balance, share)
                pension += product(converted, new_share * self.factor(months) * household)
                balance, unconverted = balance - converted, unconverted * (1 - share)
        return balance, pension
