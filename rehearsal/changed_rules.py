"""The rules to try: the fund's own, with the changes given by --set."""

import tomllib
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from loaders.rules.reading import read_rules, read_toml
from projections.future_rules import last_series_year
from regimes.rules import Rules
from regimes.variants import put, with_column, with_settings
from schema.arguments import once_each
from schema.errors import Refused
from schema.figures import FRACTION, Figure, read_figure

EXAMPLE_BANDS = (
    {"from_age": 0, "new_share": "1"},
    {"from_age": 40, "new_share": "0.25"},
    {"from_age": 56, "new_share": "0"},
)


def with_example_bands(rules: Rules) -> Rules | None:
    """None where the mixed option needs no example."""
    if "mixed" not in rules.options or rules.settings.transition.bands:
        return None
    return with_settings(rules, {("transition", "bands"): list(EXAMPLE_BANDS)})


def rules_to_try(folder: Path, changes: Sequence[str]) -> Rules:
    """The folder's rules with each KEY=VALUE of `changes`: a setting, or a rate of the series."""
    given, own = read_toml(folder), read_rules(folder)
    rates, pairs = [], []
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (key and equals and text):
            raise Refused(f"--set {change}: write KEY=VALUE, such as transition.year=2022.")
        pairs.append((key.removeprefix("series."), text))
        path = key.split(".")
        if path[0] == "resources":
            raise Refused(f"--set {change}: resources change no result. Set them in fund.toml.")
        if schemes := _schemes_with_rate(own, path):
            rates += [(scheme, path[-1], _number(change, text)) for scheme in schemes]
        else:
            put(given, path, _value(key, text))
    once_each("--set", pairs)
    try:
        rules = read_rules(folder, given)
        for scheme, column, rate in rates:
            since = min(rules.opening_year, last_series_year(rules))
            rules = with_column(rules, scheme, column, rate, since)
    except Refused as refusal:
        raise Refused(f"With --set {' --set '.join(changes)}: {refusal}") from None
    return rules


def _schemes_with_rate(rules: Rules, path: list[str]) -> list[str]:
    """The schemes that COLUMN, series.COLUMN or schemes.NAME.COLUMN is about."""
    return [
        name
        for name, scheme in rules.schemes.items()
        if path[:-1] in ([], ["series"], ["schemes", name])
        and any(
            column.name == path[-1] and column.trend == "constant"
            for column in scheme.parameters.series.columns
        )
    ]


def _number(change: str, text: str) -> Figure:
    if FRACTION.fullmatch(text):
        return read_figure(text)
    try:
        number = Decimal(text)
        if number.is_finite() and abs(number.adjusted()) < 20:
            return number
    except InvalidOperation:
        pass
    raise Refused(f"--set {change}: '{text}' is no number. Write it as in 0.55.")


def _value(key: str, text: str) -> Any:
    if key == "transition.bands" and not text.startswith("["):
        bands = (band.partition(":") for band in text.split(","))
        return [{"from_age": age.strip(), "new_share": share.strip()} for age, _, share in bands]
    try:
        return tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except tomllib.TOMLDecodeError:
        return text
