"""From earnings rows to career years: days, assimilated pay, and the pensionable wage."""

from fractions import Fraction
from math import lcm

import polars as pl

from regimes.engine.lookups import by_year, years_in
from regimes.engine.parameters import Parameters
from regimes.engine.series import CEILING, PRICE_INDEX
from schema.money import CENTS, ratio_factor, rounded, scaled, times

_cents, _days, _member = pl.col("cents"), pl.col("days"), pl.col("member")
_YEARS_PER_KEY = 4096


def career_years(rows: pl.DataFrame, parameters: Parameters) -> pl.DataFrame:
    """One scheme's member, year, days, earnings, wage (S) and assimilated_days, sorted."""
    years = _summed_by_year(rows).with_columns(_days.clip(upper_bound=parameters.full_year_days))
    if rows["cents"].has_nulls():
        imputed = imputed_earnings(rows, parameters).select("member", "year", "imputed")
        years = years.join(imputed, ["member", "year"], "left", maintain_order="left")
        years = years.with_columns(pl.col("earnings") + pl.col("imputed").fill_null(0))
    return years.select(
        _member.set_sorted(),
        "year",
        "days",
        "earnings",
        "assimilated_days",
        wage=_pensionable_wage(years, parameters),
    )


def days_by_year(rows: pl.DataFrame) -> pl.DataFrame:
    """member, year and days, sorted, for when the pay of `rows` does not matter."""
    years = _summed_by_year(rows.with_columns(assimilated=False, cents=0))
    return years.select(_member.set_sorted(), "year", "days")


def _steps(rows: pl.DataFrame) -> tuple[bool, bool]:
    """Whether the rows are in order of member and year, and whether none has a second of a year."""
    members, years = rows["member"].to_numpy(), rows["year"].to_numpy()
    next_member, same_member = members[1:] > members[:-1], members[1:] == members[:-1]
    if (next_member | same_member & (years[1:] > years[:-1])).all():
        return True, True
    return bool((next_member | same_member & (years[1:] >= years[:-1])).all()), False


def _summed_by_year(rows: pl.DataFrame) -> pl.DataFrame:
    """Sorted by member and year."""
    days = rows["days"].cast(pl.Int32)
    amounts = rows.select(
        "member",
        "year",
        days=days,
        earnings=_cents.fill_null(0),
        assimilated_days=pl.when("assimilated").then(days).otherwise(0),
    )
    key = (_member.cast(pl.Int64) * _YEARS_PER_KEY + pl.col("year")).alias("key")
    in_order, distinct = _steps(amounts)
    if not in_order:
        amounts = amounts.sort(key, maintain_order=True)
        _, distinct = _steps(amounts)
    if distinct:
        return amounts
    return (
        amounts.with_columns(key.set_sorted())
        .group_by("key", maintain_order=True)
        .agg(pl.col("member", "year").first(), pl.col("days", "earnings", "assimilated_days").sum())
    )


def imputed_earnings(rows: pl.DataFrame, parameters: Parameters) -> pl.DataFrame:
    """[E × ⟦d × I(s) / (D × I(s₀))⟧] for each year with assimilated rows that state no pay."""
    full_year = parameters.full_year_days
    unstated, worked = _cents.is_null(), ~pl.col("assimilated")
    years = (
        rows.join(rows.filter(unstated).select("member"), "member", "semi")
        .group_by("member", "year")
        .agg(
            claimed=(_days * unstated).sum(),
            other=(_days * ~unstated).sum(),
            last_pay=(_cents * worked).sum(),
            last_days=(_days * worked).sum().clip(upper_bound=full_year),
        )
        .sort("member", "year")
    )
    paid = years.filter(pl.col("last_pay") > 0, pl.col("last_days") > 0)
    fitting = pl.min_horizontal("claimed", (full_year - pl.col("other")).clip(lower_bound=0))
    gaps = (
        years.select("member", "year", imputed_days=fitting)
        .filter(pl.col("imputed_days") > 0)
        .join_asof(
            paid.select("member", "year", "last_pay", "last_days", last_year="year"),
            on="year",
            by="member",
            check_sortedness=False,
        )
        .drop_nulls("last_pay")
    )
    needed = sorted({*gaps["year"].unique(), *gaps["last_year"].unique()})
    prices = {year: parameters.series[PRICE_INDEX, year] for year in needed}
    scale = lcm(*(price.denominator for price in prices.values()))

    def price(year: str) -> pl.Expr:
        return by_year(prices, lambda each: int(prices[each] * scale), year, pl.Int128)

    factor = ratio_factor(
        pl.col("imputed_days") * price("year"), pl.col("last_days") * price("last_year")
    )
    return gaps.with_columns(factor=factor).with_columns(
        imputed=times(pl.col("last_pay"), pl.col("factor"))
    )


def ceiling_cents(
    parameters: Parameters, year: int, days: int, multiple: Fraction = Fraction(1)
) -> int | None:
    """[C × days/312 × `multiple`], or None in a year with no ceiling."""
    ceiling = parameters.series.limit(CEILING, year)
    if ceiling is None:
        return None
    if parameters.settings.prorate_ceiling:
        ceiling *= Fraction(days, parameters.full_year_days)
    return rounded(ceiling * multiple, CENTS)


def _pensionable_wage(years: pl.DataFrame, parameters: Parameters) -> pl.Expr:
    full_year = parameters.full_year_days
    ceiling = by_year(years_in(years), lambda year: ceiling_cents(parameters, year, full_year))
    if parameters.settings.prorate_ceiling:
        ceiling = scaled(ceiling * _days, Fraction(1, full_year))
    return pl.min_horizontal("earnings", ceiling)
