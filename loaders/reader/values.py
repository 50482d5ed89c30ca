"""Cells as typed values. A row with a cell that cannot be read becomes a fault."""

from dataclasses import dataclass
from fractions import Fraction

import polars as pl

from loaders.reader import dates, numbers, unreadable, words
from loaders.reader.batch import FAULTS, UNCONFIRMED, Batch
from loaders.reader.cells import HEADING_CURRENCY, PERIOD_LETTER
from loaders.reader.conventions import Conventions
from loaders.reader.grid import DAMAGE, LINE, RAW, TIDY, native, shown_currency
from loaders.reader.vocabulary import CURRENCIES
from schema.columns import Check, Column
from schema.money import as_decimal, scaled

FRANCS_PER_EURO = Fraction("40.3399")
CURRENCY = "currency"
_LOST_DIGITS = r"^[0-9]{16,}$|e\+"
_ROUNDED = r"^[0-9][.,][0-9]+E\+[0-9]{2}$"
_OTHER_CONVENTION = r"[0-9][-./, ][0-9]|^[0-9]{8}$|^[0-9]{5}$"
_UNSEEN = f"the value is still marked{UNCONFIRMED}: check the row and remove the mark"
_UNROUNDED = "a number with more than 2 decimals: round it, in a workbook with ROUND(…, 2)"
_ZERO_PART = r"[-/. ]00(?:[-/. ]|$)|^00[-/. ]|^[0-9]{4}0000$"
_UNKNOWN_DAY = (
    "the day or month is 00: give 1 July for an unknown day and month, and the 15th for an "
    "unknown day"
)
_NOT_THE_FUNDS = "the currency is not the fund's, {}"
_OTHER_FORMAT = "the number format shows another currency than the row is said to be in"
_IN_UTC = (
    "a time in UTC can be another day where it was recorded: set time_zone under [input] in "
    'fund.toml, such as "Europe/Brussels", and load the file with --again'
)
_NO_SERIAL = "the file has dates of six digits, so this may be one too: write the year in full"


def _written(name: str) -> str:
    return f"#written {name}"


@dataclass
class Typed:
    batch: Batch
    stated: pl.DataFrame
    """Every row's values before any conversion, for a check against a totals row."""


