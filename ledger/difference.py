"""One partition's entries due, less its entries posted. It never opens the store."""

from dataclasses import dataclass

import polars as pl

from ledger.partition_frames import facts_in
from regimes.engine.formulas import Posting
from regimes.engine.pools import Pools, Unsettled
from regimes.rules import Rules
from schema.money import total
from schema.partitions import Frames
from schema.settings.transition import Option
from transition.due import Carried, Due, entries_due
from transition.memberships import MEMBERSHIPS

ENTRIES = pl.Schema(
    {
        "member": pl.Int32,
        "type": pl.Int16,
        "year": pl.Int16,
        "step": pl.Int16,
        "amount": pl.Int64,
        "base": pl.Int64,
        "factor": pl.Int64,
    }
)
TYPE_COLUMNS = ["scheme", "account", "kind", "decimals", "operation", "base_decimals"]
_ENTRY = ["member", "type", "year", "step"]
_amount = pl.col("amount")


@dataclass(frozen=True)
class Difference:
    """The job that a runner does for each partition.

    Where partners from other partitions were read too, the frame `own` lists the partition's own
    members, and only they get entries.
    """

    rules: Rules
    option: Option
    through: int
    carried_from: int | None
    """The year whose closing balances the frames hold, or None to recompute from the opening."""
    settlements: pl.DataFrame
    sees_everyone: bool

    def __call__(self, frames: Frames) -> Frames:
        """The rows to append; or only `claims`, if a shared pool must be settled first."""
        own = (
            pl.col("member").is_in(frames["own"]["member"].implode())
            if "own" in frames
            else pl.lit(True)
        )
        pools = Pools(self.settlements, sees_everyone=self.sees_everyone)
        carried = self._carried(frames)
        try:
            due = entries_due(
                facts_in(frames),
                self.rules,
                self.option,
                self.through,
                pools,
                carried,
            )
        except Unsettled as unsettled:
            claims = unsettled.claims
            return {"claims": claims.filter(pl.col("member").is_null() | own)}
        types, entries = _numbered(due.postings, frames["types"])
        entries = entries.filter(own)
        if "posted" in frames and not frames["posted"].is_empty():
            entries = _less_posted(entries, frames["posted"])
        memberships, stored = due.memberships, frames["memberships"]
        if carried is not None:
            memberships = memberships.slice(carried.memberships.height)
            stored = stored.filter(pl.col("first_year").is_null())
        return {
            "entries": entries,
            "types": types,
            "memberships": _changed_memberships(memberships.filter(own), stored.filter(own)),
            "movements": self._movements(due, frames, own),
            "settlements": pools.settlements.slice(self.settlements.height),
        }

    def _carried(self, frames: Frames) -> Carried | None:
        if self.carried_from is None:
            return None
        memberships = frames["memberships"].drop_nulls("first_year").select(MEMBERSHIPS.names())
        return Carried(self.carried_from, memberships, frames["balances"])

    def _movements(self, due: Due, frames: Frames, own: pl.Expr) -> pl.DataFrame:
        """By account, closing balances less the books so far: what the entries must add up to."""
        if self.carried_from is None:
            by_type = frames["posted"].group_by(pl.col("type").cast(pl.Int64)).agg(total(_amount))
            before = by_type.join(frames["types"], left_on="type", right_on="id")
        else:
            before = (
                frames["balances"].filter(own).group_by("scheme", "account").agg(total(_amount))
            )
        parts = [
            before.select(
                pl.col("scheme", "account").cast(pl.String), -_amount.cast(pl.Decimal(38, 0))
            )
        ]
        for name, sheet in due.closing.items():
            accounts = [account.name for account in self.rules.schemes[name].accounts]
            sums = sheet.filter(own).select(total(pl.col(accounts)).cast(pl.Decimal(38, 0)))
            parts.append(
                sums.unpivot(variable_name="account", value_name="amount").insert_column(
                    0, pl.lit(name).alias("scheme")
                )
            )
        return pl.concat(parts)


def type_of(posting: Posting) -> tuple[str | int, ...]:
    """A posting's TYPE_COLUMNS."""
    formula, account = posting.formula, posting.formula.account
    base_decimals = account.decimals - formula.shift
    return (
        posting.scheme,
        account.name,
        formula.kind,
        account.decimals,
        formula.operation,
        base_decimals,
    )


def _numbered(postings: list[Posting], stored: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The entry types, and the entries numbered by type. A new type gets a temporary number."""
    ids = {tuple(row[1:]): row[0] for row in stored.select("id", *TYPE_COLUMNS).rows()}
    frames = [ENTRIES.to_frame()]
    for posting in postings:
        label = type_of(posting)
        constants = {
            "type": ids.setdefault(label, len(ids) + 1),
            "year": posting.year,
            "step": posting.step,
        }
        frames.append(
            posting.entries.select(
                name if name in posting.entries else pl.lit(constants.get(name), kind).alias(name)
                for name, kind in ENTRIES.items()
            )
        )
    types = pl.DataFrame(list(ids), stored.select(TYPE_COLUMNS).schema, orient="row")
    return types, pl.concat(frames)


def _less_posted(due: pl.DataFrame, posted: pl.DataFrame) -> pl.DataFrame:
    def in_one_number(frame: pl.DataFrame) -> pl.DataFrame:
        member, type_, year, step = (pl.col(name).cast(pl.Int64) for name in _ENTRY)
        return frame.with_columns(key=((year * 1024 + type_) * 512 + step) * 2**31 + member)

    due, posted = in_one_number(due), in_one_number(posted)
    signed = pl.concat([due.select("key", "amount"), posted.select("key", -_amount)])
    # Entries come nearly in the order of their keys, so sorting them is faster than hashing.
    gaps = signed.sort("key").group_by("key").agg(_amount.sum()).filter(_amount != 0)
    if gaps.is_empty():
        return ENTRIES.to_frame()
    concerned = pl.col("key").is_in(gaps["key"].implode())
    described = pl.concat([due.filter(concerned), posted.filter(concerned)], how="diagonal")
    return (
        described.unique("key", keep="first")
        .drop("amount")
        .join(gaps, "key")
        .sort(_ENTRY)
        .select(ENTRIES.names())
    )


def _changed_memberships(due: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    if stored.is_empty():
        return due
    values = ["first_year", "new_share", "origin"]
    differs = pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_right")) for name in values)
    joined = due.join(stored, ["member", "scheme"], "full", coalesce=True)
    return joined.filter(differs).select(*MEMBERSHIPS, replaces="id").sort("member", "scheme")
