"""Notices about the fund as a whole: its parameters, and what a run or a statement leaves out."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

import polars as pl

from ledger.late_facts import unposted_notice
from ledger.recorded_rules import books_of, refuse_if_changed
from loaders import notices
from loaders.checks import rechecks
from loaders.facts.records import count_held
from loaders.facts.returns import missing_returns
from regimes.engine.facts import completed_months
from regimes.engine.series import CEILING, NO_LIMIT, PRICE_INDEX, REFERENCE_WAGE, WELFARE, Series
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.process.progress import log
from schema.store.reader import Store
from schema.store.writer import Run

_LARGEST_STEP = 2
"""No wage, price or ceiling doubles or halves in a year. A lost separator or a franc does that."""
_LOWEST_CEILING = Fraction(1, 4)
"""As a share of the average wage. A month's ceiling given for a year's lies below it."""
_FURTHEST_FROM_PRICES = Fraction(1, 5)
"""A revaluation of 0.5 that was meant as 0.5% lies further from inflation."""
_EVERY_YEAR = range(1800, 2401)


@dataclass(frozen=True)
class Scope:
    store: Store
    rules: Rules
    years: range
    """Those that the run takes up."""


Found = Iterator[tuple[str, str]]
"""The subject and the message of each notice."""


def _held_rows(scope: Scope) -> Found:
    if held := count_held(scope.store):
        message = (
            f"This leaves out {counted(held, 'held row')}. Run `pensionbook export held`, and mend "
            "or discard what it lists."
        )
        yield str(scope.store.state.closed_year), message


def _unposted(scope: Scope) -> Found:
    if message := unposted_notice(scope.store):
        yield str(scope.store.state.facts_posted_to_run), message


def _rules_changed(scope: Scope) -> Found:
    if message := changed_rules_notice(scope.store, scope.rules):
        yield message, message


def _no_contact(scope: Scope) -> Found:
    if not (scope.rules.settings.statements.contact or "").strip():
        yield (
            "statements.contact",
            "The statements ask members to write to the fund, but give no address. Set "
            "statements.contact in fund.toml, and issue them again before they go out.",
        )


def _all_series(rules: Rules) -> list[Series]:
    every = (scheme.parameters.series for scheme in rules.schemes.values())
    return list({series.file: series for series in every}.values())


def _series_jumps(scope: Scope) -> Found:
    for series in _all_series(scope.rules):
        for year in sorted(series.rows.keys() & scope.years):
            for column in (REFERENCE_WAGE, PRICE_INDEX, CEILING):
                rows = (series.rows.get(each, {}) for each in (year - 1, year))
                before, after = (row.get(column.name, NO_LIMIT) for row in rows)
                if NO_LIMIT in (before, after):
                    continue
                low, high = sorted(map(Fraction, (before, after)))
                if high > _LARGEST_STEP * low:
                    jump = f"{series.file}: {column.name} goes from {before} to {after} in {year}."
                    yield (
                        jump,
                        f"{jump} If that is a slip, correct it and run `pensionbook restate`.",
                    )


def _low_ceilings(scope: Scope) -> Found:
    for series in _all_series(scope.rules):
        low = {}
        for year in sorted(series.rows.keys() & scope.years):
            row = series.rows[year]
            ceiling, wage = (row.get(each.name, NO_LIMIT) for each in (CEILING, REFERENCE_WAGE))
            if NO_LIMIT not in (ceiling, wage) and Fraction(ceiling) < _LOWEST_CEILING * Fraction(
                wage
            ):
                low[year] = f"{series.file}: the ceiling of {year}, {ceiling},"
        # Of a stretch of such years, only the first is named.
        for year, subject in low.items():
            if year - 1 not in low:
                wage = series.rows[year][REFERENCE_WAGE.name]
                advice = (
                    "Check it and the years after it, and run `pensionbook restate` if it is wrong."
                )
                yield subject, f"{subject} is far below the average wage of {wage}. {advice}"


def _wild_rates(scope: Scope) -> Found:
    advice = "Write 1% as 0.01. If it is a slip, correct it and run `pensionbook restate`."
    for scheme in scope.rules.schemes.values():
        series = scheme.parameters.series
        for year in sorted(series.rows.keys() & scope.years):
            row, before = series.rows[year], series.rows.get(year - 1, {})
            inflation = Fraction(0)
            if PRICE_INDEX.name in row.keys() & before.keys():
                inflation = series[PRICE_INDEX, year] / series[PRICE_INDEX, year - 1] - 1
            for column in scheme.regime.expected_rates(inflation, inflation):
                rate = row.get(column.name)
                if rate and abs(Fraction(rate) - inflation) > _FURTHEST_FROM_PRICES:
                    subject = f"{series.file}: the {column.name} of {year}, {rate},"
                    yield subject, f"{subject} is far from the growth of prices. {advice}"
            if abs(series.or_default(WELFARE, year, 0)) > _FURTHEST_FROM_PRICES:
                subject = f"{series.file}: the welfare of {year}, {row[WELFARE.name]},"
                yield subject, f"{subject} moves old pensions by more than a fifth. {advice}"


def refuse_short_life_table(store: Store, rules: Rules) -> None:
    """Only before the opening. Open books must go on, and get a notice instead."""
    if store.state.option is None and (message := rules.life_tables.cut_short()):
        raise Refused(message)


def _implausible_parameters(scope: Scope) -> Found:
    if message := scope.rules.life_tables.cut_short():
        yield message, f"{message} Then run `pensionbook restate`."
    yield from _low_ceilings(scope)
    yield from _wild_rates(scope)


def _past_the_factors(scope: Scope) -> Found:
    store, date = scope.store, pl.col("date")
    years = range(scope.rules.opening_year + 1, (store.state.closed_year or 0) + 1)
    for name, scheme in scope.rules.schemes.items():
        last_ages = {year: age for year in years if (age := scheme.regime.last_age(year))}
        if not last_ages:
            continue
        retirements = store.frame(
            f"select member_id, birth_date, date from {store.in_force('events')} e "
            f"join {store.in_force('members')} m using (member) "
            "join member_keys k on k.id = member "
            "where event = 'retire' and coalesce(scheme, ?) = ? and member in ("
            f"select member from {store.current('standings')} where scheme = ? and new_share > 0) "
            "order by all",
            *[name] * 3,
        ).with_columns(last=date.dt.year().replace_strict(last_ages, default=None))
        late = retirements.filter(
            completed_months(pl.col("birth_date"), date) > pl.col("last") * 12
        )
        for member_id, day, last in late.select("member_id", "date", "last").rows():
            subject = f"Member {member_id} retired from {name} on {day}"
            advice = "If more is due, add the later ages and run `pensionbook restate`."
            yield subject, f"{subject} at the factor of age {last}, the table's last. {advice}"


def _early_close(scope: Scope) -> Found:
    store = scope.store
    first = max(scope.years.start, scope.rules.opening_year + 1)
    for year in range(first, min(scope.years.stop, (store.state.closed_year or 0) + 1)):
        if year >= date.today().year:
            yield (
                f"{year} open",
                f"{year} is not over. What is declared later will be posted as corrections.",
            )
        elif not store.value("select 1 from earnings where year = ? limit 1", year):
            yield (
                f"{year} empty",
                f"{year} has no earnings. Any loaded later will be posted as corrections.",
            )


def _missing_returns(scope: Scope) -> Found:
    years: Collection[int] = scope.years
    if years == _EVERY_YEAR:  # To see whether a cause is gone, its own year is enough to read.
        years = {int(each[:4]) for each in notices.open_subjects(scope.store, "missing-return")}
    missing = missing_returns(scope.store, years)
    grouped = missing.group_by("year", "employer", maintain_order=True).agg("period")
    for year, employer, periods in grouped.rows():
        when = " ".join(filter(None, [", ".join(filter(None, periods)), str(year)]))
        yield (
            f"{year} {employer}",
            f"No return from {employer} is loaded for {when}, so that pay is left out until it is.",
        )


FINDERS: dict[str, Callable[[Scope], Found]] = {
    "series-jump": _series_jumps,
    "implausible": _implausible_parameters,
    "past-factors": _past_the_factors,
    "held-rows": _held_rows,
    "early-close": _early_close,
    "missing-return": _missing_returns,
    "no-contact": _no_contact,
    "unposted": _unposted,
    "rules-changed": _rules_changed,
}
"""By the check's name in `loaders.checks.table`."""


