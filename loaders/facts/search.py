"""Finding members by what a caller can tell: a name, an id, a national number or a birth date."""

import re
from contextlib import suppress
from datetime import date

import polars as pl

from loaders.facts.aliases import merged_keys
from schema.errors import Refused
from schema.store.reader import Store

_LONGEST = 200
_SPELT_OUT = {"ß": "ss", "æ": "ae", "œ": "oe", "ĳ": "ij", "þ": "th"}


def _folded(text: str) -> str:
    """SQL for `text` in plain small letters. The slower steps are for text that is not ASCII."""
    # These letters have a stroke, which Unicode does not count as an accent.
    plain = f"translate(strip_accents(lower({text})), 'øłđðħıς’', 'olddhiσ''')"
    for letter, spelt in _SPELT_OUT.items():
        plain = f"replace({plain}, '{letter}', '{spelt}')"
    return f"if(strlen({text}) = length({text}), lower({text}), {plain})"


def _dates(text: str) -> list[date]:
    """The days that `text` can mean: 03/04/1960 may be in March or in April."""
    parts = re.fullmatch(r"([0-9]{1,4})[-/. ]([0-9]{1,2})[-/. ]([0-9]{1,4})", text)
    if parts is None:
        return []
    one, two, three = map(int, parts.groups())
    found = []
    for year, month, day in ((one, two, three), (three, two, one), (three, one, two)):
        with suppress(ValueError):
            found.append(date(year, month, day))
    return found


def find(store: Store, text: str) -> pl.DataFrame:
    """member_id, name, birth_date, national_id and address. A match by id comes first."""
    text = " ".join(text.split())
    if not 0 < len(text) <= _LONGEST:
        raise Refused("Give part of a name, or an id, a national number or a birth date.")
    words = re.findall(r"[^\s,'-]+", store.value(f"select {_folded('$1::varchar')}", text)) or [
        text
    ]
    merged = merged_keys(store)
    by_id = store.rows("select id from member_keys where lower(member_id) = lower(?)", text)
    keys = ", ".join(str(merged.get(key, key)) for (key,) in by_id) or "0"
    number = re.sub(r"[\s./-]", "", text).lower() if re.search("[0-9]", text) else None
    bare = "lower(national_id)"
    for mark in " ./-":
        bare = f"replace({bare}, '{mark}', '')"
    in_name = " and ".join("contains(folded, ?)" for _ in words)
    return store.frame(
        f"""select member_id, name, birth_date, national_id, address from (
                from (select *, {_folded("name")} as folded from {store.in_force("members")})
                where member in ({keys}) or ({in_name}) or {bare} = ?::varchar
                    or list_contains(?::date[], birth_date))
            join member_keys k on k.id = member
            order by member not in ({keys}), folded, member_id""",
        *words,
        number,
        _dates(text),
    )
