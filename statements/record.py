"""The earnings record: a row for every year of a career, also those that nobody reported."""

import polars as pl

from regimes.engine.scheme import Scheme
from regimes.engine.sheet import Sheet
from regimes.point_value.regime import PointValueRegime
from regimes.rules import Rules
from statements.amounts import as_text
from transition.memberships import MEMBERSHIP

_year, _wage = pl.col("year"), pl.col("wage")


def earnings_records(
    rules: Rules, sheets: dict[str, Sheet], entries: pl.DataFrame, zeros: pl.DataFrame, year: int
) -> pl.DataFrame:
    """For each member and scheme, `earnings`: the list of the record's rows.

    `zeros` has the member and year of each declaration of no pay and no days.
    """
    reported = pl.concat(
        _reported(scheme, sheets[name], entries) for name, scheme in rules.schemes.items()
    )
    declared = zeros.select("member", "year", days=0, earnings=0, wage=0).unique()
    gaps = _unreported(reported, year).join(declared, ["member", "year"], "left")
    years = pl.concat([reported, gaps], how="diagonal_relaxed")
    row = pl.struct(
        "year",
        reported=pl.col("days").is_not_null(),
        days="days",
        earnings=as_text("earnings"),
        counted=as_text("wage"),
        capped=((_wage < pl.col("earnings")) & ~pl.col("after_retirement")).fill_null(False),
        assimilated_days=pl.col("assimilated_days").fill_null(0),
        after_retirement=pl.col("after_retirement").fill_null(False),
    )
    rows = years.sort("member", "year").select(*MEMBERSHIP, earnings=row)
    return rows.group_by(MEMBERSHIP).agg("earnings")


def _reported(scheme: Scheme, sheet: Sheet, entries: pl.DataFrame) -> pl.DataFrame:
    memberships = sheet.frame.select("member", "retired_year", scheme=pl.lit(scheme.name))
    careers = sheet.careers.with_columns(wage=scheme.regime.counted_earnings(sheet.careers))
    years = careers.join(memberships, "member", maintain_order="left")
    if isinstance(scheme.regime, PointValueRegime):
        # A partial retirement lowers the ceiling. The accrual entry has what was then counted.
        accruals = (
            entries.filter(scheme=scheme.name, account="balance", kind="accrual")
            .filter(pl.col("member").is_in(sheet.events["member"].implode()))
            .sort("run")
            .unique(["member", "year"], keep="last")
        )
        years = years.join(accruals.select("member", "year", "base"), ["member", "year"], "left")
        years = years.with_columns(wage=pl.min_horizontal("wage", "base")).drop("base")
    last_counted = pl.col("retired_year").clip(lower_bound=scheme.parameters.transition_year - 1)
    too_late = (_year > last_counted).fill_null(False) & (not scheme.regime.earns_after_retirement)
    return years.with_columns(after_retirement=too_late, wage=_wage * ~too_late)


def _unreported(reported: pl.DataFrame, year: int) -> pl.DataFrame:
    """Years with no earnings in any scheme, up to retirement, under the last scheme before them."""
    following = pl.when(pl.col("member").shift(-1) == pl.col("member")).then(_year.shift(-1))
    end = pl.min_horizontal(following, "retired_year", year + 1)
    return (
        reported.sort("member", "year", "scheme")
        .with_columns(end=end)
        .filter(pl.col("end") > _year + 1)
        .select(*MEMBERSHIP, year=pl.int_ranges(_year + 1, "end", dtype=pl.Int16))
        .explode("year")
    )
