"""A partition of the books reduced to sums by cohort, which add up over partitions.

A cohort is the members of one birth half-year and income class, with the same memberships.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce

import polars as pl

from ledger.partition_frames import facts_in
from projections.steering.catalogue import steering_models
from projections.steering.census import COUNTED, census, head_count, with_pay
from projections.steering.evidence import PERSON
from regimes.engine.formulas import pension_in_payment
from regimes.engine.series import REFERENCE_WAGE
from regimes.engine.sheet import Sheet
from regimes.rules import Rules
from schema.money import CENTS, ONE, overflow_refused, rounded, total
from schema.partitions import Frames
from schema.settings.transition import Option
from transition.due import Carried, sheets_of
from transition.memberships import MEMBERSHIPS

COHORT = (
    "birth_year",
    "born_late",
    "origin",
    "new_share",
    "schemes",
    "retired_from",
    "is_paid",
    "works_in",
    "income_class",
    "rights_in",
    "has_service",
    "has_career_start",
)
"""`schemes`, `retired_from` and `rights_in` have a bit for each scheme. `works_in` is empty with no
pay."""

SERVICE_UNIT = 10**6
"""Stated service is summed in millionths of a year, so that a nation's fits in 64 bits."""

_KEYS = {
    "heads": ("year", "scheme"),
    "holdings": ("scheme", "birth_year"),
    "cohorts": COHORT,
    "accounts": (*COHORT, "scheme", "account"),
    "careers": (*COHORT, "scheme", "year"),
    "rights": (*COHORT, "scheme"),
}
_INCOME_CLASSES = tuple(Fraction(tenths, 10) for tenths in (3, 6, 9, 12, 15, 25))
"""Class bounds, in average wages. One average of all incomes would meet no minimum or ceiling."""


