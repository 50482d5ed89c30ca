"""Small made-up worlds for tests on frames: steady series, and full careers at a chosen wage."""

from datetime import date
from decimal import Decimal

import polars as pl

from regimes.engine.facts import Facts
from regimes.rules import Rules

FIRST_YEAR = 1970
EVENTS = pl.Schema(
    {
        "member": pl.Int32,
        "date": pl.Date,
        "event": pl.String,
        "scheme": pl.String,
        "share": pl.Int64,
        "pension": pl.Int64,
        "partner": pl.Int32,
        "terms": pl.String,
        "family": pl.Boolean,
    }
)


def rules_with(real_growth=lambda year: 0, last=2020, *, life_table=True, old=None, **columns):
    """Prices rise by 2% a year, and wages by `real_growth(year)` more. The transition is 2020."""
    rows, price, real = [], Decimal(100), Decimal(1)
    for year in range(FIRST_YEAR, last + 1):
        price = round(price * Decimal("1.02"), 6)
        real *= 1 + Decimal(str(real_growth(year)))
        values = {"reference_wage": round(price * real * 100, 6), "price_index": price}
        fixed = {"ceiling": "none", "replacement_rate": "0.55", "reference_career": 43}
        rows.append({k: str(v) for k, v in {"year": year, **values, **fixed, **columns}.items()})
    life = [{"year": "2000", "age": str(age), "ex": str(85 - age)} for age in range(50, 85)]
    scheme = {"regime": "account", "old_regime": "employee", "series": "s.csv", **(old or {})}
    given = {"name": "Model", "transition": {"year": 2020}, "schemes": {"employee": scheme}}
    given |= {"life_table": "life.csv"} if life_table else {}
    return Rules(given, lambda file, _: {"s.csv": rows, "life.csv": life}[file])


def careers(rules, *members, last=2019):
    """A member per (birth year, first year, share of the average wage), born on 1 January."""
    series = rules.schemes["employee"].parameters.series
    people = pl.DataFrame(
        {
            "member": pl.Series(range(1, len(members) + 1), dtype=pl.Int32),
            "member_id": [f"M{number}" for number in range(1, len(members) + 1)],
            "birth_date": [date(born, 1, 1) for born, _, _ in members],
            "career_start": pl.Series([None] * len(members), dtype=pl.Int16),
        }
    )
    rows = [
        (number, year, round(Decimal(series.rows[year]["reference_wage"]) * Decimal(level) * 100))
        for number, (_, first, level) in enumerate(members, start=1)
        for year in range(first, last + 1)
    ]
    earnings = pl.DataFrame(
        rows, {"member": pl.Int32, "year": pl.Int16, "cents": pl.Int64}, orient="row"
    )
    earnings = earnings.with_columns(
        days=pl.lit(312, pl.Int16),
        scheme=pl.lit("employee", pl.Categorical),
        occupation=pl.lit(None, pl.Categorical),
        assimilated=False,
    )
    return Facts(people, earnings, EVENTS.to_frame())


def frames_of(facts):
    types = pl.DataFrame({"scheme": ["employee"], "kind": ["work"], "occupation": [""]})
    return {
        "members": facts.members,
        "earnings": facts.earnings.select("member", "year", "cents", "days", type=1),
        "earnings_types": types,
        "events": facts.events,
        "rights": facts.rights,
        "own": facts.members.select("member"),
    }


def at_age(members, age):
    """member, and the `date` of the birthday at a whole `age`."""
    return members.select("member", date=pl.col("birth_date").dt.offset_by(f"{age}y"))
