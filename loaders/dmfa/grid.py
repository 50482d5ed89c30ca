"""A DmfA as a table of earnings: a row for each person, employer, quarter and kind of days."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path

import polars as pl

from loaders.dmfa.counting import ASSIMILATED, WORK, Counting, Quarter, Unreadable, number
from loaders.dmfa.declarations import ORIGINAL, Part, persons, root_of
from loaders.dmfa.people import BY_NUMBER
from loaders.kinds import employers
from loaders.reader.formats import open_grid
from loaders.reader.grid import DAMAGE, LINE, RAW, Grid, cell, native
from loaders.reader.header import Headings
from schema.errors import Refused, counted
from schema.money import to_decimal
from schema.settings.fund import FundSettings
from schema.store.reader import Store

UNOFFICIAL = (
    "DmfA codes are counted by a suggestion that is not official. Check it, and write the fund's "
    "own table under [dmfa] in fund.toml."
)
_HEADER = ("member_id", "national_id", "year", "period", "employer", "kind", "earnings", "days")
_COLUMNS = [*map(cell, range(len(_HEADER) + 1)), DAMAGE, RAW]
_SCHEMA = pl.Schema({LINE: pl.Int32, **dict.fromkeys(_COLUMNS, pl.String)})
_ROWS_PER_PIECE = 50_000
_NUMBER = re.compile(r"(?:be|kbo|bce|rsz|onss)?0*([0-9]{6,10})")

_Row = tuple[int | str | None, ...]


class DmfaOpener:
    """Opens a DmfA, and leaves any other file to the reader."""

    def __init__(self, store: Store, settings: FundSettings) -> None:
        self._store, self._settings = store, settings

    def __call__(self, path: Path, headings: Headings) -> Grid:
        if not (root := root_of(path)):
            return open_grid(path, headings)
        _refuse_misuse(path, root, headings)
        notices = [] if "dmfa" in self._settings.model_fields_set else [UNOFFICIAL]

        def pieces() -> Iterator[pl.DataFrame]:
            rows = self._rows(path, grid)
            while some := list(islice(rows, _ROWS_PER_PIECE)):
                is_stored = pl.lit(True).alias(native(cell(_HEADER.index("earnings"))))
                yield pl.DataFrame(some, _SCHEMA, orient="row").with_columns(is_stored)

        grid = Grid("DmfA", (*_HEADER, "currency"), pieces, notices=notices, is_ours=True)
        return grid

    def _rows(self, path: Path, grid: Grid) -> Iterator[_Row]:
        counting, idle = Counting(self._settings.dmfa), 0
        for declaration, declared in groupby(persons(path), itemgetter(1)):
            quarters: dict[str, Quarter] = {}
            for person, _ in declared:
                written = person.fields.get("INSS", "")
                is_sound = written.isascii() and written.isdigit() and written.strip("0")
                key = written.zfill(11) if is_sound else f"line {person.line}.{len(quarters)}"
                quarter = quarters.setdefault(key, Quarter(person.line))
                if not is_sound:
                    quarter.fault = ("INSS is missing or not a national number", written)
                counting.add(person, quarter)
            return_key = self._return_key(path, declaration)
            for key, quarter in quarters.items():
                rows = list(self._rows_of(key if key.isdigit() else None, return_key, quarter))
                idle += not rows
                yield from rows
        grid.description = "DmfA"
        if idle:
            grid.description += f"; {counted(idle, 'person')} with no pay or days that count"
        if counting.ignored:
            grid.description += f"; ignored by the table: {', '.join(sorted(counting.ignored))}"

    def _rows_of(
        self, inss: str | None, return_key: tuple[str, str, str], quarter: Quarter
    ) -> Iterator[_Row]:
        """All pay is for work. A fault holds that row, and leaves the assimilated days alone."""
        person = (quarter.line, inss and BY_NUMBER + inss, inss, *return_key)
        work, assimilated = (
            quarter.days(kind, self._settings.full_year_days) for kind in (WORK, ASSIMILATED)
        )
        if quarter.cents or work or quarter.fault:
            pay = str(to_decimal(quarter.cents))
            yield *person, WORK, pay, str(work), "EUR", *(quarter.fault or (None, None))
        if assimilated:
            yield *person, ASSIMILATED, None, str(assimilated), "EUR", None, None

    def _return_key(self, path: Path, declaration: Part) -> tuple[str, str, str]:
        """The year, the period and the employer."""
        try:
            year, quarter = divmod(number(declaration, "Quarter"), 10)
            numbers = [
                f"{found:0{digits}}"
                for name, digits in (("CompanyID", 10), ("NOSSRegistrationNbr", 9))
                if name in declaration.fields and (found := number(declaration, name))
            ]
            if not 1 <= quarter <= 4 or not 1000 <= year <= 9999:
                raise Unreadable("Quarter is not a year and a quarter, such as 20223")
            if not numbers:
                raise Unreadable("neither CompanyID nor NOSSRegistrationNbr names the employer")
        except Unreadable as fault:
            raise Refused(
                f"{path.name}, line {declaration.line}: {fault.args[0]}. Have it corrected."
            ) from None
        known = (self._register.get(each.lstrip("0")) for each in numbers)
        return str(year), f"Q{quarter}", next(filter(None, known), numbers[0])

    @cached_property
    def _register(self) -> dict[str, str]:
        """The employer for each id or alias that is a number, however it is written."""
        spellings = employers.spellings(self._store).select("spelling", "employer").sort("spelling")
        numbers = ((_NUMBER.fullmatch(spelling), name) for spelling, name in spellings.rows())
        return {match[1]: name for match, name in numbers if match}


def _refuse_misuse(path: Path, root: str, headings: Headings) -> None:
    if root != ORIGINAL:
        what = "a DmfA modification" if "update" in root.lower() else "no original DmfA"
        raise Refused(
            f"{path.name} is {what} ({root}), and only originals ({ORIGINAL}) are read. Load the "
            "corrected figures of its quarter as a table of earnings."
        )
    if headings.spec.name != "earnings":
        raise Refused(f"{path.name} is a DmfA. Load it with `pensionbook load earnings`.")
    if headings.options.amounts in ("difference", "year-to-date"):
        raise Refused(
            f"{path.name} is a DmfA, which gives each quarter's totals. Load it without "
            f"amounts = {headings.options.amounts}."
        )
