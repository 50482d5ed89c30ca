"""Belgium's regime for civil servants: a sixtieth of the last salaries for each year served."""

from decimal import Decimal
from fractions import Fraction
from typing import ClassVar, Literal

import polars as pl
from pydantic import Field

from regimes.engine.lookups import by_year, years_in
from regimes.engine.old_regime import OldRegime
from regimes.engine.parameters import Parameters
from regimes.engine.series import PRICE_INDEX, SeriesColumn
from schema.money import (
    CENTS,
    FACTOR_DECIMALS,
    Factor,
    as_decimal,
    prorated,
    ratio_factor,
    rounded,
    times,
)
from schema.settings.base import Section

MAXIMUM_PENSION = SeriesColumn("maximum_pension", may_be_none=True, trend="prices")

_days, _mean = pl.col("days"), pl.col("mean")


class CivilServantSettings(Section):
    reference_years: int = Field(default=10, ge=1, le=100)
    career_fraction: Decimal = Field(default=Decimal(60), ge=1, le=200, decimal_places=4)
    """A year of service earns one part in this many."""
    maximum_rate: Decimal = Field(default=Decimal("0.75"), gt=0, le=1)
    mean_salary_by: Literal["days", "years"] = "days"
    maximum_limits: Literal["award", "single-rate"] = "award"


class CivilServant(OldRegime):
    Settings: ClassVar[type[Section]] = CivilServantSettings
    series_columns: tuple[SeriesColumn, ...] = (MAXIMUM_PENSION,)
    rule: str = "min([mean salary × ⟦years of service / career fraction⟧], both maxima)"

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        assert isinstance(settings, CivilServantSettings)
        self.settings = settings
        self.series = parameters.series

    def _last_years(self, careers: pl.DataFrame) -> pl.DataFrame:
        member = pl.col("member")
        last = member.shift(-self.settings.reference_years).ne_missing(member)
        return careers.sort("member", "year").filter(last)

    def _last_salaries(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        """The years of the reference period, with their pay `revalued`."""
        pay, full_year = pl.col("earnings"), self.parameters.full_year_days
        careers = careers.select("member", "year", "days", "earnings")
        if self.settings.mean_salary_by == "days":
            served = self._last_years(careers.filter(_days > 0))
            first = served.group_by("member").agg(first=pl.col("year").min())
            last = careers.join(first, "member", maintain_order="left")
            last = last.filter(pl.col("year") >= pl.col("first")).drop("first")
        else:
            # Each year is brought to full time. Pay with no days is taken as it stands.
            worked = pl.when(_days > 0).then(_days).otherwise(full_year)
            last = self._last_years(careers).with_columns(
                full_time=prorated(pay, full_year, worked)
            )
            pay = pl.col("full_time")
        prices = self.series[PRICE_INDEX, year]
        revaluation = by_year(
            years_in(last), lambda s: Factor.of(prices / self.series[PRICE_INDEX, s])
        )
        return last.with_columns(factor=revaluation).with_columns(
            revalued=times(pay, pl.col("factor"))
        )

    def _means(self, salaries: pl.DataFrame) -> pl.DataFrame:
        total = pl.col("revalued")
        sums = salaries.group_by("member").agg(total.sum(), _days.sum(), years=pl.len())
        if self.settings.mean_salary_by == "years":
            return sums.select("member", mean=prorated(total, 1, pl.col("years")))
        to_full_year = ratio_factor(pl.lit(self.parameters.full_year_days), _days)
        return sums.select("member", total, reference_days=_days, mean=times(total, to_full_year))

    def _maximum(self, year: int) -> int | None:
        limit = self.series.optional(MAXIMUM_PENSION, year)
        return None if limit is None else rounded(limit, CENTS)

    def maximum_award(self, year: int) -> int | None:
        return self._maximum(year) if self.settings.maximum_limits == "award" else None

    def _totals(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        whole = Fraction(self.settings.career_fraction) * self.parameters.full_year_days
        return (
            self._means(self._last_salaries(careers, year))
            .join(careers.group_by("member").agg(_days.cast(pl.Int64).sum()), "member")
            .with_columns(factor=ratio_factor(_days * whole.denominator, pl.lit(whole.numerator)))
            .with_columns(
                earned=times(_mean, pl.col("factor")),
                relative_maximum=times(_mean, Factor.of(self.settings.maximum_rate)),
                maximum=pl.lit(self._maximum(year), pl.Int64),
            )
            .with_columns(old_rights=pl.min_horizontal("earned", "relative_maximum", "maximum"))
        )

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        return self._totals(careers, year).select("member", "old_rights")

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        printable = (
            as_decimal(pl.exclude("member", "year", "days", "reference_days", "factor")),
            as_decimal(pl.col("factor"), FACTOR_DECIMALS),
        )
        tables = self._last_salaries(careers, year), self._totals(careers, year)
        return tuple(table.with_columns(printable) for table in tables)
