"""Adding a year to a series file, in the file's own way of writing. The rest stays as it is."""

import codecs
import csv
import io
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from loaders.reader.decoding import GZIP
from loaders.reader.formats import open_grid
from loaders.reader.header import Headings
from loaders.reader.quoted_fields import Splitter
from loaders.reader.sources import declared_for
from loaders.reader.table import with_defaults
from loaders.rules.reading import read_small_table
from regimes.engine.series import NO_LIMIT, Series, series_spec
from schema.columns import TextRow
from schema.errors import Refused
from schema.figures import Figure, read_figure
from schema.process.files import written_whole
from schema.settings.fund import FundSettings

_WIDE = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_DECIMAL_COMMA = re.compile(r"-?[\d. ]+,\d+")


def add_year(
    folder: Path,
    settings: FundSettings,
    year: int,
    rows: Iterable[tuple[Series, TextRow]],
    when_ready: Callable[[], None],
) -> list[str]:
    """Add each series' row for `year` to its file, and give the files' names.

    Every row is checked, and then `when_ready` is called, before any file is replaced.
    """
    contents: dict[str, bytes] = {}
    for series, row in rows:
        cells = {"year": str(year), **row}
        # A series refuses a value that is out of range as it is made.
        Series(series.file, series.columns, [cells | {"line": f"{year} (proposed)"}])
        content = with_row(folder / series.file, series, settings, cells)
        if contents.setdefault(series.file, content) != content:
            raise Refused(
                f"Several schemes share {series.file}, and their rows for {year} differ. "
                "Give each a series file of its own."
            )
    with ExitStack() as stack:
        for file, content in contents.items():
            path = (folder / file).resolve()
            scratch = stack.enter_context(written_whole(path))
            scratch.write_bytes(content)
            shutil.copymode(path, scratch)
        when_ready()
    return list(contents)


def with_row(path: Path, series: Series, settings: FundSettings, row: Mapping[str, str]) -> bytes:
    """The file's bytes with `row` below its last one, and with any column that it lacks."""
    spec, saved = series_spec(series.columns), path.read_bytes()
    options = with_defaults(settings.input, declared_for(path, settings, spec.name))
    headings = Headings(path.name, spec, options)
    grid = open_grid(path, headings)
    if grid.separator is None or saved.startswith(GZIP):
        raise _by_hand(path, "it is not plain text with separators")
    if not headings.fit(grid.header) or len(grid.header) < 2:
        raise _by_hand(path, "it is laid out as published, and not as a plain table")
    places = headings.placement(grid.header).columns
    # Latin-1 gives every byte back as it was, whatever the file's real code page.
    codec = next((name for mark, name in _WIDE.items() if saved.startswith(mark)), "latin-1")
    table = _Lines(
        saved.decode(codec),
        grid.separator,
        sorted(int(each["line"]) for each in series.rows.values()),
    )
    for name in row:
        if name not in places and name != "source":
            places[name] = table.add_column(name, len(grid.header))
    table.add_row({places[name]: text for name, text in row.items() if name in places})
    content = "".join(table.lines).encode(codec)

    with tempfile.TemporaryDirectory() as folder:
        (trial := Path(folder) / path.name).write_bytes(content)
        try:
            found = read_small_table(trial, spec, settings)
        except Refused:
            found = []
    if list(map(_figures, found)) != list(map(_figures, [*series.rows.values(), dict(row)])):
        raise _by_hand(path, "the row would not read back as written")
    return content


def _by_hand(path: Path, cause: str) -> Refused:
    return Refused(
        f"Cannot add a row to {path.name}: {cause}. "
        "Run `pensionbook steer` without --write and add the row by hand, or save the file as CSV."
    )


def _figures(row: TextRow) -> dict[str, Figure | str]:
    texts = {name: text for name, text in row.items() if name not in ("line", "source")}
    return {name: text if text == NO_LIMIT else read_figure(text) for name, text in texts.items()}


class _Lines:
    def __init__(self, text: str, separator: str, row_numbers: list[int]) -> None:
        self.lines, self._separator = _LINE.findall(text), separator
        bare = [line.rstrip("\r\n") for line in self.lines]
        records = {number: Splitter(separator).record(bare[number - 1 :]) for number in row_numbers}
        self._row_ends = [number + record.lines - 2 for number, record in records.items()]
        self._last = records[row_numbers[-1]].fields
        self._width = len(self._last)
        above = [at for at in range(row_numbers[0] - 1) if separator in bare[at]]
        self._header = max((at for at in above if not bare[at].startswith("# ")), default=0)
        self._line_end = self.lines[0].removeprefix(bare[0])

    def add_column(self, name: str, named: int) -> int:
        """Gives its place. Earlier years leave it empty."""
        for at in (self._header, *self._row_ends):
            bare = self.lines[at].rstrip("\r\n")
            cell = name if at == self._header else ""
            self.lines[at] = bare + self._separator + cell + self.lines[at].removeprefix(bare)
        self._width = max(self._width, named) + 1
        return self._width - 1

    def add_row(self, cells: Mapping[int, str]) -> None:
        commas = any(_DECIMAL_COMMA.fullmatch(field.strip()) for field in self._last)
        fields = [cells.get(place, "") for place in range(self._width)]
        if commas:
            fields = [re.sub(r"^(-?\d+|\d+/\d+)\.(\d+)$", r"\1,\2", field) for field in fields]
        line = io.StringIO()
        csv.writer(line, delimiter=self._separator, lineterminator=self._line_end).writerow(fields)
        last = self._row_ends[-1]
        self.lines[last] = self.lines[last].rstrip("\r\n") + self._line_end
        self.lines.insert(last + 1, line.getvalue())
