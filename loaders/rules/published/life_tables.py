"""A published life table: a column or a sheet for each year, and the sexes side by side.

Each column of qx or ex is found with the year and sex that its headings give it. One is then
chosen for each year.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import mode

from loaders.reader import limits
from loaders.reader.grid import Grid
from loaders.reader.header import Headings
from loaders.reader.vocabulary import folded
from loaders.rules.published import labels
from loaders.rules.published.pages import UNLIKE_HEADER, Line, NoTable, Page, grid_of, pages_of
from schema.errors import Refused
from schema.settings.reading import FileOptions

_MEASURES = ("qx", "ex")
_HEADING_LINES = 3
_FIGURE = re.compile(r"[0-9.,]*[0-9]")
_ROW_OF_FIGURES = re.compile(r"[0-9.+ ]+(?:[,;|\t]+[0-9.+ ]+){2,}")


@dataclass
class _Column:
    """One measure for one year and sex."""

    heading: str
    sex: str | None
    figures: list[tuple[Line, str | None, str]] = field(default_factory=list)
    """Each line with its age and figure."""


_Columns = dict[tuple[str, str], list[_Column]]
"""By year and measure."""


def life_table_grid(path: Path, headings: Headings) -> Grid:
    options, pages = headings.options, pages_of(path, headings.options)
    columns: _Columns = defaultdict(list)
    for page in pages:
        if found := _ages(page, options):
            _Layout(path.name, page, *found, options).add_to(columns)
    if not columns:
        raise NoTable
    rows: dict[tuple[str, str | None, int], tuple[Line, dict[str, str]]] = {}
    for (year, measure), candidates in columns.items():
        seen: dict[str | None, int] = defaultdict(int)
        for line, age, figure in _chosen(path.name, measure, year, candidates, options).figures:
            seen[age] += 1  # A repeated age stays a row of its own, to be refused as that.
            rows.setdefault((year, age, seen[age]), (line, {}))[1][measure] = figure
    cells = (
        (line, [year, age, *map(figures.get, _MEASURES)])
        for (year, age, _), (line, figures) in rows.items()
    )
    grid = grid_of("a published life table", ["year", "age", *_MEASURES], cells, pages[0].separator)
    return replace(grid, is_ours=True)


def _setting(file: str, line: str) -> str:
    return (
        "Add this to fund.toml, or its last line to the profile that the file has:\n"
        f'[[sources]]\nname = "life table"\npattern = "{file.replace("[", "[[]")}"\n{line}'
    )


def _ages(page: Page, options: FileOptions) -> tuple[int, int, int] | None:
    """The positions of the line with the ages' heading and of their first line; and the column."""
    declared = folded(options.columns.get("age", ""))
    for index, line in enumerate(page.lines[: limits.LINES_ABOVE_HEADER]):
        for first in range(index + 1, min(index + 1 + _HEADING_LINES, len(page.lines))):
            below = page.lines[first].cells
            for column, text in line.cells.items() if len(below) > 1 else ():
                fits = folded(text) == declared if declared else labels.is_age_heading(text)
                if fits and labels.age_in(below.get(column)):
                    nearer = (each.cells.get(column, "") for each in page.lines[index + 1 : first])
                    if any(map(labels.age_in, nearer)):
                        continue
                    if len(line.cells) > 1:
                        return index, first, column
                    # A heading on a line of its own, below that of the years.
                    if index and first == index + 1 and len(page.lines[index - 1].cells) > 1:
                        return index - 1, first, column
    return None


def _first(read: Callable[[str], str | None], texts: Iterable[str]) -> str | None:
    return next(filter(None, map(read, texts)), None)


