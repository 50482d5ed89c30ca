"""One partition's rehearsal: each member's opening and first pension under every option."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from ledger.partition_frames import facts_in
from projections.outlook import Projection
from regimes.engine.ages import start_months
from regimes.engine.facts import EARLIER_RETIREE, RETIRE, Facts
from regimes.engine.formulas import OLD_RIGHTS
from regimes.engine.lookups import by_year, years_in
from regimes.engine.scheme import Scheme
from regimes.engine.series import REFERENCE_WAGE
from regimes.rules import Rules
from regimes.variants import on_employee_formula
from rehearsal.lifetime import LifetimeValues
from rehearsal.record_quality import record_quality
from rehearsal.sharing import CachedOldRegime, shared_pensions
from rehearsal.trial import Trial
from rehearsal.under_other_rules import pensions_under
from rehearsal.underpins import top_ups
from schema.money import CENTS, MAX_INPUT_CENTS, ONE, overflow_refused, rounded
from schema.partitions import Frames
from transition.valuation import valued

OLD = "old"
WAGE_REVALUATION = "wage-revaluation"
PROJECTED, RETIRED, RETIRED_BEFORE = "projected", "retired", "retired before the transition"
DIED, NOT_PROJECTED = "died", "too old to project"
AT_OPENING = ("new_share", "balance", "old_rights", "accrued_pension", "pension_in_payment")
RIGHTS_VALUE = "rights_value"

_member = pl.col("member")
_AVERAGE_INCOME = 10**6


def column(option: str, name: str = "pension") -> str:
    return f"{option}: {name}"


def value_column(option: str) -> str:
    return column(option, "present_value")


@dataclass(frozen=True)
class Outcomes:
    """A runner's work on one partition.

    It gives `memberships`, a row per member and scheme; `people`, a row per member; and the frames
    of `record_quality`.
    """

    trial: Trial
    wage_revaluation: Rules | None
    other_rules: Mapping[str, Rules]

    def __call__(self, frames: Frames) -> Frames:
        facts = facts_in(frames)
        with overflow_refused():
            projection = self.trial.projection(facts)
            memberships = pl.concat(
                self._memberships(projection, scheme, facts)
                for scheme in self.trial.rules.schemes.values()
            ).join(frames["own"], "member")
            people = self._people(memberships, projection)
            for name, rules in self.other_rules.items():
                theirs = pensions_under(rules, self.trial, facts)
                people = people.join(theirs.rename({"pension": column(name)}), "member", "left")
        quality = record_quality(facts, frames["own"], self.trial.known_year)
        return {"memberships": memberships, "people": people, **quality}

    def _memberships(self, projection: Projection, scheme: Scheme, facts: Facts) -> pl.DataFrame:
        scheme = replace(scheme, old_regime=CachedOldRegime(scheme.old_regime))
        openings: dict[str, pl.DataFrame] = {
            option: projection.start(scheme, option) for option in self.trial.rules.options
        }
        unmoved = openings.get("progressive")
        staying = all_in_old_regime(
            projection.start(scheme, "progressive") if unmoved is None else unmoved
        )
        pensions = shared_pensions(projection, scheme, {OLD: staying, **openings})
        at_face_value = any(each["at_face_value"].any() for each in pensions.values())
        old_first = staying.join(pensions[OLD].select("member", "pension"), "member")
        protection = top_ups(projection, scheme, openings, pensions, old_first)
        if self.wage_revaluation is not None:
            openings[WAGE_REVALUATION], pensions[WAGE_REVALUATION] = staying, pensions[OLD]
            if scheme.name in on_employee_formula(self.wage_revaluation):
                revalued = self.wage_revaluation.schemes[scheme.name]
                openings[WAGE_REVALUATION] = _reopened(projection, revalued, staying)
                pensions[WAGE_REVALUATION] = projection.pensions(
                    revalued, openings[WAGE_REVALUATION]
                )
        old = pensions[OLD].select("member", "date", pl.col("pension").alias(column(OLD)))
        memberships = self._profiles(projection, scheme, staying, facts).join(old, "member", "left")
        values = LifetimeValues(projection, scheme, staying)
        memberships = memberships.join(
            values.of(staying, pensions[OLD]).rename(
                lambda name: name if name == "member" else column(OLD, name)
            ),
            "member",
        )
        for option, opening in openings.items():
            figures = (
                valued(scheme, opening, self.trial.rules.opening_year)
                .select("member", *AT_OPENING)
                .join(pensions[option].select("member", "pension"), "member", "left")
                .join(values.of(opening, pensions[option]), "member")
            )
            if option in protection:
                figures = figures.join(protection[option], "member", "left")
            names = {name: column(option, name) for name in figures.columns[1:]}
            memberships = memberships.join(figures.rename(names), "member")
        return memberships.with_columns(at_face_value=pl.lit(at_face_value) & _has_pension())

    def _profiles(
        self, projection: Projection, scheme: Scheme, accounts: pl.DataFrame, facts: Facts
    ) -> pl.DataFrame:
        on_record = facts.events.filter(
            pl.col("date").dt.year() <= self.trial.known_year,
            pl.col("scheme").fill_null(scheme.name) == scheme.name,
            event=RETIRE,
            share=ONE,
        )
        sheet = projection.sheet_at(scheme, self.trial.known_year)
        sheet.frame = accounts
        return accounts.select(
            "member",
            "member_id",
            "birth_year",
            "origin",
            "first_year",
            start_age=((start_months(sheet, going_on=True) + 6) // 12).cast(pl.Int32),
            scheme=pl.lit(scheme.name),
            has_stated_rights=pl.col("stated_rights").is_not_null(),
            old_accrued=OLD_RIGHTS.name,
            last_year=pl.coalesce("retired_year", "death_year"),
            status=pl.when(origin=EARLIER_RETIREE)
            .then(pl.lit(RETIRED_BEFORE))
            .when(_member.is_in(on_record["member"].implode()))
            .then(pl.lit(RETIRED))
            .when(pl.col("death_year").is_not_null())
            .then(pl.lit(DIED))
            .when(pl.col("retired_year").is_null())
            .then(pl.lit(NOT_PROJECTED))
            .otherwise(pl.lit(PROJECTED)),
        )

    def _people(self, memberships: pl.DataFrame, projection: Projection) -> pl.DataFrame:
        """The members with a first pension to compare, over all their schemes."""
        return (
            memberships.filter(_has_pension())
            .group_by("member")
            .agg(
                pl.col("member_id", "birth_year", "sex").first(),
                pl.col("^.*: (pension|present_value|.*_top_up)$").sum(),
                year=pl.col("date").max().dt.year(),
            )
            .join(self._incomes(projection), "member", "left")
        )

    def _incomes(self, projection: Projection) -> pl.DataFrame:
        """Each member's mean yearly earnings, in millionths of each year's average wage."""
        sums = []
        for sheet in projection.sheets.values():
            known = sheet.careers.select("member", "year", "earnings")
            known = known.filter(pl.col("year") <= self.trial.known_year)
            series = sheet.parameters.series
            wages = {
                year: max(rounded(series[REFERENCE_WAGE, year], CENTS), 1)
                for year in years_in(known)
            }
            earnings = pl.col("earnings").clip(upper_bound=MAX_INPUT_CENTS)
            relative = earnings * _AVERAGE_INCOME // by_year(wages, wages.get)
            rows = known.select(_member.set_sorted(), relative=relative)
            sums.append(rows.group_by("member").agg(pl.col("relative").sum(), years=pl.len()))
        totals = pl.concat(sums).group_by("member").sum()
        return totals.select("member", income=pl.col("relative") // pl.col("years"))


def _has_pension() -> pl.Expr:
    return pl.col(column(OLD)).fill_null(0) > 0


def all_in_old_regime(accounts: pl.DataFrame) -> pl.DataFrame:
    return accounts.with_columns(new_share=pl.lit(0, pl.Int64))


def _reopened(projection: Projection, revalued: Scheme, staying: pl.DataFrame) -> pl.DataFrame:
    """The opening under wage revaluation. Pensions already in payment stay as they are."""
    opening = all_in_old_regime(projection.start(revalued, "progressive"))
    pensioner = pl.col("origin") == EARLIER_RETIREE
    return pl.concat([opening.filter(~pensioner), staying.filter(pensioner)])
