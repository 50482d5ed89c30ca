"""Taking files back: the facts in force become those of a fund that never had them."""

from pathlib import Path

import polars as pl

from loaders.corrections.histories import declarations, histories, latest
from loaders.corrections.report import CorrectionReport, concluded
from loaders.kinds.base import FactKind, first_cause
from loaders.kinds.catalogue import KINDS
from loaders.meanings import MEANING, Meanings
from loaders.reviews import review_members
from loaders.storing import as_before, current_rows, differs, retract, store_rows
from loaders.undone import UNDONE_FILES, not_undone
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.partitions import selections
from schema.store.reader import Store
from schema.store.writer import Run

_ROWS_AT_ONCE = 1_000_000


def files_to_undo(store: Store, name: str | None, run: int | None) -> pl.DataFrame:
    """id, run, table_name and name of the file `name`, or of all the files of `run`."""
    base, _, sha256 = Path(name or "").name.partition(" sha256:")
    loaded = store.frame(
        f"select id, run, table_name, name, id in {UNDONE_FILES} as undone from files "
        "where ($1 = '' or name = $1) and starts_with(sha256, $2) order by id",
        base,
        sha256,
    )
    chosen = loaded if run is None else loaded.filter(run=run)
    what = base or f"run {run}"
    if chosen.is_empty():
        missing = (
            f"No file {base} was loaded"
            if base
            else "There is no load or merge, payroll or settlement"
        )
        raise Refused(
            f"{missing}{'' if run is None else f' in run {run}'}. "
            "`pensionbook export runs` lists the files of each run."
        )
    chosen = chosen.filter(undone=False)
    if chosen.is_empty():
        raise Refused(f"Nothing to undo: {what} is undone already.")
    if chosen["run"].n_unique() > 1:
        runs = ", ".join(map(str, chosen["run"].unique(maintain_order=True)))
        raise Refused(f"A file {base} was loaded in the runs {runs}. Choose one with --run.")
    if base and chosen.height > 1:
        raise Refused(
            f"Run {chosen['run'][0]} loaded {chosen.height} files named {base}. Give the name "
            f"with the start of its hash from `pensionbook export runs`: '{base} sha256:1a2b'."
        )
    return chosen


def undo_files(run: Run, rules: Rules, folder: Path, files: pl.DataFrame) -> CorrectionReport:
    names = files["name"].to_list()
    what = names[0] if len(names) == 1 else counted(len(names), "file")
    undoing = _Undoing(run, what)
    run.append("undone_files", files.select(file="id"))
    undoing.refuse_for(
        run.frame(
            "select file from file_links where built_on in (from undoing) "
            f"and file not in {UNDONE_FILES}",
            undoing=files.select("id"),
        )
    )
    members = [
        undoing.take_back(KINDS[table](rules), files["id"])
        for table in KINDS
        if table in files["table_name"]
    ]
    touched = None if "employers" in files["table_name"] else pl.concat(members)
    return concluded(run, rules, folder, f"{what} of run {files['run'][0]} is undone", touched)


