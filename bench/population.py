"""The benchmark's input: a seeded fund of one scheme, with about 22 earnings rows a member."""

import sys
from pathlib import Path

import numpy as np
import polars as pl

from schema.money import as_decimal

PRESET = Path(__file__).parents[1] / "pipelines" / "presets" / "belgium"
OPENING_YEAR, LAST_YEAR = 2019, 2024
CORRECTIONS = 10_000
PAYROLL_MONTHS = 60
_BATCH = 250_000

RULES = """name = "Benchmark Fund (made up)"
life_table = "life_table.csv"

[transition]
year = 2020
bands = [
  { from_age = 0, new_share = 1 },
  { from_age = 40, new_share = 0.25 },
  { from_age = 56, new_share = 0 },
]

[schemes.employee]
regime = "account"
old_regime = "employee"
series = "employee.csv"
"""


def write_rules(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "fund.toml").write_text(RULES)
    for name in ("employee.csv", "life_table.csv"):
        (folder / name).write_bytes((PRESET / name).read_bytes())


def _batch(
    random: np.random.Generator, first: int, count: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    people = pl.select(
        member_id="M" + pl.int_range(first, first + count).cast(pl.String).str.zfill(9),
        born=pl.Series(random.integers(1960, 2003, count)),
        start_age=pl.Series(random.integers(18, 26, count)),
        level=pl.Series(random.normal(10.5, 0.45, count)),
    )
    start = (pl.col("born") + pl.col("start_age")).clip(upper_bound=LAST_YEAR)
    years = people.with_columns(year=pl.int_ranges(start, LAST_YEAR + 1)).explode("year")
    luck = pl.Series(random.normal(0, 0.1, years.height))
    cents = ((pl.col("level") + luck).exp() * 1.03 ** (pl.col("year") - 2020) * 100).cast(pl.Int64)
    return (
        people.select("member_id", birth_date=pl.date("born", 7, 1)),
        years.select("member_id", "year", earnings=as_decimal(cents), days=312),
    )


def write_population(folder: Path, size: int, *, other_conventions: bool) -> None:
    """members.csv, earnings.csv, corrections.csv and, if asked, the earnings in two other forms."""
    random, corrections = np.random.default_rng(1), []
    for first in range(0, size, _BATCH):
        count = min(_BATCH, size - first)
        members, earnings = _batch(random, first, count)
        texts = {
            "members.csv": members.write_csv(include_header=not first).encode(),
            "earnings.csv": (clean := earnings.write_csv(include_header=not first)).encode(),
        }
        if other_conventions:
            texts["earnings-utf16.csv"] = clean.encode("utf-16-le" if first else "utf-16")
            texts["earnings-commas.csv"] = clean.replace(",", ";").replace(".", ",").encode()
        for name, text in texts.items():
            with (folder / name).open("ab" if first else "wb") as file:
                file.write(text)
        corrections.append(
            earnings.sample(min(CORRECTIONS * count // size, earnings.height), seed=1)
        )
    pl.concat(corrections).with_columns(pl.col("earnings") + 100).write_csv(
        folder / "corrections.csv"
    )


def write_pensioners(folder: Path, size: int) -> None:
    """Make three members in ten retire, and write names, events and each month's deaths.

    All retire at 65. A quarter of the fund has done so before the transition.
    """
    number = pl.col("member_id").str.slice(1).cast(pl.Int64)
    retires, nth = number % 10 < 3, number // 10 * 3 + number % 10
    year, month = 1995 + nth % 30, 1 + nth // 30 % 12
    members = pl.read_csv(folder / "members.csv", try_parse_dates=True).with_columns(
        birth_date=pl.when(retires).then(pl.date(year - 65, month, 1)).otherwise("birth_date")
    )
    accents = pl.when(number % 10 == 0).then(pl.lit("Exémple")).otherwise(pl.lit("Example"))
    members.with_columns(name=pl.format("Made-up {} {}", accents, number)).write_csv(
        folder / "members.csv"
    )
    moved = pl.when(retires).then(pl.col("year") - LAST_YEAR + year).otherwise("year")
    earnings = pl.scan_csv(folder / "earnings.csv", schema_overrides={"earnings": pl.String})
    earnings.with_columns(year=moved).filter(pl.col("year") >= 1960).sink_csv(folder / "moved.csv")
    (folder / "moved.csv").replace(folder / "earnings.csv")
    pensioners = members.filter(retires)
    pensioners.select("member_id", date=pl.date(year, month, 1), event=pl.lit("retire")).write_csv(
        folder / "events.csv"
    )
    dying = pensioners.filter(year < 2020).sample(size // 40, seed=1, shuffle=True)
    for index, some in enumerate(dying.iter_slices(max(dying.height // PAYROLL_MONTHS, 1))):
        day = pl.date(2020 + index // 12, 1 + index % 12, 15)
        some.select("member_id", date=day, event=pl.lit("death")).write_csv(
            folder / f"deaths-{index}.csv"
        )


if __name__ == "__main__":
    write_rules(Path(sys.argv[1]))
    write_population(Path(sys.argv[1]), int(sys.argv[2]), other_conventions="all" in sys.argv[3:])
    if "pensioners" in sys.argv[3:]:
        write_pensioners(Path(sys.argv[1]), int(sys.argv[2]))
