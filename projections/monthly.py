"""Pensions month by month: the yearly step, on the events that have started by each month."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from ledger.partition_frames import facts_in, read_facts, read_for_closing, with_partners
from ledger.passes import stored_settlements
from ledger.recorded_rules import books_of
from projections.outlook import PoolsOnRecord, has_partner
from regimes.engine.facts import DEATH, RETIRE
from regimes.engine.formulas import pension_in_payment
from regimes.engine.scheme import Scheme
from regimes.engine.series import STANDS_STILL, Series
from regimes.engine.sheet import Sheet
from regimes.engine.year import close_year
from regimes.point_value.arduous import ARDUOUS_ENVELOPE
from regimes.rules import Rules
from schema.columns import TextRow
from schema.money import ONE, overflow_refused, prorated
from schema.months import Month, month_number
from schema.partitions import Frames, Partition, Runner, selections
from schema.process.progress import tracked
from schema.settings.transition import Option
from schema.store.reader import Store
from transition.due import Carried, sheets_of
from transition.memberships import MEMBERSHIPS
from transition.opening import open_accounts

SPELLS = pl.Schema(
    {
        "member": pl.Int32,
        "scheme": pl.String,
        "year": pl.Int16,
        "start": pl.Int32,
        "end": pl.Int32,
        "annual_pension": pl.Int64,
    }
)
"""Months of one year with one pension above 0: by number, from `start` up to but without `end`."""

MONTHLY = prorated(pl.col("annual_pension"), 1, 12)

_date, _event, _start, _year = pl.col("date"), pl.col("event"), pl.col("start"), pl.col("year")
STARTS = month_number(_date) + ((_date.dt.day() > 1) | (_event == DEATH))
"""The first month that an event changes. The month of a death is due in full."""


def standing_still(rules: Rules, through: int) -> Rules:
    """`rules` in which a year with no row has the last row's figures, and no growth."""
    every = (scheme.parameters.series for scheme in rules.schemes.values())
    tables = dict(rules.tables)
    for series in every:
        tables[series.file] = _filled(series, range(rules.opening_year + 1, through + 1))
    return rules if tables == rules.tables else Rules(rules.given, lambda file, _: tables[file])


def _filled(series: Series, years: range) -> list[TextRow]:
    rows = dict(series.rows)
    rates = [column.name for column in series.columns if column.sign == "any"]
    for year in years:
        if year not in rows and (last := rows.get(year - 1)):
            kept = {name: "0" if name in rates else text for name, text in last.items()}
            kept.pop(ARDUOUS_ENVELOPE.name, None)
            rows[year] = kept | {"year": str(year), STANDS_STILL: "yes"}
    return list(rows.values())


def pensioners(store: Store, through: int, alive_after: int = 0) -> pl.Series:
    """Those who may have a pension in a year after `alive_after`, up to `through`."""
    events = store.in_force("events", f"year(date) <= {through:d}")
    return store.frame(
        f"""select member from (
                select member from {events} where event = '{RETIRE}'
                union select partner from {events} where partner is not null)
            except select member from {events} where event = '{DEATH}' and year(date) <= ?""",
        alive_after,
    )["member"]


def spells(
    store: Store,
    runner: Runner,
    rules: Rules,
    members: pl.Series,
    through: int,
    carried_from: int | None = None,
) -> pl.DataFrame:
    """The SPELLS of `members` up to the year `through`.

    They start from the books at the end of `carried_from`, or else from the facts alone.
    """

    def frames(partition: Partition) -> Frames:
        if carried_from is None:
            read = read_facts(store, with_partners(store, partition), f"year <= {through:d}")
        else:
            read = read_for_closing(store, partition, carried_from, through, projecting=True)
        return read | partition.frames

    if members.is_empty():
        return SPELLS.to_frame()
    work = _Months(
        standing_still(rules, through),
        books_of(store).option,
        through,
        carried_from,
        stored_settlements(store),
    )
    partitions = selections(members, store.resources.members_per_partition)
    results = tracked(runner(work, map(frames, partitions)), "Pensions", len(partitions))
    return pl.concat(result["spells"] for result in results)


def due_between(spells: pl.DataFrame, first: Month, end: Month) -> pl.DataFrame:
    """member, scheme, year, and the `amount` due from `first` up to but without `end`."""
    months = pl.col("end").clip(upper_bound=end.number) - _start.clip(first.number)
    return spells.filter(months > 0).select("member", "scheme", "year", amount=MONTHLY * months)


