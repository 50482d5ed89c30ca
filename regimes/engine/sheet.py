"""The working sheet: one scheme's accounts in one year, a row per member, and what is posted."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import polars as pl

from regimes.engine.formulas import GROWTH_KINDS, Account, Formula, Posting
from regimes.engine.lookups import by_case, lined_up, summed_by_member
from regimes.engine.parameters import Parameters
from regimes.engine.pools import WHOLE_SCHEME, Pools
from schema.money import CENTS, FACTOR_DECIMALS, Factor, as_decimal, factor_units


@dataclass
class Sheet:
    parameters: Parameters
    accounts: Sequence[Account]
    year: int
    frame: pl.DataFrame
    """Sorted by member. Has member, member_id, birth_date, birth_year, career_start, new_share,
    origin, first_year, retired_year, death_year, and a column per account. Also stated_rights and
    service as in `Facts.rights`, and all_service over all schemes. From the transition on it has
    the year's earnings, days and wage, as the new regime counts them."""
    all_careers: Mapping[str, pl.DataFrame]
    """Career years by scheme. Whole for members with old rights or with an event this year;
    for the others they may start as late as last year."""
    earnings_rows: pl.DataFrame
    events: pl.DataFrame
    """The scheme's events of all years, in date order, with their `year`."""
    pools: Pools
    traced: bool = False
    """Keep notes and workings, for `explain`."""
    workings: tuple[pl.DataFrame, ...] = ()
    """When traced: tables that go with the next posting."""
    mid_year: bool = False
    """The pensions of a month are wanted, so what is awarded on 31 December is left out."""
    step: int = 0
    postings: list[Posting] = field(default_factory=list)
    whole: "Sheet | None" = None
    """The sheet that this one is a part of."""
    memory: dict[tuple[str, str, int], pl.DataFrame] | None = None
    """Shared by sheets that close the same years on the same careers. See `from_careers`."""

    @property
    def everyone(self) -> pl.DataFrame:
        """All the rows of the whole sheet, also those outside this part, to look up a partner."""
        return self.whole.everyone if self.whole else self.frame

    @property
    def careers(self) -> pl.DataFrame:
        return self.all_careers[self.parameters.scheme]

    def own(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The rows of `frame` that are about this sheet's members."""
        return frame.filter(pl.col("member").is_in(self.frame["member"].implode()))

    def own_so_far(self, careers: pl.DataFrame, year: int | None = None) -> pl.DataFrame:
        """`own`, up to `year`, which by default is the sheet's."""
        is_own = pl.col("member").is_in(self.frame["member"].implode())
        return careers.filter(is_own & (pl.col("year") <= (year or self.year)))

    def column_of(self, by_member: pl.DataFrame, name: str, default: int | None = 0) -> pl.Expr:
        """A column of a frame that has at most one row per member, lined up with the sheet."""
        column = lined_up(self.frame["member"], by_member[["member", name]])[name]
        if default is not None and column.has_nulls():
            column = column.fill_null(default)
        return pl.lit(column)

    def from_careers(self, name: str, compute: Callable[[], pl.Expr]) -> pl.Expr:
        """A column that depends on each member's career and the year, and on no account."""
        if self.memory is None:
            return compute()
        key = self.parameters.scheme, name, self.year
        known = self.memory.get(key)
        if known is None or not self.frame["member"].is_in(known["member"].implode()).all():
            known = self.memory[key] = self.frame.select("member", compute().alias(name))
        return self.column_of(known, name, None)

    def post(
        self,
        formula: Formula,
        base: pl.Expr,
        factor: Factor | pl.Expr,
        note: pl.Expr | None = None,
    ) -> None:
        """Post [base × factor], or [base / factor], to the formula's account."""
        terms = self.frame.select("member", base=base.cast(pl.Int64), factor=factor_units(factor))
        waits = formula.kind in GROWTH_KINDS and self.parameters.series.stands_still(self.year)
        if waits or not (terms["base"] != 0).any():
            self.workings = ()
            return
        self._record(formula, formula.applied(terms), note)

    def post_by_case(
        self,
        formula: Formula,
        base: pl.Expr,
        keys: Sequence[str],
        factor: Callable[..., Factor],
        note: Callable[..., str] | None = None,
    ) -> None:
        """`post`, where the factor and its note depend on a few columns with few values."""
        notes = by_case(self.frame, keys, note, pl.String) if note and self.traced else None
        self.post(formula, base, by_case(self.frame, keys, factor), notes)

    def post_amount(self, formula: Formula, amount: pl.Expr, note: pl.Expr | None = None) -> None:
        """Post an amount that is not one product."""
        entries = self.frame.select("member", amount=amount.cast(pl.Int64))
        self._record(formula, entries, note)

    def post_sum(
        self,
        formula: Formula,
        years: pl.DataFrame,
        base: pl.Expr,
        factor: pl.Expr,
        label: str = "wage",
    ) -> None:
        """Post Σ [base × factor] over each member's `years`, as one entry."""
        terms = formula.applied(years.select("member", "year", base=base, factor=factor))
        sums = summed_by_member(terms.select("member", "amount"))
        if self.traced:
            self.workings += (_printable_terms(formula, terms, label),)
        self.post_amount(formula, self.column_of(sums, "amount"))

    def shares(
        self,
        pool: str,
        weight: pl.Expr,
        *,
        gives: pl.Expr | int = 0,
        cohort: pl.Expr | int = WHOLE_SCHEME,
        envelope: int = 0,
    ) -> pl.DataFrame:
        """Each row's `share` and `factor` of a pot shared by `weight`; see `Pools.shares`.

        Call it whatever the sheet holds, even no claim: every partition must use the same pools.
        """
        claims = self.frame.with_columns(weight=weight, gives=gives, cohort=cohort).select(
            "member",
            "member_id",
            pl.col("cohort").cast(pl.Int32),
            pl.col("weight", "gives").cast(pl.Int64),
        )
        return self.pools.shares(self.parameters.scheme, self.year, pool, claims, envelope)

    def _record(self, formula: Formula, entries: pl.DataFrame, note: pl.Expr | None) -> None:
        workings, self.workings = self.workings, ()
        if self.traced and note is not None:
            entries = entries.with_columns(self.frame.with_columns(note=note)["note"])
        amounts = entries["amount"]
        moves = amounts != 0
        if not moves.any():
            return
        amounts = amounts.fill_null(0) if amounts.has_nulls() else amounts
        self.frame = self.frame.with_columns(self.frame[formula.account.name] + amounts)
        moved = entries if moves.all(ignore_nulls=False) else entries.filter(moves)
        scheme = self.parameters.scheme
        self.postings.append(Posting(scheme, formula, self.year, self.step, moved, workings))

    @contextmanager
    def part(self, chosen: pl.Expr | pl.DataFrame, step: int = 0) -> Iterator["Sheet"]:
        """A sheet of some rows, whose postings update this sheet when the block ends.

        `chosen` is a filter, or a frame of members whose columns are joined on.
        """
        numbered = self.frame.with_columns(row=pl.int_range(pl.len(), dtype=pl.UInt32))
        if isinstance(chosen, pl.Expr):
            rows = numbered.filter(chosen)
        else:
            rows = numbered.join(chosen, "member", maintain_order="left")
        part = replace(self, frame=rows, step=step or self.step, whole=self)
        already_posted = len(self.postings)
        yield part
        moved = {posting.formula.account.name for posting in self.postings[already_posted:]}
        if moved:
            self.frame = self.frame.with_columns(
                self.frame[name].clone().scatter(rows["row"], part.frame[name]) for name in moved
            )


def _printable_terms(formula: Formula, terms: pl.DataFrame, label: str) -> pl.DataFrame:
    return terms.select(
        "member",
        "year",
        as_decimal(pl.col("base"), CENTS).alias(label),
        as_decimal(pl.col("factor"), FACTOR_DECIMALS).alias(f"{formula.operation} factor"),
        as_decimal(pl.col("amount"), formula.account.decimals).alias("= amount"),
    )
