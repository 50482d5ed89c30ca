"""Setting up a rehearsal or a calibration: the rules to try, and the members in inputs."""

import tomllib
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from math import ceil
from pathlib import Path
from typing import Any

import polars as pl

from ledger.partition_frames import read_facts, with_partners
from loaders.rules.reading import read_rules, read_toml
from projections.future_rules import future_rules, last_series_year, legal_age
from regimes.rules import Rules
from regimes.variants import put, with_column
from rehearsal.trial import Trial
from schema.errors import Refused
from schema.partitions import Frames, Partition
from schema.store.reader import Store

_COMPLETE_YEAR = 0.75
"""A last year with under this share of the days of the year before is still being declared."""
_KEYS_SORTED_TOGETHER = 1_000_000
_LARGEST_PARTITION = 100_000
"""Smaller than in posting, because a continued career is twice as long."""
_FEWEST_PARTS = 4
FEW_MEMBERS = 40_000
"""Up to this many, dividing the work costs more than it saves."""


def rules_to_try(folder: Path, changes: Sequence[str]) -> Rules:
    """The folder's rules with each KEY=VALUE of `changes`: a setting, or a rate of the series."""
    given, own = read_toml(folder), read_rules(folder)
    rates = []
    for change in changes:
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (key and equals and text):
            raise Refused(f"--set {change}: write KEY=VALUE, such as transition.year=2022.")
        path = key.split(".")
        if path[0] == "resources":
            raise Refused(f"--set {change}: resources change no result. Set them in fund.toml.")
        if schemes := _schemes_with_rate(own, path):
            rates += [(scheme, path[-1], _number(change, text)) for scheme in schemes]
        else:
            put(given, path, _value(key, text))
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


def _number(change: str, text: str) -> Decimal:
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


def trial_of(store: Store, rules: Rules) -> Trial:
    youngest = store.value(f"select year(max(birth_date)) from {store.in_force('members')}")
    if youngest is None:
        raise Refused("The fund has no members. Run `pensionbook load members FILE` first.")
    pattern_year = rules.settings.rehearsal.last_year or _last_complete_year(store, rules)
    # An opening that the series reach is made on the facts alone, as `open` makes it.
    can_open = rules.opening_year <= last_series_year(rules)
    known_year = max(pattern_year, rules.opening_year) if can_open else pattern_year
    last_year = max(youngest + legal_age(rules), known_year + 1, rules.settings.transition.year)
    return Trial(future_rules(rules, last_year), known_year, pattern_year)


def _last_complete_year(store: Store, rules: Rules) -> int:
    years = store.rows(
        f"select year, sum(days) from {store.in_force('earnings')} "
        "where year <= ? group by year order by year desc limit 2",
        last_series_year(rules),
    )
    if not years:
        raise Refused(
            "The fund has no earnings in the years of its series. "
            "Run `pensionbook load earnings FILE` first."
        )
    (last, days), (before, days_before) = years[0], years[-1]
    return int(before if days < _COMPLETE_YEAR * days_before else last)


def by_cohort(store: Store) -> list[Partition]:
    """Partitions of members born close together, who then retire in few different years."""
    count = store.last_id("member_keys")
    part = count if count <= FEW_MEMBERS else ceil(count / _FEWEST_PARTS)
    size = min(store.resources.members_per_partition, _LARGEST_PARTITION, part)
    if count <= size:
        return store.partitions()
    members = store.frame(f"select member, birth_date from {store.in_force('members')}")
    # Within blocks of keys, so that no partition has to search the whole store.
    block = (pl.col("member") - 1) // _KEYS_SORTED_TOGETHER
    keys = members.sort(block, "birth_date", "member")["member"]
    return [Partition.of(keys.slice(start, size)) for start in range(0, len(keys), size)]


def partition_inputs(store: Store, partitions: Sequence[Partition]) -> Iterator[Frames]:
    """Each partition's facts with those of its partners, and its `own` members."""
    for partition in partitions:
        own = store.frame(
            f"select member, sex from {store.in_force('members')} where {partition.condition}",
            **partition.frames,
        )
        yield read_facts(store, with_partners(store, partition)) | {"own": own}
