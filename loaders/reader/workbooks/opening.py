"""Opening a workbook of any of the three formats."""

import zipfile
from pathlib import Path

from loaders.reader import limits
from loaders.reader.workbooks import ods, xlsx
from loaders.reader.workbooks.archive import Archive
from loaders.reader.workbooks.sheet import Book, Sheet
from schema.errors import Refused
from schema.process.files import is_disk_failure, unreadable


def filled_sheets(path: Path, wanted: str | int | None) -> list[Sheet]:
    """The sheets that have any cell; or only the one `wanted`, by name or by number from 1."""
    limits.check_bytes(path, path.stat().st_size, limits.WHOLE_FILE_BYTES)
    try:
        sheets = _book(path).sheets
        if wanted is not None:
            sheets = [_named(path, sheets, str(wanted))]
        filled = [sheet for sheet in sheets if sheet.lines]
    except (Refused, MemoryError):
        raise
    except Exception as error:  # Damage shows as any error of zipfile, zlib, expat or xlrd.
        if isinstance(error, OSError) and is_disk_failure(error):
            raise unreadable(path, error) from None
        raise Refused(
            f"{path.name} is no workbook that can be read: it is damaged, has a password, or is "
            "another kind of archive. Save it again as .xlsx or CSV."
        ) from None
    if not filled:
        raise Refused(f"{path.name} is empty. Export it again.")
    return filled


def _book(path: Path) -> Book:
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            from loaders.reader.workbooks.xls import read_xls

            return read_xls(path)
        with zipfile.ZipFile(file) as packed:
            archive = Archive(path, packed)
            if "xl/workbook.bin" in archive:
                raise Refused(f"{path.name} is a binary workbook (.xlsb). Save it as .xlsx.")
            return xlsx.read_xlsx(archive) if xlsx.WORKBOOK in archive else ods.read_ods(archive)


def _named(path: Path, sheets: list[Sheet], wanted: str) -> Sheet:
    known = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
    known |= {sheet.name.casefold(): sheet for sheet in sheets}
    if wanted.casefold() not in known:
        names = ", ".join(sheet.name for sheet in sheets)
        raise Refused(f"{path.name} has no sheet '{wanted}'. Use one of: {names}.")
    return known[wanted.casefold()]
