"""One member's figures, each with its formula, its parameters and the rows that it comes from."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import polars as pl

from ledger.balances import positions, published
from ledger.difference import TYPE_COLUMNS, type_of
from ledger.partition_frames import facts_in, read_facts, with_partners
from ledger.passes import stored_settlements
from ledger.recorded_rules import Books, books_of
from loaders.facts import records
from loaders.facts.aliases import member_key
from regimes.engine.careers import career_years, imputed_earnings
from regimes.engine.facts import Facts
from regimes.engine.formulas import Posting
from regimes.engine.pools import Pools
from regimes.engine.scheme import Scheme
from regimes.rules import Rules
from schema.money import FACTOR_DECIMALS, as_decimal, over, times, to_decimal
from schema.partitions import Partition
from schema.store.reader import Store
from transition.due import entries_due

Record = dict[str, Any]


def explain(store: Store, rules: Rules, member_id: str) -> Record:
    """The facts on record and, once the accounts are open, the books as they were last posted."""
    member = member_key(store, member_id)
    members, earnings, rights, events = (
        records.in_force(store, rules, table, f"member = {member:d}", sourced=True).to_dicts()
        for table in ("members", "earnings", "rights", "events")
    )
    explanation: Record = {
        "member_id": members[0]["member_id"],
        "member": members[0],
        "earnings": earnings,
        "rights": rights,
        "events": events,
        "option": store.state.option,
        "closed_year": store.state.closed_year,
        "schemes": [],
    }
    if store.state.option is not None:
        store.rewind_to_last_posting()
        explanation["schemes"] = list(
            _Explainer(store, books_of(store), member, explanation).schemes()
        )
    return explanation


class _Explainer:
    def __init__(self, store: Store, books: Books, member: int, facts_on_record: Record) -> None:
        self.store, self.books, self.member, self.on_record = store, books, member, facts_on_record
        self.partition = Partition(member, member)
        years = f"year <= {books.closed_year:d}"
        self.facts: Facts = facts_in(read_facts(store, with_partners(store, self.partition), years))
        pools = Pools(stored_settlements(store), sees_everyone=True)
        due = entries_due(
            self.facts, books.rules, books.option, books.closed_year, pools, traced=True
        )
        self.postings = {
            (*type_of(posting), posting.year, posting.step): posting
            for posting in due.postings
            if member in posting.entries["member"]
        }

    def schemes(self) -> Iterator[Record]:
        year = self.books.closed_year
        for name, position in positions(self.store, self.books, self.partition, year).items():
            scheme, entries = self.books.rules.schemes[name], self._entries(name)
            if position.is_empty() and not entries:
                continue
            settings = scheme.parameters.settings
            figures = published(position, year, scheme.regime.balance.decimals)
            yield {
                "scheme": name,
                "regime": settings.regime,
                "old_regime": settings.old_regime,
                "origin": position["origin"].first(),
                "career": self._career(scheme),
                "entries": entries,
                "position": figures.hstack(
                    position.select(as_decimal(pl.col("balance_value")))
                ).to_dicts(),
            }

    def _career(self, scheme: Scheme) -> list[Record]:
        rows = self.facts.earnings.filter(member=self.member, scheme=scheme.name)
        imputed = imputed_earnings(rows, scheme.parameters).select(
            "year",
            assimilated=pl.format(
                "{} days at the pay of {}: {} × {} = {}",
                "imputed_days",
                "last_year",
                as_decimal(pl.col("last_pay")),
                as_decimal(pl.col("factor"), FACTOR_DECIMALS),
                as_decimal(pl.col("imputed")),
            ),
        )
        years = career_years(rows, scheme.parameters).join(
            imputed, "year", "left", maintain_order="left"
        )
        amounts = as_decimal(pl.col("earnings", "wage"))
        return [
            year | {"facts": self._sources("earnings", scheme.name, year["year"])}
            for year in years.select("year", "days", amounts, "assimilated").to_dicts()
        ]

    def _sources(self, table: str, scheme: str, year: int) -> list[str]:
        return [
            f"{row['file']} line {row['line']}, run {row['run']}"
            for row in self.on_record[table]
            if row["scheme"] in (scheme, None) and self._year_of(row) == year
        ]

    def _year_of(self, fact: Record) -> int:
        """An event's or an earnings row's year. Stated rights have none, and get the opening's."""
        year = fact["date"].year if "date" in fact else fact.get("year")
        return int(year or self.books.rules.opening_year)

    def _entries(self, scheme: str) -> list[Record]:
        rows = self.store.frame(
            f"select {', '.join(TYPE_COLUMNS)}, year, step, e.run, amount, base, factor, cause "
            "from entries e join entry_types t on t.id = type where member = ? and scheme = ? "
            "order by e.id",
            self.member,
            scheme,
        ).to_dicts()
        by_key: dict[tuple[Any, ...], list[Record]] = defaultdict(list)
        for row in rows:
            by_key[tuple(row[name] for name in (*TYPE_COLUMNS, "year", "step"))].append(row)
        order = {key: position for position, key in enumerate(self.postings)}
        entries = []
        for key in sorted(by_key, key=lambda key: (key[-2], order.get(key, len(order)))):
            posted_before = 0
            for row in by_key[key]:
                posting = self.postings.get(key)
                entry = _entry(row, posted_before) | {
                    "formula": posting.formula.rule if posting else None
                }
                if posting and row is by_key[key][-1]:
                    entry |= self._background(posting)
                entries.append(entry)
                posted_before += row["amount"]
        return entries

    def _background(self, posting: Posting) -> Record:
        """The facts, parameters and intermediate figures behind an entry as it is due today."""
        series = self.books.rules.schemes[posting.scheme].parameters.series
        formula, own = posting.formula, posting.entries.filter(member=self.member)
        years = (
            [posting.year - 1, posting.year]
            if "t−1" in formula.rule and formula.kind != "opening"
            else [posting.year]
        )
        rows = [series.rows[year] for year in years if year in series.rows and formula.reads]
        table = {
            "opening": "rights",
            "accrual": "earnings",
            "conversion": "events",
            "award": "events",
            "underpin": "events",
            "household": "events",
            "closing": "events",
        }.get(formula.kind)
        return {
            "note": own["note"].first() if "note" in own else None,
            "facts": self._sources(table, posting.scheme, posting.year) if table else [],
            "parameters": [
                {
                    "year": int(row["year"]),
                    "values": {
                        each.name: row[each.name] for each in formula.reads if each.name in row
                    },
                    "place": f"{series.file} line {row.get('line')}",
                    "source": row.get("source"),
                }
                for row in rows
            ],
            "workings": [
                each.filter(member=self.member).drop("member").to_dicts()
                for each in posting.workings
            ],
        }


