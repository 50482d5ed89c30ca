"""A fund's rules, checked: its settings, and each scheme with its regimes and tables."""

import json
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any, TypeVar

from regimes.catalogue import OLD_REGIMES, REGIMES
from regimes.corrections import as_released
from regimes.engine.life_table import LIFE_TABLE, LifeTables
from regimes.engine.parameters import Parameters
from regimes.engine.scheme import Scheme
from regimes.engine.series import COMMON_COLUMNS, Series, series_spec
from schema.columns import TableSpec, TextRow
from schema.errors import Refused, suggestion
from schema.settings.base import checked
from schema.settings.fund import FundSettings
from schema.settings.transition import OPTIONS, Option

RULES_FILE = "fund.toml"
_CORRECTED = "corrected"
"""The first key of a stored copy, unless release 1.0 opened the books. See `corrections`."""

TableSource = Callable[[str, TableSpec], list[TextRow]]
"""Gives the rows of a file that the settings name."""


class Rules:
    def __init__(self, given: Mapping[str, Any], source: TableSource) -> None:
        self.given = given
        """fund.toml as it was written, without defaults."""
        self.tables: dict[str, list[TextRow]] = {}
        """Every file that the rules read, by its name."""
        self.reading_notices: list[str] = []
        """What the reader of the fund's folder may have misread. A copy of the rules has none."""
        self._source = source
        self.settings = checked(FundSettings, given, RULES_FILE)
        file = self.settings.life_table
        self.life_tables = LifeTables(file, self._table(file, LIFE_TABLE) if file else [])
        self.schemes = {name: self._scheme(name) for name in self.settings.schemes}

    @property
    def opening_year(self) -> int:
        return self.settings.transition.opening_year

    @property
    def options(self) -> list[Option]:
        """Those that the fund can take."""
        return [option for option in OPTIONS if not self.why_not(option)]

    def why_not(self, option: Option) -> str | None:
        """Why the fund cannot take `option`, if it cannot."""
        closed = [name for name, each in self.schemes.items() if not each.old_regime.accrues]
        if not closed or option in ("pure", "combined"):
            return None
        return (
            f"The {option} option has members go on earning under the old regime, but the scheme "
            f"'{closed[0]}' has old_regime = \"none\", which earns nothing."
        )

    def _table(self, file: str, spec: TableSpec) -> list[TextRow]:
        self.tables[file] = self._source(file, spec)
        return self.tables[file]

    def _scheme(self, name: str) -> Scheme:
        given = self.settings.schemes[name]
        regime = _chosen(REGIMES, given, name, "regime")
        settings = checked(regime.Settings, given, RULES_FILE, "schemes", name)
        old_regime = _chosen(OLD_REGIMES, given, name, "old_regime")
        old_settings = checked(
            old_regime.Settings, settings.old, RULES_FILE, "schemes", name, "old"
        )
        # Any old regime's columns may be there, so that several schemes can share one file.
        old_columns = (column for each in OLD_REGIMES.values() for column in each.series_columns)
        columns = tuple(dict.fromkeys([*COMMON_COLUMNS, *regime.series_columns, *old_columns]))
        rows = self._table(settings.series, series_spec(columns))
        parameters = Parameters(
            scheme=name,
            settings=settings,
            series=Series(settings.series, columns, rows),
            tables={role: self._table(*file) for role, file in settings.table_files().items()},
            life_tables=self.life_tables,
            transition=self.settings.transition,
            full_year_days=self.settings.full_year_days,
        )
        return Scheme(parameters, regime(parameters), old_regime(parameters, old_settings))

    def to_json(self, *, opened_by_release_1: bool = False) -> str:
        """All that is needed to rebuild these rules without the fund's folder."""
        mark = {} if opened_by_release_1 else {_CORRECTED: True}
        return json.dumps({**mark, "settings": self.given, "tables": self.tables}, default=str)

    @classmethod
    @lru_cache(maxsize=4)  # One run asks for the same stored rules many times.
    def from_json(cls, text: str) -> "Rules":
        document = json.loads(text)
        given = document["settings"]
        given = as_released(given) if is_of_release_1(text) else given
        return cls(given, lambda file, _: document["tables"][file])

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules.from_json, (self.to_json(),)


def is_of_release_1(stored: str) -> bool:
    return not stored.startswith(f'{{"{_CORRECTED}"')


Chosen = TypeVar("Chosen")


def _chosen(known: Mapping[str, Chosen], given: Mapping[str, Any], scheme: str, key: str) -> Chosen:
    place = f"{RULES_FILE}, schemes.{scheme}.{key}"
    if key not in given:
        misspelt = get_close_matches(key, set(given) - {"regime", "old_regime"}, n=1, cutoff=0.7)
        remedy = f"Did you mean it by '{misspelt[0]}'?" if misspelt else suggestion("", known)
        raise Refused(f"{place}: this is required. {remedy}")
    name = str(given[key])
    if name not in known:
        raise Refused(f"{place}: '{name}' is unknown. {suggestion(name, known)}")
    return known[name]
