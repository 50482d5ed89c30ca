"""A made-up membership with every kind of life in it, under any preset."""

import polars as pl

from loaders.rules.reading import read_rules
from pensionbook import Fund
from pipelines.setup import init
from projections.average_wage import with_average_wages
from regimes.engine.series import REFERENCE_WAGE
from tests.support import edit, load_text, small_fund

# member_id: birth date, first and last year of work, pay in hundredths of the average wage.
# Nobody is young: statements and rehearsals go through every year up to the last retirement.
LIVES = {
    "entrant": ("1968-02-29", 2021, 2024, 70),
    "roofer": ("1966-05-05", 2016, 2024, 90),
    "nurse": ("1966-08-08", 2017, 2024, 110),
    "dies-young": ("1966-11-11", 2016, 2022, 100),
    "mover": ("1967-01-31", 2014, 2024, 260),
    "forgotten": ("1965-06-15", 2017, 2024, 80),
    "gradual": ("1960-03-10", 2014, 2024, 120),
    "full-rate": ("1959-04-01", 2014, 2021, 100),
    "late-leaver": ("1957-07-20", 2014, 2021, 140),
    "dies-retired": ("1956-09-09", 2014, 2020, 60),
    "earlier-retiree": ("1950-12-31", 2012, 2014, 100),
}
EVENTS = """member_id,date,event,share,partner
dies-young,2022-06-01,death,,
gradual,2022-04-01,retire,0.5,
gradual,2024-04-01,retire,,
full-rate,2021-05-01,retire,,
dies-retired,2020-10-01,retire,,mover
dies-retired,2023-02-01,death,,
earlier-retiree,2015-01-01,retire,,
"""
NOTIONAL_EVENTS = """member_id,date,event,share,partner
roofer,2021-03-01,transfer,0.5,mover
full-rate,2022-02-01,suspend,,
full-rate,2023-09-01,resume,,
"""
LATE_EVENTS = "member_id,date,event\nlate-leaver,2021-08-01,retire\n"
ARDUOUS = '[{ occupation = "roofer", weight = 1.5 }, { occupation = "nurse" }]'

SETUPS = {
    "account": ("belgium", {}),
    "points": ("small", {'"account"': '"points"'}),
    "notional": ("sweden", {}),
    "defined-return": ("france-defined-return", {'unit = "money"': 'unit = "points"'}),
    "purchased-points": ("agirc-arrco", {}),
    "indexed": ("own-plan", {}),
}


def earnings(fund):
    schemes = list(with_average_wages(read_rules(fund.path)).schemes.values())
    rows = []
    for member, (_, first, last, level) in LIVES.items():
        for year in range(first, last + 1):
            scheme = schemes[year // 3 % len(schemes) if member == "mover" else 0]
            wage = int(scheme.parameters.series[REFERENCE_WAGE, year] * level / 100)
            rows.append(
                {
                    "member_id": member,
                    "year": year,
                    "scheme": scheme.name,
                    "earnings": wage,
                    "occupation": member,
                }
            )
    return pl.DataFrame(rows)


def is_late():
    """Rows that arrive after their year has closed. None is of a cohort that shares a pot."""
    member = pl.col("member_id")
    return (member == "forgotten") | ((member == "gradual") & pl.col("year").is_in([2018, 2021]))


def set_envelope(fund, points):
    file = fund.path / "employee.csv"
    pl.read_csv(file, infer_schema=False).with_columns(arduous_envelope=pl.lit(points)).write_csv(
        file
    )


def write_preset(folder, regime):
    preset, edits = SETUPS[regime]
    if preset == "small":
        small_fund(folder)
    else:
        init(folder, preset)
    for old, new in edits.items():
        edit(folder / "fund.toml", old, new)
    return Fund(folder)


def loaded_fund(folder, regime):
    """With the facts that arrive on time."""
    fund = write_preset(folder, regime)
    edit(folder / "fund.toml", "from_age = 40", "from_age = 53")
    if regime in ("account", "points"):
        edit(
            folder / "fund.toml",
            "[schemes.employee]\n",
            f"[schemes.employee]\narduous = {ARDUOUS}\n",
        )
        set_envelope(fund, "0.7")
    files = [
        (
            "members",
            "member_id,birth_date\n"
            + "".join(f"{name},{life[0]}\n" for name, life in LIVES.items()),
        ),
        ("earnings", earnings(fund).filter(~is_late()).write_csv()),
        ("events", EVENTS),
        *([("events", NOTIONAL_EVENTS)] if regime == "notional" else []),
    ]
    for table, text in files:
        assert load_text(fund, table, text).held == 0
    return fund


def load_late_facts(fund):
    assert load_text(fund, "earnings", earnings(fund).filter(is_late()).write_csv()).held == 0
    assert load_text(fund, "events", LATE_EVENTS).held == 0


def books(fund):
    """What stands, by member, account, year and kind."""
    keys = ["member_id", "scheme", "account", "year", "kind"]
    sums = (
        fund.export("entries")
        .with_columns(kind=pl.coalesce("corrects", "kind"))
        .group_by(keys)
        .agg(pl.col("amount").sum())
    )
    return sums.filter(pl.col("amount") != 0).sort(keys)
