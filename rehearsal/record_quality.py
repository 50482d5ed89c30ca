"""Finding the flaws in members' records: career gaps, suspicious wages and held rows."""

import polars as pl

from loaders.checks.wages import suspicious_wages
from loaders.facts.held import held_parts
from loaders.reader.header import HELD_TABLE
from regimes.engine.facts import Facts
from regimes.rules import Rules
from schema.partitions import Frames
from schema.store.reader import Store

_member, _year = pl.col("member"), pl.col("year")


def record_quality(facts: Facts, own: pl.DataFrame, known_year: int) -> Frames:
    """`records`, a row per member, and the `suspicious` rows of earnings."""
    rows = facts.earnings.select("member", "year", "cents", "days").filter(_year <= known_year)
    years = rows.select("member", key=_member.cast(pl.Int64) * 10_000 + _year)
    years = years if years["key"].is_sorted() else years.sort("key")
    skipped = pl.when(_member.diff() == 0).then((pl.col("key").diff() - 1).clip(0)).otherwise(0)
    spans = years.select(_member.set_sorted(), gap_years=skipped).group_by("member").sum()
    members = facts.members.select("member", "member_id").join(own.select("member"), "member")
    suspicious = suspicious_wages(rows).join(members, "member")
    records = members.join(spans, "member", "left").with_columns(
        has_suspicious=_member.is_in(suspicious["member"].implode()),
        has_rights=_member.is_in(facts.rights["member"].implode()),
    )
    return {"records": records.drop("member"), "suspicious": suspicious.drop("member")}


def held_rows(store: Store, rules: Rules) -> pl.DataFrame:
    """table, cause and member_id of each row that is held."""
    wanted = pl.Schema(dict.fromkeys([HELD_TABLE, "cause", "member_id"], pl.String)).to_frame()
    parts = (pl.concat([wanted, part], how="diagonal") for part in held_parts(store, rules))
    return pl.concat(part.select(wanted.columns) for part in parts).rename({HELD_TABLE: "table"})
