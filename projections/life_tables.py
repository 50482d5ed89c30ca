"""Life tables carried into a future in which death rates fall."""

from decimal import Decimal, localcontext
from functools import lru_cache
from itertools import pairwise

from regimes.engine.annuities import PRECISE
from regimes.engine.life_table import LifeTable
from regimes.rules import Rules
from schema.columns import TextRow

ASSUMED_TABLE = "the assumed lifespan"


def with_life_tables(
    rules: Rules, start: int, through: int = 0, improvement: Decimal = Decimal(0)
) -> Rules:
    """`rules` with a table for every year, in which death rates fall by `improvement` a year."""
    file, tables = rules.settings.life_table, rules.life_tables
    rows = list(rules.tables[file]) if file and tables.covers(start) else []
    if not rows:
        lifespan = rules.settings.steering.assumed_lifespan
        rates = {age: Decimal(age == lifespan) for age in range(lifespan + 1)}
        file, rows = ASSUMED_TABLE, _table(min(rules.opening_year, start), rates)
    elif improvement:
        last = max(start, tables.latest(through).year)
        rates = death_rates(tables.latest(last))
        for year in range(last + 1, through + 1):
            rates = {age: q if q == 1 else q * (1 - improvement) for age, q in rates.items()}
            rows += _table(year, rates)
    given = {**rules.given, "life_table": file}
    return Rules(given, lambda name, _: rows if name == file else rules.tables[name])


@lru_cache(maxsize=4)
def death_rates(table: LifeTable) -> dict[int, Decimal]:
    first = table.nearest_age(0)
    alive = table.survival(first)
    steps = enumerate(pairwise(alive), first)
    return {age: 1 - PRECISE.divide(then, now) for age, (now, then) in steps if now}


def _table(year: int, rates: dict[int, Decimal]) -> list[TextRow]:
    """A life table's rows. Life expectancy is included, as deriving it in fractions is slow."""
    rows, whole_years = [], Decimal(0)
    with localcontext(PRECISE):
        for age, rate in sorted(rates.items(), reverse=True):
            whole_years = (1 - rate) * (1 + whole_years)
            figures = {"qx": f"{rate:.9f}", "ex": f"{whole_years + Decimal('0.5'):.6f}"}
            rows.append({"year": str(year), "age": str(age)} | figures)
    return rows
