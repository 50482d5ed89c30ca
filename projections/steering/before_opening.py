"""Extending the series of a fund that is not open yet. With no books, nothing is steered."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from loaders.rules.reading import read_rules
from projections.future_rules import last_series_year
from projections.steering.next_year import Stated, next_row, with_year
from projections.steering.proposing import Steered, write_next_year
from projections.steering.steering_model import Proposal
from regimes.rules import Rules


def extend_series(
    folder: Path, rules: Rules, scenario: str, stated: Stated, announce: Callable[[Steered], None]
) -> Steered:
    """Write the first year that a series lacks. With nothing stated, go on up to the opening."""
    steered = write_next_year(first_lacking(rules, scenario, stated), folder, rules, announce)
    if steered.year >= rules.opening_year or any(stated.values()):
        return steered
    later = extend_series(folder, read_rules(folder), scenario, stated, announce)
    written = list(dict.fromkeys(steered.written + later.written))
    return replace(later, rows=steered.rows + later.rows, written=written)


def first_lacking(rules: Rules, scenario: str, stated: Stated) -> Steered:
    year, settings = last_series_year(rules) + 1, rules.settings
    assumptions = settings.scenarios[scenario].assumptions(settings.assumptions)
    ahead = with_year(rules, year, assumptions, stated)
    rows = [
        next_row(rules, name, scheme.parameters.series, Proposal(year, stated[name]))
        for name, scheme in ahead.schemes.items()
    ]
    on_file = {row.file for row in rows if year in rules.schemes[row.scheme].parameters.series.rows}
    return Steered(year, scenario, rows, [], sorted(on_file), [], before_opening=True)
