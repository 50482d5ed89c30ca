"""Taking files back: the facts in force become those of a fund that never had them."""

from pathlib import Path

import polars as pl

from loaders.admission.reviews import review_members
from loaders.corrections.report import CorrectionReport, concluded
from loaders.facts.aliases import merged_keys
from loaders.facts.folding import refold
from loaders.facts.history import History
from loaders.facts.storing import fetched
from loaders.facts.undone import TAKEN_BACK_BY, UNDONE_FILES
from loaders.kinds.base import FactKind
from loaders.kinds.catalogue import KINDS
from regimes.rules import Rules
from schema.errors import Refused, counted
from schema.partitions import selections
from schema.store.reader import Store
from schema.store.writer import Run

_OF_UNDONE_FILES = f"""(file in (from undoing)
    or (file, line) in (select (file, line) from resubmitted_lines where origin in (from undoing))
    or (id, file) in (select (id, file) from {TAKEN_BACK_BY} where taken_by in (from undoing)))"""
"""SQL for the rows that the files gave, also through a sheet, and those that they took back."""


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
    number = files["run"][0]
    what += f" of run {number} is undone"
    return concluded(run, rules, folder, what, touched, since_run=number)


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
        run, undoing = self.run, files.to_frame()
        member = "member" if kind.by_member else "1 as member"
        filed = run.frame(
            f"select distinct {member} from {kind.table} where {_OF_UNDONE_FILES}", undoing=undoing
        )["member"]
        owners = filed.replace(merged_keys(run)) if kind.by_member else filed
        for partition in selections(filed, run.resources.members_per_partition):
            rows = f"(from {kind.table} where {kind.within(partition)} and {_OF_UNDONE_FILES})"
            touched = fetched(run, kind, rows, undoing=undoing, **partition.frames)
            history = History(run, kind, touched)
            undone = history.lines.filter("undone").join(touched, "id", "semi")
            self._refuse_for_merge(undone["gave_way_in"].drop_nulls().sort().last())
            self._refuse_if_running(history, undone)
            self.refuse_for(refold(run, history, touched).faults)
        members = owners.unique()
        if kind.table == "members":
            self._refuse_if_merged_into(members)
            for partition in selections(members, run.resources.members_per_partition):
                review_members(run, kind.rules, partition.keys)
        return members

    def _refuse_if_merged_into(self, members: pl.Series) -> None:
        merge = self.run.value(
            f"select max(run) from {self.run.current('merges')} "
            "where merged_into in (from touched) "
            f"and merged_into not in (select member from {self.run.in_force('members')})",
            touched=members.to_frame(),
        )
        self._refuse_for_merge(merge)

    def _refuse_for_merge(self, merge: object) -> None:
        if merge:
            raise Refused(
                f"Cannot undo {self.what}, because the merge of run {merge} built on its rows. "
                f"Take that back first, with `pensionbook undo --run {merge}`."
            )

    def _refuse_if_running(self, history: History, undone: pl.DataFrame) -> None:
        """Refuse if a later running total was split into periods with the `undone` lines."""
        running = history.lines.filter("counts", history.meanings.under("year-to-date"))
        if not running.is_empty():
            job = ["member", "year", "employer"]
            pairs = running.join(undone.select(*job, undone_id="id"), job, nulls_equal=True)
            self.refuse_for(pairs.filter(pl.col("id") > pl.col("undone_id")))
