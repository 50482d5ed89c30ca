"""A made-up fund in a stationary population, all of whose pensioners retired under the new regime.

Two are born on every 1 July. They earn the average wage from January of the year in which they
turn 25, retire at 65, and die at 79: one in each of the two calendar years that this age spans.
"""

from decimal import Decimal

from pensionbook import Fund
from pipelines.folder import FundFolder
from pipelines.projecting import project
from tests.support import cli, load_text

TRANSITION, CLOSED = 2009, 2024
GROWTH = Decimal("0.02")

RULES = f"""name = "Stationary Fund (made up)"
life_table = "life_table.csv"

[transition]
year = {TRANSITION}
option = "pure"

[steering]
career_start_age = 25

[scenarios.base]
inflation = 0
real_wage_growth = {GROWTH}

[schemes.all]
old_regime = "employee"
series = "series.csv"
"""


def write_csv(path, rows):
    lines = [rows[0], *(row.values() for row in rows)]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def wage(year):
    return round(10_000 * (1 + GROWTH) ** (year - 1960), 2)


def stationary_fund(folder, scheme, columns, seniority=0):
    """`scheme` is the rest of its table in fund.toml, and `columns(year)` of its series.

    With `seniority`, pay rises by that much more in each year of life up to 44.
    """
    (folder / "fund.toml").write_text(RULES + scheme)
    common = {"price_index": 100, "ceiling": "none"}
    write_csv(
        folder / "series.csv",
        [
            {"year": year, "reference_wage": wage(year), **common, **columns(year)}
            for year in range(1960, CLOSED + 1)
        ],
    )
    rates = [{"year": 1960, "age": age, "qx": int(age == 79)} for age in range(80)]
    write_csv(folder / "life_table.csv", rates)
    members, earnings = ["member_id,birth_date"], ["member_id,year,earnings,days"]
    events = ["member_id,date,event"]
    for born in range(TRANSITION - 65, CLOSED - 24):
        for twin, death in (("a", f"{born + 79}-10-01"), ("b", f"{born + 80}-04-01")):
            member = f"{born}{twin}"
            members.append(f"{member},{born}-07-01")
            for year in range(born + 25, min(born + 65, CLOSED) + 1):
                part = 2 if year == born + 65 else 1
                pay = wage(year) * (1 + seniority) ** (min(year - born, 44) - 25)
                earnings.append(f"{member},{year},{pay / part:.2f},{312 // part}")
            for date, event in ((f"{born + 65}-07-01", "retire"), (death, "death")):
                if int(date[:4]) <= CLOSED:
                    events.append(f"{member},{date},{event}")
    return closed_with(folder, CLOSED, members=members, earnings=earnings, events=events)


def closed_with(folder, year, **tables):
    fund = Fund(folder)
    for table, lines in tables.items():
        assert load_text(fund, table, "\n".join(lines) + "\n").held == 0
    fund.open()
    fund.close(year)
    return fund


def add_settings(fund, text):
    with (fund.path / "fund.toml").open("a") as file:
        file.write(f"\n{text}\n")


def with_population(fund, pensioners_per_10000):
    rows = [
        {"year": year, "age": age, "population": people}
        for year, old in pensioners_per_10000.items()
        for age, people in ((18, 10_000), (67, old))
    ]
    write_csv(fund.path / "people.csv", rows)
    add_settings(fund, '[steering]\npopulation = "people.csv"')
    return fund


def projected(fund, to, **choices):
    return project(FundFolder(fund.path), to, report=False, **choices)


def command_on(fund, *arguments):
    return cli(*arguments, "--fund", fund.path)
