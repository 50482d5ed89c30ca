"""The rules that the books were posted under, and how the fund's rule files now differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import InvalidOperation
from typing import Any

import polars as pl

from regimes.corrections import as_posted, not_adopted
from regimes.engine.scheme import Scheme
from regimes.rules import RULES_FILE, Rules, is_of_release_1
from schema.columns import TextRow
from schema.errors import Refused
from schema.figures import Figure, read_figure
from schema.settings.transition import Option
from schema.store.reader import Store
from schema.store.writer import Run


@dataclass(frozen=True)
class Books:
    """Opened books: their rules, option and last closed year."""

    rules: Rules
    option: Option
    closed_year: int
    opened_by_release_1: bool = False

    def completing(self, rules: Rules) -> Rules:
        """The folder's `rules` as they apply to these books: see `regimes.corrections`."""
        if not self.opened_by_release_1:
            return rules
        given = as_posted(rules.given, self.rules.given)
        return rules if given == rules.given else Rules(given, lambda file, _: rules.tables[file])


def books_of(store: Store) -> Books:
    state = store.state
    if state.option is None or state.closed_year is None:
        raise Refused("The accounts are not open yet. Run `pensionbook open` first.")
    document = _stored(store)
    try:
        rules = Rules.from_json(document)
        return Books(rules, state.option, state.closed_year, is_of_release_1(document))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise Refused(
            "The store's copy of the rules is damaged. `pensionbook audit` shows where, and "
            "`pensionbook restore` puts a backup in place."
        ) from None


def _stored(store: Store) -> str:
    """The rules of the last posting, as text. Empty before the opening."""
    return store.value("select document from rules where id = ?", store.state.rules) or ""


def _opened_by_release_1(store: Store) -> bool:
    stored = _stored(store)
    return bool(stored) and is_of_release_1(stored)


def rules_in_force(store: Store, rules: Rules) -> Rules:
    """The folder's `rules` as they apply to this fund. Compute a pension with no others."""
    return books_of(store).completing(rules) if _opened_by_release_1(store) else rules


def corrections_not_adopted(store: Store) -> list[str]:
    """The corrected rules that the books were not posted under, each with its setting."""
    return [] if store.state.option is None else not_adopted(books_of(store).rules.given)


def record(run: Run, rules: Rules) -> None:
    document = rules.to_json(opened_by_release_1=_opened_by_release_1(run))
    if document != _stored(run):
        run.advance(rules=run.intern("rules", pl.DataFrame({"document": [document]})).item())


@dataclass(frozen=True)
class Change:
    what: str
    scheme: str | None
    """None where every scheme is affected."""
    year: int
    """The first year that can be affected."""


def changes(books: Books, rules: Rules) -> list[Change]:
    """What `rules` alter of the years already closed."""
    rules = books.completing(rules)
    _refuse_what_no_restatement_can_change(books, rules)
    before, now, start = books.rules.settings, rules.settings, rules.opening_year
    binding = {
        "bands": books.option == "mixed",
        "careers_complete": books.option in ("pure", "mixed"),
        "underpin": True,
        "underpin_from_age": now.transition.underpin != "none",
    }
    found = [
        Change(f"{RULES_FILE}, transition.{key}", None, start)
        for key, binds in binding.items()
        if binds and getattr(before.transition, key) != getattr(now.transition, key)
    ]
    if before.full_year_days != now.full_year_days:
        found.append(Change(f"{RULES_FILE}, full_year_days", None, start))
    if before.life_table:  # A first life table changes nothing: no closed year could use one.
        tables_now = rules.tables.get(now.life_table or "", [])
        rows = _changed_rows(books.rules.tables[before.life_table], tables_now, books.closed_year)
        found += [Change(f"{before.life_table}, {year}", None, year) for year in rows]
    for name, scheme in books.rules.schemes.items():
        found += _scheme_changes(scheme, rules.schemes[name], books.closed_year, start)
    return found


def refuse_if_changed(books: Books, rules: Rules) -> None:
    found = changes(books, rules)
    if found:
        more = f" and {len(found) - 3} more" if len(found) > 3 else ""
        raise Refused(
            "The rules of a closed year have changed "
            f"({'; '.join(each.what for each in found[:3])}{more}). "
            "Undo the edit, or accept it with `pensionbook restate`."
        )


def _refuse_what_no_restatement_can_change(books: Books, rules: Rules) -> None:
    def refuse(key: str, value: object) -> None:
        raise Refused(
            f"{RULES_FILE}, {key}: the books were opened with {value}, and that cannot change. "
            "Put it back."
        )

    before, now = books.rules.settings, rules.settings
    if now.transition.year != before.transition.year:
        refuse("transition.year", before.transition.year)
    if now.transition.option not in (before.transition.option, books.option, None):
        refuse("transition.option", f"the {books.option} option")
    if now.currency != before.currency:
        refuse("currency", before.currency)
    for name, scheme in books.rules.schemes.items():
        if name not in rules.schemes:
            refuse("schemes", f"the scheme '{name}'")
        regime = scheme.parameters.settings.regime
        if rules.schemes[name].parameters.settings.regime != regime:
            refuse(f"schemes.{name}.regime", f"'{regime}'")
        if rules.schemes[name].regime.balance != scheme.regime.balance:
            refuse(f"schemes.{name}", "balances in another unit")


def _scheme_changes(before: Scheme, now: Scheme, closed_year: int, start: int) -> Iterator[Change]:
    def settings(scheme: Scheme) -> dict[str, Any]:
        old = scheme.old_regime.given_settings.model_dump()
        return scheme.parameters.settings.binding_through(closed_year) | {
            f"old.{key}": value for key, value in old.items()
        }

    then, today = settings(before), settings(now)
    for key in sorted(then.keys() | today.keys()):
        if then.get(key) != today.get(key):
            yield Change(f"{RULES_FILE}, schemes.{now.name}.{key}", now.name, start)
    series = now.parameters.series
    for year, row in sorted(before.parameters.series.rows.items()):
        if year <= closed_year:
            differing = _figures(row) ^ _figures(series.rows.get(year, {}))
            columns = (
                sorted({name for name, _ in differing}) if year in series.rows else ["the row"]
            )
            if columns:
                yield Change(f"{series.file}, {' and '.join(columns)} of {year}", now.name, year)
    tables_then, tables_now = before.parameters.tables, now.parameters.tables
    for role in sorted(tables_then.keys() | tables_now.keys()):
        if _changed_rows(tables_then.get(role, []), tables_now.get(role, []), closed_year):
            yield Change(f"the {role} of schemes.{now.name}", now.name, start)


def _changed_rows(before: list[TextRow], now: list[TextRow], closed_year: int) -> list[int]:
    """The closed years whose rows differ. A row with no year holds for all of them."""
    if before == now:
        return []
    differing = {_figures(row) for row in before} ^ {_figures(row) for row in now}
    return sorted(
        year for year in {int(dict(row).get("year", 0)) for row in differing} if year <= closed_year
    )


def _figures(row: TextRow) -> frozenset[tuple[str, Figure | str]]:
    """A row's values for comparison: without its line and source, and with 1.50 equal to 1.5."""

    def value(text: str) -> Figure | str:
        try:
            return read_figure(text)
        except InvalidOperation:
            return text

    return frozenset(
        (name, value(text)) for name, text in row.items() if name not in ("line", "source")
    )