@dataclass(frozen=True)
class Reduction:
    """Sums one partition's careers, memberships and balances at the end of `year`."""

    rules: Rules
    option: Option
    year: int
    pattern_year: int | None
    """Careers will go on as in this year. None where only the census is wanted."""

    def __call__(self, frames: Frames) -> Frames:
        memberships = frames["memberships"].filter(pl.col("first_year") <= self.year)
        carried = Carried(self.year, memberships.select(*MEMBERSHIPS), frames["balances"])
        with overflow_refused():
            facts = facts_in(frames)
            _, sheets = sheets_of(facts, self.rules, self.option, self.year, carried=carried)
            sums = self._census(sheets)
            if self.pattern_year is None:
                return sums
            return sums | self._cohorts(sheets, self.pattern_year)

    def _census(self, sheets: dict[str, Sheet]) -> Frames:
        def counted(year: int) -> dict[str, Sheet]:
            alive = (pl.col("death_year").fill_null(year + 1) > year).cast(pl.Int64) * PERSON
            weights = {
                "alive": alive,
                "present": pl.lit(PERSON, pl.Int64),
                "heads": pl.lit(ONE, pl.Int64),
                "months_paid": pl.lit(12),
            }
            return {
                name: replace(sheet, frame=sheet.frame.with_columns(**weights))
                for name, sheet in sheets.items()
            }

        heads, holdings = census(steering_models(self.rules), counted(self.year), self.year)
        earlier = []
        for year in range(self.year - self.rules.settings.steering.trend_years, self.year):
            memberships = (
                with_pay(sheet, year).select(*COUNTED, scheme=pl.lit(name))
                for name, sheet in counted(year).items()
            )
            earlier.append(head_count(pl.concat(memberships), sheets, year))
        return {"heads": pl.concat([*earlier, heads]), "holdings": holdings}

    def _cohorts(self, sheets: dict[str, Sheet], pattern_year: int) -> Frames:
        members = self._members(sheets, pattern_year)
        cohorts = (
            members.group_by(COHORT)
            .agg(
                "member",
                members=pl.len(),
                birth_months=total(pl.col("birth_month")),
                start_ages=total(pl.col("start_age")),
            )
            .with_row_index("cohort")
        )
        assigned = cohorts.select("cohort", "member").explode("member")
        keys = cohorts.select("cohort", *COHORT)
        # The retired need no career: their pension is known.
        ahead = assigned.join(
            members.filter(pl.col("retired_from") != pl.col("schemes")), "member", "semi"
        )
        accounts = pl.concat(
            sheet.frame.join(assigned, "member")
            .group_by("cohort")
            .agg(total(pl.col(account.name)) for account in sheet.accounts)
            .unpivot(index="cohort", variable_name="account", value_name="amount")
            .with_columns(scheme=pl.lit(name))
            for name, sheet in sheets.items()
        )
        careers = pl.concat(
            sheet.careers.lazy()
            .join(ahead.lazy(), "member")
            .group_by("cohort", "year")
            .agg(cents=total(pl.col("earnings")), days=pl.col("days").cast(pl.Int64).sum())
            .with_columns(scheme=pl.lit(name))
            .collect()
            for name, sheet in sheets.items()
        )
        rights = pl.concat(
            sheet.frame.drop_nulls("stated_rights")
            .join(ahead, "member")
            .group_by("cohort")
            .agg(total(pl.col("stated_rights")), total(pl.col("service") // SERVICE_UNIT))
            .with_columns(scheme=pl.lit(name))
            for name, sheet in sheets.items()
        )
        sums = {
            "rights": keys.join(rights, "cohort").drop("cohort"),
            "cohorts": cohorts.drop("cohort", "member").cast({"members": pl.Int64}),
            "accounts": keys.join(accounts, "cohort").drop("cohort"),
            "careers": keys.join(careers, "cohort").drop("cohort"),
        }
        return {name: each.cast({pl.Int128: pl.Int64}) for name, each in sums.items()}

    def _members(self, sheets: dict[str, Sheet], pattern_year: int) -> pl.DataFrame:
        """The living, each with the columns of COHORT, birth_month from 0 and start_age."""
        memberships = pl.concat(
            _memberships(sheet, 1 << index, pattern_year)
            for index, sheet in enumerate(sheets.values())
        )
        wage = next(iter(sheets.values())).parameters.series[REFERENCE_WAGE, self.year]
        income, pay = pl.col("pay") + pl.col("pension"), pl.col("pay")
        birth_date, service = pl.col("birth_date"), pl.col("all_service")
        began = pl.min_horizontal(
            pl.coalesce("first_full_year", "first_year"),
            self.rules.settings.transition.year - service // ONE,
        )
        return (
            memberships.sort("pay", descending=True, maintain_order=True)
            .group_by("member")
            .agg(
                pl.col("birth_date", "birth_year", "origin", "new_share", "scheme").first(),
                pl.col("schemes", "retired_from", "rights_in", "pay", "pension").sum(),
                pl.col("career_start", "first_full_year", "first_year", "all_service").min(),
            )
            .with_columns(
                born_late=birth_date.dt.month() > 6,
                birth_month=birth_date.dt.month() - 1 + (birth_date.dt.day() > 15),
                start_age=pl.coalesce("career_start", began) - pl.col("birth_year"),
                has_service=service.is_not_null(),
                has_career_start=pl.col("career_start").is_not_null(),
                is_paid=pl.col("pension") != 0,
                works_in=pl.when(pay > 0).then("scheme"),
                income_class=pl.sum_horizontal(
                    income > rounded(wage * bound, CENTS) for bound in _INCOME_CLASSES
                ),
            )
        )


def _memberships(sheet: Sheet, bit: int, pattern_year: int) -> pl.DataFrame:
    enough = pl.col("days") >= sheet.parameters.settings.career_start_days
    starts = (
        sheet.careers.select("member", "year", "days")
        .filter(enough)
        .filter(pl.col("member").diff().fill_null(1) != 0)
    )
    retired = pl.col("retired_year").is_not_null()
    return (
        with_pay(sheet, pattern_year)
        .with_columns(first_full_year=sheet.column_of(starts, "year", None))
        .filter(pl.col("death_year").is_null())
        .select(
            "member",
            "birth_date",
            "birth_year",
            "origin",
            "new_share",
            "career_start",
            "first_full_year",
            "first_year",
            "all_service",
            rights_in=pl.col("stated_rights").is_not_null().cast(pl.Int64) * bit,
            scheme=pl.lit(sheet.parameters.scheme),
            schemes=pl.lit(bit, pl.Int64),
            retired_from=retired.cast(pl.Int64) * bit,
            pay=pl.col("earnings") * ~retired,
            pension=pension_in_payment(sheet.accounts),
        )
    )


def added_up(parts: Iterable[Frames]) -> Frames:
    """Add up the partitions' sums one at a time, so that memory stays bounded."""

    def add(so_far: Frames, part: Frames) -> Frames:
        return {
            name: pl.concat([so_far[name], part[name]], how="diagonal")
            .group_by(_KEYS[name])
            .agg(total(pl.all()).cast(pl.Int64))
            for name in part
        }

    with overflow_refused():
        return {name: each.sort(_KEYS[name]) for name, each in reduce(add, parts).items()}
