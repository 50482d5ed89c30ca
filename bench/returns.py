"""A quarter's returns for the benchmark's fund: one file from each employer of 50 members."""

import sys
from pathlib import Path

import polars as pl

from bench.population import LAST_YEAR, write_population, write_rules
from schema.money import as_decimal

STAFF = 50
_CAREERS = "careers.parquet"
_CONTROLS = '\n[controls]\nlarge-fall = "hold"\nreverted = "hold"\nnear-miss = "hold"\n'


def write_fund(folder: Path, size: int) -> None:
    """Members with names, and their careers with employers."""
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
    rows.sink_parquet(folder / _CAREERS)
    (folder / "earnings.csv").unlink()


def write_history(folder: Path, before: int) -> None:
    """history.csv: the years before `before`, in one file."""
    pl.scan_parquet(folder / _CAREERS).filter(pl.col("year") < before).sink_csv(
        folder / "history.csv"
    )


def write_quarter(folder: Path, year: int, quarter: int, out: Path) -> list[Path]:
    cents = pl.col("earnings").str.replace(".", "", literal=True).cast(pl.Int64)
    rows = (
        pl.scan_parquet(folder / _CAREERS)
        .filter(year=year)
        .with_columns(earnings=as_decimal(cents // 4), days=78, period=pl.lit(f"Q{quarter}"))
    )
    out.mkdir()
    for (name,), own in rows.collect().group_by("employer"):
        own.write_csv(out / f"earnings-{name}-{year}Q{quarter}.csv")
    return sorted(out.iterdir())


if __name__ == "__main__":
    write_fund(Path(sys.argv[1]), int(sys.argv[2]))
    write_history(Path(sys.argv[1]), LAST_YEAR)
    write_quarter(Path(sys.argv[1]), LAST_YEAR, 1, Path(sys.argv[1]) / "returns")
