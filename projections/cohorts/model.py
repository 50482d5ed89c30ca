"""Cohorts as the rules see them: each is one average member, with a weight."""

from dataclasses import dataclass, replace
from fractions import Fraction

import polars as pl

from projections.cohorts.reduction import COHORT, SERVICE_UNIT
from projections.steering.evidence import PERSON
from regimes.engine.facts import INCUMBENT, RETIRE, RIGHTS, Facts
from regimes.engine.pools import Pools
from regimes.rules import Rules
from schema.money import ONE, prorated
from schema.partitions import Frames
from schema.settings.transition import Option
from transition.due import Carried, entries_due
from transition.memberships import MEMBERSHIPS

_members = pl.col("members")


@dataclass(frozen=True)
class Cohorts:
    people: pl.DataFrame
    """member, birth_date, birth_year, start_age, joins (a year), weight, heads (as in `census`),
    and COHORT's columns."""
    careers: pl.DataFrame
    """member, scheme, year, cents, days."""
    memberships: pl.DataFrame
    """member, scheme, first_year, new_share, origin, retired."""
    balances: pl.DataFrame
    """member, scheme, account, amount."""
    rights: pl.DataFrame
    """As in `Facts`."""
    year: int
    by_start_age: bool
    """Whether a scheme reads the first year of work, which an average career does not show."""

    @property
    def facts(self) -> Facts:
        # Where years worked count, a career_start would pass gaps off as work.
        has_start = pl.col("has_career_start").fill_null(False) | self.by_start_age
        start = pl.when(has_start).then(pl.col("birth_year") + pl.col("start_age"))
        members = self.people.select(
            "member",
            "birth_date",
            member_id=pl.col("member").cast(pl.String),
            career_start=start.cast(pl.Int16),
        )
        earnings = self.careers.with_columns(
            assimilated=False, occupation=pl.lit(None, pl.String)
        ).sort("member", "year")
        events = self.memberships.filter("retired").select(
            "member",
            "scheme",
            date=pl.date(self.year, 1, 1),
            event=pl.lit(RETIRE),
            share=pl.lit(ONE, pl.Int64),
            family=False,
            pension=pl.lit(None, pl.Int64),
            partner=pl.lit(None, pl.Int32),
            terms=pl.lit(None, pl.String),
        )
        return Facts(members, earnings, events, self.rights)

    @property
    def carried(self) -> Carried:
        return Carried(
            self.year, self.memberships.select(*MEMBERSHIPS).cast(MEMBERSHIPS), self.balances
        )


def first_of_month(year: pl.Expr, months: pl.Expr) -> pl.Expr:
    """The date that lies a number of whole months after 1 January."""
    return pl.date(year + months // 12, months % 12 + 1, 1)


def cohorts_of(sums: Frames, rules: Rules, year: int) -> Cohorts:
    """The cohorts at the end of `year`: the sums of `reduction`, divided by their members."""

    def mean(name: str) -> pl.Expr:
        return prorated(pl.col(name), 1, _members)

    people = sums["cohorts"].with_columns(
        member=pl.int_range(1, pl.len() + 1, dtype=pl.Int32),
        birth_date=first_of_month(pl.col("birth_year"), mean("birth_months").clip(0, 11)),
        start_age=mean("start_ages").cast(pl.Int32),
        joins=pl.lit(year, pl.Int32),
        weight=_members * PERSON,
        heads=pl.lit(ONE, pl.Int64),
    )
    keys = people.select(*COHORT, "member", "members")
    careers = (
        sums["careers"]
        .join(keys, COHORT, nulls_equal=True)
        .select("member", "scheme", "year", cents=mean("cents"), days=mean("days").cast(pl.Int16))
    )
    balances = (
        sums["accounts"]
        .join(keys, COHORT, nulls_equal=True)
        .select("member", "scheme", "account", amount=mean("amount"))
    )
    memberships = pl.concat(
        people.filter(pl.col("schemes") & (1 << index) != 0).select(
            "member",
            scheme=pl.lit(name),
            first_year=(pl.col("birth_year") + pl.col("start_age")).clip(upper_bound=year),
            new_share="new_share",
            origin="origin",
            retired=pl.col("retired_from") & (1 << index) != 0,
        )
        for index, name in enumerate(rules.schemes)
    )
    rights = (
        sums["rights"]
        .join(keys, COHORT, nulls_equal=True)
        .select(
            "member",
            "scheme",
            stated_rights=mean("stated_rights"),
            service=pl.when("has_service").then(mean("service") * SERVICE_UNIT),
        )
        .cast(RIGHTS)
    )
    settings = [each.parameters.settings for each in rules.schemes.values()]
    by_start_age = not any(each.counts_years_worked for each in settings)
    return Cohorts(people, careers, memberships, balances, rights, year, by_start_age)


def under_option(cohorts: Cohorts, rules: Rules, option: Option, pools: Pools) -> Cohorts:
    """The accounts that `option` would have led to. Pensions already awarded stay as they are."""
    moved = cohorts.people.filter(~pl.col("is_paid"), retired_from=0, origin=INCUMBENT)
    if moved.is_empty():
        return cohorts
    chosen = pl.col("member").is_in(moved["member"].implode())
    facts = cohorts.facts
    members, earnings, rights = (
        each.filter(chosen) for each in (facts.members, facts.earnings, facts.rights)
    )
    facts = Facts(members, earnings, facts.events.clear(), rights)
    due = entries_due(facts, rules, option, cohorts.year, pools)
    replayed = pl.concat(
        due.closing[name]
        .select("member", *(account.name for account in scheme.accounts))
        .unpivot(index="member", variable_name="account", value_name="amount")
        .with_columns(scheme=pl.lit(name))
        for name, scheme in rules.schemes.items()
    )
    shares = due.memberships.select("member", "scheme", "new_share")
    return replace(
        cohorts,
        memberships=cohorts.memberships.update(shares, ["member", "scheme"]),
        balances=cohorts.balances.update(replayed, ["member", "scheme", "account"]),
    )


def mean_by_weight(people: pl.DataFrame, column: str) -> Fraction:
    rows = people.select(column, "weight").rows()
    return Fraction(sum(value * weight for value, weight in rows), sum(people["weight"]))
