"""Why the pensions of earlier months have changed, in words that a clerk can read out."""

import polars as pl

from payroll.record import by_person
from payroll.revisions import Review
from regimes.engine.facts import DEATH, EVENT_WORDS
from schema.months import Month

_OTHER_FACTS = {
    "members": "the member's details were corrected",
    "rights": "the rights stated by the old system were corrected",
}
_THEIRS = "member in (from revised)"


def with_causes(review: Review, revised: pl.DataFrame, before: Month) -> pl.DataFrame:
    """Add `cause` and `only_indexation` to the revisions of the months earlier than `before`."""
    if revised.is_empty():
        return revised.with_columns(cause=pl.lit(""), only_indexation=False)
    through = before.plus(-1).year
    own = _own_causes(review, revised.select(pl.col("member").unique()), through)
    general = pl.DataFrame(
        [(name, *_general_cause(review, name, through)) for name in revised["scheme"].unique()],
        {"scheme": pl.String, "general": pl.String, "indexed": pl.Boolean},
        orient="row",
    )
    cause = pl.concat_str("own", "general", separator="; ", ignore_nulls=True)
    closed = review.store.state.closed_year != review.recorded[-1].closed_year
    otherwise = "the year's final figures are known" if closed else "the fund's figures changed"
    return (
        revised.join(own, "member", "left")
        .join(general, "scheme")
        .select(
            *revised.columns,
            cause=cause.replace("", otherwise),
            only_indexation=pl.col("indexed") & pl.col("own").is_null(),
        )
    )


def _general_cause(review: Review, scheme: str, through: int) -> tuple[str | None, bool]:
    last = review.recorded[-1]
    then, now = (each.schemes.get(scheme) for each in (last.rules(review.store), review.rules))
    words = ["the fund's rules were corrected"] if review.restated else []
    if then and now:
        added = now.parameters.series.rows.keys() - then.parameters.series.rows.keys()
        years = [str(year) for year in sorted(added) if year <= through]
        if years:
            words.append(f"the indexation and figures of {' and '.join(years)} became known")
    return "; ".join(words) or None, bool(words) and not review.restated


def _own_causes(review: Review, revised: pl.DataFrame, through: int) -> pl.DataFrame:
    """member, and as `own` what has been learnt about them since the last payroll."""
    store, last = review.store, review.recorded[-1]
    since = f"run > {last.run:d}"

    def changed(table: str, where: str = _THEIRS) -> str:
        """SQL for the rows that came or went. Those that a merge only moved are left out."""
        retracted = (
            f"id in (select fact from retractions where table_name = '{table}' and {since} "
            "and run not in (select run from merges))"
        )
        return (
            f"(select *, {retracted} as retracted from {table} "
            f"where {where} and ({since} and run not in (select run from merges) or {retracted}))"
        )

    def said(sql: str) -> pl.DataFrame:
        return by_person(store, sql, revised=revised)

    events = said(
        f"""select member, event, date, false as of_partner, arg_max(
                    retracted or cancel is not null, id) as withdrawn, min(replaces) is not null
                    as corrected
                from {changed("events")} where year(date) <= {through:d}
                group by all
            union all select distinct other, event, date, true, false, false
                from {changed("events", f"event = '{DEATH}'")} join (
                    select member, partner as other from events
                    union select partner, member from events) using (member)
                where other in (from revised)
            order by date"""
    ).select(
        "member",
        words=pl.format(
            "the {}{} on {} was {}",
            pl.when("of_partner").then(pl.lit("partner's ")).otherwise(pl.lit("")),
            pl.col("event").replace(EVENT_WORDS),
            "date",
            pl.when("withdrawn")
            .then(pl.lit("withdrawn"))
            .when("corrected")
            .then(pl.lit("corrected"))
            .otherwise(pl.lit("reported")),
        ),
    )
    pay = said(
        f"""select member, min(year) as first, max(year) as last from {changed("earnings")}
            where year <= {through:d} group by all"""
    ).select("member", words=pl.format("the pay on record for {} changed", years_in_words()))
    others = (
        said(f"select member from {changed(table)}").with_columns(words=pl.lit(words))
        for table, words in _OTHER_FACTS.items()
    )
    merges = said(
        f"""select unnest([m.member, coalesce(m.merged_into, old.merged_into)]) as member,
                if(m.merged_into is null, 'two ids were found to be two people',
                    'two ids were found to be one person') as words
            from merges m left join merges old on old.id = m.replaces where m.{since}"""
    )
    return (
        pl.concat([events, pay, *others, merges])
        .unique(maintain_order=True)
        .group_by("member")
        .agg(own=pl.col("words").str.join("; "))
    )


def years_in_words() -> pl.Expr:
    """The columns `first` and `last` as 2021, or 2021 to 2024."""
    first, last = pl.col("first"), pl.col("last")
    several = pl.format("{} to {}", first, last)
    return pl.when(first == last).then(first.cast(pl.String)).otherwise(several)