def _entry(row: Record, posted_before: int) -> Record:
    """A stored entry, with its calculation. `posted_before` is the amount that it corrects."""
    decimals = row["decimals"]
    amount = to_decimal(row["amount"], decimals)
    base: Decimal | None = None
    factor: Decimal | None = None
    calculation = f"{to_decimal(posted_before + row['amount'], decimals):f}"
    if row["base"] is not None:
        base, factor = (
            to_decimal(row["base"], row["base_decimals"]),
            to_decimal(row["factor"], FACTOR_DECIMALS),
        )
        apply = times if row["operation"] == "×" else over
        result = apply(
            pl.lit(row["base"]), pl.lit(row["factor"]), shift=decimals - row["base_decimals"]
        )
        calculation = (
            f"{base:f} {row['operation']} {factor:f} = "
            f"{to_decimal(pl.select(result).item(), decimals):f}"
        )
    if row["cause"] is not None:
        calculation += f", less {to_decimal(posted_before, decimals):f} posted before = {amount:f}"
    return {
        "year": row["year"],
        "account": row["account"],
        "kind": row["kind"],
        "run": row["run"],
        "amount": amount,
        "base": base,
        "operation": None if base is None else row["operation"],
        "factor": factor,
        "calculation": calculation,
        "correction_cause": row["cause"],
    }
