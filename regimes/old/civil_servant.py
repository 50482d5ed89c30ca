"""Belgium's regime for civil servants: a sixtieth of the last salaries for each year served."""

from decimal import Decimal
from fractions import Fraction
from typing import ClassVar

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


class CivilServant(OldRegime):
    Settings: ClassVar[type[Section]] = CivilServantSettings
    series_columns: tuple[SeriesColumn, ...] = (MAXIMUM_PENSION,)
    rule: str = "min([mean salary × ⟦years of service / career fraction⟧], both maxima)"

    def __init__(self, parameters: Parameters, settings: Section) -> None:
        super().__init__(parameters, settings)
        assert isinstance(settings, CivilServantSettings)
        self.settings = settings
        self.series = parameters.series

    def _last_salaries(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        """Full-time and revalued. Pay with no days is taken as it stands."""
        reference_years, full_year = self.settings.reference_years, self.parameters.full_year_days
        member = pl.col("member")
        last = careers.sort("member", "year").filter(
            member.shift(-reference_years).ne_missing(member)
        )
        prices = self.series[PRICE_INDEX, year]
        revaluation = by_year(
            years_in(last), lambda s: Factor.of(prices / self.series[PRICE_INDEX, s])
        )
        worked = pl.when(_days > 0).then(_days).otherwise(full_year)
        return last.select(
            "member",
            "year",
            "days",
            "earnings",
            full_time=prorated(pl.col("earnings"), full_year, worked),
            factor=revaluation,
        ).with_columns(revalued=times(pl.col("full_time"), pl.col("factor")))

    def _totals(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        whole = Fraction(self.settings.career_fraction) * self.parameters.full_year_days
        limit = self.series.optional(MAXIMUM_PENSION, year)
        return (
            self._last_salaries(careers, year)
            .group_by("member")
            .agg(sum=pl.col("revalued").sum(), years=pl.len())
            .join(careers.group_by("member").agg(_days.cast(pl.Int64).sum()), "member")
            .select(
                "member",
                "days",
                mean=prorated(pl.col("sum"), 1, pl.col("years")),
                factor=ratio_factor(_days * whole.denominator, pl.lit(whole.numerator)),
            )
            .with_columns(
                earned=times(_mean, pl.col("factor")),
                relative_maximum=times(_mean, Factor.of(self.settings.maximum_rate)),
                maximum=pl.lit(None if limit is None else rounded(limit, CENTS), pl.Int64),
            )
            .with_columns(old_rights=pl.min_horizontal("earned", "relative_maximum", "maximum"))
        )

    def accrued(self, careers: pl.DataFrame, year: int) -> pl.DataFrame:
        return self._totals(careers, year).select("member", "old_rights")

    def workings(self, careers: pl.DataFrame, year: int) -> tuple[pl.DataFrame, ...]:
        printable = (
            as_decimal(pl.exclude("member", "year", "days", "factor")),
            as_decimal(pl.col("factor"), FACTOR_DECIMALS),
        )
        tables = self._last_salaries(careers, year), self._totals(careers, year)
        return tuple(table.with_columns(printable) for table in tables)