@dataclass
class _Layout:
    file: str
    page: Page
    header: int
    first: int
    age_column: int
    options: FileOptions

    def __post_init__(self) -> None:
        lines = self.page.lines
        aged = (
            at for at, line in enumerate(lines) if labels.age_in(line.cells.get(self.age_column))
        )
        last = max(aged)
        # Notes follow the last age, and the header may be repeated for each year.
        headings = [line.cells for line in lines[self.header : self.first]]
        self._body = [each for each in lines[self.first : last + 1] if each.cells not in headings]
        self._below = lines[last + 1 :]
        if self.page.separator not in (None, " "):
            self._mark_misfits(max(column for cells in headings for column in cells))
        self._width = max(column for line in lines[: self.first + 1] for column in line.cells) + 1
        above = lines[: self.header][::-1]
        is_text = self.page.separator == " "
        self._groups = [] if is_text else [each for each in above[:2] if self._names_groups(each)]
        self._titles = [self.page.name]
        for line in above:
            texts = [text for at, text in line.cells.items() if self._is_title(line, at)]
            self._titles += [" ".join(texts)]

    def _mark_misfits(self, last_heading: int) -> None:
        """Mark the rows whose figures may be in the wrong columns, as with 0,012 among commas."""
        usual = mode(line.fields or 0 for line in self._body)
        for line in self._body:
            is_short = line.ends_before(min(last_heading, usual - 1))
            beyond = (text for column, text in line.cells.items() if column > last_heading)
            has_age = labels.age_in(line.cells.get(self.age_column))
            if (is_short and has_age) or any(map(_FIGURE.fullmatch, beyond)):
                line.damage = UNLIKE_HEADER
        # Rows that were pasted in with another separator have no age, but are no notes.
        for line in self._below:
            if _ROW_OF_FIGURES.fullmatch(",".join(line.cells.values())):
                self._body.append(replace(line, damage=UNLIKE_HEADER))

    def _names_groups(self, line: Line) -> bool:
        """Whether the line has several labels over the columns. A single one is a title."""
        return sum(at > self.age_column for at in line.cells) + self._is_group(line) > 1

    def _is_title(self, line: Line, column: int) -> bool:
        return line not in self._groups or (column <= self.age_column and not self._is_group(line))

    def _is_group(self, line: Line) -> bool:
        """Whether the line's first label stands over the ages, as the others do over theirs."""
        return bool(labels.sex_in(line.cells.get(self.age_column, ""))) and len(line.cells) > 1

    def _own(self, column: int) -> list[str]:
        """A column's headings, the lowest first. One that spans columns is in the first of them."""
        *upper, lowest = self.page.lines[self.header : self.first]
        if column == self.age_column or not upper:
            return [each.cells[column] for each in (lowest, *upper) if column in each.cells]
        spanning = [self._spanning(line, column) for line in reversed(upper)]
        own = [lowest.cells[column]] if column in lowest.cells else []
        return own + [text for text in spanning if text] if own else self._above(upper, column)

    @staticmethod
    def _above(lines: list[Line], column: int) -> list[str]:
        return [each.cells[column] for each in reversed(lines) if column in each.cells]

    def _spanning(self, line: Line, column: int) -> str:
        start = self.age_column if self._is_group(line) else self.age_column + 1
        places = [at for at in line.cells if start <= at <= column]
        return line.cells[max(places)] if places else ""

    def _column_of(self, name: str) -> int | None:
        declared = folded(self.options.columns.get(name, ""))
        for column in range(self._width):
            for text in self._own(column):
                if (declared and folded(text) == declared) or labels.is_heading_of(name, text):
                    return column
        return None

    def add_to(self, columns: _Columns) -> None:
        year_column, sex_column = self._column_of("year"), self._column_of("sex")
        age_column = self.age_column
        for column in range(self._width):
            own = self._own(column)
            if not own or column in (year_column, sex_column, self.age_column):
                continue
            texts = own + [each for line in self._groups if (each := self._spanning(line, column))]
            heading = " ".join(" ".join([self.page.name, *reversed(texts)]).split())
            if not (measure := self._measure(own, texts, heading)):
                if labels.is_age_heading(own[0]) and labels.age_in(self._body[0].cells.get(column)):
                    age_column = column  # A table beside the first, with ages of its own.
                continue
            year = None if year_column is not None else self._year(texts)
            sex = _first(labels.sex_in, [*texts, *self._titles])
            parts: dict[tuple[str, str | None], _Column] = {}
            for line in self._filled(column):
                written = line.cells.get(year_column or 0, "")
                whose = sex if sex_column is None else line.cells.get(sex_column)
                key = (year or labels.year_in(written) or written, whose)
                if key not in parts:
                    parts[key] = _Column(heading, whose and (labels.sex_in(whose) or whose))
                    columns[key[0], measure].append(parts[key])
                age = line.cells.get(age_column)
                parts[key].figures.append(
                    (line, labels.age_in(age) or age, line.cells.get(column, ""))
                )

    def _filled(self, column: int) -> Iterator[Line]:
        yield from (line for line in self._body if column in line.cells or line.damage)
        # A figure below the last age is no note, but a row whose age is mistyped.
        for line in self._below:
            if not line.damage and _FIGURE.fullmatch(line.cells.get(column, "")):
                yield line

    def _measure(self, own: list[str], texts: list[str], heading: str) -> str | None:
        if folded(own[0]) in map(folded, self.options.ignore):
            return None
        for name in _MEASURES:
            declared = folded(self.options.columns.get(name, ""))
            if declared and declared in (folded(heading), folded(own[0])):
                return name
        if not labels.is_only_year_or_sex(own[0]):
            return _first(labels.measure_in, own[:1] if len(own) == 1 else [" ".join(own)])
        said = _first(labels.measure_in, texts)
        if not said and not all(map(labels.is_only_year_or_sex, own)):
            return None
        if measure := said or self.options.measure or _first(labels.measure_in, self._titles):
            return measure
        raise Refused(
            f"{self.file} does not say what the figures under '{own[0]}' are: probabilities of "
            "dying (qx), or life expectancies (ex). " + _setting(self.file, 'measure = "qx"')
        )

    def _year(self, texts: list[str]) -> str:
        declared = self.options.values.get("year")
        named = _first(labels.year_in, [*texts, self.page.name])
        # A title may give the date of printing, so use the titles only if they name one year.
        titles = set(filter(None, map(labels.year_in, self._titles)))
        if year := named or (declared and str(declared)) or (len(titles) == 1 and titles.pop()):
            return year
        raise Refused(
            f"{self.file} does not show which year its table is of. "
            + _setting(self.file, "values = { year = 2020 }  # the table's year")
        )


def _chosen(
    file: str, measure: str, year: str, candidates: list[_Column], options: FileOptions
) -> _Column:
    declared = folded(options.columns.get(measure, ""))
    if named := [
        each for each in candidates if declared and folded(each.heading).endswith(declared)
    ]:
        candidates = named
    sexes = {each.sex for each in candidates}
    if None not in sexes and (options.sex or len(sexes) > 1):
        candidates = [each for each in candidates if each.sex == (options.sex or labels.BOTH)]
        if not candidates:
            choices = sorted(map(str, sexes))
            raise Refused(
                f"{file} has {measure} of {year} only for {' and '.join(choices)}, and a fund "
                "has one table for all its members. Use a table for both sexes, or choose one. "
                + _setting(file, f'sex = "{choices[0]}"')
            )
    if len(candidates) == 1:
        return candidates[0]
    first, second = (each.heading for each in candidates[:2])
    if first == second:
        raise Refused(f"{file} has {measure} of {year} twice, under '{first}'. Remove one.")
    raise Refused(
        f"{file} has {measure} of {year} under both '{first}' and '{second}'. Choose one. "
        + _setting(file, f'columns = {{ {measure} = "{first}" }}')
    )
