"""Rows that cannot become facts, to and from the text in which they are stored."""

import polars as pl

from loaders.kinds.base import first_cause
from loaders.reader import FAULTS
from schema.columns import Check, Column, TableSpec
from schema.money import as_decimal

_TYPES = {"integer": pl.Int64, "money": pl.Int64, "date": pl.Date}


def _type_of(column: Column) -> type[pl.DataType]:
    return _TYPES.get(column.type, pl.String)


def with_every_column(rows: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    absent = {each.name: _type_of(each) for each in spec.columns if each.name not in rows}
    # An empty column takes as much memory as a full one, so those of a type share theirs.
    empty = {kind: pl.Series(dtype=kind).clear(rows.height) for kind in set(absent.values())}
    return rows.hstack([empty[kind].alias(name) for name, kind in absent.items()])


def readable(rows: pl.DataFrame, spec: TableSpec, *, advisory: bool = False) -> pl.DataFrame:
    """The columns of `spec` in its order, with cents as decimals."""
    return rows.select(
        as_decimal(pl.col(each.name))
        if each.type == "money" and rows[each.name].dtype.is_integer()
        else each.name
        for each in spec.columns
        if advisory or not each.advisory
    )


def as_faults(rows: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    """Typed rows that have a `line`, a `cause` and a `column_name`, as rows of FAULTS."""
    cells = readable(rows, spec, advisory=True).cast(pl.String)
    values = (pl.when(rows["column_name"] == name).then(name) for name in cells.columns)
    return cells.select(
        line=rows["line"],
        column_name=rows["column_name"],
        value=pl.coalesce(values),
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
    """The rows that pass every check, and the faults of the others, each with its `file`."""
    causes = first_cause(rows, checks)
    if causes.null_count() == rows.height:
        return rows, FAULTS.to_frame().with_columns(rows["file"].clear())
    failed = blamed(rows.with_columns(cause=causes), checks)
    return rows.filter(causes.is_null()), as_faults(failed, spec).with_columns(failed["file"])


def blamed(rows: pl.DataFrame, checks: list[Check]) -> pl.DataFrame:
    """The rows that have a `cause`, with the `column_name` of the first check that they fail."""
    columns = (pl.when(check.fails).then(pl.lit(check.column)) for check in checks)
    return rows.drop_nulls("cause").with_columns(
        column_name=pl.coalesce(*columns, pl.lit(None, pl.String))
    )


def typed_cells(faults: pl.DataFrame, spec: TableSpec) -> pl.DataFrame:
    """The reverse of `as_faults`, for rows that were read without a fault."""

    def typed(column: Column) -> pl.Expr:
        text = pl.col(column.name)
        if column.type == "money":
            return text.str.replace(".", "", literal=True).cast(pl.Int64)
        return text.str.to_date() if column.type == "date" else text.cast(_type_of(column))

    return cells_of(faults, spec).select(map(typed, spec.columns))
