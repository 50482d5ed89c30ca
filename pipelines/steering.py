"""The steer step: next year's row of each series, proposed and on request written."""

from collections.abc import Mapping
from contextlib import nullcontext
from decimal import Decimal

from loaders import notices
from pipelines.folder import FundFolder
from projections.choices import read_choices
from projections.posted_books import posted_books
from projections.steering.before_opening import extend_series, first_lacking
from projections.steering.next_year import by_scheme
from projections.steering.proposing import Steered, propose_next_year, write_next_year
from schema.figures import Figure
from schema.store.connection import STORE_NAME


def steer(
    fund: FundFolder,
    *,
    steering: str | None = None,
    scenario: str | None = None,
    values: Mapping[str, Figure] | None = None,
    reserve: Decimal | None = None,
    write: bool = False,
) -> Steered:
    """`values` are next year's known figures, by `[scheme.]column`."""
    rules = fund.rules()
    choices = read_choices(fund.path, rules, scenario, steering, reserve)
    stated = by_scheme(rules, values or {})

    def record(steered: Steered) -> None:
        if (fund.path / STORE_NAME).exists():
            with fund.writing("steer") as run:
                run.changes_files = True
                notices.record(run, rules.settings.controls, "steering", steered.reservations)

    with fund.sole_writer() if write else nullcontext():
        with fund.reading() as store, fund.runner() as runner:
            if store.state.option is None:
                steered = first_lacking(rules, choices.scenario, stated)
            else:
                steered = propose_next_year(posted_books(store, runner, rules), choices, stated)
        if write and steered.before_opening:
            return extend_series(fund.path, rules, choices.scenario, stated, record)
        return write_next_year(steered, fund.path, rules, record) if write else steered