class _Undoing:
    def __init__(self, run: Run, what: str) -> None:
        self.run, self.what = run, what

    def refuse_for(self, later: pl.DataFrame) -> None:
        """Refuse if there are `later` rows, which have a `file`, and cannot be redone."""
        if later.is_empty():
            return
        files = self.run.rows(
            "select name, run from files where id in (from later) order by id desc",
            later=later.select("file"),
        )
        named = ", ".join(f"{name} (run {run})" for name, run in files[:5])
        more = f" and {len(files) - 5:,} more" if len(files) > 5 else ""
        raise Refused(
            f"Cannot undo {self.what}, because {named}{more} built on its rows. Undo that first, "
            "and load it again afterwards."
        )

    def take_back(self, kind: FactKind, files: pl.Series) -> pl.Series:
        """Redo one table's facts without `files`. Gives the members that may have changed."""
        run = self.run
        seeds = run.frame(
            f"""select id from {kind.table} where file in (from undoing) or (file, line) in (
                    select (file, line) from resubmitted_lines where origin in (from undoing))
                order by id""",
            undoing=files.to_frame(),
        )["id"]
        touched = [pl.Series("member", dtype=pl.Int32)]
        for start in range(0, len(seeds), _ROWS_AT_ONCE):
            rows = histories(run, kind, seeds.slice(start, _ROWS_AT_ONCE))
            heads = latest(rows)
            self._refuse_if_merged(kind, heads)
            if kind.takes_amounts:
                self._refuse_if_running(rows.filter(pl.col("id").is_in(seeds.implode())))
            heads = heads.filter(pl.col("retracted_in").is_null())
            rows = rows.join(heads, "history", "semi", maintain_order="left")
            self._store(kind, heads, self._redone(kind, rows, heads))
            touched.append(heads["member"])
        members = pl.concat(touched).unique()
        if kind.table == "members":
            self._refuse_if_merged_into(members)
            for partition in selections(members, run.resources.members_per_partition):
                assert partition.chosen is not None
                review_members(run, kind.rules, partition.chosen)
        return members

    def _refuse_if_merged(self, kind: FactKind, heads: pl.DataFrame) -> None:
        merge = self.run.value(
            f"select max(run) from {self.run.current('merges')} "
            "where merged_into is not null and run in (from retracting)",
            retracting=heads.select("retracted_in").unique(),
        )
        self._refuse_for_merge(merge)

    def _refuse_if_merged_into(self, members: pl.Series) -> None:
        merge = self.run.value(
            f"select max(run) from {self.run.current('merges')} "
            "where merged_into in (from touched) "
            f"and merged_into not in (select member from {self.run.in_force('members')})",
            touched=members.to_frame(),
        )
        self._refuse_for_merge(merge)

    def _refuse_for_merge(self, merge: int | None) -> None:
        if merge:
            raise Refused(
                f"Cannot undo {self.what}, because the merge of run {merge} built on its rows. "
                f"Take that back first, with `pensionbook undo --run {merge}`."
            )

    def _refuse_if_running(self, undone: pl.DataFrame) -> None:
        """Refuse if a later year-to-date row was split into periods with the `undone` rows."""
        run = self.run
        running = "(select id from files where amounts = 'year-to-date')"
        later = run.frame(
            f"""select distinct e.file from {not_undone(run, "earnings")} e
                join undone using (member, year)
                where e.id > undone.id and e.employer is not distinct from undone.employer
                    and (e.file in {running} or (e.file, e.line) in (select (file, line)
                        from resubmitted_lines where amounts = 'year-to-date'))""",
            undone=undone.select("id", "member", "year", "employer"),
        )
        self.refuse_for(later)

    def _redone(self, kind: FactKind, rows: pl.DataFrame, heads: pl.DataFrame) -> pl.DataFrame:
        """Each history's last row, worked out again from the lines that are left."""
        run, meanings = self.run, Meanings()
        rows = rows.with_columns(meanings.of_stored(run, rows, origins=False).alias(MEANING))
        is_change = rows.select(meanings.under("difference")).to_series()
        sent = kind.unapplied(run, declarations(run, kind, rows, is_change), meanings)
        # A merge may have moved the history since its earlier rows were written.
        moved = [name for name in ("member", "employer") if name in rows]
        sent = (
            sent.drop(pl.selectors.starts_with("was "), "existed", *moved)
            .join(heads.select("history", *moved), "history", maintain_order="left")
            .with_columns(turn=pl.int_range(pl.len()).over("history"))
        )
        result = sent.clear()
        for turn in sent.sort("turn").partition_by("turn"):
            before = as_before(run, kind, result).with_columns(result["history"])
            turn = turn.join(before, "history", "left").with_columns(
                pl.col("existed").fill_null(False)
            )
            applied = kind.with_defaults(kind.applied(turn, meanings)).with_columns(
                *turn.select(moved)
            )
            faults = first_cause(applied, kind.result_checks(meanings))
            self.refuse_for(applied.filter(faults.is_not_null()))
            done = applied.select(sent.columns).cast(sent.schema)
            result = pl.concat([result.join(done, "history", "anti"), done])
        return result

    def _store(self, kind: FactKind, heads: pl.DataFrame, redone: pl.DataFrame) -> None:
        run = self.run
        retract(run, kind.table, heads.join(redone, "history", "anti", maintain_order="left")["id"])
        before = as_before(run, kind, heads).with_columns(heads["history"])
        other_line = (pl.col("file") != pl.col("was file")) | (pl.col("line") != pl.col("was line"))
        rows = (
            redone.join(before, "history")
            .filter(other_line | differs(kind))
            .with_columns(replaces="was id")
            .sort("was id")
        )
        for partition in selections(heads["member"], run.resources.members_per_partition):
            own = rows.filter(partition.holds(pl.col("member")))
            store_rows(run, kind, partition, own, current_rows(run, kind, partition))
