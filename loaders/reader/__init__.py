"""The one reader of users' tables: a file in, typed rows and faulty rows out."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from schema.columns import Column, TableSpec
from schema.errors import Refused, suggestion
from schema.settings.reading import ReadOptions

FAULTS = pl.Schema(
    {
        "line": pl.Int32,
        "column_name": pl.String,
        "value": pl.String,
        "cause": pl.String,
        "cells": pl.String,
    }
)


@dataclass(frozen=True)
class Batch:
    rows: pl.DataFrame
    """`line`, and those of the declared columns that the file has."""
    faults: pl.DataFrame
    """A row of FAULTS for each row that could not be read."""


@dataclass
class Reading:
    batches: Iterator[Batch]
    warnings: list[str] = field(default_factory=list)


def _typed(column: Column) -> pl.Expr:
    text = pl.col(column.name)
    if column.type == "integer":
        return text.cast(pl.Int64, strict=False)
    if column.type == "money":
        exact = text.str.contains(r"^-?\d{1,16}(\.\d{1,2})?$")
        return pl.when(exact).then(text).cast(pl.Decimal(18, 2)).to_physical().cast(pl.Int64)
    if column.type == "decimal":
        return pl.when(
            text.str.contains(r"^-?\d+(\.\d+)?(e-?\d+)?$") | text.is_in(list(column.words))
        ).then(text)
    if column.type == "date":
        return text.str.to_date("%Y-%m-%d", strict=False)
    if column.type == "choice":
        return pl.when(text.is_in(list(column.words))).then(text)
    return text


def read_table(path: Path, spec: TableSpec, options: ReadOptions) -> Reading:
    try:
        text = pl.read_csv(path, infer_schema=False, separator=options.separator or ",")
    except (OSError, pl.exceptions.PolarsError) as error:
        raise Refused(f"Cannot read {path}: {str(error).splitlines()[0]}.") from None
    known = {column.name: column for column in spec.columns}
    for name in text.columns:
        if spec.closed and name not in known:
            raise Refused(f"{path.name}: unknown column '{name}'. {suggestion(name, known)}")
    for column in spec.columns:
        if column.required and column.name not in text.columns:
            raise Refused(f"{path.name} has no column '{column.name}'. Add it.")
    columns = [known[name] for name in text.columns if name in known]
    fault = pl.coalesce(
        pl.when(
            _typed(each).is_null()
            & (pl.col(each.name).is_not_null() | (each.required and not each.may_be_empty))
        ).then(pl.lit(each.name))
        for each in columns
    )
    text = text.with_columns(line=pl.int_range(2, pl.len() + 2, dtype=pl.Int32), column_name=fault)
    rows = text.filter(pl.col("column_name").is_null()).select(
        "line", *(_typed(each).alias(each.name) for each in columns)
    )
    faults = text.drop_nulls("column_name").select(
        "line",
        "column_name",
        value=pl.coalesce(pl.when(column_name=each.name).then(each.name) for each in columns),
        cause=pl.lit("the value is empty or cannot be read"),
        cells=pl.struct(each.name for each in columns).struct.json_encode(),
    )
    return Reading(iter([Batch(rows, faults)]))
