"""Languages: their texts, from the catalogues, and their number and date formats, from Babel."""

import tomllib
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from string import Formatter
from typing import Any, get_args

from babel import Locale, UnknownLocaleError
from babel.dates import format_date
from babel.numbers import format_currency, format_percent, get_decimal_symbol, get_group_symbol

from schema.errors import Refused, suggestion
from schema.settings.fund import Language

LANGUAGES: tuple[str, ...] = get_args(Language)
CATALOGUES = Path(__file__).parent / "catalogues"
MINUS = "−"
_LAST_KIND = "conversion"
_DAYS_KEPT = 60_000

Texts = dict[str, Any]
Document = dict[str, Any]
"""What `statements.documents` makes, or a part of it."""


def _merged(base: Mapping[str, Any], over: Mapping[str, Any]) -> Texts:
    return dict(base) | {
        key: _merged(base.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in over.items()
    }


def _packaged(name: str) -> Texts | None:
    path = CATALOGUES / name
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else None


def catalogue(
    language: str,
    regimes: set[str],
    own: Texts,
    place: str,
    schemes: Iterable[str] = (),
    read: Callable[[str], Texts | None] = _packaged,
) -> Texts:
    """The packaged texts for `regimes`, overridden by the fund's `own`, read from `place`."""
    texts = dict(read(f"{language}.toml") or {})
    texts["schemes"] = {scheme: texts["schemes"].get(scheme, scheme) for scheme in schemes}
    texts["regimes"] = {
        name: _merged(texts["regime"], (read(f"regimes/{name}.toml") or {}).get(language, {}))
        for name in sorted(regimes)
    }
    del texts["regime"]
    _check(own, texts, place, ())
    texts = _merged(texts, own)
    try:
        Locale.parse(texts["locale"])
    except (ValueError, UnknownLocaleError):
        raise Refused(f"{place}, locale: '{texts['locale']}' is unknown. Try 'nl_BE'.") from None
    return texts


def _check(own: Texts, known: Texts, place: str, within: tuple[str, ...]) -> None:
    for key, value in own.items():
        where = f"{place}, {'.'.join([*within, key])}"
        if key not in known:
            raise Refused(f"{where}: there is no such text. {suggestion(key, known)}")
        if type(value) is not type(known[key]):
            form = "a table" if isinstance(known[key], dict) else "text in quotes"
            raise Refused(f"{where}: this must be {form}. Correct it.")
        if isinstance(value, dict):
            _check(value, known[key], place, (*within, key))
        elif not fields_of(value) <= (allowed := fields_of(known[key])):
            names = ", ".join(sorted(allowed)) or "none"
            raise Refused(f"{where}: a field in braces is unknown. This text has: {names}.")


def fields_of(text: str) -> set[str]:
    """The fields of a text, as they are written. A stray brace counts as one."""
    try:
        parts = list(Formatter().parse(text))
    except ValueError:
        return {"{"}
    return {
        f"{{{name}{how or ''}{form or ''}}}" for _, name, form, how in parts if name is not None
    }


class Words:
    """One language's texts and formats. Amounts are decimal text, and never become floats.

    Babel takes 30 µs for a number and a statement has a hundred, so its pattern is asked for once.
    """

    def __init__(self, texts: Texts, currency: str) -> None:
        self.texts = texts
        self._locale = Locale.parse(texts["locale"])
        self._point = get_decimal_symbol(self._locale)
        self._group = get_group_symbol(self._locale)
        sample = format_currency(1, currency, locale=self._locale, currency_digits=False)
        self._before, self._after = sample.split(f"1{self._point}00")
        if self._before[-1:].isalpha():  # The Unicode rule on spacing, which Babel leaves out.
            self._before += "\N{NO-BREAK SPACE}"
        self.currency = (self._before + self._after).strip()
        self.kind_order = {
            name: {kind: rank for rank, kind in enumerate([*regime["kinds"], _LAST_KIND])}
            for name, regime in texts["regimes"].items()
        }
        self.date = lru_cache(_DAYS_KEPT)(self._date)
        self.percent = cache(self._percent)

    def number(self, amount: str) -> str:
        if amount[0] == "-":
            return MINUS + self.number(amount[1:])
        whole, _, fraction = amount.partition(".")
        if len(whole) > 3:
            thousands = whole[:-3] if len(whole) <= 6 else self.number(whole[:-3])
            whole = f"{thousands}{self._group}{whole[-3:]}"
        return f"{whole}{self._point}{fraction}" if fraction else whole

    def money(self, amount: str) -> str:
        if amount[0] == "-":
            return MINUS + self.money(amount[1:])
        return f"{self._before}{self.number(amount)}{self._after}"

    def whole_money(self, amount: str) -> str:
        """To the nearest unit: cents would claim too much for an estimate."""
        whole, _, fraction = amount.partition(".")
        return self.money(str(int(whole) + (fraction >= "5")))

    def _date(self, iso: str) -> str:
        day = date.fromisoformat(iso)
        text = format_date(day, "long", locale=self._locale)
        return text.replace("1", self.texts["first_day"], 1) if text.startswith("1 ") else text

    def _percent(self, share: str) -> str:
        return format_percent(Decimal(share), locale=self._locale, decimal_quantization=False)
