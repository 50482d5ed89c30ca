"""A slow reference: one member at a time, in exact fractions, sharing no code with the product.

It covers the employee old regime with the account and points regimes, in any number of schemes:
both normal ages, stated rights, the underpin and changes of household.
"""

import calendar
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from math import ceil, floor


def round_to(value, decimals):
    size = Fraction(floor(abs(value) * 10**decimals + Fraction(1, 2)), 10**decimals)
    return size if value >= 0 else -size


def cents(value):
    return round_to(value, 2)


def factor(value):
    return round_to(value, 12)


@dataclass(frozen=True)
class Row:
    scheme: str
    year: int
    earnings: Fraction | None
    days: int
    kind: str = "work"
    employer: str = "A"


@dataclass(frozen=True)
class Event:
    date: date
    event: str
    share: Fraction = Fraction(1)
    family: bool = False


@dataclass
class Member:
    member_id: str
    birth_date: date
    rows: list[Row] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    rights: dict[str, tuple[Fraction, Fraction | None]] = field(default_factory=dict)
    """The stated pension and service, by scheme."""
    career_start: int | None = None


@dataclass
class Law:
    series: dict[int, dict[str, Fraction]]
    expectancy: dict[int, Fraction]
    regimes: dict[str, str]
    option: str
    transition: int = 2020
    guarantee: bool = True
    prorate: bool = False
    bands: tuple = ((0, 1), (40, Fraction(1, 4)), (56, 0))
    normal_age_by: str = "years-worked"
    underpin: str = "none"
    underpin_from_age: int = 0
    careers_complete: bool = False

    def point_value(self, year):
        row = self.series[year]
        value = row["replacement_rate"] * row["reference_wage"] / row["reference_career"]
        if self.guarantee and year >= self.transition:
            return max(value, self.point_value(year - 1))
        return value

    def prices(self, later, earlier):
        return self.series[later]["price_index"] / self.series[earlier]["price_index"]

    def e(self, age):
        whole = floor(age)
        return self.expectancy[whole] + (age - whole) * (
            self.expectancy[whole + 1] - self.expectancy[whole]
        )

    def wage(self, year, earnings, days, unconverted=1):
        part = Fraction(days, 312) if self.prorate else 1
        return min(earnings, cents(self.series[year]["ceiling"] * part * unconverted))


def career(law, member, scheme):
    """(earnings, days) by year."""
    years, last = {}, None
    for year in sorted({row.year for row in member.rows}):
        rows = [row for row in member.rows if (row.scheme, row.year) == (scheme, year)]
        work = [row for row in rows if row.kind == "work"]
        if sum(row.earnings for row in work) and sum(row.days for row in work):
            last = year, sum(row.earnings for row in work), min(sum(row.days for row in work), 312)
        stated = [row for row in rows if row.earnings is not None]
        earnings = sum(row.earnings for row in stated)
        claimed = sum(row.days for row in rows if row.earnings is None)
        fitting = min(claimed, max(312 - sum(row.days for row in stated), 0))
        if last:
            earnings += cents(last[1] * factor(fitting * law.prices(year, last[0]) / last[2]))
        days = min(sum(row.days for row in rows), 312)
        if earnings or days:
            years[year] = earnings, days
    return years


def old_rights(law, years, t, rights=None):
    if rights is None:
        return by_formula(law, years, t)
    stated, service = rights
    earlier = sum(days >= 104 for year, (_, days) in years.items() if year < law.transition)
    later = {year: each for year, each in years.items() if year >= law.transition}
    carried = cents(stated * factor(law.prices(t, law.transition - 1)))
    return carried + by_formula(law, later, t, max(earlier, floor(service or 0)))