def raise_about_fund(run: Run, rules: Rules, checks: list[str], years: range = range(0)) -> None:
    for check in checks:
        found = dict(FINDERS[check](Scope(run, rules, years)))
        notices.notify(run, rules.settings.controls, check, found)


def after_posting(run: Run, rules: Rules, closed_before: int, *, restated: bool) -> None:
    closed = run.state.closed_year or 0
    taken_up = range(closed_before + 1, closed + 1)
    close_settled(run, rules)
    raise_about_fund(
        run, rules, ["series-jump", "implausible"], range(closed + 1) if restated else taken_up
    )
    raise_about_fund(run, rules, ["past-factors"])
    unread = {message: message for message in rules.reading_notices}
    notices.notify(run, rules.settings.controls, "reading", unread)
    if taken_up:
        raise_about_fund(run, rules, ["held-rows", "early-close"], taken_up)
    if taken_up and closed_before:
        raise_about_fund(run, rules, ["missing-return"], taken_up)


def close_settled(run: Run, rules: Rules) -> None:
    """Close the notices whose cause is gone. A run that changes facts or books ends with this."""
    if not run.last_id("notices"):
        return
    rechecks.close_settled(run, rules)
    for check in FINDERS:
        close_if_settled(run, rules, check)


def close_if_settled(run: Run, rules: Rules, check: str) -> None:
    if notices.open_subjects(run, check):
        notices.close_others(run, check, dict(FINDERS[check](Scope(run, rules, _EVERY_YEAR))))


def changed_rules_notice(store: Store, rules: Rules) -> str | None:
    if store.state.option is not None:
        try:
            refuse_if_changed(books_of(store), rules)
        except Refused as change:
            return str(change)
    return None


def warn_if_rules_changed(store: Store, rules: Rules) -> None:
    """For commands that only read, and so cannot store a notice."""
    if message := changed_rules_notice(store, rules):
        log.warning("%s", message)
