"""Made-up members with believable careers. The same size and seed give the same files."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import polars as pl

from projections.average_wage import with_average_wages
from regimes.engine.lookups import by_year
from regimes.engine.series import REFERENCE_WAGE
from regimes.notional.history import RESUME, SUSPEND, TRANSFER
from regimes.rules import Rules
from schema.money import CENTS, as_decimal, prorated, rounded
from schema.process.files import written_whole

_STAFF = 25
"""Members for each employer, at least: one with no staff left would seem to owe a return."""
_MEMBERS_PER_BATCH = 100_000
_LONGEST_MEMBERSHIP = 56
_PER_MILLE = 1000
_year, _age = pl.col("year"), pl.col("year") - pl.col("birth_date").dt.year()


def write_sample(rules: Rules, inbox: Path, size: int, seed: int) -> None:
    with ExitStack() as stack:
        files = [
            stack.enter_context(stack.enter_context(written_whole(inbox / name)).open("wb"))
            for name in ("members.csv", "earnings.csv", "events.csv")
        ]
        for batch, tables in enumerate(_Sample(rules, size, seed).batches()):
            for file, table in zip(files, tables, strict=True):
                table.write_csv(file, include_header=batch == 0)


class _Sample:
    def __init__(self, rules: Rules, size: int, seed: int) -> None:
        self.rules, self.size = with_average_wages(rules), size
        self.random = np.random.default_rng(seed)
        spans = [scheme.parameters.series.rows for scheme in rules.schemes.values()]
        self.years = range(max(map(min, spans)), min(map(max, spans)) + 1)

    def batches(self) -> Iterator[tuple[pl.DataFrame, ...]]:
        for first in range(0, self.size, _MEMBERS_PER_BATCH):
            people = self._people(first, min(_MEMBERS_PER_BATCH, self.size - first))
            members = people.select("member_id", "birth_date", "name", "sex", "language", "address")
            yield members, self._earnings(people), self._events(people)

    def _chance(self, count: int, probability: float) -> pl.Series:
        return pl.Series(self.random.random(count) < probability)

    def _whole(self, count: int, low: int, high: int) -> pl.Series:
        return pl.Series(self.random.integers(low, high + 1, count))

    def _schemes(self, count: int) -> pl.Series:
        """A random scheme for each of `count` members. Most get the fund's first."""
        names = pl.Series(list(self.rules.schemes))
        others = self._whole(count, 0, len(names) - 1)
        return names.gather(others * self._chance(count, 0.4).cast(pl.Int64))

    def _people(self, first: int, count: int) -> pl.DataFrame:
        random, last_year = self.random, self.years[-1]
        number = pl.int_range(first + 1, first + count + 1, eager=True)
        label = number.cast(pl.String).str.zfill(max(len(str(self.size)), 4))
        # Drawn before the birth date, so that about as many join in every year.
        first_year = last_year - self._whole(count, 0, _LONGEST_MEMBERSHIP)
        born = pl.date(pl.lit(first_year - self._whole(count, 18, 26)), 1, 1)
        earliest = max(
            each.parameters.settings.earliest_age for each in self.rules.schemes.values()
        )
        # Gompertz's law, with its mode at 87 and nobody dying before 30.
        days_lived = np.maximum(87 + 10 * np.log(random.exponential(size=count)), 30) * 365.25

        def first_of_month_after(months: pl.Series) -> pl.Expr:
            month = pl.col("birth_date").dt.month_start()
            return month.dt.offset_by(pl.format("{}mo", months + 1))

        return pl.select(
            member_id="S" + label,
            birth_date=born + pl.duration(days=pl.lit(self._whole(count, 0, 364))),
            name="Made-up Member " + label,
            sex=pl.Series(random.choice(["F", "M"], count)),
            language=pl.Series(random.choice(["en", "fr", "nl"], count)),
            address=pl.format("{} Sample Street, 0000 Nowhere", number % 200 + 1),
        ).with_columns(
            first_year=first_year.clip(self.years[0]),
            retires=first_of_month_after(self._whole(count, 0, 72) + int(earliest * 12) + 1),
            dies=pl.col("birth_date")
            + pl.duration(days=pl.lit(pl.Series(days_lived.astype(np.int64)))),
            level=pl.Series(
                (np.exp(random.normal(-0.08, 0.35, count)) * _PER_MILLE).astype(np.int64)
            ),
            part_time=self._chance(count, 0.2),
            break_from=self._whole(count, 26, 90),
            break_years=self._whole(count, 1, 6),
            scheme=self._schemes(count),
            later_scheme=self._schemes(count),
            moves_at=self._whole(count, 30, 150),
            employer=(self._whole(count, 1, 60) - 1) % max(1, self.size // _STAFF) + 1,
            family=self._chance(count, 0.1),
            gradual=self._chance(count, 0.2),
        )

    def _earnings(self, people: pl.DataFrame) -> pl.DataFrame:
        full_year = self.rules.settings.full_year_days
        end = pl.min_horizontal("retires", "dies")
        last_year = end.dt.year().clip(upper_bound=self.years[-1])
        years = (
            people.drop("name", "sex", "language", "address")
            .with_columns(year=pl.int_ranges("first_year", last_year + 1))
            .explode("year")
            .drop_nulls("year")
            .filter(~(_age - pl.col("break_from")).is_between(0, pl.col("break_years"), "left"))
        )
        count = years.height
        months = pl.when(_year == end.dt.year()).then(end.dt.month().cast(pl.Int64)).otherwise(12)
        employed = (
            pl.when("part_time").then(full_year * 6 // 10).otherwise(full_year) * months // 12
        )
        sick = self._chance(count, 0.04) & (_year > pl.col("first_year"))
        sick_days = pl.when(sick).then(employed * self._whole(count, 1, 10) // 10).otherwise(0)
        seniority = (700 + 16 * (_age - 20)).clip(upper_bound=1150) + self._whole(count, -50, 50)
        years = years.with_columns(
            scheme=pl.when(_age >= pl.col("moves_at")).then("later_scheme").otherwise("scheme"),
            sick_days=sick_days,
            days=employed - sick_days,
        )
        pay = prorated(
            self._average_wage(),
            pl.col("level") * seniority * pl.col("days"),
            _PER_MILLE * _PER_MILLE * full_year,
        )
        worked = years.with_columns(
            earnings=as_decimal(pay), kind=pl.lit("work"), employer=pl.format("E{}", "employer")
        )
        assimilated = years.select(
            "member_id", "year", "scheme", days="sick_days", kind=pl.lit("assimilated")
        )
        columns = ["member_id", "year", "scheme", "earnings", "days", "kind", "employer"]
        rows = pl.concat([worked.select(columns), assimilated], how="diagonal")
        return rows.filter(pl.col("days") > 0).sort("member_id", "year", "kind")

    def _average_wage(self) -> pl.Expr:
        def of(scheme: str) -> pl.Expr:
            series = self.rules.schemes[scheme].parameters.series
            return by_year(self.years, lambda year: rounded(series[REFERENCE_WAGE, year], CENTS))

        return pl.coalesce(pl.when(scheme=name).then(of(name)) for name in self.rules.schemes)

    def _events(self, people: pl.DataFrame) -> pl.DataFrame:
        retires, date = pl.col("retires"), pl.col("date")
        further = []
        if any(TRANSFER in each.regime.events for each in self.rules.schemes.values()):
            people = self._with_spouses(people)
            further = self._notional_events(people)
        household = pl.when("family").then(pl.lit("family")).otherwise(pl.lit("single"))
        retiring = people.with_columns(event=pl.lit("retire"), household=household)
        gradual = pl.col("gradual") & (retires.dt.year() > self.rules.opening_year)
        events = pl.concat(
            [
                *further,
                retiring.filter(gradual).with_columns(date=retires, share=pl.lit("0.5")),
                retiring.with_columns(
                    date=pl.when(gradual).then(retires.dt.offset_by("1y")).otherwise(retires)
                ),
                people.select("member_id", "dies", date="dies", event=pl.lit("death")),
            ],
            how="diagonal",
        )
        return (
            events.filter(date <= pl.col("dies"), date.dt.year() <= self.years[-1])
            .select("member_id", "date", "event", "share", "household", pl.col("^partner$"))
            .sort("member_id", "date", "event")
        )

    def _with_spouses(self, people: pl.DataFrame) -> pl.DataFrame:
        """Some are married to the next member in order of birth."""
        spouse = pl.when(self._chance(people.height, 0.05)).then(pl.col("member_id").shift(-1))
        return people.sort("birth_date", "member_id").with_columns(partner=spouse)

    def _notional_events(self, people: pl.DataFrame) -> list[pl.DataFrame]:
        """Transfers to a spouse ten years before retiring, and a year's break in some pensions."""
        retires = pl.col("retires")
        pausing = people.filter(self._chance(people.height, 0.05)).drop("partner")
        events = [
            people.drop_nulls("partner").with_columns(
                event=pl.lit(TRANSFER), date=retires.dt.offset_by("-10y"), share=pl.lit("0.5")
            ),
            pausing.with_columns(event=pl.lit(SUSPEND), date=retires.dt.offset_by("15mo")),
            pausing.with_columns(event=pl.lit(RESUME), date=retires.dt.offset_by("27mo")),
        ]
        return [
            each.filter(
                retires.dt.year() > self.rules.opening_year,
                pl.col("date").dt.year() > self.rules.opening_year,
            )
            for each in events
        ]
