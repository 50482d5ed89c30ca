"""The statements step: issue what is due for a year, and put it in the register."""

from contextlib import suppress
from pathlib import Path

from ledger.balances import closed_year_or_refuse
from ledger.late_facts import warn_if_behind
from ledger.recorded_rules import books_of
from loaders.rules.reading import read_settings
from pipelines.cautions import warn_if_rules_changed, warn_of_held_rows
from pipelines.folder import FundFolder
from pipelines.runners.statements import statement_runners
from schema.errors import Refused
from schema.process.progress import log
from schema.store.locks import sole_writer
from statements.expected import with_first_life_table
from statements.issuing import Issuing, StatementsReport
from statements.rendering import HTML, checked_format
from statements.scope import scope_of

__all__ = ["StatementsReport", "issue"]

_IDS_IN_A_WARNING = 5


def issue(
    fund: FundFolder,
    year: int,
    *,
    format: str = HTML,
    member: str | None = None,
    out: Path | None = None,
    merged: bool = False,
) -> StatementsReport:
    """Write the statements that `out` lacks or that have changed. `merged` is for a print shop."""
    format = checked_format(format, merged)
    settings = read_settings(fund.path)
    with sole_writer(fund.path, fund.wait):
        with fund.reading() as store:
            books = books_of(store)
            closed_year_or_refuse(books, year)
            warn_if_behind(store)
            warn_of_held_rows(store)
            with suppress(Refused):  # The books have their own copy of the rules.
                warn_if_rules_changed(store, fund.rules())
            scope = scope_of(store, settings.resources, member)
        books = with_first_life_table(books, settings, fund.rules)
        folder = Path(out or fund.out / "statements" / str(year))
        issuing = Issuing(fund.store, settings, books, year, format, scope, folder)
        with (
            fund.runner() as runner,
            statement_runners(runner, settings.resources, scope, format) as runners,
        ):
            report = issuing.issue(*runners)
    _warn_of_glyphs(report.lacking_glyphs)
    return report


def _warn_of_glyphs(member_ids: list[str]) -> None:
    if member_ids:
        log.warning(
            "%s statements hold a character that no font has, and show its code in its place "
            "(members %s). Put a font that has it in a folder, and name that in statements.fonts.",
            f"{len(member_ids):,}",
            ", ".join(map(ascii, member_ids[:_IDS_IN_A_WARNING])),
        )
