"""A report as one web page that needs no other file and no network."""

from itertools import groupby
from pathlib import Path

from reports.charts import svg_of
from reports.content import Report, Table, shown
from schema.process.files import write_text

_MOST_ROOMY_COLUMNS = 10


def write_html(report: Report, path: Path) -> None:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    pages = Environment(
        loader=PackageLoader("reports", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = pages.get_template("page.html").render(
        report=report,
        kind=lambda block: type(block).__name__,
        svg_of=svg_of,
        header_groups=_header_groups,
        cells=_cells,
        css_class=_css_class,
    )
    write_text(path, text)


def _css_class(table: Table) -> str:
    if not any(kind.is_numeric() for kind in table.frame.dtypes):
        return "words"
    return "wide" if table.frame.width > _MOST_ROOMY_COLUMNS else "plain"


def _header_groups(table: Table) -> list[tuple[str, int]]:
    """The upper header row as names and widths, if there is one."""
    groups = [name.rpartition("|")[0] for name in table.frame.columns]
    return [(name, len(list(group))) for name, group in groupby(groups)] if any(groups) else []


def _cells(table: Table) -> list[list[tuple[str, bool]]]:
    """Each cell's text, and whether it is a number."""
    numeric = {name: kind.is_numeric() for name, kind in table.frame.schema.items()}
    return [
        [(shown(value, table.format_of(name, index)), numeric[name]) for name, value in row.items()]
        for index, row in enumerate(table.frame.iter_rows(named=True))
    ]
