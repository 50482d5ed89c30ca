"""The steps that post: open, close, post and restate."""

from collections.abc import Callable
from dataclasses import replace

from ledger import fund_notices
from ledger.fitness import Fitness, fitness
from ledger.posting import Poster, PostingReport
from ledger.recorded_rules import books_of
from loaders.admission.reviews import hold_unpostable
from loaders.facts.storing import review
from loaders.kinds.events import Events
from payroll.instructing import effect_of_restating
from pipelines.folder import FundFolder
from schema.errors import Refused, suggestion
from schema.settings.transition import OPTIONS, Option


def option_named(name: str) -> Option:
    for option in OPTIONS:
        if option == name:
            return option
    raise Refused(f"There is no transition option '{name}'. {suggestion(name, OPTIONS)}")


def _posted(
    fund: FundFolder,
    command: str,
    dry_run: bool,
    work: Callable[[Poster], object],
    override: str | None = None,
) -> PostingReport:
    rules = fund.rules()
    with fund.writing(command, dry_run) as run, fund.runner() as runner:
        poster, closed_before = Poster(run, rules, runner), run.state.closed_year or 0
        run.override = override
        fund_notices.refuse_short_life_table(run, rules)
        hold_unpostable(run, rules)
        work(poster)
        fund_notices.after_posting(run, rules, closed_before, restated=command == "restate")
        report = poster.finish()
        if command.startswith("close"):
            years = range(min(closed_before + 1, report.closed_year), report.closed_year + 1)
            report = replace(report, fitness=fitness(run, rules, years))
        if command == "restate":
            report = replace(report, payroll_effect=effect_of_restating(run, rules, runner))
    return replace(report, run=None) if dry_run else report


def open_accounts(
    fund: FundFolder,
    option: str | None = None,
    *,
    dry_run: bool = False,
    override: str | None = None,
) -> PostingReport:
    chosen = None if option is None else option_named(option)
    return _posted(fund, "open", dry_run, lambda poster: poster.open(chosen), override)


def close(
    fund: FundFolder, year: int, *, dry_run: bool = False, override: str | None = None
) -> PostingReport:
    return _posted(fund, f"close {year}", dry_run, lambda poster: poster.close(year), override)


def fit_to_close(fund: FundFolder, year: int) -> Fitness:
    """Of the years that `close` would take up."""
    rules = fund.rules()
    with fund.reading() as store:
        return fitness(store, rules, range(min(books_of(store).closed_year + 1, year), year + 1))


def post(fund: FundFolder, *, dry_run: bool = False) -> PostingReport:
    return _posted(fund, "post", dry_run, Poster.correct)


def restate(fund: FundFolder, *, dry_run: bool = False) -> PostingReport:
    def work(poster: Poster) -> None:
        # A changed earliest age can hold a retirement, or release one.
        for partition in poster.run.partitions():
            review(poster.run, Events(poster.rules), partition)
        poster.restate()

    return _posted(fund, "restate", dry_run, work)
