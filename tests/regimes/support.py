"""Small funds on frames, for testing a rule without a store."""

import csv
import io
from datetime import date
from decimal import Decimal

import polars as pl

from regimes.engine.facts import Facts
from regimes.rules import Rules
from schema.money import CENTS, Factor, rounded, to_decimal
from transition.due import entries_due
from transition.valuation import valued

SCHEME = "main"


def table(text):
    """A table of parameters from CSV text, as the loader hands it over."""
    rows = csv.DictReader(io.StringIO("\n".join(text.split())))
    return [{name: cell for name, cell in row.items() if cell} for row in rows]


def series(first=2010, last=2030, **columns):
    """A value is the same every year, or a dict of the years from which each applies."""
    columns = {"reference_wage": 40000, "price_index": 100, "ceiling": "none"} | columns

    def cell(value, year):
        if isinstance(value, dict):
            return value.get(max((since for since in value if since <= year), default=None))
        return value

    rows = (
        {name: cell(value, year) for name, value in columns.items()} | {"year": year}
        for year in range(first, last + 1)
    )
    return [{name: str(value) for name, value in row.items() if value is not None} for row in rows]


def sure_death_after(age, year=2010):
    """A life table in which everybody dies in the year after turning `age`."""
    return [
        {"year": str(year), "age": str(each), "qx": str(int(each == age))}
        for each in range(age + 1)
    ]


def rules_of(regime, rows, *, old_regime="employee", life_table=None, files=(), **settings):
    tables = {"series.csv": rows, "life.csv": life_table, **dict(files)}
    scheme = {"regime": regime, "old_regime": old_regime, "series": "series.csv", **settings}
    given = {
        "name": "Test",
        "life_table": "life.csv" if life_table else None,
        "transition": {"year": 2020, "bands": [{"from_age": 0, "new_share": "0.5"}]},
        "schemes": {SCHEME: scheme},
    }
    return Rules(given, lambda file, _: tables[file])


def pay(member, year, amount, days=312, **more):
    return {
        "member": member,
        "year": year,
        "cents": rounded(Decimal(amount), CENTS),
        "days": days,
        **more,
    }


def event(member, day, kind="retire", share=1, **more):
    return {
        "member": member,
        "date": date.fromisoformat(day),
        "event": kind,
        "share": Factor.of(Decimal(share)).units,
        **more,
    }


def facts_of(born, earnings, events=()):
    """Members are numbered from 1, in the order of their birth dates in `born`."""
    members = pl.DataFrame({"birth_date": map(date.fromisoformat, born)}).with_row_index(
        "member", 1
    )
    text, whole = pl.String, pl.Int64
    return Facts(
        members.select(
            pl.col("member").cast(pl.Int32),
            "birth_date",
            member_id=pl.format("M{}", "member"),
            career_start=pl.lit(None, pl.Int16),
        ),
        pl.DataFrame(
            [{"scheme": SCHEME, "assimilated": False} | row for row in earnings],
            {
                "member": pl.Int32,
                "year": pl.Int16,
                "cents": whole,
                "days": pl.Int16,
                "scheme": text,
                "occupation": text,
                "assimilated": pl.Boolean,
            },
        ),
        pl.DataFrame(
            [{"family": False} | row for row in events],
            {
                "member": pl.Int32,
                "date": pl.Date,
                "event": text,
                "scheme": text,
                "share": whole,
                "pension": whole,
                "partner": pl.Int32,
                "terms": text,
                "family": pl.Boolean,
            },
        ),
    )


class Books:
    """What is due through `year`, with amounts as text."""

    def __init__(self, rules, facts, year, option="pure", pools=None):
        self.due = entries_due(facts, rules, option, year, pools, traced=True)
        scheme = rules.schemes[SCHEME]
        self._decimals = {account.name: account.decimals for account in scheme.accounts}
        self._closing = valued(scheme, self.due.closing[SCHEME], year)

    def __getitem__(self, key):
        name, member = (key, 1) if isinstance(key, str) else key
        units = self._closing.filter(member=member)[name].item()
        return f"{to_decimal(units, self._decimals.get(name, CENTS)):f}"

    def entries(self, account, year, member=1):
        """By kind, in the order of posting."""
        return {
            posting.formula.kind: f"{to_decimal(amount, self._decimals[account]):f}"
            for posting in self.due.postings
            if (posting.formula.account.name, posting.year) == (account, year)
            for amount in posting.entries.filter(member=member)["amount"]
        }
