"""Warnings about what is allowed, but probably not meant."""

from datetime import date
from fractions import Fraction

from ledger.recorded_rules import books_of, refuse_if_changed
from loaders.records import count_held
from regimes.engine.series import CEILING, NO_LIMIT, PRICE_INDEX, REFERENCE_WAGE, Series
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.process.progress import log
from schema.store.reader import Store

_LARGEST_STEP = 2
"""No wage, price or ceiling doubles or halves in a year. A lost separator or a franc does that."""


def warn_of_held_rows(store: Store) -> None:
    if held := count_held(store):
        log.warning(
            "This leaves out %s. Run `pensionbook export held`, and mend or discard what it lists.",
            counted(held, "held row"),
        )


def warn_if_rules_changed(store: Store, rules: Rules) -> None:
    if store.state.option is not None:
        try:
            refuse_if_changed(books_of(store), rules)
        except Refused as change:
            log.warning("%s", change)


def warn_of_jumps(rules: Rules, after: int, through: int) -> None:
    """In the series' years that a run has just taken up."""
    every = {each.parameters.series.file: each.parameters.series for each in rules.schemes.values()}
    for series in every.values():
        for year in sorted(series.rows):
            if after < year <= through and year - 1 in series.rows:
                _warn_of_jump(series, year)


def _warn_of_jump(series: Series, year: int) -> None:
    for column in (REFERENCE_WAGE, PRICE_INDEX, CEILING):
        texts = [series.rows[each].get(column.name, NO_LIMIT) for each in (year - 1, year)]
        if NO_LIMIT in texts:
            continue
        low, high = sorted(map(Fraction, texts))
        if high > _LARGEST_STEP * low:
            log.warning(
                "%s: %s goes from %s to %s in %d. If that is a slip, correct it and run "
                "`pensionbook restate`.",
                series.file,
                column.name,
                *texts,
                year,
            )


def warn_of_early_close(store: Store, year: int) -> None:
    if year >= date.today().year:
        log.warning("%d is not over. What is declared later will be posted as corrections.", year)
    elif not store.value("select 1 from earnings where year = ? limit 1", year):
        log.warning("%d has no earnings. Any loaded later will be posted as corrections.", year)
