"""The accountant's roll-forward: each account from one year's end to the next."""

import polars as pl

from ledger.balances import closed_year_or_refuse
from ledger.recorded_rules import Books
from schema.money import to_decimal
from schema.store.reader import Store

BROUGHT_FORWARD = "brought forward"
CARRIED_FORWARD = "carried forward"


def movements(
    store: Store, books: Books, year: int | None, whose: str = "true", *, as_text: bool = False
) -> pl.DataFrame:
    """A correction counts in the year and kind that it corrects. `whose` is SQL on the member."""
    year = closed_year_or_refuse(books, year)
    sums = store.rows(
        f"""select scheme, account, if(own_year, kind, '{BROUGHT_FORWARD}') as label,
                sum(entries)::bigint, sum(amount)
            from (select type, year = $1 as own_year, count(*) as entries, sum(amount) as amount
                  from entries where year <= $1 and {whose} group by all)
            join entry_types t on t.id = type group by all order by min(t.id)""",
        year,
    )
    rows, units = [], set()
    for name, scheme in books.rules.schemes.items():
        for account in scheme.accounts:
            kinds = {BROUGHT_FORWARD: (0, 0)} | {
                kind: (entries, amount)
                for *key, kind, entries, amount in sums
                if key == [name, account.name]
            }
            counts, amounts = zip(*kinds.values(), strict=True)
            kinds[CARRIED_FORWARD] = sum(counts), sum(amounts)
            units.add(account.decimals)
            rows += [
                (name, account.name, kind, entries, f"{to_decimal(amount, account.decimals):f}")
                for kind, (entries, amount) in kinds.items()
            ]
    text = pl.String
    schema = {"scheme": text, "account": text, "kind": text, "entries": pl.Int64, "amount": text}
    table = pl.DataFrame(rows, schema, orient="row")
    return table if as_text else table.cast({"amount": pl.Decimal(38, max(units))})