def in_month(spells: pl.DataFrame, month: Month) -> pl.DataFrame:
    return spells.filter(_start <= month.number, pl.col("end") > month.number)


@dataclass(frozen=True)
class _Months:
    """The job that a runner does for each partition."""

    rules: Rules
    option: Option
    through: int
    carried_from: int | None
    settlements: pl.DataFrame

    def __call__(self, frames: Frames) -> Frames:
        carried = None
        if self.carried_from is not None:
            memberships = frames["memberships"].drop_nulls("first_year").select(MEMBERSHIPS.names())
            carried = Carried(self.carried_from, memberships, frames["balances"])
        pools = PoolsOnRecord(self.settlements, sees_everyone=False)
        found = [SPELLS.to_frame()]
        with overflow_refused():
            _, sheets = sheets_of(
                facts_in(frames), self.rules, self.option, self.through, pools, carried
            )
            for name, sheet in sheets.items():
                if not sheet.frame.is_empty():
                    found += self._years(self.rules.schemes[name], sheet)
        return {"spells": pl.concat(found).join(frames["chosen"], "member", "semi")}

    def _years(self, scheme: Scheme, sheet: Sheet) -> Iterator[pl.DataFrame]:
        if self.carried_from is None:
            open_accounts(scheme, sheet, self.option)
        while sheet.year < self.through:
            sheet.year += 1
            yield from _spells_of_year(scheme, sheet)
            if sheet.year < self.through:
                close_year(scheme, sheet, projecting=True)
                sheet.postings.clear()


def _spells_of_year(scheme: Scheme, sheet: Sheet) -> Iterator[pl.DataFrame]:
    """Take the yearly step once for everyone's first spell, once for their second, and so on."""
    for (_,), spell in _cut_at_events(sheet).group_by("turn", maintain_order=True):
        trial = _as_in_month(sheet, spell.select("member", "start", "end"))
        close_year(scheme, trial, projecting=True)
        yield (
            trial.frame.select(
                "member",
                scheme=pl.lit(scheme.name),
                year=sheet.year,
                start="start",
                end="end",
                annual_pension=pension_in_payment(scheme.accounts),
            )
            .filter(pl.col("annual_pension") > 0)
            .cast(SPELLS)
        )


def _cut_at_events(sheet: Sheet) -> pl.DataFrame:
    """member, turn, start and end: each member's year, cut where one of their events starts."""
    january, next_january = (Month(sheet.year + each, 1).number for each in (0, 1))
    cuts = (
        sheet.events.filter(_year == sheet.year)
        .select("member", start=STARTS)
        .filter(_start < next_january)
    )
    # Partners' events bear on each other, so all who have a partner share their cuts.
    tied = sheet.frame.filter(has_partner(sheet)).select("member")
    shared = tied.join(cuts.join(tied, "member", "semi").select(_start.unique()), how="cross")
    firsts = sheet.frame.select("member", start=pl.lit(january, pl.Int32))
    later = pl.concat([cuts, shared]).filter(_start > january).unique()
    member, row = pl.col("member"), pl.int_range(pl.len())
    return (
        pl.concat([firsts, later])
        .sort("member", "start")
        .with_columns(
            end=pl.when(member == member.shift(-1)).then(_start.shift(-1)).otherwise(next_january),
            turn=row - pl.when(_start == january).then(row).forward_fill(),
        )
    )


def _as_in_month(sheet: Sheet, spell: pl.DataFrame) -> Sheet:
    """A sheet of the members in `spell`, who know only the events begun by their `start`."""
    events = sheet.events.join(spell, "member", maintain_order="left")
    events = events.filter(_start >= STARTS).drop("start", "end")

    def if_begun(year: str, **kind: object) -> pl.Expr:
        begun = pl.col("member").is_in(events.filter(**kind)["member"].implode())
        return pl.when(begun).then(year)

    frame = sheet.frame.join(spell, "member", maintain_order="left").with_columns(
        if_begun("retired_year", event=RETIRE, share=ONE), if_begun("death_year", event=DEATH)
    )
    return replace(sheet, frame=frame, events=events, postings=[], mid_year=True)
