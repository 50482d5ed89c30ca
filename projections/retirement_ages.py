"""When members are taken to retire: at their normal age, the legal age or a stated one."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from math import ceil

import polars as pl

from regimes.engine.ages import start_months
from regimes.engine.careers import days_by_year
from regimes.engine.facts import Facts, completed_months
from regimes.engine.lookups import by_case
from regimes.engine.pools import Pools
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.point_value.regime import PointValueRegime
from regimes.rules import Rules
from schema.settings.assumptions import Assumptions, LegalAge

MONTHS = 12
_ROUNDS = 3
_birth_date = pl.col("birth_date")
_born = _birth_date.dt.year()


def legal_ages(rules: Rules, assumptions: Assumptions) -> tuple[LegalAge, ...]:
    """By year of birth, the earliest first."""
    if assumptions.legal_ages and not assumptions.legal_age:
        return assumptions.legal_ages
    latest = max(each.parameters.settings.latest_normal_age for each in rules.schemes.values())
    return (LegalAge.model_construct(age=Decimal(assumptions.legal_age or int(latest))),)


def latest_age(rules: Rules, assumptions: Assumptions) -> int:
    """An age by which everybody is taken to have retired."""
    ages = [each.age for each in legal_ages(rules, assumptions)]
    if isinstance(assumptions.retires_at, Decimal):
        ages.append(assumptions.retires_at)
    for scheme in rules.schemes.values():
        settings = scheme.parameters.settings
        ages += [settings.earliest_age, settings.latest_normal_age]
        if not isinstance(scheme.regime, PointValueRegime):
            ages.append(Decimal(ceil(scheme.regime.normal_age(0, rules.opening_year))))
    return ceil(max(ages) + max(assumptions.years_later, Decimal(0)))


def by_year_of_birth(ages: tuple[LegalAge, ...]) -> pl.Expr:
    """The age in months, on rows with a birth_date."""
    months = pl.lit(ceil(ages[0].age * MONTHS), pl.Int64)
    for each in ages[1:]:
        months = pl.when(_born >= each.born_from).then(ceil(each.age * MONTHS)).otherwise(months)
    return months


def on_reaching(months: pl.Expr) -> pl.Expr:
    return _birth_date.dt.offset_by(pl.format("{}mo", months))


@dataclass(frozen=True)
class RetirementAges:
    """Ages are in months. The series of `rules` must reach from `first_year` to `last_year`."""

    rules: Rules
    assumptions: Assumptions
    first_year: int
    last_year: int

    @property
    def legal(self) -> pl.Expr:
        return by_year_of_birth(legal_ages(self.rules, self.assumptions))

    def normal(self, scheme: Scheme, rows: pl.DataFrame) -> pl.Expr:
        """The normal age of the year in which it is reached. Reads birth_date and start_months."""

        @cache
        def months(start: int, year: int) -> int:
            return ceil(scheme.regime.normal_age(start, year) * MONTHS)

        cases = rows.select("birth_date", "start_months", year=pl.lit(self.first_year))
        # Iterate: the normal age depends on the reference career of the year it is reached in.
        for _ in range(_ROUNDS):
            age = by_case(cases, ["start_months", "year"], months)
            year = _born + (_birth_date.dt.month() - 1 + age) // MONTHS
            cases = cases.with_columns(year=year.clip(self.first_year, self.last_year))
        return age

    def assumed(self, normal: pl.Expr) -> pl.Expr:
        """The age of retiring, on rows with a birth_date whose normal age is `normal`."""
        chosen = self.assumptions.retires_at
        age = self.legal if chosen == "legal-age" else normal
        if isinstance(chosen, Decimal):
            age = pl.lit(round(chosen * MONTHS), pl.Int64)
        earliest = max(
            each.parameters.settings.earliest_age for each in self.rules.schemes.values()
        )
        allowed = pl.min_horizontal(ceil(earliest * MONTHS), self.legal)
        return pl.max_horizontal(age + round(self.assumptions.years_later * MONTHS), allowed)

    def normal_by_record(self, facts: Facts, pattern_year: int) -> pl.DataFrame:
        """member, birth_date and the latest `normal` age of their schemes, if they work on.

        `facts` count up to `pattern_year`, and the years after it have that year's days.
        """
        rows = facts.earnings.select("member", "year", "days", "scheme")
        served = facts.rights.drop_nulls("service").group_by("member").agg(pl.sum("service"))
        members = facts.members.join(served.rename({"service": "all_service"}), "member", "left")
        members = members.with_columns(birth_year=_born).sort("member")
        ages = []
        for name, scheme in self.rules.schemes.items():
            keys = pl.concat([each.filter(scheme=name)["member"] for each in (rows, facts.rights)])
            own = members.filter(pl.col("member").is_in(keys.unique().implode()))
            start = pl.lit(0)
            if isinstance(scheme.regime, PointValueRegime):
                start = self._start_months(scheme, own, rows, pattern_year)
            own = own.with_columns(start_months=start)
            ages.append(own.select("member", "birth_date", normal=self.normal(scheme, own)))
        return pl.concat(ages).group_by("member").max().sort("member")

    def _start_months(
        self, scheme: Scheme, members: pl.DataFrame, rows: pl.DataFrame, pattern_year: int
    ) -> pl.Expr:
        own = rows.filter(pl.col("member").is_in(members["member"].implode()))
        days = days_by_year(own.drop("scheme"))
        nothing, careers = pl.DataFrame(), {scheme.name: days}
        pools = Pools(sees_everyone=False)
        sheet = Sheet(
            scheme.parameters, (), pattern_year, members, careers, nothing, nothing, pools
        )
        return start_months(sheet, going_on=True)

    def leaving(self, facts: Facts, pattern_year: int) -> pl.DataFrame:
        """member and date, for when no retirement is on record. None past `oldest_age` retire."""
        known, settings = self.first_year, self.rules.settings
        first = min(settings.transition.year, known + 1)
        members = facts.members.select("member", "birth_date", normal=pl.lit(None, pl.Int64))
        if self.assumptions.retires_at == "normal-age":
            members = self.normal_by_record(facts, pattern_year)
        members = members.filter(first - _born <= settings.rehearsal.oldest_age)
        age, now = (
            self.assumed(pl.col("normal")),
            completed_months(_birth_date, pl.date(known, 12, 31)),
        )
        # Members past the assumed age retire next month. If they are past the legal age too,
        # they are taken to have retired on reaching the later of the two.
        overdue = pl.max_horizontal(age, self.legal)
        months = pl.when(overdue <= now).then(overdue).otherwise(pl.max_horizontal(age, now + 1))
        date = pl.max_horizontal(on_reaching(months), pl.date(first, 1, 1))
        return members.select("member", date=date)