@dataclass
class Typist:
    """Turns a piece's text cells into typed values, and sets its faulty rows apart."""

    conventions: Conventions
    currency: str
    """The fund's."""

    def typed(self, cells: pl.DataFrame) -> Typed:
        columns = [each for each in self.conventions.spec.columns if each.name in cells]
        typed, units, checks = [cells[LINE]], [], []
        for column in columns:
            value, unit = self._read(cells, column)
            typed.append(value.alias(column.name))
            units += [] if unit is None else [unit]
            checks += [] if column.advisory else self._checks(cells, column, value)
        values = pl.DataFrame(typed)
        money = [each.name for each in columns if each.type == "money"]
        rows, currency_checks = self._converted(cells, values, money, units)
        checks += currency_checks
        if DAMAGE in cells and cells[DAMAGE].null_count() == cells.height:
            cells = cells.drop(DAMAGE)
        if not checks and DAMAGE not in cells:
            return Typed(Batch(rows, FAULTS.to_frame()), values)
        return Typed(self._split(cells, rows, checks), values)

    def _read(self, cells: pl.DataFrame, column: Column) -> tuple[pl.Series, pl.Series | None]:
        text, stored = cells[column.name], cells.get_column(native(column.name), default=None)
        conventions = self.conventions
        match column.type:
            case "money":
                return numbers.amounts(text, stored, conventions.mark_for(cells))
            case "decimal":
                mark = conventions.mark_for(cells)
                return numbers.decimals(text, stored, mark, column, self.currency), None
            case "date":
                return conventions.dates_of(cells, text), None
            case "integer":
                return words.integers(text), None
            case "choice" if column.name == "period" and "year" in cells:
                return _periods(cells, column), None
            case "choice":
                return words.choices(text, column), None
            case "text" if TIDY in cells:
                return text, None
            case "text":
                return words.texts(text, escaped=conventions.separator is not None), None

    def _checks(self, cells: pl.DataFrame, column: Column, value: pl.Series) -> list[Check]:
        """Only checks that some row fails, so that a clean batch has none."""
        text, failures = cells[column.name], {}
        is_text = column.type == "text" and TIDY not in cells
        if (is_text or value.null_count() > text.null_count()) and text.str.starts_with("#").any():
            failures = {cause: text.str.contains(mark) for mark, cause in unreadable.CAUSES.items()}
        if value.has_nulls():
            empty = text.is_null()
            if value.null_count() > text.null_count():
                empty = words.trimmed(text).is_null()
                failures[_UNSEEN] = value.is_null() & text.str.ends_with(UNCONFIRMED.strip())
                if column.type == "money" and native(column.name) in cells:
                    stored = cells[native(column.name)] & text.str.contains(r"\.[0-9]{3}")
                    failures[_UNROUNDED] = value.is_null() & stored
                if column.type == "decimal":
                    foreign = numbers.in_other_currency(text, self.currency)
                    is_figure = value.is_null() & text.str.contains("[0-9]")
                    failures[_NOT_THE_FUNDS.format(self.currency)] = is_figure & foreign
                if column.name == "period" and "year" in cells:
                    other = words.dated_periods(text, None)[0] != words.integers(cells["year"])
                    failures["the period is not in the row's year"] = value.is_null() & other
                if column.name == "birth_date":
                    failures[_UNKNOWN_DAY] = value.is_null() & text.str.contains(_ZERO_PART)
                if column.type == "date":
                    failures[_IN_UTC] = value.is_null() & text.str.contains(dates.IN_UTC)
                    failures[_NO_SERIAL] = value.is_null() & text.str.contains("^[1-9][0-9]{4}$")
                failures[self._expected(column)] = value.is_null() & ~empty
            if column.required and not column.may_be_empty:
                failures["the value is missing"] = empty
        if is_text:
            if value.str.contains("E+", literal=True).any():
                cause = "a spreadsheet has rounded this number: save the column as text"
                failures[cause] = value.str.contains(_ROUNDED)
            if unreadable.SHOWS_AN_ERROR in failures:
                failures[unreadable.SHOWS_AN_ERROR] |= value.str.contains(unreadable.WRITTEN_ERROR)
            if native(column.name) in cells:
                cause = "a number this long has lost digits: store it as text"
                failures[cause] = cells[native(column.name)] & text.str.contains(_LOST_DIGITS)
        return [
            Check(column.name, cause, pl.lit(fails))
            for cause, fails in failures.items()
            if fails.any()
        ]

    def _expected(self, column: Column) -> str:
        mark = self.conventions.mark or "point"
        match column.type:
            case "money":
                return f"not an amount with a decimal {mark} and at most 2 decimals"
            case "decimal":
                return " or ".join([f"not a number with a decimal {mark}", *column.words])
            case "date":
                order = f", written {self.conventions.order}" if self.conventions.order else ""
                return f"not a date that exists, with a year of four digits{order}"
            case "integer":
                return "not a whole number"
        return f"not one of: {', '.join(column.words)}"

    def _converted(
        self, cells: pl.DataFrame, values: pl.DataFrame, money: list[str], units: list[pl.Series]
    ) -> tuple[pl.DataFrame, list[Check]]:
        """The amounts in the fund's currency. A row, a cell or a heading can name one."""
        named = list(units)
        if CURRENCY in values:
            codes = words.by_value(values[CURRENCY], lambda s: CURRENCIES.get(s.lower(), s.upper()))
            named.insert(0, codes)
        usual = [cells[HEADING_CURRENCY]] if HEADING_CURRENCY in cells else []
        declared = self.conventions.declared.currency
        shown = [cells[shown_currency(name)] for name in money if shown_currency(name) in cells]
        if not money or not (named or usual or declared or shown):
            return values, []
        # A number format is easily left over, so it overrules nothing else that is said.
        stated = pl.coalesce(
            *named, *usual, pl.lit(declared, pl.String), *shown, pl.lit(self.currency)
        )
        rows = values.with_columns(stated.alias(CURRENCY))
        francs = (rows[CURRENCY] == "BEF") & (self.currency == "EUR")
        blamed = CURRENCY if CURRENCY in values else money[0]
        foreign = ~francs & (rows[CURRENCY] != self.currency)
        failures = [(_NOT_THE_FUNDS.format(self.currency), foreign)]
        failures += [("the row names two currencies", each != rows[CURRENCY]) for each in named[1:]]
        failures += [(_OTHER_FORMAT, each != rows[CURRENCY]) for each in shown]
        checks = [Check(blamed, cause, pl.lit(fails)) for cause, fails in failures if fails.any()]
        if francs.any():
            read = pl.lit(francs) & pl.any_horizontal(pl.col(money).is_not_null())
            rows = rows.with_columns(
                *(
                    pl.when(read)
                    .then(scaled(pl.col(name), 1 / FRANCS_PER_EURO))
                    .otherwise(name)
                    .alias(name)
                    for name in money
                ),
                pl.when(read).then(pl.lit("EUR")).otherwise(CURRENCY).alias(CURRENCY),
            )
        declares = any(each.name == CURRENCY for each in self.conventions.spec.columns)
        return (rows if declares else rows.drop(CURRENCY)), checks

    def _split(self, cells: pl.DataFrame, rows: pl.DataFrame, checks: list[Check]) -> Batch:
        none = pl.lit(None, pl.String)
        damage = pl.lit(cells[DAMAGE]) if DAMAGE in cells else none
        failed = pl.any_horizontal(damage.is_not_null(), *(check.fails for check in checks))
        bad = rows.with_columns(failed=failed.fill_null(False))["failed"]
        columns = [each for each in self.conventions.spec.columns if each.name in rows]
        faulty = rows.with_columns(
            *(cells[name].alias(_written(name)) for name in rows.columns if name in cells),
            damage.alias(DAMAGE),
            (pl.lit(cells[RAW]) if DAMAGE in cells else none).alias(RAW),
            cause=pl.coalesce(damage, *(pl.when(c.fails).then(pl.lit(c.cause)) for c in checks)),
            column_name=pl.when(damage.is_null()).then(
                pl.coalesce(*(pl.when(c.fails).then(pl.lit(c.column)) for c in checks), none)
            ),
        ).filter(bad)
        blamed = (
            pl.when(column_name=each.name).then(_written(each.name))
            for each in columns
            if each.name in cells
        )
        faults = faulty.select(
            LINE,
            "column_name",
            value=pl.coalesce(*blamed, RAW),
            cause="cause",
            cells=pl.struct(_kept_cells(columns, cells)).struct.json_encode(),
        )
        return Batch(rows.filter(~bad), faults.cast(FAULTS))


