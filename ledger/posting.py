"""Posting: append the entries due less the entries posted. Nothing else writes entries."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from ledger import recorded_rules
from ledger.fitness import Fitness
from ledger.late_facts import touched_members
from ledger.passes import Pass, stored_settlements
from ledger.recorded_rules import Books, Change, books_of
from ledger.series_gaps import series_gaps
from ledger.totals import Total, as_record, changed_pensions, totals_by_run
from regimes.engine.series import MissingFigure
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.partitions import Frames, Partition, Runner, selections
from schema.settings.transition import Option
from schema.store.writer import Run


@dataclass(frozen=True)
class PostingReport:
    run: int | None
    """None for a dry run, or where there was nothing to record."""
    option: Option
    closed_year: int
    totals: list[Total]
    changed_pensions: pl.DataFrame = field(repr=False)
    fitness: Fitness | None = None
    """Of the years that a close took up."""
    payroll_effect: pl.DataFrame | None = field(default=None, repr=False)
    """For a restatement in a fund with a payroll: the arrears and overpayments that follow."""

    @property
    def entries(self) -> int:
        return sum(total.entries for total in self.totals)

    @property
    def summary(self) -> str:
        as_of = f"at the end of {self.closed_year}, under the {self.option} option."
        if not self.entries:
            return f"Nothing to post. The books stand {as_of}"
        entries = counted(self.entries, "entry", "entries")
        if self.run is None:
            return f"With {entries} the books would stand {as_of}"
        return f"Run {self.run} posted {entries}. The books stand {as_of}"


class Poster:
    """Brings the books in line with the facts and `rules`, within one run."""

    def __init__(self, run: Run, rules: Rules, runner: Runner) -> None:
        self.run, self.runner = run, runner
        self.rules = recorded_rules.rules_in_force(run, rules)
        self._closed_before = run.state.closed_year
        self._movements: Counter[tuple[str, str]] = Counter()

    def open(self, option: Option | None) -> None:
        if self.run.state.option is not None:
            on_record = self.run.state.option
            if option not in (None, on_record):
                raise Refused(
                    f"The accounts are already open under the {on_record} option, which cannot "
                    "change. "
                    f"To see what {option} would give, use `pensionbook rehearse`."
                )
            recorded_rules.refuse_if_changed(books_of(self.run), self.rules)
            return
        option = option or self.rules.settings.transition.option
        if option is None:
            raise Refused(
                "No transition option is chosen. Set transition.option in fund.toml, or pass "
                "--option."
            )
        if not self.run.last_id("members"):
            raise Refused(
                "The fund has no members to open accounts for. "
                "Run `pensionbook load members FILE` first."
            )
        year = self.rules.opening_year
        self._post("Opening", self._pass(option, year), self.run.partitions())
        self._caught_up(option=option, closed_year=year)

    def correct(self) -> Books:
        """Post the corrections that late facts call for, for the members concerned only."""
        books = books_of(self.run)
        recorded_rules.refuse_if_changed(books, self.rules)
        touched = touched_members(self.run, self.run.state.facts_posted_to_run, books.closed_year)
        if not touched.is_empty():
            partitions = selections(touched["member"], self.run.resources.members_per_partition)
            self._post(
                "Correcting", self._pass(books.option, books.closed_year), partitions, touched
            )
            self._caught_up()
        return books

    def close(self, year: int) -> None:
        books = self.correct()
        if year < self.rules.opening_year:
            raise Refused(
                f"The books begin at the end of {self.rules.opening_year}, so {year} cannot be "
                "closed. "
                f"Close {self.rules.opening_year + 1} or a later year."
            )
        if year > books.closed_year:
            closing = self._pass(books.option, year)
            closing.carried_from = books.closed_year
            self._post("Closing", closing, self.run.partitions())
            self._caught_up(closed_year=year)

    def restate(self) -> None:
        books = books_of(self.run)
        changes = recorded_rules.changes(books, self.rules)
        if not changes:
            self.correct()
            return
        replay = self._pass(books.option, books.closed_year)
        replay.settlements = replay.settlements.filter(~_reopened(changes))
        touched = touched_members(self.run, self.run.state.facts_posted_to_run, books.closed_year)
        cause = "restated: " + "; ".join(change.what for change in changes[:3])
        causes = touched.with_columns(pl.format("{}; {}", pl.lit(cause), "cause").alias("cause"))
        self._post("Restating", replay, self.run.partitions(), causes, cause)
        self._caught_up()

    def _pass(self, option: Option, through: int) -> Pass:
        return Pass(
            self.run, self.runner, self.rules, option, through, stored_settlements(self.run)
        )

    def _post(
        self,
        label: str,
        pass_: Pass,
        partitions: list[Partition],
        causes: pl.DataFrame | None = None,
        other_cause: str | None = None,
    ) -> None:
        run, settled_before = self.run, pass_.settlements.height
        with run.appending("entries") as post, run.appending("standings") as enrol:
            for result in self._differences(label, pass_, partitions):
                post(self._as_stored(result, causes, other_cause))
                enrol(result["memberships"])
                for scheme, account, amount in result["movements"].rows():
                    self._movements[scheme, account] += int(amount)
        run.append("pools", pass_.settlements.slice(settled_before))

    def _as_stored(
        self, result: Frames, causes: pl.DataFrame | None, other_cause: str | None
    ) -> pl.DataFrame:
        entries = result["entries"]
        if not entries.is_empty():
            type_ids = self.run.intern("entry_types", result["types"]).cast(pl.Int16)
            entries = entries.with_columns(type=type_ids.gather(entries["type"] - 1))
        if causes is None:
            return entries
        entries = entries.join(causes, "member", "left", maintain_order="left")
        return entries.with_columns(pl.col("cause").fill_null(pl.lit(other_cause, pl.String)))

    def _differences(
        self, label: str, pass_: Pass, partitions: list[Partition]
    ) -> Iterator[Frames]:
        try:
            yield from pass_.differences(label, partitions)
        except MissingFigure as first:
            gaps = series_gaps(self.run, self.rules, pass_.through)
            if not gaps:
                raise
            named = any(str(first).startswith(gap.partition(" for ")[0]) for gap in gaps)
            raise Refused(
                f"{'; '.join(gaps)}. This run needs all that. Add it by hand, or a later year with "
                f"`pensionbook steer --write`.{'' if named else f' {first}'}"
            ) from None

    def _caught_up(self, **state: object) -> None:
        recorded_rules.record(self.run, self.rules)
        self.run.advance(facts_posted_to_run=self.run.number, **state)

    def finish(self) -> PostingReport:
        """Check the stored entries against the sheets' closing balances, before the run commits."""
        run, state = self.run, self.run.state
        assert state.option is not None and state.closed_year is not None
        totals = totals_by_run(run, run.number).get(run.number, [])
        stored: Counter[tuple[str, str]] = Counter()
        for total in totals:
            stored[total.scheme, total.account] += int(f"{total.amount:f}".replace(".", ""))
        if stored != self._movements:
            raise Refused(
                "The run's entries do not add up to its closing balances. Run `pensionbook audit`."
            )
        run.totals = as_record(totals)
        pensions = changed_pensions(run, self.rules, run.number, self._closed_before or 0)
        number = run.number if run.changed_anything else None
        return PostingReport(number, state.option, state.closed_year, totals, pensions)


def _reopened(changes: list[Change]) -> pl.Expr:
    """The pools to share out again, because a restated rule may have changed their pots."""
    return pl.any_horizontal(
        (pl.col("year") >= change.year)
        & ((pl.col("scheme") == change.scheme) if change.scheme else pl.lit(True))
        for change in changes
    )
