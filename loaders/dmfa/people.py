"""Rows that name their member by national number. One that finds nobody waits for the member."""

import polars as pl

from loaders.checks.people import People, hashed, plain_number
from loaders.facts.aliases import merged_keys
from loaders.kinds.base import member_ids
from schema.columns import Check
from schema.store.reader import Store

BY_NUMBER = "INSS "
"""Before a national number, it stands in for the member_id until the member is found."""
NO_MEMBER = "unknown member: nobody has this national number"
SEVERAL_MEMBERS = "several members have this national number: merge them, or correct one"

_STAND_IN = f"^{BY_NUMBER}[0-9]+$"
_SEVERAL = "#several members"


class NationalNumbers:
    def __init__(self, store: Store) -> None:
        self._store, self._people = store, People(store)

    def resolved(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[Check]]:
        """`rows` with their members' ids, and the checks that hold those which still have none."""
        if "member_id" not in rows or not rows["member_id"].str.starts_with(BY_NUMBER).any():
            return rows, []
        found = self._members(rows["member_id"])
        rows = rows.with_columns(
            pl.col("member_id").replace(*found.filter(~pl.col(_SEVERAL))["written", "member_id"])
        )
        member_id = pl.col("member_id")
        return rows, [
            Check(
                "member_id",
                SEVERAL_MEMBERS,
                member_id.is_in(found.filter(_SEVERAL)["written"].implode()),
            ),
            Check("member_id", NO_MEMBER, member_id.str.contains(_STAND_IN)),
        ]

    def resolved_faults(self, faults: pl.DataFrame) -> pl.DataFrame:
        """A faulty row gets its member's id too, so that a better row can take its place."""
        if not faults["cells"].str.contains(f'"member_id":"{BY_NUMBER}', literal=True).any():
            return faults
        written = faults["cells"].str.json_path_match("$.member_id").rename("member_id")
        ids = self.resolved(written.to_frame())[0].to_struct().struct.json_encode()
        field = ids.str.slice(1).str.head(-1)
        parts = faults["cells"].str.extract_groups(f'^(.*)"member_id":"{BY_NUMBER}[0-9]+"(.*)$')
        cells = parts.struct[0] + field + parts.struct[1]
        return faults.with_columns(cells=cells.fill_null(faults["cells"]))

    def _members(self, ids: pl.Series) -> pl.DataFrame:
        """`written` and `member_id`, for each stand-in that some member answers to."""
        store = self._store
        wanted = ids.filter(ids.str.contains(_STAND_IN)).unique().to_frame("written")
        inss = pl.col("written").str.strip_prefix(BY_NUMBER)
        wanted = wanted.with_columns(inss=inss, number=hashed(plain_number(inss)))
        owners = wanted.join(self._people.having("number", wanted["number"]), "number")
        rest = wanted.join(owners, "written", "anti")
        pairs = [owners, self._with_it_as_id(rest)] if rest.height else [owners]
        found = pl.concat(each.select("written", "member") for each in pairs)
        found = found.with_columns(pl.col("member").replace(merged_keys(store))).unique()
        return found.with_columns(
            member_ids(store, found["member"]), pl.col("written").is_duplicated().alias(_SEVERAL)
        )

    def _with_it_as_id(self, wanted: pl.DataFrame) -> pl.DataFrame:
        """The members whose member_id is itself the national number."""
        return self._store.frame(
            f"""select written, k.id::integer as member from member_keys k join wanted
                    on ltrim(translate(member_id, ' .-', ''), '0') = ltrim(inss, '0')
                where k.id in (select member from {self._store.in_force("members")})""",
            wanted=wanted.select("written", "inss"),
        )
