"""Looking members up by national number, or by name and birth date."""

import polars as pl

from schema.store.reader import Store

KEYS = ("number", "name and birth")


def plain_name(name: pl.Expr) -> pl.Expr:
    """Without case, accents, spaces and punctuation."""
    letters = name.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"[^\p{L}\p{N}]+", "")
    return letters.replace("", None)


def plain_number(national_id: pl.Expr) -> pl.Expr:
    """Without punctuation, or the leading zeros that a spreadsheet drops. "n/a" is no number."""
    whole = national_id.str.replace(r"^([0-9]+)\.0$", "${1}")  # Exported as a float.
    signs = whole.str.to_uppercase().str.replace_all("[^0-9A-Z]+", "")
    return pl.when(signs.str.contains("[1-9]")).then(signs.str.strip_chars_start("0"))


def hashed(key: pl.Expr) -> pl.Expr:
    return pl.when(key.is_not_null()).then(key.hash())


def keys_of(members: pl.DataFrame) -> pl.DataFrame:
    """`member` and its KEYS, as hashes, so that ten million of them fit in memory."""
    if all(members[name].null_count() == members.height for name in ("name", "national_id")):
        return members.select("member", **dict.fromkeys(KEYS, pl.lit(None, pl.UInt64)))
    person = pl.concat_str(plain_name(pl.col("name")), pl.col("birth_date").to_physical())
    keys = map(hashed, (plain_number(pl.col("national_id")), person))
    return members.lazy().select("member", **dict(zip(KEYS, keys, strict=True))).collect()


class People:
    """The keys of the members in force. They are read at the first use, and then kept."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._keys: pl.DataFrame | None = None

    def having(self, key: str, wanted: pl.Series) -> pl.DataFrame:
        """`member` and `key`, for the members that have one of the `wanted` hashes."""
        if wanted.null_count() == len(wanted):
            return pl.DataFrame(schema={"member": pl.Int32, key: pl.UInt64})
        if self._keys is None:
            self._keys = pl.concat(
                keys_of(
                    self._store.frame(f"from {self._store.in_force('members', part.condition)}")
                )
                for part in self._store.partitions()
            )
        return self._keys.filter(pl.col(key).is_in(wanted.implode())).select("member", key)

    def update(self, members: pl.DataFrame) -> None:
        """Take in members rows that have just been stored."""
        if self._keys is not None:
            others = self._keys.filter(~pl.col("member").is_in(members["member"].implode()))
            self._keys = pl.concat([others, keys_of(members)])
