"""old(t): what the old regime gives for a career, or adds to the rights that were stated."""

import polars as pl

from regimes.engine.formulas import OLD_RIGHTS, Formula
from regimes.engine.old_regime import OldRegime
from regimes.engine.series import PRICE_INDEX
from regimes.engine.sheet import Sheet
from schema.money import FACTOR_DECIMALS, Factor, as_decimal, factor_units, times

_stated = pl.col("stated_rights")


def old_rights(old_regime: OldRegime, sheet: Sheet, year: int) -> pl.Expr:
    """Each row's old(`year`), worked out afresh. A traced sheet gets the workings."""
    careers = sheet.own_so_far(sheet.careers, year)
    holders = sheet.frame.filter(_stated.is_not_null())
    carried_over, workings = pl.lit(0), []
    if not holders.is_empty():
        holds = pl.col("member").is_in(holders["member"].implode())
        later = old_regime.since_transition(careers.filter(holds), holders)
        careers = pl.concat([careers.filter(~holds), later], how="diagonal")
        prices = _prices_since_opening(sheet, year)
        carried_over = times(_stated, prices).fill_null(0)
        workings = [_printable(holders, prices)] if sheet.traced else []
    if sheet.traced:
        sheet.workings = (*workings, *old_regime.workings(careers, year))
    return carried_over + sheet.column_of(old_regime.accrued(careers, year), "old_rights")


def _prices_since_opening(sheet: Sheet, year: int) -> Factor:
    series, opening = sheet.parameters.series, sheet.parameters.transition_year - 1
    return Factor.of(series[PRICE_INDEX, year] / series[PRICE_INDEX, opening])


def _printable(holders: pl.DataFrame, prices: Factor) -> pl.DataFrame:
    return holders.select(
        "member",
        as_decimal(_stated).alias("stated rights"),
        as_decimal(factor_units(prices), FACTOR_DECIMALS).alias("× I(t)/I(T−1)"),
        as_decimal(times(_stated, prices)).alias("= for the years before T"),
    )


def update_old_rights(old_regime: OldRegime, sheet: Sheet, kind: str) -> None:
    """Bring the old rights on `sheet` to old(t)."""
    if sheet.frame.is_empty():
        return
    accrued, before = old_rights(old_regime, sheet, sheet.year), pl.col(OLD_RIGHTS.name)
    reads = (PRICE_INDEX, *old_regime.series_columns)
    sheet.post_amount(
        Formula(OLD_RIGHTS, kind, f"old(t) − old(t−1), where old is {old_regime.rule}", reads),
        accrued - before,
        pl.format("{} − {}", as_decimal(accrued), as_decimal(before)),
    )
