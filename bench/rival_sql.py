"""A rival: the pure transition and five closed years as hand-written SQL, in floats, unchecked.

It stores its earnings and entries, as a record-keeper must.
"""

import duckdb

OPENING, LAST = 2019, 2024

with duckdb.connect("rival.duckdb") as database:
    execute = database.execute
    for table in ("members", "earnings"):
        execute(f"create table {table} as from '{table}.csv'")
    execute(
        "create table series as select year, reference_wage, ceiling, "
        "replacement_rate * reference_wage / reference_career as point_value from 'employee.csv'"
    )
    value = dict(execute("select year, point_value from series").fetchall())
    points = "least(earnings, ceiling) / reference_wage"
    careers = "earnings join series using (year)"
    execute(
        f"create table entries as select member_id, {OPENING} as year, 'opening' as kind, "
        f"sum({points}) * ? as amount from {careers} where year <= {OPENING} group by member_id",
        [value[OPENING]],
    )
    for year in range(OPENING + 1, LAST + 1):
        execute(
            f"insert into entries select member_id, {year}, 'revaluation', sum(amount) * ? from "
            "entries group by member_id",
            [value[year] / value[year - 1] - 1],
        )
        execute(
            f"insert into entries select member_id, year, 'accrual', {points} * point_value from "
            f"{careers} where year = {year}"
        )
