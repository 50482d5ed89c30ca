"""The pension to expect at an early, the normal and a late age."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import polars as pl

from ledger.recorded_rules import Books
from projections.copies import Copies
from projections.future import Future
from projections.outlook import outlook
from projections.retirement_ages import RetirementAges, by_year_of_birth, latest_age
from regimes.engine.ages import with_ages
from regimes.engine.annuities import MONTHS
from regimes.engine.facts import Facts, completed_months
from regimes.engine.formulas import pension_in_payment
from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.rules import Rules
from schema.money import ONE, plain
from schema.settings.assumptions import LegalAge
from schema.settings.fund import FundSettings
from statements.amounts import as_text, per_month
from statements.dating import Dating
from transition.due import Carried

_WHEN = ("early", "normal", "late")
_YEARS_EITHER_SIDE = 3
_OLDEST_AGE = 80
"""Nobody is shown a retirement later than this."""

_months = pl.col("age_months")


@dataclass(frozen=True)
class Expected:
    books: Books
    future: Future
    facts: Facts
    carried: Carried
    sheets: dict[str, Sheet]
    dating: Dating
    retirements: pl.DataFrame
    """member, date and share of those on record for later years."""

    @cached_property
    def _ahead(self) -> RetirementAges:
        """The future's rules, up to the youngest member's late retirement."""
        rules, year, assumptions = self.books.rules, self.carried.year, self.future.assumptions
        youngest = self.facts.members.select(pl.col("birth_date").dt.year().max()).item() or 0
        dates = [self.dating.days["dated"], self.retirements["date"]]
        known = pl.select(pl.lit(pl.concat(dates)).dt.year().max()).item() or year
        last = max(youngest + latest_age(rules, assumptions), year, known) + _YEARS_EITHER_SIDE + 2
        return RetirementAges(self.future.rules(rules, year, last, year), assumptions, year, last)

    def estimates(self) -> pl.DataFrame:
        """member and estimates. The three ages are projected at once, as three members."""
        year, dates = self.carried.year, self._dates()
        facts, carried = self.facts, self.carried
        leaving = [dates.filter(copy=each).select("member", "date") for each in range(len(_WHEN))]
        copies = Copies([each["member"] for each in leaving])
        pensions = outlook(
            Facts(*map(copies.of, (facts.members, facts.earnings, facts.events, facts.rights))),
            self._ahead.rules,
            self.books.option,
            year,
            copies.stacked(leaving),
            carried=Carried(year, copies.of(carried.memberships), copies.of(carried.balances)),
            pay=self.future.pay,
        )
        totals = (
            copies.originals(pensions)
            .group_by("member", "copy")
            .agg(pl.col("pension").sum(), pl.col("at_face_value").any())
        )
        estimate = pl.struct(
            "when",
            "date",
            age_years=_months // MONTHS,
            age_months=_months % MONTHS,
            pension=as_text("pension"),
            pension_per_month=per_month("pension"),
        )
        return (
            dates.join(totals, ["member", "copy"])
            .filter(~pl.col("at_face_value") | pl.col("when").is_in(["normal", "recorded"]))
            .join(self._in_payment_from_finished_schemes(), "member", "left")
            .with_columns(pl.col("pension") + pl.col("finished").fill_null(0))
            .sort("member", "copy")
            .select("member", estimates=estimate)
            .group_by("member")
            .agg("estimates")
        )

    def _in_payment_from_finished_schemes(self) -> pl.DataFrame:
        pensions = pl.concat(
            sheet.frame.drop_nulls("retired_year").select(
                "member",
                finished=pension_in_payment(sheet.accounts),
            )
            for sheet in self.sheets.values()
        )
        return pensions.group_by("member").sum()

    def _dates(self) -> pl.DataFrame:
        """member, copy, when, age_months and date, for each age that is still to come.

        A member whose full retirement is on record gets that date or, once it has passed, none.
        """
        ages = pl.concat(
            self._ages(scheme, self.sheets[name])
            for name, scheme in self._ahead.rules.schemes.items()
        )
        born, day = pl.col("birth_date"), pl.col("date")
        passed = pl.max_horizontal(pl.col("dated").dt.offset_by("-1d"), "last_retirement")
        # These ages are in months completed, so one more is the first still to come.
        soonest = pl.max_horizontal(_months + 1, completed_months(born, passed) + 1, "earliest")
        normal, gap = pl.max_horizontal("normal", soonest), _YEARS_EITHER_SIDE * MONTHS
        early = pl.max_horizontal(normal - gap, soonest)
        cases = [
            (pl.lit("early"), pl.when(early < normal).then(early)),
            (
                pl.when(normal > pl.col("normal")).then(pl.lit("soon")).otherwise(pl.lit("normal")),
                normal,
            ),
            (pl.lit("late"), normal + gap),
        ]
        drawn = self.retirements.group_by("member").agg(last_retirement=day.max())
        ages = (
            ages.group_by("member")
            .max()
            .join(self.dating.days, "member")
            .join(drawn, "member", "left")
            .join(retirements_on_record(self.retirements), "member", "left")
        )
        recorded = pl.col("retirement_on_record")
        offered = pl.concat(
            ages.filter(recorded.is_null()).select(
                "member", born, copy=copy, when=when, age_months=months
            )
            for copy, (when, months) in enumerate(cases)
        ).with_columns(date=born.dt.offset_by(pl.format("{}mo", _months)))
        # With full retirements on two days, in two schemes, no one date is right.
        agreed = ages.filter(
            recorded >= pl.col("dated"), recorded == pl.col("last_retirement")
        ).select(
            "member",
            born,
            copy=0,
            when=pl.lit("recorded"),
            age_months=completed_months(born, recorded),
            date=recorded,
        )
        return (
            pl.concat([offered, agreed], how="vertical_relaxed")
            .filter(_months.is_in(self._convertible_ages()))
            .sort("member", "copy")
        )

    def _ages(self, scheme: Scheme, sheet: Sheet) -> pl.DataFrame:
        """In months: the age now, and the scheme's earliest and normal ages."""
        year, settings = self.carried.year, scheme.parameters.settings
        at_work = sheet.frame.filter(pl.col("retired_year").is_null())
        today = replace(sheet, frame=at_work.with_columns(date=pl.date(year, 12, 31)))
        rows = with_ages(today, going_on=True)
        legal = self.future.assumptions.legal_ages or (
            LegalAge.model_construct(age=settings.latest_normal_age),
        )
        return rows.select(
            "member",
            "birth_date",
            _months.cast(pl.Int64),
            earliest=pl.lit(ceil(settings.earliest_age * MONTHS), pl.Int64),
            normal=pl.when(pl.col("new_share") > 0)
            .then(self._ahead.normal(scheme, rows))
            .otherwise(by_year_of_birth(legal)),
        )

    def _convertible_ages(self) -> list[int]:
        """The ages in months that the life table covers. Any other would fail the projection."""
        tables, months = self.books.rules.life_tables, range(_OLDEST_AGE * MONTHS + 1)
        if not tables.covers(self.carried.year + 1):
            return list(months)
        known = tables.latest(self.carried.year + 1).expectancies
        return [each for each in months if {each // MONTHS, ceil(each / MONTHS)} <= known.keys()]


def retirements_on_record(retirements: pl.DataFrame) -> pl.DataFrame:
    """member, and the date of their first full one."""
    full = retirements.filter(share=ONE)
    return full.group_by("member").agg(retirement_on_record=pl.col("date").min())


def with_first_life_table(
    books: Books, settings: FundSettings, current_rules: Callable[[], Rules]
) -> Books:
    """`books`, with the life table that fund.toml now names if they were posted without one.

    Adding a first table changes no closed year, so no run has recorded it yet.
    """
    if books.rules.settings.life_table or not settings.life_table:
        return books
    files = current_rules().tables | books.rules.tables
    given = {**books.rules.given, "life_table": settings.life_table}
    return replace(books, rules=Rules(given, lambda file, _: files[file]))


def outlook_of(books: Books, year: int, future: Future) -> pl.Expr:
    """The document's outlook, from the columns estimates, retirement_on_record and at_work."""
    needs_table = any(each.regime.needs_life_table for each in books.rules.schemes.values())
    assumptions = future.assumptions.in_year(year + 1)
    has_lives = books.rules.life_tables.covers(year) and needs_table
    further = {
        "path": bool(assumptions.path),
        "pay_by_age": not future.pay.is_flat,
        "longer_lives": has_lives and assumptions.mortality_improvement > 0,
        "steering": future.steers(books.rules),
    }
    also_assumed = [name for name, applies in further.items() if applies]
    return pl.when("at_work").then(
        pl.struct(
            estimates=pl.col("estimates").fill_null([]),
            life_table=pl.lit(books.rules.life_tables.covers(year + 1) or not needs_table),
            real_wage_growth=pl.lit(plain(round(assumptions.real_wage_growth, 12))),
            inflation=pl.lit(plain(round(assumptions.inflation, 12))),
            also_assumed=pl.lit(also_assumed or None, pl.List(pl.String)),
            retirement_on_record="retirement_on_record",
        )
    )
