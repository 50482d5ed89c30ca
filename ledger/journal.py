"""The entries and the runs, as people read them."""

import polars as pl

from schema.money import CENTS, FACTOR_DECIMALS, as_decimal
from schema.store.reader import Store


def entries(store: Store, condition: str = "true", *, as_text: bool = False) -> pl.DataFrame:
    """The entries that meet an SQL `condition`, in the order in which they were posted."""
    rows = store.frame(
        f"""select e.id as entry, e.run, member_id, scheme, account, year,
               case when cause is null then kind else 'correction' end as kind,
               amount, decimals, base, base_decimals,
               case when base is not null then operation end as operation, factor,
               case when cause is not null then kind end as corrects, cause
           from (from entries where {condition}) e
           join entry_types t on t.id = type join member_keys k on k.id = member order by e.id"""
    )
    used = store.rows(
        "select decimals from entry_types union select base_decimals from entry_types"
    )
    units = sorted({CENTS, *(unit for (unit,) in used)})
    kind = pl.String() if as_text else pl.Decimal(38, units[-1])

    def in_own_unit(amount: str, decimals: str) -> pl.Expr:
        return pl.coalesce(
            pl.when(pl.col(decimals) == unit).then(as_decimal(pl.col(amount), unit).cast(kind))
            for unit in units
        )

    return rows.with_columns(
        amount=in_own_unit("amount", "decimals"),
        base=in_own_unit("base", "base_decimals"),
        factor=as_decimal(pl.col("factor"), FACTOR_DECIMALS),
    ).drop("decimals", "base_decimals")


def issued_statements(store: Store, condition: str = "true") -> pl.DataFrame:
    return store.frame(
        f"""select s.run, member_id, year, format, edition, path, content_sha256, file_sha256
            from (from issued_statements where {condition}) s
            join member_keys k on k.id = member order by s.id"""
    )


def runs(store: Store) -> pl.DataFrame:
    return store.frame(
        """select run, command, started_at, version, option, closed_year,
               (select string_agg(name || ' sha256:' || sha256, '; ' order by id)
                from files f where f.run = r.run) as files,
               (select sha256(document) from rules where id = r.rules) as rules_sha256, totals,
               hash, r.user, host, flags, override
           from runs r order by run"""
    )
