"""The lines that were sent, read back from the rows that they left in the store.

The store keeps results and not lines. But a line's first row, beside the row that it replaced,
tells what the line said. Its later rows only hold, release, move or redo it.
"""

from collections.abc import Mapping

import polars as pl

from loaders.facts.aliases import ever_merged, merge_paths, merged_keys, merges_in_force
from loaders.facts.storing import as_before, fetched
from loaders.facts.undone import TAKEN_BACK, not_undone
from loaders.kinds.amounts import as_running_totals
from loaders.kinds.base import FactKind
from loaders.kinds.meanings import MEANING, Meaning, Meanings
from schema.partitions import Partition
from schema.store.reader import Store

WITHDRAWAL = 0
"""The `line` of a row that no sender gave. It takes back all the earlier lines of its fact."""

_id, _member = pl.col("id"), pl.col("member")


class History:
    """All lines about the members, and for earnings the years, that the rows `about` have."""

    def __init__(
        self,
        store: Store,
        kind: FactKind,
        about: pl.DataFrame,
        loading: Mapping[int, Meaning] | None = None,
    ) -> None:
        self.store, self.kind, self.meanings = store, kind, Meanings(loading)
        self.merged = merged_keys(store) if kind.by_member else {}
        self._families = ever_merged(store, about["member"]) if self._has_merges() else {}
        rows = self._every_row(about)
        self.heads = rows.filter(pl.col("ended_by").is_null(), pl.col("retracted_in").is_null())
        """The current rows."""
        self.lines = self._marked(self._as_sent(rows), rows)
        """As their senders gave them, each under the member whom it is now about.

        A line `counts` unless it is `undone`, taken back, or `gave_way_in` the run of a merge.
        """

    def _has_merges(self) -> bool:
        return self.kind.by_member and self.store.is_filled("merges", "member")

    def _every_row(self, about: pl.DataFrame) -> pl.DataFrame:
        store, kind, table = self.store, self.kind, self.kind.table
        others = pl.Series(list(self._families), dtype=pl.Int32)
        partition = Partition.of(pl.concat([about["member"].cast(pl.Int32), others]))
        where = kind.within(partition)
        if "year" in about:
            where += f" and year in ({', '.join(map(str, about['year'].unique())) or 0})"
        rows = fetched(store, kind, f"(from {table} where {where})", **partition.frames)
        fates = store.frame(
            f"""select id, retracted_in, (id, file) in {TAKEN_BACK} as taken_back,
                    id not in (select id from {not_undone(store, "found")}) as undone
                from found left join (select fact as id, min(run) as retracted_in
                    from retractions where table_name = ? group by fact) using (id)""",
            table,
            found=rows.select("id", "file", "line"),
        )
        ends = rows.group_by(id="replaces").agg(ended_by=_id.min())
        return rows.join(fates, "id").join(ends, "id", "left").sort("id")

    def _as_sent(self, rows: pl.DataFrame) -> pl.DataFrame:
        store, kind, meanings = self.store, self.kind, self.meanings
        # One line of a DmfA can give several facts.
        line = ["file", "line", *self._fact_columns()]
        run = pl.col("run")
        sent = (
            rows.filter(pl.col("line") != WITHDRAWAL)
            .with_columns(pl.col("held_for", "in_force").last().over(line))
            .filter(run == run.min().over(line))
            .unique([*line, "member"], keep="first", maintain_order=True)
        )
        meant = meanings.stored(store, sent)
        sent = sent.with_columns(
            meanings.numbered(meant.with_columns(accepted=pl.lit(""))), meant["origin"]
        )
        before = as_before(store, kind, rows)
        sent = sent.join(before, left_on="replaces", right_on="was id", how="left", coalesce=False)
        sent = sent.with_columns(pl.col("existed").fill_null(False))
        if meanings.any(lambda meaning: meaning.amounts == "year-to-date"):
            sent = as_running_totals(sent, rows, meanings)
        sent = kind.unapplied(store, sent, meanings)
        return self.placed(sent.drop(pl.selectors.starts_with("was "), "existed", "origin"))

    def _fact_columns(self) -> list[str]:
        return [name for name in self.kind.lineage if name != "member"]

    def placed(self, lines: pl.DataFrame) -> pl.DataFrame:
        """`lines` with their meaning, and where they first came: `sent_in` and `sent_on`."""
        meant = self.meanings.stored(self.store, lines).hstack(lines.select("file", "line"))
        sent_in = pl.coalesce("origin", "file")
        # The parts of one file add up, in whichever sheets they came back.
        described = meant.with_columns(
            accepted=pl.lit(""), origin=pl.when(amounts="lines").then(sent_in)
        )
        return lines.with_columns(
            self.meanings.numbered(described).alias(MEANING),
            *meant.select(sent_in=sent_in, sent_on=pl.coalesce("origin_line", "line")),
        )

    def _marked(self, lines: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        lines = lines.with_columns(written=self._written(lines))
        standing = rows.filter(~pl.col("undone"))
        withdrawn = self._ended(lines, standing.filter(line=WITHDRAWAL), "run")
        gave_way = self._ended(lines, self._giving_way(rows), "retracted_in")
        lines = lines.join(gave_way.rename({"ended_in": "gave_way_in"}), "id", "left")
        is_gone = pl.col("undone") | pl.col("taken_back") | _id.is_in(withdrawn["id"].implode())
        return lines.with_columns(
            pl.col("^partner$").replace(self.merged),
            member=pl.col("written").replace(self.merged),
            counts=~is_gone & pl.col("gave_way_in").is_null(),
        ).sort("id")

    def _written(self, lines: pl.DataFrame) -> pl.Series:
        """The member that each line's file wrote."""
        if not self._families:
            return lines["member"]
        redirected = self.store.frame(
            "select distinct file, line, member as written from redirected_lines "
            "where member in (from wanted)",
            wanted=pl.DataFrame({"member": list(self._families)}),
        )
        family = pl.col("member", "written").replace_strict(self._families, default=None)
        redirected = (
            lines.select("id", "file", "line", "member")
            .join(redirected, ["file", "line"])
            .filter(pl.max_horizontal(family) == pl.min_horizontal(family))
            .filter(_member.is_in(list(self._families)))
            .unique("id")
        )
        return lines["id"].replace_strict(*redirected["id", "written"], default=lines["member"])

    def _giving_way(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows that a merge has put aside for the other id's."""
        if not self._families:
            return rows.clear()
        rows = rows.filter(
            pl.col("retracted_in").is_in(merges_in_force(self.store)["run"].implode())
        )
        if self.kind.table == "members":
            return rows
        return rows.filter(self.kind.withdrawn, pl.col("held_for").is_null())

    def _ended(self, lines: pl.DataFrame, ends: pl.DataFrame, run: str) -> pl.DataFrame:
        """`id` and `ended_in` of the lines that had led to one of the rows `ends` by its `run`."""
        if ends.is_empty():
            return pl.DataFrame(schema={"id": pl.Int64, "ended_in": pl.Int32})
        fact = self._fact_columns()
        lines = lines.select("id", "written", *fact)
        filed = [lines.with_columns(member="written", since=pl.lit(0, pl.Int32))]
        if self._families:
            filed.append(lines.join(merge_paths(self.store), "written"))
        return (
            pl.concat(filed, how="diagonal_relaxed")
            .join(
                ends.select("member", *fact, end="id", ended_in=run),
                ["member", *fact],
                nulls_equal=True,
            )
            .filter(_id <= pl.col("end"), pl.col("since") < pl.col("ended_in"))
            .group_by("id")
            .agg(pl.col("ended_in").max())
        )

    def around(self, touched: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The lines that count, and the current rows, of the facts that `touched` bear on."""
        kind = self.kind
        touched = touched.with_columns(_member.replace(self.merged))
        running = self.lines.filter(self.meanings.under("year-to-date"))
        jobs = touched.join(running, list(kind.bearing), "semi", nulls_equal=True)

        def concerned(rows: pl.DataFrame) -> pl.DataFrame:
            owned = rows.with_columns(_member.replace(self.merged))
            ids = pl.concat(
                owned.join(other, list(key), "semi", nulls_equal=True)["id"]
                for other, key in ((touched, kind.lineage), (jobs, kind.bearing))
            )
            return rows.filter(_id.is_in(ids.implode()))

        return concerned(self.lines.filter("counts")), concerned(self.heads)
