"""Whether years are fit to be closed, or to have their statements issued."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from loaders import notices
from loaders.facts.records import count_held
from loaders.facts.returns import missing_returns
from regimes.rules import Rules
from schema.errors import counted
from schema.settings.controls import Controls
from schema.store.reader import Store

_COUNTED_APART = ("missing-return", "held-rows", "early-close")
"""Checks left out of `open_notices`, as `Fitness` has a field of its own for each."""
_ASSUMED = re.compile(r"\b(assumed|estimated?|example)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Fitness:
    years: range
    missing_returns: pl.DataFrame = field(repr=False, compare=False)
    """employer, year, period."""
    held_rows: int
    open_notices: int
    assumed: dict[str, list[int]]
    """By series file: the years whose `source` calls a figure assumed, estimated or an example."""
    not_over: list[int]

    @property
    def reservations(self) -> list[str]:
        """Why the years are not fit. Safe to log: no sentence names a member or employer."""
        return list(self._reservations())

    def _reservations(self) -> Iterator[str]:
        if missing := self.missing_returns.height:
            year = self.missing_returns["year"].sort()[-1]
            yield (
                f"{counted(missing, 'return is', 'returns are')} missing: "
                f"`pensionbook export returns --year {year}`."
            )
        if self.held_rows:
            rows = counted(self.held_rows, "row is", "rows are")
            yield f"{rows} held: `pensionbook export held`."
        if self.open_notices:
            yield (
                f"{counted(self.open_notices, 'notice is', 'notices are')} open: "
                "`pensionbook export notices`."
            )
        if self.assumed:
            years = sorted({year for each in self.assumed.values() for year in each})
            yield (
                f"Some parameters of {', '.join(map(str, years))} are only assumed: see `source` "
                f"in {', '.join(self.assumed)}."
            )
        for year in self.not_over:
            yield f"{year} is not over."

    @property
    def verdict(self) -> str:
        first, last = self.years[0], self.years[-1]
        years = f"The year {last} is" if first == last else f"The years {first} to {last} are"
        if self.reservations:
            return f"{years} not wholly fit:"
        return f"{years} fit: no return is missing, no row is held and no notice is open."

    def limits_passed(self, controls: Controls) -> list[str]:
        """A phrase for each limit of `controls` that is exceeded."""
        found = {
            "max_missing_returns": (self.missing_returns.height, "missing return"),
            "max_held_rows": (self.held_rows, "held row"),
            "max_open_notices": (self.open_notices, "open notice"),
        }
        return [
            f"{counted(number, noun)}, where controls.{key} allows {limit:,}"
            for key, (number, noun) in found.items()
            if (limit := getattr(controls, key)) is not None and number > limit
        ]


def fitness(store: Store, rules: Rules, years: range) -> Fitness:
    open_notices = store.value(
        f"select count(*) from {notices.OPEN} where check_name not in {_COUNTED_APART}"
    )
    return Fitness(
        years,
        missing_returns(store, years),
        count_held(store),
        open_notices,
        _assumed(store, rules, years),
        [year for year in years if year >= date.today().year],
    )


def _assumed(store: Store, rules: Rules, years: range) -> dict[str, list[int]]:
    used = store.frame("select scheme from earnings_types union select scheme from entry_types")
    found = {}
    for name, scheme in rules.schemes.items():
        series = scheme.parameters.series
        sources = {year: series.rows.get(year, {}).get("source", "") for year in years}
        assumed = [year for year, source in sources.items() if _ASSUMED.search(source)]
        if assumed and name in used["scheme"]:
            found[series.file] = assumed
    return found
