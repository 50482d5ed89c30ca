"""The second half of a load: staged lines are set against the stored facts, checked and stored."""

from collections.abc import Iterator

import polars as pl

from loaders.admission.late_lines import (
    earlier_copies,
    faults_in_turn,
    late_rows,
    overtaken,
    take_back,
    with_values_of,
)
from loaders.admission.mending import Mending
from loaders.admission.reviews import review_members
from loaders.admission.staging import FEW
from loaders.admission.tally import Tally, first_of_each_file
from loaders.admission.twins import sorted_out
from loaders.checks.arrival import Arrival
from loaders.checks.people import People
from loaders.checks.rechecks import as_notices
from loaders.checks.table import findings, level_of
from loaders.facts.faults import as_faults, blamed
from loaders.facts.folding import applied, refold
from loaders.facts.held import waiting_faults
from loaders.facts.history import History
from loaders.facts.naming import Names
from loaders.facts.storing import Stored, current_rows, differs, store_rows, with_predecessors
from loaders.kinds.base import EXISTED, FactKind, first_cause, input_rows
from loaders.kinds.catalogue import KINDS
from loaders.kinds.meanings import Meanings
from loaders.notices import raise_notices
from loaders.report import EXAMPLES
from schema.partitions import Partition
from schema.store.writer import Run

_HOLDS = pl.Schema(
    {"group": pl.UInt32, "cause": pl.String, "column_name": pl.String, "checks": pl.String}
)
_DISPUTED = "another row of this file has the same identity and is held: mend that one"
_SAY_AMOUNTS = ", or load the file with --amounts difference if its lines are changes"