def _periods(cells: pl.DataFrame, column: Column) -> pl.Series:
    """A period that names its year must name the row's."""
    text = cells[column.name]
    plain = words.choices(text, column)
    if plain.null_count() == text.null_count():
        return plain
    years, periods = words.dated_periods(
        text, cells[PERIOD_LETTER][0] if PERIOD_LETTER in cells else None
    )
    elsewhere = (years != words.integers(cells["year"])).fill_null(True)
    return plain.fill_null(words.choices(periods.set(elsewhere, None), column))


def _kept_cells(columns: list[Column], cells: pl.DataFrame) -> list[pl.Expr]:
    last_required = [each for each in columns if each.required][-1:]
    kept = []
    for column in columns:
        value = pl.col(column.name)
        text = (as_decimal(value) if column.type == "money" else value).cast(pl.String)
        ambiguous = pl.col(DAMAGE).is_not_null() & (column in last_required)
        if column.name in cells:
            as_written = pl.col(_written(column.name)).str.strip_chars(words.BLANKS)
            text = text.fill_null(as_written.replace("", None))
            if column.type in ("money", "decimal", "date"):
                # Mark 12.345 or 03/13/1970: in a file of held rows alone, the reader could
                # settle on another convention and accept them.
                ambiguous |= value.is_null() & text.str.contains(_OTHER_CONVENTION)
        unconfirmed = text.fill_null("").str.strip_suffix(UNCONFIRMED.strip()).str.strip_chars()
        marked = (unconfirmed + UNCONFIRMED).str.strip_chars()
        kept.append(pl.when(ambiguous).then(marked).otherwise(text).alias(column.name))
    return kept
