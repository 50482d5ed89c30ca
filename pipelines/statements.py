"""The statements step: issue what is due for a year, and put it in the register."""

from datetime import date
from pathlib import Path

from ledger.balances import closed_year_or_refuse
from ledger.fitness import fitness
from ledger.fund_notices import close_if_settled, raise_about_fund
from ledger.recorded_rules import books_of
from loaders.notices import close, notify, open_subjects
from loaders.rules.reading import read_settings
from pipelines.folder import FundFolder
from pipelines.runners.statements import statement_runners
from schema.errors import Refused
from schema.settings.fund import FundSettings
from statements.expected import with_first_life_table
from statements.issuing import Issuing, StatementsReport
from statements.rendering import HTML, checked_format
from statements.scope import scope_of


def issue(
    fund: FundFolder,
    year: int,
    *,
    format: str = HTML,
    member: str | None = None,
    out: Path | None = None,
    merged: bool = False,
    today: date | None = None,
) -> StatementsReport:
    """Write the statements that `out` lacks or that have changed. `merged` is for a print shop."""
    format = checked_format(format, merged)
    settings = read_settings(fund.path)
    with fund.sole_writer():
        with fund.reading() as store:
            books = books_of(store)
            closed_year_or_refuse(books, year)
            scope = scope_of(store, settings.resources, member)
        books = with_first_life_table(books, settings, fund.rules)
        folder = Path(out or fund.out / "statements" / str(year))
        issuing = Issuing(
            fund.store, settings, books, year, format, scope, folder, today or date.today()
        )
        with (
            fund.runner() as runner,
            statement_runners(runner, settings.resources, scope, format) as runners,
        ):
            report = issuing.issue(*runners)
        _raise_notices(fund, settings, report)
    return report


def _raise_notices(fund: FundFolder, settings: FundSettings, report: StatementsReport) -> None:
    with fund.writing(f"statements {report.year}") as run:
        try:
            rules = fund.rules()
        except Refused:
            rules = books_of(run).rules  # Statements need only the books' own copy.
        year = range(report.year, report.year + 1)
        checks = ["unposted", "held-rows", "rules-changed", "no-contact", "missing-return"]
        raise_about_fund(run, rules, checks, year)
        close_if_settled(run, rules, "no-contact")
        earlier = open_subjects(run, "statements")
        close(run, [notice for subject, notice in earlier.items() if report.settles(subject)])
        notify(run, settings.controls, "statements", report.notices)
        report.fitness = fitness(run, books_of(run).rules, year)
