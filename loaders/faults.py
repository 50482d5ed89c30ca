"""Rows that fail a check, in the shape in which they are kept."""

import polars as pl

from loaders.kinds.base import first_cause
from loaders.reader import FAULTS
from schema.columns import Check, TableSpec
from schema.money import as_decimal

_EMPTY_TYPES = {"integer": pl.Int64, "money": pl.Int64, "date": pl.Date}


def with_every_column(rows: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    return rows.with_columns(
        pl.lit(None, _EMPTY_TYPES.get(column.type, pl.String)).alias(column.name)
        for column in spec.columns
        if column.name not in rows
    )


def readable(rows: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    """The columns of `spec` in its order, with cents as decimals."""
    return rows.select(
        as_decimal(pl.col(each.name))
        if each.type == "money" and rows[each.name].dtype.is_integer()
        else each.name
        for each in spec.columns
    )


def as_faults(rows: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    """Typed rows that have a `line`, a `cause` and a `column_name`, as rows of FAULTS."""
    cells = readable(rows, spec).cast(pl.String)
    blamed = (pl.when(rows["column_name"] == name).then(name) for name in cells.columns)
    return cells.select(
        line=rows["line"],
        column_name=rows["column_name"],
        value=pl.coalesce(blamed),
        cause=rows["cause"],
        cells=pl.struct(pl.all()).struct.json_encode(),
    ).cast(FAULTS)


def cells_of(faults: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    """The cells of rows of FAULTS, as text in the columns of `spec`."""
    fields = pl.Struct({column.name: pl.String for column in spec.columns})
    return faults["cells"].str.json_decode(fields).struct.unnest()


def split_by_checks(
    rows: pl.DataFrame, spec: TableSpec, checks: list[Check]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that pass every check, and the faults of the others."""
    causes = first_cause(rows, checks)
    if causes.null_count() == rows.height:
        return rows, FAULTS.to_frame()
    columns = pl.coalesce(pl.when(check.fails).then(pl.lit(check.column)) for check in checks)
    failed = rows.with_columns(cause=causes).drop_nulls("cause").with_columns(column_name=columns)
    return rows.filter(causes.is_null()), as_faults(failed, spec)