def by_formula(law, years, t, long_years=0):
    rate, row = factor(Fraction(60, 4500)), law.series[t]
    plain = lifted = total_days = 0
    for year, (earnings, days) in years.items():
        if year <= t:
            revalued = cents(law.wage(year, earnings, days) * factor(law.prices(t, year)))
            plain += cents(revalued * rate)
            lifted += cents(max(revalued, cents(row["minimum_right"] * days / 312)) * rate)
            total_days += days
            long_years += days >= 104
    cap = cents(row["minimum_right_cap"] * min(total_days, 14040) / 14040)
    return max(plain, min(lifted, cap)) if long_years >= 15 else plain


def months_old(born, day):
    months = (day.year - born.year) * 12 + day.month - born.month
    return months - (day.day < min(born.day, calendar.monthrange(day.year, day.month)[1]))


def stated_service(member):
    known = [service for _, service in member.rights.values() if service is not None]
    return sum(known) if known else None


def normal_age(law, member, days, t):
    born, needed = member.birth_date, law.series[t]["reference_career"]
    service = stated_service(member)
    if law.normal_age_by == "start-age":
        start = min([year for year in days if days[year] >= 104] or days or [t])
        if service is not None:
            start = min(start, law.transition - floor(service))
        return min((member.career_start or start) - born.year + needed, 67)
    if service is None:
        service = law.transition - (member.career_start or law.transition)
    on_record = {year: min(Fraction(count, 312), 1) for year, count in days.items()}
    unbroken = {year: part for year, part in on_record.items() if year >= law.transition}
    for back in range(ceil(service)):
        unbroken[law.transition - 1 - back] = min(service - back, 1)

    def worked(parts):
        last = born.year + 60
        whole = sum(part for year, part in parts.items() if year < last)
        return Fraction(floor(12 * whole + min(12 * parts.get(last, 0), born.month - 1)), 12)

    return min(max(60 - max(worked(on_record), worked(unbroken)) + needed, 60), 67)


