"""The legacy system's accrued pensions against ours, with a likely cause for each difference."""

from collections.abc import Iterator
from fractions import Fraction

import polars as pl

from regimes.engine.careers import career_years
from regimes.engine.facts import Facts
from regimes.old.employee import MINIMUM_RIGHT, MINIMUM_RIGHT_CAP
from regimes.rules import Rules
from regimes.variants import with_column
from schema.columns import Column, TableSpec
from schema.money import prorated, scaled

LEGACY = TableSpec(
    "legacy pensions",
    (
        Column("member_id", required=True),
        Column("scheme"),
        Column("year", "integer"),
        Column("accrued_pension", "money", required=True, aliases=("pension", "legacy_pension")),
    ),
)
MATCHED, DIFFERENT, ONLY_THERE, ONLY_HERE = "matched", "different", "only there", "only here"
UNREADABLE = "unreadable"
RESULTS = (MATCHED, DIFFERENT, ONLY_THERE, ONLY_HERE, UNREADABLE)

_ours, _legacy, _year = pl.col("ours"), pl.col("legacy"), pl.col("year")
_KEY = ["member_id", "scheme"]
_GAPS_NAMED = 3
_LAST_RANK = 1_000
"""A gap in our career is only a guess, so any hypothesis that gives the figure comes first."""


def compared(ours: pl.DataFrame, legacy: pl.DataFrame, tolerance: int) -> pl.DataFrame:
    """A `result` per member and scheme on either side, the largest `difference` first.

    `ours` has member, member_id, scheme, ours and in_payment; `legacy` has member_id, scheme, line
    and legacy. A member with no accrued pension may be missing from the legacy file, and a
    pensioner may be listed there with the pension in payment.
    """
    repeated = pl.col("repeats") > 1
    theirs = legacy.group_by(_KEY).agg(
        pl.col("line").min(), _legacy.max(), repeats=pl.len(), lowest=_legacy.min()
    )
    is_pensioner = (pl.col("in_payment") > 0) & (_ours == 0) & (_legacy > 0)
    difference = _legacy.fill_null(0) - _ours.fill_null(0)
    return (
        ours.join(theirs, _KEY, "full", coalesce=True, nulls_equal=True)
        .filter(_legacy.is_not_null() | (_ours != 0))
        .with_columns(ours=pl.when(is_pensioner).then("in_payment").otherwise(_ours))
        .select(
            "member",
            *_KEY,
            "line",
            _ours,
            _legacy,
            difference=difference,
            result=pl.when(_ours.is_null())
            .then(pl.lit(ONLY_THERE))
            .when(_legacy.is_null())
            .then(pl.lit(ONLY_HERE))
            .when((difference.abs() > tolerance) | (pl.col("lowest") != _legacy))
            .then(pl.lit(DIFFERENT))
            .otherwise(pl.lit(MATCHED)),
            cause=pl.when(repeated & (pl.col("lowest") != _legacy)).then(
                pl.lit("the legacy file has several rows, which differ")
            ),
        )
        .sort(pl.col("difference").abs(), *_KEY, descending=[True, False, False])
    )


def likely_causes(
    facts: Facts, rules: Rules, different: pl.DataFrame, tolerance: int
) -> pl.DataFrame:
    """member, scheme and `cause`, for the rows of `different` that one slip would explain.

    The old formula is worked out again under each hypothesis. The first that lands on the legacy
    figure is named. An empty scheme stands for the member's total, in which one scheme differs.
    """
    found = []
    for name, scheme in rules.schemes.items():
        own = different.filter(pl.col("scheme").fill_null(name) == name)
        rows = facts.earnings.filter(_year <= rules.opening_year, scheme=name)
        rows = rows.join(own, "member", "semi")
        careers = career_years(rows, scheme.parameters)
        right = scheme.old_regime.accrued(careers, rules.opening_year)
        wanted = own.join(right, "member").select(
            "member", "scheme", "difference", wanted=pl.col("old_rights") + pl.col("difference")
        )
        for rank, tried in enumerate(_hypotheses(rules, name, rows, careers)):
            miss = (pl.col("old_rights") - pl.col("wanted")).abs()
            hits = wanted.join(tried, "member").with_columns(miss=miss, rank=rank)
            found.append(hits.filter(pl.col("miss") <= tolerance))
        gaps = wanted.filter(pl.col("difference") > 0).join(_gaps(careers), "member")
        found.append(gaps.with_columns(miss=0, rank=_LAST_RANK))
    return (
        pl.concat(found, how="diagonal_relaxed")
        .sort("rank", "miss", "cause")
        .unique(["member", "scheme"], keep="first")
        .select("member", "scheme", "cause")
    )


def _hypotheses(
    rules: Rules, name: str, rows: pl.DataFrame, careers: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """For each possible slip: member, the old_rights that it would give, and its cause."""
    scheme, year = rules.schemes[name], rules.opening_year

    def tried(cause: str, years: pl.DataFrame, under: Rules = rules) -> pl.DataFrame:
        accrued = under.schemes[name].old_regime.accrued(years, year)
        return accrued.with_columns(cause=pl.lit(cause))

    yield tried("the ceiling was not applied there", careers.with_columns(wage="earnings"))
    for column, cause in (
        (MINIMUM_RIGHT, "the minimum right was not applied there"),
        (MINIMUM_RIGHT_CAP, "the cap on the minimum right was not applied there"),
    ):
        if column in scheme.old_regime.series_columns:
            yield tried(cause, careers, with_column(rules, name, column.name, None, 0))
    yield _each_year_left_out(rules, name, careers)
    worked = career_years(rows.filter(~pl.col("assimilated")), scheme.parameters)
    yield tried("assimilated days were not counted there", worked)
    family = tried("it is at the family rate there", careers)
    pension = pl.col("old_rights")
    yield family.with_columns(old_rights=scaled(pension, scheme.parameters.household_rate(True)))
    monthly = family.with_columns(cause=pl.lit("it is a monthly amount there"))
    yield monthly.with_columns(old_rights=prorated(pension, 1, 12))
    in_cents = family.with_columns(cause=pl.lit("it is 100 times ours: a lost decimal mark"))
    yield in_cents.with_columns(old_rights=scaled(pension, Fraction(100)))


def _each_year_left_out(rules: Rules, name: str, careers: pl.DataFrame) -> pl.DataFrame:
    cases = careers.select("member", left_out=_year).with_columns(
        case=pl.int_range(pl.len(), dtype=pl.Int32)
    )
    others = (
        cases.join(careers, "member", maintain_order="left_right")
        .filter(_year != pl.col("left_out"))
        .with_columns(member="case")
        .select(careers.columns)
    )
    accrued = rules.schemes[name].old_regime.accrued(others, rules.opening_year)
    return cases.join(accrued.rename({"member": "case"}), "case", "left").select(
        "member",
        pl.col("old_rights").fill_null(0),
        cause=pl.format("a missing year there, such as {}", "left_out"),
    )


def _gaps(careers: pl.DataFrame) -> pl.DataFrame:
    before = _year.shift().over("member")
    missing = (
        careers.with_columns(before=before)
        .filter(_year > pl.col("before") + 1)
        .select("member", year=pl.int_ranges(pl.col("before") + 1, _year))
        .explode("year")
    )
    named = _year.sort().head(_GAPS_NAMED).cast(pl.String).str.join(", ")
    more = pl.when(pl.len() > _GAPS_NAMED).then(pl.lit(" and more")).otherwise(pl.lit(""))
    return missing.group_by("member").agg(
        cause=pl.format("perhaps a missing year here: we have nothing for {}{}", named, more)
    )
