"""What is due for the recorded months as known now, less what was known at the last payroll.

Only what can have changed is worked out again, so that a month costs no more as the record grows.
"""

from dataclasses import dataclass

import polars as pl

from ledger.late_facts import touched_members
from ledger.recorded_rules import books_of
from loaders.facts.aliases import merged_keys
from payroll.record import Recorded, as_persons, by_person, not_undone, summed
from projections.monthly import due_between, pensioners, spells
from regimes.rules import Rules
from schema.months import Month
from schema.partitions import Runner
from schema.store.reader import Store
from transition.memberships import MEMBERSHIP

_member = pl.col("member")


@dataclass(frozen=True)
class Review:
    """Works the pensions out again up to `month`, which follows the `recorded` months."""

    store: Store
    runner: Runner
    rules: Rules
    recorded: list[Recorded]
    month: Month
    restated: bool
    """The rules of closed years have changed since the last payroll."""

    def pensions_and_revisions(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The spells worked out, and member, scheme, year and `amount` of each revision."""
        store, through = self.store, self.month.year
        if self.restated:
            found = spells(store, self.runner, self.rules, pensioners(store, through), through)
            known = [self._known("true")]
        else:
            settled, late = self._settled_year(), self._with_late_facts()
            is_late = _member.is_in(late.implode())
            replayed = pensioners(store, through).to_frame().filter(is_late)["member"]
            carried = pensioners(store, through, settled).to_frame().filter(~is_late)["member"]
            found = pl.concat(
                [
                    spells(store, self.runner, self.rules, replayed, through),
                    spells(store, self.runner, self.rules, carried, through, settled),
                ]
            )
            known = [self._known(f"year > {settled:d}")]
            if not late.is_empty():
                known.append(self._known(f"year <= {settled:d}", late))
        first = self.recorded[0].month if self.recorded else self.month
        less = (each.with_columns(-pl.col("amount")) for each in known)
        return found, summed([due_between(found, first, self.month), *less], [*MEMBERSHIP, "year"])

    def _settled_year(self) -> int:
        """Up to this year, only a member's own late facts can have changed a pension."""
        closed = [books_of(self.store).closed_year, *(each.closed_year for each in self.recorded)]
        return min(closed[0], closed[-1], self.month.year - 1)

    def _with_late_facts(self) -> pl.Series:
        """Those with facts about settled years that the books or the last payroll did not have."""
        posted_to = self.store.state.facts_posted_to_run
        since = min([posted_to, *(each.run for each in self.recorded[-1:])])
        touched = touched_members(self.store, since, self._settled_year())
        return as_persons(self.store, touched)["member"]

    def _known(self, years: str, persons: pl.Series | None = None) -> pl.DataFrame:
        """member, scheme, year and the `amount` that was due as known at the last payroll."""
        where, frames = f"year is not null and {years}", {}
        if persons is not None:
            aliases = pl.Series(list(merged_keys(self.store)), dtype=pl.Int32)
            where += " and member in (from chosen)"
            frames["chosen"] = pl.concat([persons, aliases]).to_frame("member")
        rows = by_person(
            self.store,
            f"""select member, scheme, year, sum(amount)::bigint as amount from (
                    select member, scheme, year, due as amount from {not_undone("lines", where)}
                    union all select member, scheme, year, amount
                        from {not_undone("revisions", where)})
                group by all""",
            **frames,
        )
        return rows if persons is None else rows.filter(_member.is_in(persons.implode()))

    def before_the_record(self) -> pl.DataFrame:
        """member, scheme and `amount`: the revisions of the months before the first payroll."""
        store, start = self.store, Month(self.rules.opening_year + 1, 1)
        nothing = pl.DataFrame(schema={"member": pl.Int32, "scheme": pl.String, "amount": pl.Int64})
        if not self.recorded or self.recorded[0].month == start:
            return nothing
        first, last = self.recorded[0].month, self.recorded[-1]
        through = first.plus(-1).year
        everyone = self.restated or (last.closed_year < through and self._figures_changed())
        touched = touched_members(store, last.run, through)["member"]
        if touched.is_empty() and not everyone:
            return nothing
        # Take all of a person's ids together, since a merge moves amounts from one to another.
        persons = as_persons(store, touched.to_frame())["member"]

        def due(known: Store, rules: Rules) -> pl.DataFrame:
            members = pensioners(known, through)
            if not everyone:
                now = as_persons(store, members.to_frame())["member"]
                members = members.filter(now.is_in(persons.implode()))
            found = spells(known, self.runner, rules, members, through)
            return as_persons(store, due_between(found, start, first))

        with store.twin() as then:
            then.rewind(last.run)
            before = due(then, last.rules(store)).with_columns(-pl.col("amount"))
        return summed([due(store, self.rules), before], MEMBERSHIP)

    def _figures_changed(self) -> bool:
        """Whether the rules were edited, or a close shared out a pot, since the last payroll."""
        last = self.recorded[-1]
        shared = self.store.value("select 1 from pools where run > ? limit 1", last.run)
        return bool(shared) or last.rules(self.store).to_json() != self.rules.to_json()


def restated_since(store: Store, recorded: list[Recorded]) -> bool:
    query = """select 1 from runs r join runs before on before.run = r.run - 1
        where r.run > ? and starts_with(r.command, 'restate') and r.rules <> before.rules"""
    return bool(recorded and store.value(query, recorded[-1].run))
