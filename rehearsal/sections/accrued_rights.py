"""What the rights accrued at the opening are worth under each option."""

import polars as pl

from rehearsal.outcomes import OLD, RETIRED_BEFORE, RIGHTS_VALUE, column, value_column
from rehearsal.results import Results, in_units, label
from reports import Table
from reports.content import Format


def rights_value(option: str) -> pl.Expr:
    return pl.col(column(option, RIGHTS_VALUE)).cast(pl.Int128).sum().cast(pl.Float64)


def table(results: Results) -> Table:
    rules = results.trial.rules
    earlier = pl.col(value_column(OLD)).filter(pl.col("status") == RETIRED_BEFORE)
    in_payment = earlier.cast(pl.Int128).sum().cast(pl.Float64)
    rows = pl.concat(
        results.memberships.select(
            pl.lit(label(option)).alias("Option"),
            in_units(rights_value(option)).alias("Rights of those not retired"),
            (rights_value(option) / rights_value(OLD) - 1).alias("Change"),
            in_units(in_payment).alias("Pensions in payment"),
            in_units(rights_value(option) + in_payment).alias("Together"),
        )
        for option in (OLD, *rules.options)
    ).collect()
    formats: dict[str, Format] = {**dict.fromkeys(rows.columns[1:], "money"), "Change": "change"}
    return Table(
        "Value of the rights at the opening",
        rows.fill_nan(None),
        formats,
        note=f"Present values in {rules.settings.currency} of {rules.opening_year}. The pension "
        "earned by the opening is revalued by its regime's rule until the member retires, and then "
        "paid for life. An equal pension is worth more where it follows wages and not prices. "
        "Conversion for age, the family rate and the minimum pension are left out.",
    )