class Admitting:
    def __init__(
        self, run: Run, kind: FactKind, meanings: Meanings, tally: Tally, mending: Mending | None
    ) -> None:
        self.run, self.kind, self.meanings, self.tally = run, kind, meanings, tally
        self.mending = mending
        self.names = Names(run, {file: report.file for file, report in tally.reports.items()})
        self.people = People(run)
        self.links = [pl.DataFrame(schema={"file": pl.Int32, "built_on": pl.Int32})]

    def admit(self, partition: Partition, lines: pl.DataFrame) -> None:
        for turn in self._in_turns(lines):
            few = turn.height * FEW <= partition.last - partition.first
            self._admit_turn(Partition.of(turn["member"]) if few else partition, turn)

    def _in_turns(self, lines: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Each member's first file, then each member's second, and so on.

        So many files take a few passes, and end as if they had been loaded one by one.
        """
        source = pl.col("file").cast(pl.Int64)
        if self.meanings.any(lambda meaning: meaning.origin is not None):
            source = source * 2**31 + self.meanings.origin().fill_null(0)
        elif lines["file"].min() == lines["file"].max():
            return iter([lines] if lines.height else [])
        turns = lines.with_columns(turn=source.rank("dense").over("member"))
        return iter(turns.sort("turn", maintain_order=True).partition_by("turn", include_key=False))

    def _admit_turn(self, partition: Partition, lines: pl.DataFrame) -> None:
        run, kind = self.run, self.kind
        lines = self._without_twins(kind.expanded(run, lines).with_row_index("row"))
        if lines.is_empty():
            return
        stored = current_rows(run, kind, partition, lines)
        lines = self._without_repeats(lines, stored)
        rows, changed = self._applied(lines, stored)
        late = late_rows(run, kind, rows, stored, self.meanings)
        faults = self._faults(lines, rows, late)
        holds, notices = self._checked(partition, rows, changed, stored, faults)
        if not holds.is_empty():
            held = rows.select("row", "group").join(holds, "group").drop("group")
            self.hold(lines.join(held, "row"), waits_for_member=True)
            lines = lines.join(held, "row", "anti", maintain_order="left")
            rows, changed, notices, late = (
                each.join(holds, "group", "anti", maintain_order="left")
                for each in (rows, changed, notices, late)
            )
        if not notices.is_empty():
            self.tally.notices.append(as_notices(run, kind, notices))
        if not rows.is_empty():
            if self.mending:
                self.mending.clear_replaced(lines, stored)
            self._store(partition, lines, rows, changed, stored, late)

    def _without_twins(self, lines: pl.DataFrame) -> pl.DataFrame:
        disputed = self.mending.disputed(lines) if self.mending else lines["row"].clear()
        is_disputed = pl.col("row").is_in(disputed.implode())
        undisputed = lines.filter(~is_disputed) if len(disputed) else lines
        twins = sorted_out(self.kind, undisputed, self.meanings)
        self.tally.count_repeats(twins.repeats["file"])
        key = pl.lit(self.kind.spec.columns[0].name)
        if not twins.conflicting.is_empty():
            self.hold(
                twins.conflicting.with_columns(cause=pl.lit(self.kind.conflict), column_name=key)
            )
        if len(disputed):
            cause = _DISPUTED + (_SAY_AMOUNTS if self.kind.takes_amounts else "")
            is_total = self.meanings.under("total")
            advice = pl.when(is_total).then(pl.lit(cause)).otherwise(pl.lit(_DISPUTED))
            self.hold(lines.filter(is_disputed).with_columns(cause=advice, column_name=key))
        return twins.kept

    def _without_repeats(self, lines: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
        repeats = self.kind.repeats(self.run, lines, stored, self.meanings)
        if repeats.is_empty():
            return lines
        repeated = lines.join(repeats.unique("row"), "row")
        if self.mending:
            self.mending.clear_replaced(repeated, stored)
        self.tally.count("repeats", repeated["file"])
        self.links.append(repeated.select("file", built_on="other_file"))
        told = repeated.drop_nulls("message").select(
            *("member", "file", "line", "message"),
            check_name=pl.lit("repeated-row"),
            subject=pl.format("{} {}", "file", "line"),
        )
        self.tally.notices.append(told)
        return lines.join(repeats, "row", "anti", maintain_order="left")

    def _applied(
        self, lines: pl.DataFrame, stored: pl.DataFrame
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The rows as they would be stored, and those of them that change a stored one."""
        run, kind = self.run, self.kind
        if stored.is_empty():
            rows = kind.combined(run, lines, stored, self.meanings)
            # Spares a first load the memory of an empty copy of every column.
            changed = with_predecessors(run, kind, rows.clear(), stored).with_row_index("position")
            self.links.append(kind.built_on(run, rows))
            rows = rows.with_columns(existed=False, in_force=False, replaces=pl.lit(None, pl.Int64))
            return kind.with_defaults(rows).with_row_index("position"), changed
        rows = applied(run, kind, lines, stored, self.meanings)
        self.links.append(kind.built_on(run, rows))
        rows = kind.with_defaults(rows).with_row_index("position")
        return rows, rows.filter(pl.col("replaces").is_not_null(), differs(kind))

    def _faults(self, lines: pl.DataFrame, rows: pl.DataFrame, late: pl.DataFrame) -> pl.DataFrame:
        """The first columns of _HOLDS, for the rows that would make a fact that cannot be."""
        found, checks = [_HOLDS.to_frame().drop("checks")], self.kind.result_checks(self.meanings)
        if not late.is_empty():
            found.append(faults_in_turn(self.run, self.kind, lines, late, self.meanings))
            rows = rows.join(late, "group", "anti")
        causes = first_cause(rows, checks)
        if causes.null_count() < rows.height:
            found.append(blamed(rows.with_columns(cause=causes), checks).select(found[0].columns))
        return pl.concat(found)

    def _checked(
        self,
        partition: Partition,
        rows: pl.DataFrame,
        changed: pl.DataFrame,
        stored: pl.DataFrame,
        faults: pl.DataFrame,
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The _HOLDS, and the findings that are only notices, joined to their rows."""
        kind, meanings = self.kind, self.meanings
        holds = [_HOLDS.to_frame(), faults]
        if not faults.is_empty():
            rows = rows.join(faults, "group", "anti", maintain_order="left")
            changed = changed.join(faults, "group", "anti")
        beside = stored.filter(
            ~kind.withdrawn, ~pl.col("id").is_in(rows["replaces"].drop_nulls().implode())
        )
        arrival = Arrival(
            self.run, kind, partition, rows, changed, beside, meanings, self.names, self.people
        )
        found = findings(arrival)
        found = found.join(rows if found.height else rows.clear(), "position")
        if "was id" in found:
            # A row that says what is stored already was noticed when that came.
            is_same = pl.col("replaces").is_not_null() & ~differs(kind)
            found = found.filter(~is_same | (pl.col("check") == "other-person"))
        if found.is_empty():
            return pl.concat(holds, how="diagonal").unique("group"), found
        check, controls = pl.col("check"), kind.rules.settings.controls
        names = found["check"].unique()
        accepted = pl.any_horizontal((check == name) & meanings.accepting(name) for name in names)
        holding = check.is_in([name for name in names if level_of(name, controls) == "hold"])
        found = found.filter(~accepted)
        holds.append(
            found.filter(holding, ~pl.col("mild"))
            .group_by("group")
            .agg(
                cause=pl.format("{}: {}", check, "message").str.join(" "),
                column_name=pl.lit(kind.spec.columns[0].name),
                checks=check.unique(maintain_order=True).str.join(" "),
            )
        )
        return pl.concat(holds, how="diagonal").unique("group", keep="first"), found

    def hold(self, lines: pl.DataFrame, *, waits_for_member: bool = False) -> None:
        """Keep lines that have a `cause` and a `column_name` as faulty rows."""
        lines = lines.sort("file", "line")
        written = input_rows(self.run, self.kind, lines).hstack(
            lines.select("cause", "column_name")
        )
        extra = ["file", "checks", "member"] if waits_for_member else ["file"]
        self.keep_faults(as_faults(written, self.kind.spec).hstack(lines.select(extra)))

    def keep_faults(self, faults: pl.DataFrame) -> None:
        causes = faults.get_column("checks", default=faults["cause"]).fill_null(faults["cause"])
        self.tally.count_held(faults["file"], causes)
        self.tally.quote(faults)
        first = self.run.append(
            "faulty_rows", faults.with_columns(table_name=pl.lit(self.kind.table))
        )
        if self.mending:
            self.mending.note(faults.with_columns(id=pl.int_range(first, first + faults.height)))

    def _store(
        self,
        partition: Partition,
        lines: pl.DataFrame,
        rows: pl.DataFrame,
        changed: pl.DataFrame,
        stored: pl.DataFrame,
        late: pl.DataFrame,
    ) -> None:
        run, kind, tally = self.run, self.kind, self.tally
        outcome = store_rows(run, kind, partition, rows, stored)
        outcomes = [(kind.table, outcome)]
        if "written_member" in lines:
            redirected = lines.filter(pl.col("written_member") != pl.col("member"))
            run.append(
                "redirected_lines", redirected.select("file", "line", member="written_member")
            )
        if not (copies := earlier_copies(run, kind, rows, self.meanings)).is_empty():
            outcomes.append((kind.table, take_back(run, kind, copies, self.meanings).effects))
        if not late.is_empty():
            history = History(run, kind, late, self.meanings.loading)
            redone = refold(run, history, late, in_load=True)
            outcomes.append((kind.table, redone.effects))
            tally.notices.append(overtaken(history, late, self.names))
            rows = with_values_of(kind, rows, redone.facts)
            changed = rows.filter(pl.col("replaces").is_not_null(), differs(kind))
        if kind.table == "members":
            self.people.update(rows)
            outcomes += review_members(run, kind.rules, rows["member"]).items()
        self._count_effects(rows, outcomes)
        if outcome.hold_reasons.null_count() < rows.height:
            rows = rows.with_columns(held_for=outcome.hold_reasons)
            waiting = rows.drop_nulls("held_for")
            their_lines = lines.join(waiting.select("row", "held_for"), "row")
            tally.count_held(their_lines["file"], their_lines["held_for"])
            examples = first_of_each_file(waiting)
            tally.quote(waiting_faults(run, kind, examples).with_columns(examples["file"]))
            rows, lines, changed = (
                each.join(waiting, "row", "anti") for each in (rows, lines, changed)
            )
        changed = changed.filter(EXISTED)
        tally.count("loaded", lines["file"])
        tally.count("new", rows.select("file", EXISTED).filter(~EXISTED)["file"])
        tally.count("changed", changed["file"])
        if "was id" in rows:
            tally.count("unchanged", rows.filter(EXISTED, ~differs(kind))["file"])
        tally.note_changes(kind, changed)

    def _count_effects(self, rows: pl.DataFrame, outcomes: list[tuple[str, Stored]]) -> None:
        """Earlier rows that are released or held count for the file that has their member."""

        def files_of(earlier: pl.DataFrame) -> pl.Series:
            files = rows.select("member", "file").unique("member")
            # An event can also wait for its partner, whom no row of its own member names.
            return earlier["member"].replace_strict(*files, default=files["file"][0])

        for table, outcome in outcomes:
            if not outcome.released.is_empty():
                self.tally.count("released", files_of(outcome.released))
            if not (held := outcome.newly_held).is_empty():
                self.tally.count("newly_held", files_of(held))
                first = held.head(EXAMPLES)
                named = self.names.rows(KINDS[table](self.kind.rules), first)
                for file, row, reason in zip(
                    files_of(first), named, first["held_for"], strict=True
                ):
                    self.tally.reports[file].held_examples.append(f"Now held: {row}: {reason}")

    def finish(self) -> None:
        """Store the notices and links, and complete the reports."""
        run, tally = self.run, self.tally
        links = pl.concat(self.links).drop_nulls().filter(pl.col("file") != pl.col("built_on"))
        run.append("file_links", links.unique().sort("file", "built_on"))
        tally.describe_changes(self.names, self.kind, run.number)
        found = pl.concat(tally.notices, how="diagonal_relaxed")
        told = raise_notices(run, self.kind.rules.settings.controls, found)
        for (file,), own in told.group_by("file"):
            if file in tally.reports:
                tally.reports[file].tell(own)
