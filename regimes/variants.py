"""A fund's rules with something changed, to try it out."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from decimal import Decimal
from typing import Any

from regimes.old.employee import Employee
from regimes.rules import Rules
from schema.errors import Refused
from schema.figures import Figure, written_figure


def put(given: dict[str, Any], path: Sequence[str], value: Any) -> None:
    """Set one key of fund.toml's content, making its tables as needed."""
    table = given
    for key in path[:-1]:
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise Refused(f"Cannot set {'.'.join(path)}: {key} is not a table. Set {key} whole.")
    table[path[-1]] = value


def with_settings(rules: Rules, changes: Mapping[tuple[str, ...], Any]) -> Rules:
    given = deepcopy(dict(rules.given))
    for path, value in changes.items():
        put(given, path, value)
    return Rules(given, lambda file, _: rules.tables[file])


def with_column(rules: Rules, scheme: str, column: str, value: Figure | None, since: int) -> Rules:
    """`rules` with a column of a scheme's series set to `value`, or emptied, from `since` on."""
    file = rules.schemes[scheme].parameters.series.file
    rows = [dict(row) for row in rules.tables[file]]
    for row in rows:
        if int(row["year"]) >= since:
            row.pop(column, None)
            row |= {} if value is None else {column: written_figure(value)}
    # Under a name of its own, because another scheme may read the same file.
    own = f"{file} (as tried for {scheme})"
    given = deepcopy(dict(rules.given))
    put(given, ("schemes", scheme, "series"), own)
    return Rules(given, lambda name, _: rows if name == own else rules.tables[name])


def on_employee_formula(rules: Rules) -> list[str]:
    """The schemes that wage revaluation can apply to: it needs their real average wages."""
    return [
        name
        for name, scheme in rules.schemes.items()
        if isinstance(scheme.old_regime, Employee) and not scheme.lacks_average_wage
    ]


def with_revaluation(rules: Rules, coefficients: Mapping[str, Decimal | None]) -> Rules:
    """Wage revaluation with the given k by scheme. With None, revaluation by prices."""
    changes: dict[tuple[str, ...], Any] = {}
    for name, coefficient in coefficients.items():
        old = dict(rules.schemes[name].parameters.settings.old)
        if coefficient is None:
            old = {key: old[key] for key in old if key in Employee.Settings.model_fields}
        else:
            old["correction_coefficient"] = coefficient
        formula = "employee" if coefficient is None else "wage-revaluation"
        changes |= {("schemes", name, "old"): old, ("schemes", name, "old_regime"): formula}
    return with_settings(rules, changes)
