"""Next year's rows: wages and prices as assumed or stated, and the rest as steered."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from projections.future_rules import future_rules
from projections.steering.catalogue import steering_models
from projections.steering.evidence import Evidence
from projections.steering.points import PointsSteering
from projections.steering.stated import refuse_leap, refuse_out_of_range
from projections.steering.steering_model import Proposal
from regimes.engine.series import ESTIMATED, NO_LIMIT, PRICE_INDEX, REFERENCE_WAGE, Series
from regimes.purchased_points.settings import PURCHASE_PRICE, SERVICE_VALUE
from regimes.rules import Rules
from schema.columns import TextRow
from schema.errors import Refused, suggestion
from schema.figures import Figure, read_figure
from schema.money import CENTS, rounded, to_decimal
from schema.settings.assumptions import Assumptions

Stated = Mapping[str, Mapping[str, Figure]]
"""By scheme and column."""
_NO_FIGURES = ("year", "line", "source", ESTIMATED)
_LEAST_DECIMALS = {each.name: 4 for each in (PRICE_INDEX, PURCHASE_PRICE, SERVICE_VALUE)}
_LEAST_DIGITS = 5


@dataclass(frozen=True)
class NextRow:
    scheme: str
    file: str
    proposal: Proposal
    cells: dict[str, str]
    origins: dict[str, str]
    """By column: steered, stated, assumed, unchanged, or in the file."""

    @property
    def source(self) -> str:
        """The text for the series' `source` column: where each figure came from."""
        columns = {
            origin: " ".join(name for name in self.cells if self.origins[name] == origin.lower())
            for origin in ("Steered", "Stated", "Assumed")
        }
        return ". ".join(f"{origin}: {names}" for origin, names in columns.items() if names)


def by_scheme(rules: Rules, values: Mapping[str, Figure]) -> Stated:
    """Sort `values` by scheme. The key `ceiling` is for all, and `employee.ceiling` for one."""
    stated: dict[str, dict[str, Figure]] = {name: {} for name in rules.schemes}
    for key, value in sorted(values.items(), key=lambda item: "." in item[0]):
        chosen, _, column = key.rpartition(".")
        if chosen and chosen not in stated:
            raise Refused(f"There is no scheme '{chosen}'. {suggestion(chosen, stated)}")
        known = {
            name: [each.name for each in rules.schemes[name].parameters.series.columns]
            for name in ([chosen] if chosen else stated)
        }
        if not (readers := [name for name, columns in known.items() if column in columns]):
            every = {each for columns in known.values() for each in columns}
            raise Refused(f"There is no series column '{column}'. {suggestion(column, every)}")
        for name in readers:
            stated[name][column] = value
    return stated


def with_year(rules: Rules, year: int, assumptions: Assumptions, stated: Stated) -> Rules:
    """`rules` up to a row for `year`. What is stated is checked, and what is assumed is rounded."""
    for name, values in stated.items():
        series = rules.schemes[name].parameters.series
        for key, value in values.items():
            where = f"--set {key}={value}"
            refuse_out_of_range(where, series, key, value)
            refuse_leap(where, series, key, value, year)
    assumed = future_rules(rules, year, after=year - 1, assumptions=assumptions)
    overrides = {}
    for name, scheme in assumed.schemes.items():
        rows = scheme.parameters.series.rows
        before, grown = _figures(rows[year - 1]), _figures(rows[year])
        tidy = {key: _rounded_like(key, value, before[key]) for key, value in grown.items()}
        on_file = _figures(rules.schemes[name].parameters.series.rows.get(year, {}))
        overrides[name] = {year: tidy | on_file | dict(stated[name])}
    return future_rules(rules, year, after=year - 1, assumptions=assumptions, overrides=overrides)


def _figures(row: TextRow) -> dict[str, Figure]:
    texts = {name: text for name, text in row.items() if name not in _NO_FIGURES}
    return {name: read_figure(text) for name, text in texts.items() if text != NO_LIMIT}


def _rounded_like(column: str, value: Figure, example: Figure) -> Figure:
    """Round to the decimals of `example`, or to more: a spreadsheet saves 1.2000 as 1.2."""
    if isinstance(value, Fraction) or isinstance(example, Fraction):
        return value
    least = max(_LEAST_DECIMALS.get(column, CENTS), _LEAST_DIGITS - 1 - value.adjusted())
    decimals = max(-int(example.as_tuple().exponent), least)
    return to_decimal(rounded(value, decimals), decimals)


def next_rows(on_file: Rules, evidence: Evidence, stated: Stated) -> list[NextRow]:
    """Each scheme's proposed row. `evidence.rules` must come from `with_year`."""
    year, rows = evidence.year + 1, []
    for name, model in steering_models(evidence.rules).items():
        proposal = Proposal(year, stated[name], for_the_books=True)
        model.propose(proposal, evidence)
        model.adopt(proposal)
        rows.append(next_row(on_file, name, model.series, proposal))
    return rows


def next_row(on_file: Rules, name: str, series: Series, proposal: Proposal) -> NextRow:
    """The proposed year's row of `series`, with where each figure came from."""
    year = proposal.year
    cells = {key: text for key, text in series.rows[year].items() if key not in _NO_FIGURES}
    existing = on_file.schemes[name].parameters.series.rows.get(year, {})
    if ESTIMATED in series.rows[year - 1] and REFERENCE_WAGE.name not in {
        *existing,
        *proposal.stated,
    }:
        del cells[REFERENCE_WAGE.name]  # Keep an estimated wage out of the series file.
    before, now = _figures(series.rows[year - 1]), _figures(cells)
    origins = {key: "unchanged" if now.get(key) == before.get(key) else "assumed" for key in cells}
    for origin, keys in (
        ("in the file", existing),
        ("steered", proposal.values),
        ("stated", proposal.stated),
    ):
        origins |= {key: origin for key in keys if key in cells}
    return NextRow(name, series.file, proposal, cells, origins)


def steering_notices(on_file: Rules, evidence: Evidence) -> list[str]:
    """Notices of data that steering lacked, and of what it used instead."""
    settings, notices = on_file.settings.steering, []
    if not on_file.life_tables.covers(evidence.year):
        notices.append(
            f"The fund has no life table for {evidence.year}, so mortality and gains in life "
            f"expectancy are left out: everybody lives to {settings.assumed_lifespan}. "
            "Set life_table in fund.toml."
        )
    if evidence.is_young and any(
        isinstance(each, PointsSteering) for each in steering_models(on_file).values()
    ):
        notices.append(
            "The fund has too few pensioners to steer by, so D is at least that of a steady "
            "population under the life table. To use a country's, set steering.population."
        )
    return notices