class Account:
    def __init__(self, law, member, scheme):
        self.law, self.member = law, member
        self.careers = {name: career(law, member, name) for name in law.regimes}
        self.years, self.points = self.careers[scheme], law.regimes[scheme] == "points"
        self.balance = self.old = self.new_pension = self.old_pension = Fraction(0)
        self.rights, self.h = member.rights.get(scheme), None
        self.unconverted, self.finished = Fraction(1), False
        self.open(law.transition - 1)

    def value(self, balance, t):
        return cents(balance * factor(self.law.point_value(t))) if self.points else balance

    def earned(self, wage, year, t):
        average = self.law.series[year]["reference_wage"]
        if self.points:
            return round_to(wage / average, 6)
        return cents(wage * factor(self.law.point_value(t) / average))

    def open(self, t):
        law = self.law
        earlier = [
            each for each in self.member.events if each.event == "retire" and each.date.year <= t
        ]
        age = t - self.member.birth_date.year
        band = [share for start, share in law.bands if start <= age][-1]
        has_past = any(year <= t for years in self.careers.values() for year in years)
        has_past = has_past or bool(self.member.rights)
        incumbent = {"progressive": 0, "mixed": band}.get(law.option, 1)
        self.w = Fraction(0 if earlier else incumbent if has_past else 1)
        self.protected = self.w and has_past and age >= law.underpin_from_age
        if self.w < 1:
            self.old = old_rights(law, self.years, t, self.rights)
        if self.w and (law.option == "combined" or (self.rights and not law.careers_complete)):
            old = old_rights(law, self.years, t, self.rights)
            self.balance = round_to(old / factor(law.point_value(t)), 6) if self.points else old
        elif self.w:
            past = [(year, law.wage(year, *each)) for year, each in self.years.items() if year <= t]
            self.balance = sum((self.earned(wage, year, t) for year, wage in past), Fraction(0))
        for event in earlier:
            self.retire(event, t)

    def close(self, t):
        law = self.law
        growth = factor(law.point_value(t) / law.point_value(t - 1) - 1)
        row, before = law.series[t], law.series[t - 1]
        indexation = growth
        if "sustainability" in row:
            indexation = factor(
                row["reference_wage"] / before["reference_wage"] * row["sustainability"] - 1
            )
        self.new_pension += cents(self.new_pension * indexation)
        self.old_pension += cents(
            self.old_pension * factor(law.prices(t, t - 1) * (1 + row.get("welfare", 0)) - 1)
        )
        if not self.points:
            self.balance += cents(self.balance * growth)
        if not self.finished and self.w and t in self.years:
            self.balance += self.earned(law.wage(t, *self.years[t], self.unconverted), t, t)
        if not self.finished and self.w < 1:
            self.old = old_rights(law, self.years, t, self.rights)
        for event in sorted(self.member.events, key=lambda each: each.date):
            if event.date.year == t and event.event == "retire":
                self.retire(event, t)
            if event.date.year == t and event.event == "household":
                self.change_household(Fraction(75, 60) if event.family else Fraction(1))
        if any(each.event == "death" and each.date.year == t for each in self.member.events):
            self.balance = self.old = self.new_pension = self.old_pension = Fraction(0)
            self.finished = True

    def change_household(self, h):
        change, self.h = factor(h / self.h - 1), h
        self.new_pension += cents(self.new_pension * change)
        self.old_pension += cents(self.old_pension * change)

    def top_up_to(self, least):
        self.old_pension += max(least - self.old_pension - self.new_pension, 0)

    def retire(self, event, t):
        law, born = self.law, self.member.birth_date
        h = Fraction(75, 60) if event.family else 1
        days = {}
        for years in self.careers.values():
            for year, (_, count) in years.items():
                if year <= t:
                    days[year] = days.get(year, 0) + count
        if self.balance:
            normal = normal_age(law, self.member, days, t)
            r = law.e(normal) / law.e(Fraction(months_old(born, event.date), 12))
            converted = round_to(self.balance * event.share, 6 if self.points else 2)
            self.balance -= converted
            self.new_pension += cents(self.value(converted, t) * factor(self.w * r * h))
        self.unconverted *= 1 - event.share
        if event.share < 1:
            return
        self.old_pension += cents(self.old * factor((1 - self.w) * h))
        self.old, self.finished, self.h = Fraction(0), True, h
        if self.protected and law.underpin != "none":
            until = law.transition - 1 if law.underpin == "past-rights" else t
            earned = old_rights(law, self.years, until, self.rights)
            self.top_up_to(cents(earned * factor(h * law.prices(t, until))))

        def whole_career(by_year, stated):
            earlier = sum(each for year, each in by_year.items() if year < law.transition)
            later = sum(each for year, each in by_year.items() if law.transition <= year <= t)
            return max(earlier, stated) + later

        long_years = {year: count >= 208 for year, count in days.items()}
        if whole_career(long_years, floor(stated_service(self.member) or 0)) >= 30:
            own_days = {year: count for year, (_, count) in self.years.items()}
            service = (self.rights and self.rights[1]) or 0
            own = min(whole_career(own_days, service * 312), 14040)
            self.top_up_to(
                cents(law.series[t]["minimum_pension"] * factor(h * Fraction(own, 14040)))
            )


def balances(law, members, through):
    """The figures of `export balances`, from new_share on, by member and scheme."""
    found = {}
    for member in members:
        if any(each.event == "death" and each.date.year < law.transition for each in member.events):
            continue
        for scheme in law.regimes:
            account = Account(law, member, scheme)
            for year in range(law.transition, through + 1):
                account.close(year)
            if account.rights or any(year <= through for year in account.years):
                w = account.w
                found[member.member_id, scheme] = (
                    w,
                    account.balance if w else None,
                    account.old if w < 1 else None,
                    cents(account.value(account.balance, through) * w)
                    + cents(account.old * (1 - w)),
                    account.new_pension + account.old_pension,
                )
    return found
