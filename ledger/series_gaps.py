"""All that the series lack for a run, so that it is asked for at once."""

from collections import defaultdict

from regimes.engine.series import CEILING, PRICE_INDEX
from regimes.rules import Rules
from schema.errors import year_spans
from schema.store.reader import Store


def series_gaps(store: Store, rules: Rules, through: int) -> list[str]:
    """By file: the years with no row, and those that lack a figure which every regime needs."""
    used: dict[str, set[int]] = defaultdict(set)
    for scheme, year in store.rows(
        f"""select distinct scheme, year from {store.in_force("earnings", "year <= ?")} e
            join earnings_types t on t.id = e.type
            union select scheme, {rules.opening_year:d} from {store.in_force("rights")}""",
        through,
    ):
        used[scheme].add(year)
    lacking: dict[tuple[str, str], set[int]] = defaultdict(set)
    for name in filter(used.__contains__, rules.schemes):
        series = rules.schemes[name].parameters.series
        for year in used[name] | set(range(rules.opening_year, through + 1)):
            if year not in series.rows:
                lacking[series.file, "row"].add(year)
            for column in (PRICE_INDEX.name, CEILING.name):
                if column not in series.rows.get(year, [column]):
                    lacking[series.file, column].add(year)
    return [
        f"{file} has no {what} for {year_spans(years)}" for (file, what), years in lacking.items()
    ]
