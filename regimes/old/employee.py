"""Belgium's regime for employees: 60% of a career's revalued wages, with a minimum right."""

from fractions import Fraction
from typing import ClassVar

import polars as pl
from pydantic import Field

from regimes.engine.lookups import by_year, in_slices, summed_by_member, years_in
from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.series import PRICE_INDEX, SeriesColumn
from schema.money import (
    CENTS,
    FACTOR_DECIMALS,
    ONE,
    Factor,
    as_decimal,
    column_times,
    scaled,
    times,
)
from schema.settings.base import Section

MINIMUM_RIGHT = SeriesColumn(
    "minimum_right", "not negative", may_be_none=True, trend="minimum_right"
)
MINIMUM_RIGHT_CAP = SeriesColumn(
    "minimum_right_cap", "not negative", may_be_none=True, trend="minimum_right"
)

_EARLIER_YEARS = "years_before_transition"
"""Of a holder of stated rights, on their first row: the qualifying years that have no row."""

_days, _plain, _lifted = pl.col("days"), pl.col("plain"), pl.col("lifted")


class EmployeeSettings(Section):
    minimum_right_years: int = Field(default=15, ge=0)
    minimum_right_days: int = Field(default=104, ge=0)


class Employee(OldRegime):
    Settings: ClassVar[type[Section]] = EmployeeSettings
    series_columns: tuple[SeriesColumn, ...] = (MINIMUM_RIGHT, MINIMUM_RIGHT_CAP)
    rule: str = "plain, or with enough years max(plain, min(lifted, cap))"
    revalued_by: ClassVar[SeriesColumn] = PRICE_INDEX

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        assert isinstance(settings, EmployeeSettings)
        self.settings = settings
        self.series = parameters.series
        scheme = parameters.settings
        self.yearly_rate = Fraction(scheme.single_rate) / scheme.full_career_years
        self.rate_on_wages = self.yearly_rate
        self._revaluations: dict[tuple[int, int], Factor] = {}

    def revaluation(self, earned: int, year: int) -> Factor:
        """⟦I(t) / I(s)⟧."""
        if (earned, year) not in self._revaluations:
            growth = self.series[self.revalued_by, year] / self.series[self.revalued_by, earned]
            self._revaluations[earned, year] = Factor.of(growth)
        return self._revaluations[earned, year]

    def terms(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        """Each career year revalued, with its plain and lifted pension."""
        revaluation = by_year(years_in(careers), lambda s: self.revaluation(s, year))
        read = ("member", "year", "days", "wage", _EARLIER_YEARS)
        terms = careers.select(*(name for name in read if name in careers), factor=revaluation)
        revalued = column_times(terms["wage"], terms["factor"])
        plain = column_times(revalued, Factor.of(self.rate_on_wages))
        # Rounding keeps order, so the larger of two pensions is the pension of the larger wage.
        lifted = pl.max_horizontal(_plain, self._pension_of_minimum_right(year))
        return terms.with_columns(revalued=revalued, plain=plain).with_columns(lifted=lifted)

    def _pension_of_minimum_right(self, year: int) -> pl.Expr:
        """[[minimum_right × days / 312] × ⟦0.60 / 45⟧], worked out once per number of days."""
        full_year = self.parameters.full_year_days
        per_day = (self.series.optional(MINIMUM_RIGHT, year) or Fraction(0)) / full_year
        wages = scaled(pl.int_range(full_year + 1), per_day * 10**CENTS)
        pensions = pl.select(times(wages, Factor.of(self.yearly_rate))).to_series()
        return pl.lit(pensions).gather(_days)

    def totals(self, terms: pl.DataFrame, year: int) -> pl.DataFrame:
        full_career = self.parameters.full_career_days
        limit = self.series.optional(MINIMUM_RIGHT_CAP, year)
        cap = pl.lit(None, pl.Int64)
        if limit is not None:
            cap = scaled(_days.clip(upper_bound=full_career), limit * 10**CENTS / full_career)
        entitled = pl.col("qualifying_years") >= self.settings.minimum_right_years
        with_minimum = pl.max_horizontal(_plain, pl.min_horizontal(_lifted, "cap"))
        qualifies = (_days >= self.settings.minimum_right_days).cast(pl.Int32)
        if _EARLIER_YEARS in terms:
            qualifies += pl.col(_EARLIER_YEARS).fill_null(0)
        return (
            terms.select("member", _days, _plain, _lifted, qualifying_years=qualifies)
            .pipe(summed_by_member)
            .with_columns(cap=cap)
            .with_columns(old_rights=pl.when(entitled).then(with_minimum).otherwise(_plain))
        )

    def since_transition(self, careers: pl.DataFrame, holders: pl.DataFrame) -> pl.DataFrame:
        """The years needed for the minimum right are judged on the whole career."""
        on_record = careers.filter(
            pl.col("year") < self.parameters.transition_year,
            _days >= self.settings.minimum_right_days,
        )
        earlier = holders.join(on_record.group_by("member").len(), "member", "left").select(
            "member", pl.max_horizontal("len", pl.col("service") // ONE).alias(_EARLIER_YEARS)
        )
        later = super().since_transition(careers, holders)
        once = pl.when(pl.col("member").is_first_distinct()).then(_EARLIER_YEARS)
        return later.join(earlier, "member", maintain_order="left").with_columns(once)

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        totals = (self.totals(self.terms(each, year), year) for each in in_slices(careers))
        return pl.concat(each[["member", "old_rights"]] for each in totals)

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        terms = self.terms(careers, year)
        years = terms.drop(_EARLIER_YEARS, strict=False).with_columns(
            as_decimal(pl.col("wage", "revalued", "plain", "lifted")),
            as_decimal(pl.col("factor"), FACTOR_DECIMALS),
        )
        sums = as_decimal(pl.col("plain", "lifted", "cap", "old_rights"))
        return years, self.totals(terms, year).with_columns(sums)
