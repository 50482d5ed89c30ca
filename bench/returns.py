"""A quarter's returns for the benchmark's fund: one file from each employer of 50 members."""

import sys
from pathlib import Path

import polars as pl

from bench.population import LAST_YEAR, write_population, write_rules
from schema.money import as_decimal

STAFF = 50
_CONTROLS = '\n[controls]\nlarge-fall = "hold"\nreverted = "hold"\nnear-miss = "hold"\n'


def write_fund(folder: Path, size: int) -> None:
    """Members with names, careers with employers, and one quarter of returns."""
    write_rules(folder)
    with (folder / "fund.toml").open("a") as rules:
        rules.write(_CONTROLS)
    write_population(folder, size, other_conventions=False)
    # An employer's staff are spread over the whole fund, so every file touches every partition.
    number = pl.col("member_id").str.slice(1).cast(pl.Int64)
    employer = pl.format("E{}", (number % max(size // STAFF, 1)).cast(pl.String).str.zfill(6))
    pl.read_csv(folder / "members.csv").with_columns(
        name=pl.format("Made-up Member {}", number),
        address=pl.format("{} Sample Street, 0000 Nowhere", number % 365),
    ).write_csv(folder / "members.csv")
    rows = pl.scan_csv(folder / "earnings.csv", schema_overrides={"earnings": pl.String})
    rows = rows.with_columns(employer=employer)
    rows.filter(pl.col("year") < LAST_YEAR).sink_csv(folder / "history.csv")
    cents = pl.col("earnings").str.replace(".", "", literal=True).cast(pl.Int64)
    quarter = rows.filter(year=LAST_YEAR).with_columns(
        earnings=as_decimal(cents // 4), days=78, period=pl.lit("Q1")
    )
    (folder / "returns").mkdir()
    for (name,), own in quarter.collect().group_by("employer"):
        own.write_csv(folder / "returns" / f"earnings-{name}.csv")
    (folder / "earnings.csv").unlink()


if __name__ == "__main__":
    write_fund(Path(sys.argv[1]), int(sys.argv[2]))
