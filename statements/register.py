"""The register of issued statements, and the edition that each document is due to have."""

import hashlib
from collections.abc import Iterable

import polars as pl

from schema.partitions import Partition
from schema.store.reader import Store


def sha256_of_each(texts: Iterable[str]) -> pl.Series:
    return pl.Series([hashlib.sha256(text.encode()).hexdigest() for text in texts], dtype=pl.String)


def read_register(store: Store, partition: Partition, year: int) -> pl.DataFrame:
    """The year's rows, oldest first."""
    return store.frame(
        "select member, format, edition, content_sha256, look_sha256, file_sha256, path "
        f"from issued_statements where {partition.condition} and year = {year:d} order by id",
        **partition.frames,
    )


def read_latest_editions(store: Store, partition: Partition, year: int) -> pl.DataFrame:
    """member, content_sha256, and the `run` and day (`dated`) of that edition's first issue."""
    return store.frame(
        "select member, content_sha256, run, dated from issued_statements "
        f"where {partition.condition} and year = {year:d} "
        "qualify row_number() over (partition by member order by edition desc, id) = 1",
        **partition.frames,
    )


def with_editions(
    documents: pl.DataFrame, register: pl.DataFrame, format: str, theme_hashes: list[str]
) -> pl.DataFrame:
    """Add content_sha256, edition, and `replaces`: it is a replacement that is new in `format`.

    Editions count a statement's contents, whatever their format. issued_sha256 and issued_path
    tell of the file, if any, that holds this edition in this format with one of `theme_hashes`.
    """
    latest = register.unique("member", keep="last").select(
        "member", "edition", last_content="content_sha256"
    )
    files = (
        register.filter(format=format)
        .unique("member", keep="last")
        .filter(pl.col("look_sha256").is_in(theme_hashes))
        .select(
            "member",
            "edition",
            issued_sha256="file_sha256",
            issued_path="path",
            by_release_1=pl.col("look_sha256") != theme_hashes[0],
        )
    )
    in_format = register.filter(format=format).group_by("member").agg(sent=pl.col("edition").max())
    revised = (pl.col("content_sha256") != pl.col("last_content")).fill_null(False)
    return (
        documents.with_columns(content_sha256=sha256_of_each(documents["document"]))
        .join(latest, "member", "left", maintain_order="left")
        .with_columns(edition=(pl.col("edition").fill_null(1) + revised).cast(pl.Int16))
        .join(files, ["member", "edition"], "left", maintain_order="left")
        .join(in_format, "member", "left", maintain_order="left")
        .with_columns(replaces=pl.col("edition") > pl.col("sent").fill_null(1))
        .drop("last_content", "sent")
    )
